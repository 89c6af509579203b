//! Fits a loss and a penalty that the library does not have, and still gets a certificate:
//! expectile regression, with an ℓ1 penalty on coefficients that are confined to a box.

use std::sync::Arc;

use celer::{Blocks, Dataset, Error, Fit, Glm, Loss, Matrix, Penalty, PointwiseLoss};

/// A squared error that weighs targets above the prediction by `level`, and others by 1 − `level`.
#[derive(Debug)]
struct Expectile {
    level: f64,
}

impl Expectile {
    fn weight(&self, residual: f64) -> f64 {
        if residual > 0.0 { self.level } else { 1.0 - self.level }
    }
}

impl PointwiseLoss for Expectile {
    fn value(&self, y: f64, z: f64) -> f64 {
        self.weight(y - z) * (y - z).powi(2) / 2.0
    }

    fn derivative(&self, y: f64, z: f64) -> f64 {
        self.weight(y - z) * (z - y)
    }

    fn curvature(&self, y: f64, z: f64) -> f64 {
        self.weight(y - z)
    }

    fn conjugate(&self, y: f64, u: f64) -> f64 {
        u * y + u * u / (2.0 * self.weight(-u))
    }
}

/// |β| for |β| ≤ `bound`, and infinity beyond.
#[derive(Debug)]
struct BoxedLasso {
    blocks: Blocks,
    bound: f64,
}

impl Penalty for BoxedLasso {
    fn blocks(&self) -> &Blocks {
        &self.blocks
    }

    fn value(&self, _block: usize, coef: &[f64]) -> f64 {
        if coef[0].abs() <= self.bound { coef[0].abs() } else { f64::INFINITY }
    }

    fn prox(&self, _block: usize, step: f64, coef: &mut [f64]) {
        coef[0] = (coef[0] - coef[0].clamp(-step, step)).clamp(-self.bound, self.bound);
    }

    fn dual_norm(&self, _block: usize, correlations: &[f64]) -> f64 {
        correlations[0].abs()
    }

    fn conjugate(&self, _block: usize, lambda: f64, correlations: &[f64]) -> f64 {
        self.bound * (correlations[0].abs() - lambda)
    }

    fn radius(&self, _block: usize) -> f64 {
        1.0
    }
}

/// The target is 3 x₀ − x₁ plus noise, and the box stops the first coefficient at 2.
fn fit() -> Result<Fit, Error> {
    let (n, p) = (200, 30);
    let x: Vec<f64> = (0..n * (p + 1)).map(|k| ((k * k) as f64).sin()).collect();
    let y: Vec<f64> = (0..n).map(|i| 3.0 * x[i] - x[n + i] + 0.2 * x[n * p + i]).collect();
    let data = Dataset::new(Matrix::col_major(&x[..n * p], n, p)?, &y)?;
    Glm::new(Loss::Custom(Arc::new(Expectile { level: 0.8 })))
        .custom_penalty(Arc::new(BoxedLasso { blocks: Blocks::singletons(p), bound: 2.0 }))
        .tol(1e-10)
        .fit(&data, 0.05)
}

fn main() -> Result<(), Error> {
    let fit = fit()?;
    println!(
        "features {:?}, coefficients {:.3?}",
        fit.model().support(),
        fit.model().support_coef()
    );
    println!("{}: objective {:.6}, gap {:.1e}", fit.status(), fit.objective(), fit.gap());
    Ok(())
}

#[test]
fn the_box_binds_and_the_gap_closes() {
    let fit = fit().unwrap();
    assert!(fit.converged() && (fit.objective() - fit.dual_objective()).abs() < 1e-9);
    assert_eq!(fit.coef()[0], 2.0);
    assert!((-1.0..-0.5).contains(&fit.coef()[1]));
}
