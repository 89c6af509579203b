//! Huber's loss: least squares that gives outliers a bounded influence.

use super::squared::Squared;
use crate::conjugates::DOMAIN_SLACK;
use crate::datafit::Datafit;
use crate::error::LossError;
use crate::family::{Family, Response};
use crate::pointwise::PointwiseLoss;
use crate::self_concordance::SelfConcordance;
use crate::separable::Separable;
use crate::targets::Targets;

/// (y − z)² / 2 up to |y − z| = δ, and δ |y − z| − δ² / 2 beyond.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Huber {
    /// δ, which is positive.
    pub(crate) delta: f64,
}

impl PointwiseLoss for Huber {
    #[inline(always)]
    fn value(&self, y: f64, z: f64) -> f64 {
        let clipped = (y - z).abs().min(self.delta);
        clipped * ((y - z).abs() - 0.5 * clipped)
    }

    #[inline(always)]
    fn derivative(&self, y: f64, z: f64) -> f64 {
        (z - y).abs().min(self.delta).copysign(z - y)
    }

    #[inline(always)]
    fn curvature(&self, y: f64, z: f64) -> f64 {
        f64::from((y - z).abs() <= self.delta)
    }

    #[inline(always)]
    fn conjugate(&self, y: f64, u: f64) -> f64 {
        let inside = u.abs() <= self.delta * (1.0 + DOMAIN_SLACK);
        if inside { Squared.conjugate(y, u) } else { f64::INFINITY }
    }

    #[inline(always)]
    fn value_and_derivatives(&self, y: f64, z: f64) -> (f64, f64, f64) {
        let curvature = SelfConcordance::kinked(self.delta).fading(self.delta - (y - z).abs());
        (self.value(y, z), self.derivative(y, z), curvature)
    }

    fn self_concordance(&self) -> Option<SelfConcordance> {
        Some(SelfConcordance::kinked(self.delta))
    }

    fn lipschitz(&self) -> Option<f64> {
        Some(1.0)
    }

    #[inline(always)]
    fn majorant(&self, y: f64, z: f64) -> Option<f64> {
        Some(self.delta / (y - z).abs().max(self.delta))
    }
}

impl Family for Huber {
    fn name(&self) -> &'static str {
        "huber"
    }

    fn purpose(&self) -> &'static str {
        "numbers with outliers"
    }

    fn response(&self) -> Response {
        Response::Value
    }

    fn check_targets(&self, _y: &[f64]) -> Result<(), LossError> {
        Ok(())
    }

    fn self_concordance(&self) -> Option<SelfConcordance> {
        PointwiseLoss::self_concordance(self)
    }

    fn datafit(&self, targets: Targets) -> Box<dyn Datafit> {
        Box::new(Separable::new(Box::new(*self), targets))
    }

    fn starting_intercept(
        &self,
        targets: &Targets,
        _offset: Option<&[f64]>,
    ) -> Result<Vec<f64>, LossError> {
        Ok(vec![0.0; targets.n_outputs])
    }

    fn inverse_link(&self, _predictor: &mut [f64], _n: usize) {}

    fn parameters(&self) -> Vec<(&'static str, f64)> {
        vec![("huber_delta", self.delta)]
    }

    fn check_parameters(&self) -> Result<(), LossError> {
        let (name, value, expected) = ("huber_delta", self.delta, "a finite number above 0");
        let valid = value > 0.0 && value.is_finite();
        if valid { Ok(()) } else { Err(LossError::Parameter { name, value, expected }) }
    }

    /// The median, which no outlier moves.
    fn location(&self, targets: &Targets, output: usize) -> Option<f64> {
        let mut y = targets.output(output).to_vec();
        Some(*y.select_nth_unstable_by(targets.n_samples / 2, f64::total_cmp).1)
    }

    fn is_translation_invariant(&self) -> bool {
        true
    }
}
