//! Noticing that unpenalised columns lower the loss for ever, as one that separates the classes does, and
//! finding which of them do.

use celer_extrapolation::internal::Combination;
use celer_linalg::internal::Column;
use celer_penalties::internal::Interval;
use celer_solvers::{Iterate, Subproblem};

use super::{Duals, bounds_by_slot, unpenalised_slots};

/// Entries of the predictor that a search for a separating column may visit: a fraction of a second.
const MOST_SEARCH_WORK: usize = 1 << 26;
/// A column whose part in a Newton step is below this share of the largest only corrects an unfinished fit.
const SMALLEST_PART: f64 = 1e-3;
/// Up to this many columns, every number of leading ones is tried as the cause. Beyond it, the number doubles.
const FEW_COLUMNS: usize = 16;

impl Duals {
    /// The features along which the loss has been seen to fall for ever, the most responsible first.
    pub(crate) fn diverging_features(&self) -> &[usize] {
        self.diverging.as_deref().unwrap_or_default()
    }

    /// Whether the unpenalised part of the fit, or the Newton step on it, lowers the loss for ever.
    pub fn diverges(&mut self, sub: &Subproblem, iterate: &Iterate) -> bool {
        let slots = unpenalised_slots(sub);
        if slots.is_empty() || sub.objective.datafit.is_quadratic() {
            return false;
        }
        // A fit that has gone far tells its causes best, so it overrules what was found before.
        let mut found = along_the_fit(sub, iterate, &slots);
        if found.is_none() && self.diverging.is_none() {
            found = self.along_the_step(sub, &slots);
        }
        if let Some(slots) = found {
            self.diverging = Some(features_of(sub, &slots));
        }
        self.diverging.is_some()
    }

    /// The slots that carry the last projection's Newton step, if that lowers the loss for ever.
    fn along_the_step(&self, sub: &Subproblem, slots: &[usize]) -> Option<Vec<usize>> {
        if bounds_by_slot(sub, slots).is_some() {
            return None;
        }
        let z = self.unpenalised(sub, slots);
        let step = self.projection.receding_step(sub.objective.datafit, z)?;
        let parts = ranked_parts(sub, step);
        let largest = parts.first().map_or(0.0, |part| part.size);
        let carrying = parts.iter().filter(|part| part.size >= SMALLEST_PART * largest);
        Some(carrying.map(|part| part.slot).collect())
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
        if self.diverging.is_none() && !datafit.is_quadratic() {
            let mut slots = unpenalised_slots(sub);
            slots.truncate(MOST_SEARCH_WORK / (sub.n_samples() * q * q));
            slots.retain(|&j| (0..q).any(|k| recedes(j, k, 1.0) || recedes(j, k, -1.0)));
            self.diverging = (!slots.is_empty()).then(|| features_of(sub, &slots));
        }
        self.diverging.is_some()
    }
}

/// What one column adds to a change of the predictor.
struct Part {
    slot: usize,
    /// Its weight for each output.
    weights: Vec<f64>,
    /// How far apart it moves two samples. A rare level counts as much as a common one.
    size: f64,
}

/// The parts of the slots with these `weights`, the largest first, without those of weight 0.
fn ranked_parts(sub: &Subproblem, weights: Vec<(usize, Vec<f64>)>) -> Vec<Part> {
    let part = |(slot, weights): (usize, Vec<f64>)| {
        // A softmax is blind to what its outputs share.
        let weight =
            if let [only] = weights[..] { only.abs() } else { range(Column::dense(&weights)) };
        let size = weight * range(sub.columns.column(slot));
        Part { slot, weights, size }
    };
    let mut parts: Vec<Part> = weights.into_iter().map(part).collect();
    parts.retain(|part| part.weights.iter().any(|&weight| weight != 0.0));
    parts.sort_by(|a, b| b.size.total_cmp(&a.size));
    parts
}

/// The largest entry of `column` less the smallest.
fn range(column: Column) -> f64 {
    let values = column.values();
    let zero = (column.n_stored() < column.n_samples()).then_some(0.0);
    let entries = values.iter().copied().chain(zero);
    entries.clone().fold(f64::MIN, f64::max) - entries.fold(f64::MAX, f64::min)
}

/// The change of the predictor that the `parts` and an `intercept` make, as a question to `ask`.
fn with_sum<T>(
    sub: &Subproblem,
    parts: &[Part],
    intercept: &[f64],
    ask: impl FnOnce(&Combination) -> T,
) -> T {
    let ones = vec![1.0; sub.n_samples()];
    let columns = parts.iter().map(|part| sub.columns.column(part.slot));
    let columns: Vec<_> = columns.chain([Column::dense(&ones)]).collect();
    let output = |k: usize| parts.iter().map(move |part| part.weights[k]).chain([intercept[k]]);
    let weights: Vec<f64> = (0..sub.n_outputs()).flat_map(output).collect();
    ask(&Combination::new(&columns, &weights))
}

/// If the fit of the unpenalised `slots` lowers the loss for ever, the fewest of its largest parts that do.
fn along_the_fit(sub: &Subproblem, iterate: &Iterate, slots: &[usize]) -> Option<Vec<usize>> {
    let q = sub.n_outputs();
    let recedes = |parts: &[Part], intercept: &[f64]| {
        with_sum(sub, parts, intercept, |sum| sum.recedes(sub.objective.datafit))
    };

    // A coefficient can go on for ever only where no bound lies ahead.
    let intervals = bounds_by_slot(sub, slots);
    let endless = |slot: usize, b: f64| match &intervals {
        Some(all) if all[slot].end(b).is_finite() => 0.0,
        _ => b,
    };
    let part = |&slot: &usize| {
        let weights = iterate.coef[slot * q..][..q].iter().map(|&b| endless(slot, b));
        Part { slot, weights: weights.collect(), size: 0.0 }
    };
    let parts: Vec<Part> = slots.iter().map(part).collect();
    if !recedes(&parts, &iterate.intercept) {
        return None;
    }

    // Columns that only ride along have coefficients too. Without them the intercept may have to move: to
    // where no sample whose residual pulls it down is left above 0.
    let parts = ranked_parts(sub, parts.into_iter().map(|it| (it.slot, it.weights)).collect());
    let threshold = |sum: &Combination| {
        let samples = sum.sum().into_iter().zip(&iterate.residual);
        samples.filter(|(_, residual)| **residual < 0.0).map(|(z, _)| z).fold(f64::MIN, f64::max)
    };
    let suffice = |parts: &[Part]| {
        let can_move = q == 1 && sub.objective.intercept;
        recedes(parts, &iterate.intercept)
            || (can_move && recedes(parts, &[-with_sum(sub, parts, &[0.0], threshold)]))
    };
    let mut count = 1;
    while count < parts.len() && !suffice(&parts[..count]) {
        count = if count < FEW_COLUMNS { count + 1 } else { 2 * count };
    }
    Some(parts.iter().take(count).map(|part| part.slot).collect())
}

fn features_of(sub: &Subproblem, slots: &[usize]) -> Vec<usize> {
    let features: Vec<usize> = sub.features().collect();
    slots.iter().map(|&slot| features[slot]).collect()
}
