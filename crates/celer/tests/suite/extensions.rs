//! A loss and a penalty written outside the library, each equal to a built-in one in disguise.

use std::sync::Arc;

use celer::{Blocks, Glm, Grid, Loss, Penalty, PointwiseLoss};

use crate::support::*;

/// The Poisson loss, which has no bound on its curvature.
#[derive(Debug)]
struct Counts;

impl PointwiseLoss for Counts {
    fn value(&self, y: f64, z: f64) -> f64 {
        Family::Poisson.value(&[y], &[z])
    }

    fn derivative(&self, y: f64, z: f64) -> f64 {
        z.exp() - y
    }

    fn curvature(&self, _y: f64, z: f64) -> f64 {
        z.exp()
    }

    fn conjugate(&self, y: f64, u: f64) -> f64 {
        if y + u < 0.0 { f64::INFINITY } else { Family::Poisson.conjugate(&[y], &[-u]) }
    }
}

/// `r ‖b‖₂ + (1 - r) ‖b‖₂² / 2` on each block.
#[derive(Debug)]
struct ElasticBlocks(Blocks, f64);

fn length(values: &[f64]) -> f64 {
    algebra::dot(values, values).sqrt()
}

impl Penalty for ElasticBlocks {
    fn blocks(&self) -> &Blocks {
        &self.0
    }

    fn value(&self, _block: usize, coef: &[f64]) -> f64 {
        self.1 * length(coef) + (1.0 - self.1) * length(coef).powi(2) / 2.0
    }

    fn prox(&self, _block: usize, step: f64, coef: &mut [f64]) {
        let shrink = (1.0 - step * self.1 / length(coef)).max(0.0) / (1.0 + step * (1.0 - self.1));
        coef.iter_mut().for_each(|b| *b *= shrink);
    }

    fn dual_norm(&self, _block: usize, correlations: &[f64]) -> f64 {
        length(correlations) / self.1
    }

    fn conjugate(&self, _block: usize, lambda: f64, correlations: &[f64]) -> f64 {
        (length(correlations) - lambda * self.1).powi(2) / (2.0 * lambda * (1.0 - self.1))
    }
}

#[test]
fn a_loss_of_ones_own_gets_the_same_certificate() {
    for seed in 0..12 {
        let mut draw = Draw::new(seed);
        let mut case = draw.gaussian(POISSON, 50, 30).with(|case| case.tol = 1e-8);
        draw.vary(&mut case);
        case.path_by(
            &case.configure(Glm::new(Loss::Custom(Arc::new(Counts)))),
            &Grid::geometric(6, 0.03),
        );
    }
}

#[test]
fn a_penalty_of_ones_own_gets_the_same_certificate() {
    for mut case in every_kind(1, 50, 30) {
        // A custom penalty has no exact steps, and sweeps alone are slow on a linear programme.
        case.tol = if case.family.has_kinks() { 1e-6 } else { case.tol };
        for l1_ratio in [1.0, 0.6] {
            let glm = case
                .glm()
                .custom_penalty(Arc::new(ElasticBlocks(Blocks::singletons(30), l1_ratio)));
            let same = case.with(|case| case.l1_ratio = l1_ratio);
            assert_close(
                &[same.path_by(&glm, &Grid::geometric(6, 0.03))[0].alpha()],
                &[same.alpha_max()],
                1e-9,
            );
        }
    }
}

#[test]
fn a_penalty_for_another_number_of_features_is_refused() {
    let case = Draw::new(2).gaussian(LASSO, 20, 7);
    let glm = case.glm().custom_penalty(Arc::new(ElasticBlocks(Blocks::singletons(9), 1.0)));
    assert_mentions(&case.refusal(&glm, 0.1), &["7", "9"]);
}
