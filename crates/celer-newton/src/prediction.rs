//! Starting each λ where the last two solutions point.

use celer_solvers::Iterate;
use celer_solvers::internal::retain_rows;

use celer_screening::internal::{WorkingSet, step_ratio};

/// The solution before the current one.
#[derive(Debug, Default)]
pub(crate) struct Prediction {
    /// Its λ, once the current iterate and it are both solutions.
    lambda: Option<f64>,
    /// Whether the current iterate is a solution.
    on_path: bool,
    coef: Vec<f64>,
    intercept: Vec<f64>,
    predictor: Vec<f64>,
    /// Whether that predictor has a part from a column that has since been evicted.
    predictor_is_stale: bool,
    unclipped: Vec<f64>,
    spare: Iterate,
}

impl Prediction {
    pub(crate) fn retain(&mut self, slots: &[bool], q: usize) {
        let mut rows = self.coef.chunks_exact(q).zip(slots);
        self.predictor_is_stale |= rows.any(|(row, keep)| !keep && row.iter().any(|&b| b != 0.0));
        retain_rows(&mut self.coef, q, slots);
    }

    /// Moves the working set on to `lambda` and, if `wanted`, its iterate along the path as far as
    /// that lowers the objective. A Lasso path is piecewise linear in λ; others are closer to linear
    /// in log λ.
    pub(crate) fn advance(&mut self, set: &mut WorkingSet, lambda: f64, wanted: bool) {
        let now = std::mem::replace(&mut set.sub.lambda, lambda);
        let before = std::mem::replace(&mut self.lambda, self.on_path.then_some(now));
        self.on_path = true;
        let axis = if set.sub.objective.datafit.is_quadratic() { |lambda| lambda } else { f64::ln };
        let ratio = before.map_or(0.0, |before| step_ratio(axis(before), axis(now), axis(lambda)));
        let extend = |now: &[f64], before: &mut Vec<f64>, out: &mut Vec<f64>| {
            before.resize(now.len(), 0.0);
            out.clear();
            out.extend(now.iter().zip(&*before).map(|(now, before)| now + ratio * (now - before)));
            before.copy_from_slice(now);
        };
        extend(&set.iterate.coef, &mut self.coef, &mut self.spare.coef);
        extend(&set.iterate.intercept, &mut self.intercept, &mut self.spare.intercept);
        extend(&set.iterate.predictor, &mut self.predictor, &mut self.spare.predictor);
        let stale = std::mem::take(&mut self.predictor_is_stale);
        if wanted && ratio > 0.0 {
            self.unclipped.clone_from(&self.spare.coef);
            set.sub.keep_on_face(&set.iterate.coef, &mut self.spare.coef);
            if stale {
                self.spare.refresh(&set.sub);
            } else {
                self.spare.amend(&set.sub, &self.unclipped);
            }
            if self.spare.objective(&set.sub) < set.objective() {
                std::mem::swap(&mut self.spare, &mut set.iterate);
            }
        }
    }
}
