//! Stops a Lasso solver sooner by extrapolating its residuals into a better dual point.
//!
//! The solver is the plain coordinate descent below. Extrapolation changes none of its iterates: it
//! only proves earlier that they are good enough.

use celer_extrapolation::Extrapolator;

const SAMPLES: usize = 60;
const FEATURES: usize = 400;
const TOLERANCE: f64 = 1e-8;
const CHECK_EVERY: usize = 10;

/// ‖y − Xβ‖² / 2 + λ ‖β‖₁.
struct Lasso {
    columns: Vec<Vec<f64>>,
    y: Vec<f64>,
    lambda: f64,
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl Lasso {
    /// Noisy data in which each column resembles the one before.
    fn simulated() -> Self {
        let mut noise = (1_u64..).map(|k| ((k * k) as f64).sin());
        let mut next = |before: &f64| 0.8 * before + noise.next().unwrap_or(0.0);
        let mut columns = vec![vec![0.0; SAMPLES]];
        for j in 0..FEATURES {
            columns.push(columns[j].iter().map(&mut next).collect());
        }
        let y = columns.remove(0).iter().map(next).collect();
        let mut lasso = Self { columns, y, lambda: 0.0 };
        lasso.lambda = lasso.largest_correlation(&lasso.y) / 5.0;
        lasso
    }

    fn largest_correlation(&self, v: &[f64]) -> f64 {
        self.columns.iter().map(|x| dot(x, v).abs()).fold(0.0, f64::max)
    }

    /// The dual objective at `direction`, scaled down until it is feasible.
    fn dual(&self, direction: &[f64]) -> f64 {
        let scale = (self.lambda / self.largest_correlation(direction)).min(1.0);
        scale * dot(direction, &self.y) - scale * scale * dot(direction, direction) / 2.0
    }

    fn epoch(&self, coef: &mut [f64], residual: &mut [f64]) {
        for (x, b) in self.columns.iter().zip(coef) {
            let target = *b * dot(x, x) + dot(x, residual);
            let new = (target - target.clamp(-self.lambda, self.lambda)) / dot(x, x);
            residual.iter_mut().zip(x).for_each(|(r, x)| *r -= (new - *b) * x);
            *b = new;
        }
    }

    /// The epochs until the duality gap proves the tolerance.
    fn epochs_to_certify(&self, mut extrapolator: Option<Extrapolator>) -> usize {
        let (mut coef, mut residual) = (vec![0.0; FEATURES], self.y.clone());
        let (mut best_dual, mut epochs) = (0.0_f64, 0);
        loop {
            (0..CHECK_EVERY).for_each(|_| self.epoch(&mut coef, &mut residual));
            epochs += CHECK_EVERY;
            best_dual = best_dual.max(self.dual(&residual));
            if let Some(extrapolator) = &mut extrapolator {
                extrapolator.push(&residual);
                best_dual = best_dual.max(extrapolator.extrapolate().map_or(0.0, |r| self.dual(r)));
            }
            let penalty = self.lambda * coef.iter().map(|b| b.abs()).sum::<f64>();
            let primal = dot(&residual, &residual) / 2.0 + penalty;
            if primal - best_dual <= TOLERANCE * dot(&self.y, &self.y) / 2.0 {
                return epochs;
            }
        }
    }
}

fn main() {
    let lasso = Lasso::simulated();
    let rescaled = lasso.epochs_to_certify(None);
    let extrapolated = lasso.epochs_to_certify(Some(Extrapolator::new(5)));
    println!("epochs to certify {TOLERANCE:e} with the residual:   {rescaled}");
    println!("epochs to certify {TOLERANCE:e} with extrapolation:  {extrapolated}");
    println!("epochs saved: {}", rescaled - extrapolated);
}

#[test]
fn extrapolation_saves_epochs() {
    let lasso = Lasso::simulated();
    assert!(lasso.epochs_to_certify(Some(Extrapolator::new(5))) < lasso.epochs_to_certify(None));
}
