//! Least squares, for one task or several.

use std::ops::RangeInclusive;

use crate::datafit::Datafit;
use crate::error::LossError;
use crate::family::{Family, Response};
use crate::pointwise::PointwiseLoss;
use crate::separable::Separable;
use crate::targets::Targets;

/// (y − z)² / 2.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Squared;

impl PointwiseLoss for Squared {
    #[inline(always)]
    fn value(&self, y: f64, z: f64) -> f64 {
        0.5 * (y - z) * (y - z)
    }

    #[inline(always)]
    fn derivative(&self, y: f64, z: f64) -> f64 {
        z - y
    }

    #[inline(always)]
    fn curvature(&self, _y: f64, _z: f64) -> f64 {
        1.0
    }

    #[inline(always)]
    fn conjugate(&self, y: f64, u: f64) -> f64 {
        u * (y + 0.5 * u)
    }

    fn lipschitz(&self) -> Option<f64> {
        Some(1.0)
    }

    fn is_squared(&self) -> bool {
        true
    }
}

impl Family for Squared {
    fn name(&self) -> &'static str {
        "squared"
    }

    fn purpose(&self) -> &'static str {
        "numbers"
    }

    fn response(&self) -> Response {
        Response::Value
    }

    fn check_targets(&self, _y: &[f64]) -> Result<(), LossError> {
        Ok(())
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

    fn output_range(&self) -> RangeInclusive<usize> {
        1..=usize::MAX
    }

    fn n_outputs(&self, _y: &[f64], n_tasks: usize) -> Result<usize, LossError> {
        Ok(n_tasks)
    }

    /// The mean, taken around the first target so that a constant one becomes exactly 0.
    fn location(&self, targets: &Targets, output: usize) -> Option<f64> {
        let y = targets.output(output);
        Some(y[0] + targets.mean(y.iter().map(|value| value - y[0])))
    }

    fn is_translation_invariant(&self) -> bool {
        true
    }
}
