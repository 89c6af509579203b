//! Noticing that unpenalised columns lower the loss for ever, as one that separates the classes does.

use celer_extrapolation::internal::Combination;
use celer_linalg::internal::Column;
use celer_penalties::internal::Interval;
use celer_solvers::{Iterate, Subproblem};

use super::{Duals, bounds_by_slot, unpenalised_slots};

/// Entries of the predictor that a search for a separating column may visit: a fraction of a second.
const MOST_SEARCH_WORK: usize = 1 << 26;

impl Duals {
    /// Whether the unpenalised part of the fit, or the Newton step on it, lowers the loss for ever.
    pub(crate) fn diverges(&mut self, sub: &Subproblem, iterate: &Iterate) -> bool {
        let (datafit, n, q) = (sub.objective.datafit, sub.n_samples(), sub.n_outputs());
        let slots = unpenalised_slots(sub);
        if slots.is_empty() || datafit.is_quadratic() {
            return false;
        }
        let ones = vec![1.0; n];
        let columns = slots.iter().map(|&slot| sub.columns.column(slot));
        let columns: Vec<_> = columns.chain([Column::dense(&ones)]).collect();
        // A coefficient can go on for ever only where no bound lies ahead.
        let intervals = bounds_by_slot(sub, &slots);
        let endless = |slot: usize, b: f64| match &intervals {
            Some(all) if all[slot].end(b).is_finite() => 0.0,
            _ => b,
        };
        let output = |k: usize| {
            let coef = slots.iter().map(move |&slot| endless(slot, iterate.coef[slot * q + k]));
            coef.chain([iterate.intercept[k]])
        };
        let fit = Combination::new(&columns, &Vec::from_iter((0..q).flat_map(output)));
        self.diverged = self.diverged
            || fit.recedes(datafit)
            || (intervals.is_none()
                && self.projection.step_recedes(datafit, self.unpenalised(sub, &slots)));
        self.diverged
    }

    /// Whether the loss falls for ever along one unpenalised column, for one output. This is for a solve that has
    /// stalled: rounding may by then have hidden the fall from [`diverges`](Self::diverges).
    pub(crate) fn diverges_along_a_column(&mut self, sub: &Subproblem) -> bool {
        let (datafit, q) = (sub.objective.datafit, sub.n_outputs());
        let intervals: Vec<Interval> = sub.intervals().collect();
        let recedes = |slot: usize, output: usize, sign: f64| {
            let weights = Vec::from_iter((0..q).map(|k| if k == output { sign } else { 0.0 }));
            intervals[slot].end(sign).is_infinite()
                && Combination::new(&[sub.columns.column(slot)], &weights).recedes(datafit)
        };
        let most = MOST_SEARCH_WORK / (sub.n_samples() * q * q);
        let mut slots = unpenalised_slots(sub).into_iter().take(most);
        self.diverged |= !datafit.is_quadratic()
            && slots.any(|j| (0..q).any(|k| recedes(j, k, 1.0) || recedes(j, k, -1.0)));
        self.diverged
    }
}
