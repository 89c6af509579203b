//! The Gap Safe rule: a small gap confines the dual optimum to a ball, and a block whose constraint
//! is slack on all of that ball is 0 in every solution.

use celer_datafits::Datafit;
use celer_extrapolation::Certifier;
use celer_linalg::DesignError;
use celer_linalg::internal::Prepared;
use celer_solvers::Subproblem;

use crate::blocks::{is_unpenalised, length};
use crate::objectives::Objectives;

/// Added to the gap, relative to the objective. A gap that rounded to 0 would otherwise discard the
/// support, whose constraints are tight.
const ROUNDING_MARGIN: f64 = 1e-14;

/// The blocks that the Gap Safe test cannot prove to be 0 in every solution, in rising order. It takes
/// the dual point of `certifier`, to which you may have offered your own, and its gap at `coef`. A loss
/// of unbounded curvature lets every block survive.
pub fn gap_safe_survivors(certifier: &Certifier, coef: &[f64]) -> Result<Vec<usize>, DesignError> {
    let primal = certifier.unit() * certifier.objective(coef)?;
    let radius = radius(certifier.datafit(), primal, certifier.unit() * certifier.gap(coef)?);
    let mut blocks = certifier.distances();
    blocks.retain(|&(_, distance)| distance <= radius || distance.is_nan() || radius.is_nan());
    Ok(blocks.into_iter().map(|(block, _)| block).collect())
}

/// How far the dual optimum can be from a point that has this `gap` to the objective `primal`.
fn radius(datafit: &dyn Datafit, primal: f64, gap: f64) -> f64 {
    let curvature = datafit.lipschitz().unwrap_or(f64::INFINITY);
    (2.0 * curvature * (gap + ROUNDING_MARGIN * primal.abs())).sqrt()
}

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
        bounds: Objectives,
    ) -> Self {
        Self { x, sub, scale, radius: radius(sub.objective.datafit, bounds.primal, bounds.gap) }
    }

    /// Whether `block`, on which the direction has this dual `norm`, is provably 0.
    pub(crate) fn discards(&self, block: usize, norm: f64) -> bool {
        let Subproblem { objective, lambda, .. } = *self.sub;
        let reach =
            self.radius * length(self.x, objective, block) / objective.penalty.radius(block);
        self.scale * norm + reach < lambda && !is_unpenalised(objective, block, lambda)
    }
}
