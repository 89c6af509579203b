//! Closed forms by schoolbook linear algebra.

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

pub fn soft_threshold(value: f64, threshold: f64) -> f64 {
    value - value.clamp(-threshold, threshold)
}

/// Minimises `‖y - Xb‖² / 2n + alpha ‖b‖² / 2` by elimination on the normal equations.
pub fn ridge(x: &[Vec<f64>], y: &[f64], alpha: f64) -> Vec<f64> {
    let equation = |a: &Vec<f64>| x.iter().map(|b| dot(a, b)).chain([dot(a, y)]).collect();
    let mut system: Vec<Vec<f64>> = x.iter().map(equation).collect();
    (0..x.len()).for_each(|j| system[j][j] += alpha * y.len() as f64);
    for j in 0..x.len() {
        let pivot: Vec<_> = system[j].iter().map(|entry| entry / system[j][j]).collect();
        for row in &mut system {
            let factor = row[j];
            row.iter_mut().zip(&pivot).for_each(|(entry, pivot)| *entry -= factor * pivot);
        }
        system[j] = pivot;
    }
    system.iter().map(|row| row[x.len()]).collect()
}

/// What is left of `y` after its least-squares fit on `x`.
pub fn project_out(x: &[Vec<f64>], y: &[f64]) -> Vec<f64> {
    let coef = ridge(x, y, 0.0);
    (0..y.len()).map(|i| y[i] - x.iter().zip(&coef).map(|(x, b)| x[i] * b).sum::<f64>()).collect()
}
