//! Every built-in loss, a new one too, against finite differences and the Fenchel–Young equality.

use celer_linalg::internal::dot;

use crate::internal::Targets;
use crate::{Datafit, Loss, Response};

fn check(datafit: &dyn Datafit) {
    const STEP: f64 = 1e-6;
    let (n, q) = (datafit.n_samples(), datafit.n_outputs());
    let z: Vec<f64> = (0..n * q).map(|i| 2.5 * (1.7 * i as f64).sin()).collect();
    let residual_at = |z: &[f64]| {
        let mut out = vec![0.0; n * q];
        datafit.residual(z, &mut out);
        out
    };
    let residual = residual_at(&z);
    let (mut diagonal, mut coupling) = (vec![0.0; n * q], vec![0.0; n * q]);
    datafit.curvature(&z, &mut diagonal, &mut coupling);
    for a in 0..n * q {
        let (mut moved, mut unit) = (z.clone(), vec![0.0; n * q]);
        (moved[a], unit[a]) = (z[a] + STEP, 1.0);
        let mut shared = vec![0.0; n * q];
        datafit.low_rank(&z).inspect(|part| part.add_product(1.0, &unit, &mut shared));
        assert!(((datafit.value(&moved) - datafit.value(&z)) / STEP + residual[a]).abs() < 1e-4);
        for b in (a % n..n * q).step_by(n) {
            let hessian = f64::from(a == b) * diagonal[a] - coupling[a] * coupling[b] - shared[b];
            assert!(((residual[b] - residual_at(&moved)[b]) / STEP - hessian).abs() < 1e-4);
        }
    }
    let tangent = datafit.value(&z) + dot(&residual, &z);
    assert!((datafit.dual_value(&residual, 1.0) - tangent).abs() < 1e-12);
    assert!(datafit.dual_value(&residual, 0.5) < datafit.value(&z) + 0.5 * dot(&residual, &z));
    assert!(datafit.dual_value(&residual, 0.0).abs() < 1e-14);
}

/// Cox's loss has tests of its own.
fn sums_over_samples() -> Vec<Loss> {
    Loss::built_in().into_iter().filter(|loss| loss.response() != Response::Risk).collect()
}

/// The first of some common kinds of targets that `loss` takes.
fn targets_for(loss: &Loss, weights: Option<Vec<f64>>) -> Targets {
    let kinds = [
        [0.3, -1.0, 4.0, 2.0],
        [0.0, 3.0, 1.0, 7.5],
        [0.5, 3.0, 1.0, 7.5],
        [2.0, 0.0, 1.0, 2.0],
        [1.0, 0.0, 0.0, 1.0],
    ];
    let y = kinds.into_iter().find(|y| loss.family().check_targets(y).is_ok()).unwrap();
    let n_outputs = loss.family().n_outputs(&y, 1).unwrap();
    Targets::new(y.to_vec(), weights, 4, n_outputs)
}

#[test]
fn derivatives_and_conjugates_agree_with_values() {
    for weights in [None, Some(vec![0.5, 2.0, 1.0, 0.5])] {
        for loss in sums_over_samples() {
            check(&*loss.family().datafit(targets_for(&loss, weights.clone())));
        }
        let values = vec![0.3, -1.0, 4.0, 2.0, 1.0, 0.0, 0.5, 0.1];
        check(&*Loss::Squared.family().datafit(Targets::new(values, weights, 4, 2)));
    }
}

#[test]
fn a_smoothed_loss_has_residuals_in_the_domain_of_the_true_one() {
    let weights = Some(vec![0.5, 2.0, 1.0, 0.5]);
    for loss in [Loss::SquareRoot, Loss::Quantile { quantile: 0.3 }] {
        let datafit = loss.family().datafit(targets_for(&loss, weights.clone()));
        for width in [0.1, 3.0, 50.0] {
            let smoothed =
                datafit.nonsmooth().unwrap().smoothed(width, &[0.113, -0.41, 0.217, 0.0]);
            check(&*smoothed);
            let (z, mut residual) = ([1.0, -1.0, 0.5, 2.0], [0.0; 4]);
            smoothed.residual(&z, &mut residual);
            let dual = datafit.dual_value(&residual, 1.0) - dot(&residual, &z);
            assert!(dual.is_finite() && dual <= datafit.value(&z) + 1e-14);
        }
    }
}

