//! The Gap Safe rule: a small gap confines the dual optimum to a ball, and a block whose constraint
//! is slack on all of that ball is 0 in every solution.

use celer_linalg::internal::Prepared;
use celer_solvers::internal::Subproblem;

use crate::step::Bounds;
use crate::working_set::{is_unpenalised, length};

/// Added to the gap, relative to the objective. A gap that rounded to 0 would otherwise discard the
/// support, whose constraints are tight.
const ROUNDING_MARGIN: f64 = 1e-14;

/// The ball around one dual point.
pub(crate) struct SafeBall<'a> {
    x: &'a Prepared<'a>,
    sub: &'a Subproblem<'a>,
    /// The multiple of its direction that the dual point is.
    scale: f64,
    radius: f64,
}

impl<'a> SafeBall<'a> {
    pub(crate) fn new(
        x: &'a Prepared<'a>,
        sub: &'a Subproblem<'a>,
        scale: f64,
        bounds: Bounds,
    ) -> Self {
        let gap = bounds.gap + ROUNDING_MARGIN * bounds.primal.abs();
        let curvature = sub.objective.datafit.lipschitz().unwrap_or(f64::INFINITY);
        Self { x, sub, scale, radius: (2.0 * curvature * gap).sqrt() }
    }

    /// Whether `block`, on which the direction has this dual `norm`, is provably 0.
    pub(crate) fn discards(&self, block: usize, norm: f64) -> bool {
        let Subproblem { objective, lambda, .. } = *self.sub;
        let reach =
            self.radius * length(self.x, objective, block) / objective.penalty.radius(block);
        self.scale * norm + reach < lambda && !is_unpenalised(objective, block, lambda)
    }
}
