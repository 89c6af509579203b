//! Minimising a quadratic plus the penalty, when its whole Gram matrix is given.

use std::ops::Range;

use celer_extrapolation::Extrapolator;
use celer_linalg::internal::{PRODUCT_SPEED, Square, axpy, difference};
use celer_penalties::Terms;

use super::active_set::ActiveSet;
use super::gram_sweeps::{Block, GramSweeps, State};
use super::norms::{Norms, work_on_gram};
use super::ridge_basis::{FACTORS_PER_BASIS, RidgeBasis};

/// Sweeps before an exact step, at most. They only find the support, and 30 did as well as 100 on 2,000
/// correlated columns.
const MOST_SWEEPS: usize = 40;
/// Violators up to which no sweep is made. The active-set method admits as many in a few steps.
const FEW_CHANGES: usize = 64;
/// Newton searches on the norms in one solve. A second one is rare.
const MOST_SEARCHES: usize = 4;
/// Sweeps over groups where no exact step can take over.
const MOST_BLOCK_SWEEPS: usize = 10_000;
/// Sweeps whose differences one extrapolation combines.
const ANDERSON_DEPTH: usize = 4;
/// What a sweep over groups costs with its rescaling, in passes over the Gram matrix, and what each row of an exact
/// step costs beside its arithmetic (both measured).
const SWEEP_PASSES: f64 = 3.0;
const ROW_COST: f64 = 10_000.0;
/// So many different ridges suggest a path, which is mostly long enough for a [`RidgeBasis`] to pay.
const RIDGES_BEFORE_BASIS: usize = FACTORS_PER_BASIS / 4;

/// Where a solve may end.
#[derive(Clone, Copy, Debug)]
pub struct GramAccuracy {
    /// At moves of this length, in the norm of G.
    pub target: f64,
    /// Sweeps over groups also end at about this duality gap.
    pub gap: f64,
}

/// Solves on one Gram matrix. The factor of the support is kept from each solve to the next.
#[derive(Debug, Default)]
pub struct GramSolver {
    active_set: ActiveSet,
    sweeps: GramSweeps,
    /// Where the last sweeps over groups began.
    last_start: Vec<f64>,
    norms: Norms,
    /// The different ridges that it has solved for, the last of them, and the basis that serves all after the first few.
    n_ridges: usize,
    last_ridge: f64,
    basis: Option<RidgeBasis>,
}

impl GramSolver {
    /// Moves `coef` to the minimum of δᵀGδ / 2 − gᵀδ + Σ terms(coef + δ). The `blocks` cover the rows of `gram` in turn,
    /// each with one interval, and `coef` and the `gradient` g hold one output after another. `tick` stops it by
    /// returning false. Several outputs under both norms and bounds on their size are left where they are.
    pub fn minimise(
        &mut self,
        (gram, blocks): (&Square, &[(Range<usize>, Terms)]),
        coef: &mut Vec<f64>,
        mut gradient: Vec<f64>,
        accuracy: GramAccuracy,
        tick: &mut dyn FnMut() -> bool,
    ) {
        let (k, target) = (gram.size(), accuracy.target);
        if blocks.iter().any(|(_, terms)| terms.l2 > 0.0) {
            // A norm closes a block without giving it kinks.
            let by_norm = |(span, terms): &Block| match *terms == Terms::CLOSED {
                true => (span.clone(), Terms::new(0.0, f64::MAX, 0.0)),
                false => (span.clone(), *terms),
            };
            let blocks = &Vec::from_iter(blocks.iter().map(by_norm));
            // Outputs share one system only if none has zeros of its own.
            let has_system = coef.len() == k || blocks.iter().all(|(_, terms)| !terms.has_kinks());
            let state = State { gram, blocks, coef, gradient: &mut gradient };
            if self.sweep_groups(state, has_system, accuracy, tick) || !has_system {
                return;
            }
            for _ in 0..MOST_SEARCHES {
                let start = coef.clone();
                if !self.norms.minimise_exactly((gram, blocks), (coef, &gradient), target, tick)
                    || !self.norms.take_stuck()
                {
                    return;
                }
                gram.add_times(-1.0, &difference(coef, &start), &mut gradient);
            }
        } else if k > 0 {
            let terms: Vec<Terms> =
                blocks.iter().flat_map(|(span, terms)| span.clone().map(|_| *terms)).collect();
            if self.solve_ridge(gram, &terms, coef, &mut gradient, target) {
                return;
            }
            for (coef, gradient) in coef.chunks_exact_mut(k).zip(gradient.chunks_exact_mut(k)) {
                self.find_support(gram, &terms, coef, gradient, tick);
                self.active_set.minimise(gram, &terms, coef, gradient, target, tick);
            }
        }
    }

