//! A coordinate descent of your own, which gets its dual point and its gap from [`Certifier`].
//!
//! Extrapolation changes none of its iterates. It only proves earlier that they are good enough.

use celer_datafits::Loss;
use celer_extrapolation::{Certifier, Extrapolator};
use celer_linalg::Matrix;

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

const SAMPLES: usize = 60;
const FEATURES: usize = 400;
const LAMBDA: f64 = 2.0;
const TOLERANCE: f64 = 1e-8;
const CHECK_EVERY: usize = 10;

/// Noisy columns, one after another, each resembling the one before, and noisy targets.
fn simulate() -> (Vec<f64>, Vec<f64>) {
    let mut noise = (1_u64..).map(|k| (1e5 * (k as f64).sin()).fract());
    let y: Vec<f64> = noise.by_ref().take(SAMPLES).collect();
    let mut x: Vec<f64> = noise.take(SAMPLES * FEATURES).collect();
    (SAMPLES..x.len()).for_each(|at| x[at] += 0.8 * x[at - SAMPLES]);
    (x, y)
}

/// The epochs until the gap is within the tolerance, with extrapolation of this `depth`.
fn epochs_to_certify(loss: &Loss, depth: usize) -> Outcome<usize> {
    let (values, mut y) = simulate();
    if *loss == Loss::Logistic {
        y.iter_mut().for_each(|y| *y = y.signum());
    }
    let x = Matrix::col_major(&values, SAMPLES, FEATURES)?;
    let (datafit, penalty) = (loss.datafit(&y)?, celer_penalties::lasso(FEATURES));
    let mut certifier = Certifier::new(&x, &*datafit, &penalty, LAMBDA)?
        .with_extrapolator(Extrapolator::new(depth));

    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let (mut coef, mut predictor) = (vec![0.0; FEATURES], vec![0.0; SAMPLES]);
    let (mut residual, mut epochs) = (vec![0.0; SAMPLES], 0);
    datafit.residual(&predictor, &mut residual);
    while certifier.gap(&coef)? > TOLERANCE {
        for j in (0..FEATURES).cycle().take(CHECK_EVERY * FEATURES) {
            let column = &values[j * SAMPLES..][..SAMPLES];
            let curvature = datafit.lipschitz().unwrap_or(1.0) * dot(column, column);
            let target = curvature * coef[j] + dot(column, &residual);
            let change = (target - target.clamp(-LAMBDA, LAMBDA)) / curvature - coef[j];
            if change != 0.0 {
                coef[j] += change;
                predictor.iter_mut().zip(column).for_each(|(z, x)| *z += change * x);
                datafit.residual(&predictor, &mut residual);
            }
        }
        epochs += CHECK_EVERY;
        certifier.push(&predictor)?;
    }
    Ok(epochs)
}

fn main() -> Outcome<()> {
    for loss in [Loss::Squared, Loss::Logistic] {
        let (rescaled, extrapolated) = (epochs_to_certify(&loss, 1)?, epochs_to_certify(&loss, 5)?);
        println!(
            "{}: {rescaled} epochs with rescaling, {extrapolated} with extrapolation",
            loss.name()
        );
    }
    Ok(())
}

#[test]
fn extrapolation_stops_the_descent_sooner() {
    for loss in [Loss::Squared, Loss::Logistic] {
        assert!(epochs_to_certify(&loss, 5).unwrap() < epochs_to_certify(&loss, 1).unwrap());
    }
}
