//! A small problem for the examples.

pub const SAMPLES: usize = 60;
pub const FEATURES: usize = 1000;
pub const LAMBDA: f64 = 3.0;

/// Noisy columns, one after another, each resembling the one before, and noisy targets.
pub fn simulate() -> (Vec<f64>, Vec<f64>) {
    let mut noise = (1_u64..).map(|k| (1e5 * (k as f64).sin()).fract());
    let y: Vec<f64> = noise.by_ref().take(SAMPLES).collect();
    let mut x: Vec<f64> = noise.take(SAMPLES * FEATURES).collect();
    (SAMPLES..x.len()).for_each(|at| x[at] += 0.8 * x[at - SAMPLES]);
    (x, y)
}

/// Checks the Lasso's KKT conditions at `coef`, and returns its residual.
#[cfg(test)]
pub fn assert_optimal(x: &[f64], y: &[f64], coef: &[f64]) -> Vec<f64> {
    let mut residual = y.to_vec();
    for (column, b) in x.chunks(SAMPLES).zip(coef) {
        residual.iter_mut().zip(column).for_each(|(r, x)| *r -= b * x);
    }
    for (column, &b) in x.chunks(SAMPLES).zip(coef) {
        let correlation: f64 = column.iter().zip(&residual).map(|(x, r)| x * r).sum();
        let violation = if b == 0.0 {
            correlation.abs() - LAMBDA
        } else {
            (correlation - LAMBDA * b.signum()).abs()
        };
        assert!(violation < 1e-3, "{violation}");
    }
    assert!(coef.iter().filter(|&&b| b != 0.0).count() > 10);
    residual
}
