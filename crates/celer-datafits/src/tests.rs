//! Each loss against finite differences and the Fenchel–Young equality.

use celer_linalg::internal::dot;

use crate::internal::*;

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
        let mut moved = z.clone();
        moved[a] += STEP;
        assert!(((datafit.value(&moved) - datafit.value(&z)) / STEP + residual[a]).abs() < 1e-4);
        for b in (a % n..n * q).step_by(n) {
            let hessian = f64::from(a == b) * diagonal[a] - coupling[a] * coupling[b];
            assert!(((residual[b] - residual_at(&moved)[b]) / STEP - hessian).abs() < 1e-4);
        }
    }
    let tangent = datafit.value(&z) + dot(&residual, &z);
    assert!((datafit.dual_value(&residual, 1.0) - tangent).abs() < 1e-12);
    assert!(datafit.dual_value(&residual, 0.5) < datafit.value(&z) + 0.5 * dot(&residual, &z));
    assert!(datafit.dual_value(&residual, 0.0).abs() < 1e-14);
}

#[test]
fn derivatives_and_conjugates_agree_with_values() {
    for weights in [None, Some(vec![0.5, 2.0, 1.0, 3.0])] {
        let reals = vec![0.3, -1.0, 4.0, 2.0];
        check(&Separable::new(&Squared, reals.repeat(2), weights.clone(), 4));
        check(&Separable::new(&Huber { delta: 1.2 }, reals, weights.clone(), 4));
        check(&Separable::new(&Logistic, vec![1.0, -1.0, -1.0, 1.0], weights.clone(), 4));
        check(&Separable::new(&Poisson, vec![0.0, 3.0, 1.0, 7.5], weights.clone(), 4));
        check(&Multinomial::new(vec![2, 0, 1, 2], 3, weights));
    }
}

#[test]
fn points_outside_a_domain_have_no_dual_value() {
    let outside = |datafit: &dyn Datafit, theta: &[f64]| {
        assert_eq!(datafit.dual_value(theta, 1.0), f64::NEG_INFINITY);
    };
    outside(&Separable::new(&Logistic, vec![1.0], None, 1), &[-1e-30]);
    outside(&Separable::new(&Logistic, vec![1.0], None, 1), &[1.001]);
    outside(&Separable::new(&Poisson, vec![0.0], None, 1), &[1e-30]);
    outside(&Separable::new(&Huber { delta: 1.0 }, vec![0.0], None, 1), &[-1.001]);
    outside(&Multinomial::new(vec![0], 2, None), &[-0.1, 0.1]);
    outside(&Multinomial::new(vec![0], 2, None), &[0.2, -0.1]);
}