#[test]
fn runs_of_samples_agree_with_the_whole_and_curvature_changes_no_faster_than_is_claimed() {
    const STEP: f64 = 1e-3;
    for loss in sums_over_samples() {
        let datafit = loss.family().datafit(targets_for(&loss, Some(vec![0.5, 2.0, 1.0, 0.5])));
        let Some(samples) = datafit.by_samples().filter(|_| datafit.n_outputs() == 1) else {
            continue;
        };
        for z in (-60..60).map(|k| 0.37 * f64::from(k)) {
            let [mut run, mut losses, mut curvatures, mut residual, mut here, mut there] =
                [[z; 4]; 6];
            let mut moved = [z + STEP; 4];
            samples.evaluate(0, &mut moved, &mut [0.0; 4], &mut there);
            samples.evaluate(0, &mut run, &mut losses, &mut curvatures);
            datafit.residual(&[z; 4], &mut residual);
            datafit.curvature(&[z; 4], &mut here, &mut []);

            let close =
                |a: f64, b: f64| assert!((a - b).abs() <= 1e-13 * b.abs(), "{loss:?} at {z}");
            close(losses.iter().sum(), datafit.value(&[z; 4]) + datafit.saturated_value());
            for i in 0..4 {
                close(run[i], residual[i]);
                let (self_concordance, fall) =
                    (samples.self_concordance(), (there[i] - curvatures[i]).abs());
                let slope_change = (moved[i] - run[i]).abs() + 1e-15 * run[i].abs();
                assert!(
                    fall <= self_concordance.constant * slope_change * (1.0 + 1e-9),
                    "{loss:?} at {z}"
                );
                assert!(curvatures[i] <= here[i] * (1.0 + 1e-13));
                if !self_concordance.has_kinks {
                    close(curvatures[i], here[i]);
                }
            }
        }
    }
}

#[test]
fn conjugates_are_tight_for_parameters_and_targets_of_any_size() {
    let powers = [1.0001, 1.2, 1.5, 1.9, 1.9999].map(|power| Loss::Tweedie { power });
    let dispersions = [1e-12, 0.3, 1e6].map(|dispersion| Loss::NegativeBinomial { dispersion });
    for loss in powers.into_iter().chain(dispersions).chain([Loss::Gamma]) {
        for y in [0.0, 1e-9, 0.4, 7.0, 1e9] {
            let Ok(datafit) = loss.datafit(&[y]) else { continue };
            for z in (-12..=12).map(|k| 2.3 * f64::from(k)) {
                let mut residual = [0.0];
                datafit.residual(&[z], &mut residual);
                let (value, slope) = (datafit.value(&[z]), residual[0] * z);
                let size = value.abs() + slope.abs() + datafit.saturated_value().abs();
                let error = datafit.dual_value(&residual, 1.0) - (value + slope);
                assert!(error.abs() <= 1e-12 * size, "{loss:?} at {y:e}, {z}: {error:e}");
            }
        }
    }
}

#[test]
fn the_starting_intercept_of_a_rate_or_class_predicts_the_mean() {
    for loss in sums_over_samples().iter().filter(|loss| loss.response() != Response::Value) {
        let targets = targets_for(loss, Some(vec![0.5, 2.0, 1.0, 0.5]));
        let intercept = loss.family().starting_intercept(&targets, None).unwrap();
        let means = loss.inverse_link(intercept, targets.n_outputs).unwrap();
        let by_class = means.iter().enumerate().map(|(class, p)| class as f64 * p).sum();
        let mean = if means.len() > 1 { by_class } else { means[0] };
        assert!((mean - targets.mean(targets.values.iter().copied())).abs() < 1e-12, "{loss:?}");
    }
}

