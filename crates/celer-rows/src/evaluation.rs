//! What the rows say of a point.

use crate::hessian::Gradient;
use crate::variables::{Point, Variables};

/// What a pass, or the cross products, say of one point.
#[derive(Clone, Debug, Default)]
pub(crate) struct Evaluation {
    pub(crate) loss: f64,
    pub(crate) gradient: Gradient,
    /// The most by which the loss is off.
    pub(crate) loss_error: f64,
    /// For each output, the most by which a correlation is off, over its column's `error_weight`.
    pub(crate) errors: Vec<f64>,
    /// ρ.
    pub(crate) curvature_ratio: f64,
}

/// A point whose loss and gradient are known.
#[derive(Clone, Default)]
pub(crate) struct Evaluated {
    pub(crate) point: Point,
    pub(crate) found: Evaluation,
}

impl Evaluated {
    pub(crate) fn objective(&self, variables: &Variables, lambda: f64) -> f64 {
        self.found.loss + variables.penalty_value(lambda, &self.point.coef)
    }
}