    /// Solves for a ridge on every row, if this has become a path of those. Returns whether moves are down to `target`.
    fn solve_ridge(
        &mut self,
        gram: &Square,
        terms: &[Terms],
        coef: &mut [f64],
        gradient: &mut [f64],
        target: f64,
    ) -> bool {
        if terms.iter().any(|terms| terms.has_kinks() || terms.ridge == 0.0) {
            return false;
        }
        let ridges = Vec::from_iter(terms.iter().map(|terms| terms.ridge));
        if std::mem::replace(&mut self.last_ridge, ridges[0]) != ridges[0] {
            self.n_ridges += 1;
            if self.n_ridges == RIDGES_BEFORE_BASIS {
                self.basis = RidgeBasis::new(gram, ridges.iter().copied());
            }
        }
        let Some((basis, lambda)) =
            self.basis.as_ref().and_then(|it| Some((it, it.multiple(&ridges)?)))
        else {
            return false;
        };
        let lengths =
            ridges.iter().enumerate().map(|(j, ridge)| (gram.column(j)[j] + ridge).sqrt());
        let mut last_error = f64::INFINITY;
        loop {
            let slopes = gradient.iter().zip(&*coef).zip(ridges.iter().cycle());
            let mut change = Vec::from_iter(slopes.map(|((g, b), ridge)| g - ridge * b));
            let moves = change
                .iter()
                .zip(lengths.clone().cycle())
                .map(|(slope, length)| slope.abs() / length);
            let error = moves.fold(0.0, f64::max);
            if error <= target {
                return true;
            } else if error > 0.1 * std::mem::replace(&mut last_error, error) {
                // Columns in very different units have cost the small eigenvalues their digits.
                self.basis = None;
                return false;
            }
            basis.solve(lambda, &mut change);
            axpy(1.0, &change, coef);
            gram.add_times(-1.0, &change, gradient);
        }
    }

    /// Sweeps until they have cost as much as an exact step would, if the problem `has_system` for one. Returns whether
    /// they have done the work.
    fn sweep_groups(
        &mut self,
        mut state: State,
        has_system: bool,
        accuracy: GramAccuracy,
        tick: &mut dyn FnMut() -> bool,
    ) -> bool {
        let (blocks, k) = (state.blocks, state.gram.size());
        let q = state.coef.len() / k;
        // An unpenalised block must be solved exactly for a dual point to be feasible.
        let knows_gap = blocks.iter().all(|(_, terms)| terms.l1 + terms.l2 > 0.0);
        if blocks.iter().any(|(_, terms)| terms.bounds.limits_size()) || (has_system && !knows_gap)
        {
            return false;
        }
        // Along a path, the next move is much like the last.
        let start = state.coef.to_vec();
        if self.last_start.len() == start.len() {
            let ahead = start.iter().zip(&self.last_start).map(|(now, before)| 2.0 * now - before);
            state.try_move(&Vec::from_iter(ahead));
        }
        self.last_start = start;
        let (mut anderson, mut spent) = (Extrapolator::new(ANDERSON_DEPTH), 0.0);
        for _ in 0..MOST_BLOCK_SWEEPS {
            let longest = self.sweeps.sweep(&mut state);
            state.rescale_groups();
            if longest <= accuracy.target || (knows_gap && state.gap() <= accuracy.gap) || !tick() {
                return true;
            }
            anderson.push(state.coef);
            if let Some(proposal) = anderson.extrapolate() {
                state.try_move(proposal);
                anderson.clear();
            }
            let size = state.coef.iter().filter(|&&b| b != 0.0).count() as f64 / q as f64;
            let groups = size * blocks.len() as f64 / k as f64;
            spent += SWEEP_PASSES * size * (k * q) as f64 + groups.powi(3) / 6.0 / PRODUCT_SPEED;
            if has_system && spent >= work_on_gram(size, groups, q) + ROW_COST * size {
                break;
            }
        }
        false
    }

    /// Coordinate descent with covariance updates, while a sweep changes the support by so much that
    /// following it with the factor would cost more.
    fn find_support(
        &self,
        gram: &Square,
        terms: &[Terms],
        coef: &mut [f64],
        gradient: &mut [f64],
        tick: &mut dyn FnMut() -> bool,
    ) {
        let violates =
            |j: &usize| coef[*j] == 0.0 && terms[*j].correlation_size(gradient[*j]) > terms[*j].l1;
        let mut changes = (0..coef.len()).filter(violates).count();
        // From a known support, the active-set method does well on its own.
        if changes <= self.active_set.size().max(FEW_CHANGES) {
            return;
        }
        for _ in 0..MOST_SWEEPS {
            let mut support = 0;
            changes = 0;
            for (j, terms) in terms.iter().enumerate() {
                let (old, curvature) = (coef[j], gram.column(j)[j]);
                let new = terms.minimise(curvature * old + gradient[j], curvature);
                if new != old && new.is_finite() {
                    changes += usize::from(new * old <= 0.0);
                    coef[j] = new;
                    axpy(old - new, gram.column(j), gradient);
                }
                support += usize::from(coef[j] != 0.0);
            }
            // A sweep reads a column for each of the support, and a change rotates half of the factor.
            if (changes * support) as f64 <= PRODUCT_SPEED * coef.len() as f64 || !tick() {
                return;
            }
        }
    }
}
