//! The squared hinge: a linear support vector machine of two classes.

use super::logistic::Logistic;
use crate::datafit::Datafit;
use crate::error::LossError;
use crate::family::{Family, Response};
use crate::pointwise::PointwiseLoss;
use crate::self_concordance::SelfConcordance;
use crate::separable::Separable;
use crate::targets::Targets;

/// max(0, 1 − yz)² for y = ±1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SquaredHinge;

#[inline(always)]
fn slack(y: f64, z: f64) -> f64 {
    // Not `max`, which would hide a NaN.
    if y * z >= 1.0 { 0.0 } else { 1.0 - y * z }
}

impl PointwiseLoss for SquaredHinge {
    #[inline(always)]
    fn value(&self, y: f64, z: f64) -> f64 {
        slack(y, z) * slack(y, z)
    }

    #[inline(always)]
    fn derivative(&self, y: f64, z: f64) -> f64 {
        -2.0 * y * slack(y, z)
    }

    #[inline(always)]
    fn curvature(&self, y: f64, z: f64) -> f64 {
        if y * z < 1.0 { 2.0 } else { 0.0 }
    }

    #[inline(always)]
    fn conjugate(&self, y: f64, u: f64) -> f64 {
        if y * u <= 0.0 { u * (y + 0.25 * u) } else { f64::INFINITY }
    }

    /// It fades towards the margin, where the least correction would carry the residual through 0.
    #[inline(always)]
    fn dual_curvature(&self, y: f64, z: f64) -> f64 {
        2.0 * SelfConcordance::kinked(1.0).fading(slack(y, z))
    }

    #[inline(always)]
    fn value_and_derivatives(&self, y: f64, z: f64) -> (f64, f64, f64) {
        (self.value(y, z), self.derivative(y, z), self.dual_curvature(y, z))
    }

    fn self_concordance(&self) -> Option<SelfConcordance> {
        Some(SelfConcordance::kinked(1.0))
    }

    fn lipschitz(&self) -> Option<f64> {
        Some(2.0)
    }

    /// The expected loss is least at z = 2p − 1, for the probability p of the positive class.
    fn mean(&self, z: f64) -> f64 {
        (0.5 + 0.5 * z).clamp(0.0, 1.0)
    }
}

impl Family for SquaredHinge {
    fn name(&self) -> &'static str {
        "squared_hinge"
    }

    fn purpose(&self) -> &'static str {
        "two classes with a margin"
    }

    fn response(&self) -> Response {
        Response::Class
    }

    fn check_targets(&self, y: &[f64]) -> Result<(), LossError> {
        Logistic.check_targets(y)
    }

    fn self_concordance(&self) -> Option<SelfConcordance> {
        PointwiseLoss::self_concordance(self)
    }

    fn datafit(&self, mut targets: Targets) -> Box<dyn Datafit> {
        targets.values.iter_mut().for_each(|y| *y = if *y > 0.0 { 1.0 } else { -1.0 });
        Box::new(Separable::new(Box::new(*self), targets))
    }

    /// The mean of the labels ±1.
    fn starting_intercept(
        &self,
        targets: &Targets,
        _offset: Option<&[f64]>,
    ) -> Result<Vec<f64>, LossError> {
        let log_odds = Logistic.starting_intercept(targets, None)?[0];
        Ok(vec![(0.5 * log_odds).tanh()])
    }

    fn inverse_link(&self, predictor: &mut [f64], _n: usize) {
        predictor.iter_mut().for_each(|z| *z = self.mean(*z));
    }
}
