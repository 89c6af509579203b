//! The running sums against finite differences, and the dual bound against Fenchel's inequality.

use celer_linalg::internal::dot;

use crate::internal::{Curvature, Targets};
use crate::{Datafit, Events, Loss, Ties};

const N: usize = 48;

fn wave(frequency: f64, size: f64) -> Vec<f64> {
    (0..N).map(|i| size * (frequency * (i * i + 1) as f64).sin()).collect()
}

/// Weighted rows with ties, late entries and two strata.
fn likelihoods() -> [Box<dyn Datafit>; 2] {
    let starts: Vec<f64> = (0..N).map(|i| (i * 5 % 13) as f64).collect();
    let stops = (0..N).map(|i| starts[i] + (1 + i * 7 % 11) as f64).collect();
    let observed: Vec<f64> = (0..N).map(|i| f64::from(i % 4 > 0)).collect();
    let strata: Vec<usize> = (0..N).map(|i| usize::from(i % 5 == 0)).collect();
    let mut targets =
        Targets::new(stops, Some(wave(0.3, 0.5).iter().map(|w| 1.0 + w).collect()), N, 1);
    targets.follow_up =
        Events::new(&observed).starts(&starts).strata(&strata).of_rows(&Vec::from_iter(0..N));
    Ties::ALL.map(|ties| Loss::Cox { ties }.family().datafit(targets.clone()))
}

fn residual(datafit: &dyn Datafit, z: &[f64]) -> Vec<f64> {
    let mut out = vec![0.0; N];
    datafit.residual(z, &mut out);
    out
}

fn moved(z: &[f64], factor: f64, direction: &[f64]) -> Vec<f64> {
    z.iter().zip(direction).map(|(z, d)| z + factor * d).collect()
}

#[test]
fn derivatives_agree_with_values_however_far_apart_the_predictors_are() {
    const STEP: f64 = 1e-5;
    for (datafit, size) in likelihoods().iter().flat_map(|it| [(&**it, 1.5), (&**it, 2e3)]) {
        let (z, v) = (wave(1.7, size), wave(0.9, 1.0));
        let (ahead, behind) = (moved(&z, STEP, &v), moved(&z, -STEP, &v));
        let slope = (datafit.value(&ahead) - datafit.value(&behind)) / (2.0 * STEP);
        assert!((slope + dot(&residual(datafit, &z), &v)).abs() < 1e-5);

        let (mut curvature, mut product) = (Curvature::default(), vec![0.0; N]);
        curvature.update(datafit, &z, 0.0);
        curvature.apply_whole(1.0, &v, &mut product);
        let change = moved(&residual(datafit, &behind), -1.0, &residual(datafit, &ahead));
        assert!(change.iter().zip(&product).all(|(c, p)| (c / (2.0 * STEP) - p).abs() < 1e-6));
        let image = curvature
            .low_rank()
            .unwrap()
            .images_of(&[(celer_linalg::internal::Column::dense(&v), 0.0)])
            .remove(0);
        let mut above = vec![0.0; N];
        curvature.apply(1.0, &v, &mut above);
        assert!((dot(&above, &v) - dot(&image, &image) - dot(&product, &v)).abs() < 1e-8);
    }
}

#[test]
fn the_dual_bound_is_below_the_least_of_every_tilted_loss_and_near_it() {
    for (datafit, ties) in likelihoods().into_iter().zip(Ties::ALL) {
        for (size, scale) in [(0.0, 1.0), (0.0, 0.9999), (0.02, 1.0), (0.02, 0.9999), (0.45, 0.5)] {
            let (z, shift, mut curvature) = (wave(1.7, 1.0), wave(0.9, size), Curvature::default());
            let mut theta = residual(&*datafit, &z);
            curvature.update(&*datafit, &z, 0.0);
            curvature.apply_whole(-1.0, &shift, &mut theta);
            let bound = datafit.dual_bound(&theta, &z, &shift).unwrap().at(scale);

            // The dual value is the least of F(z) + θᵀz, which gradient descent approaches from above.
            let mut point = z.clone();
            for _ in 0..3000 {
                point = moved(&point, 0.2, &moved(&residual(&*datafit, &point), -scale, &theta));
            }
            let least = datafit.value(&point) + scale * dot(&theta, &point);
            assert!(bound <= least + 1e-12, "{bound} is above {least}");
            // Pooling the terms of Efron's ties gives away a little of the first order.
            let pooled = if ties == Ties::Efron { 0.1 * (1.0 - scale) * least } else { 0.0 };
            let allowed = N as f64 * (size + 10.0 * (1.0 - scale)).powi(2) + pooled + 1e-12;
            assert!(least - bound <= allowed, "{ties:?} at {size}, {scale}: {bound}, {least}");

            theta[3] += 1e-9;
            assert!(datafit.dual_bound(&theta, &z, &shift).is_none());
        }
    }
}