#[test]
fn a_loss_is_found_again_from_its_name_and_parameters() {
    for loss in Loss::built_in() {
        assert_eq!(Loss::named(loss.name()).unwrap(), loss);
        for (name, value) in loss.parameters() {
            let changed = loss.clone().with_parameter(name, 1.1 * value).unwrap();
            assert!(changed.parameters().contains(&(name, 1.1 * value)) && changed != loss);
            assert!(loss.clone().with_parameter(name, f64::NAN).is_err());
        }
        assert!(loss.with_parameter("nothing", 1.0).is_err());
    }
    assert!(Loss::named("lasso").unwrap_err().to_string().contains("squared, logistic"));
}

#[test]
fn a_quantile_model_is_scored_by_its_own_loss() {
    let y = [0.0, 1.0, 2.0, 3.0, 50.0];
    let predictor = [1.0, 1.0, 1.0, 4.0, 5.0];
    for weights in [None, Some(&[1.0, 3.0, 0.0, 0.5, 2.0][..])] {
        let quantiles = [0.2, 0.5, 0.9].map(|quantile| Loss::Quantile { quantile });
        for loss in quantiles {
            let deviance = |z: &[f64]| loss.mean_deviance(&y, z, weights).unwrap();
            let constants = (0..=6000).map(|k| deviance(&[f64::from(k) / 120.0; 5]));
            let expected = 1.0 - deviance(&predictor) / constants.fold(f64::MAX, f64::min);
            let found = loss.score(&y, &predictor, weights).unwrap();
            assert!((found - expected).abs() < 1e-6, "{loss:?}: {found} and {expected}");
            assert_eq!(loss.score(&y, &y, weights).unwrap(), 1.0);
            assert_eq!(loss.score(&[2.0; 5], &predictor, weights).unwrap(), 0.0);
        }
    }
}

#[test]
fn scores_match_their_textbook_formulas() {
    let weights = Some(&[1.0, 2.0, 0.0, 1.0][..]);
    let close = |found: f64, expected: f64| assert!((found - expected).abs() < 1e-14, "{found}");
    close(
        Loss::Logistic.score(&[1.0, 0.0, 1.0, 1.0], &[2.0, 1.0, -1.0, 3.0], weights).unwrap(),
        0.5,
    );
    close(
        Loss::Squared.score(&[0.0, 2.0, 9.0, 4.0], &[1.0, 2.0, 0.0, 3.0], weights).unwrap(),
        0.75,
    );
    let deviance = Loss::Poisson.mean_deviance(&[0.0, 2.0], &[0.0, 0.0], None).unwrap();
    close(deviance, 2.0 * 2.0_f64.ln());
    close(Loss::Poisson.score(&[0.0, 2.0], &[0.0, 0.0], None).unwrap(), 0.0);
    assert!(Loss::Poisson.score(&[0.0, -2.0], &[0.0, 0.0], None).is_err());
    assert!(Loss::Multinomial.score(&[0.0, 1.0, 2.0], &[0.0; 6], None).is_err());
}

#[test]
fn points_outside_a_domain_have_no_dual_value() {
    let outside = |loss: Loss, y: f64, theta: &[f64]| {
        assert_eq!(loss.datafit(&[y]).unwrap().dual_value(theta, 1.0), f64::NEG_INFINITY);
    };
    outside(Loss::Logistic, 1.0, &[-1e-30]);
    outside(Loss::Logistic, 1.0, &[1.001]);
    outside(Loss::Poisson, 0.0, &[1e-30]);
    outside(Loss::Huber { delta: 1.0 }, 0.0, &[-1.001]);
    outside(Loss::SquareRoot, 3.0, &[-1.001]);
    outside(Loss::Quantile { quantile: 0.3 }, 3.0, &[0.301]);
    outside(Loss::Quantile { quantile: 0.3 }, 3.0, &[-0.701]);
    outside(Loss::Gamma, 2.0, &[-1.001]);
    outside(Loss::Tweedie { power: 1.3 }, 0.0, &[1e-30]);
    outside(Loss::NegativeBinomial { dispersion: 0.5 }, 3.0, &[3.001]);
    outside(Loss::NegativeBinomial { dispersion: 0.5 }, 3.0, &[-2.001]);
    outside(Loss::SquaredHinge, 1.0, &[-1e-30]);
    outside(Loss::Multinomial, 0.0, &[-0.1, 0.1]);
    outside(Loss::Multinomial, 0.0, &[0.2, -0.1]);
}
