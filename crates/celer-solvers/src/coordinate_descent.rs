//! Cyclic block coordinate descent with the loss's global curvature bound.

use std::ops::Range;

use celer_linalg::internal::sum;
use celer_penalties::Terms;

use crate::bundles::Bundles;
use crate::inner_solver::{Change, InnerSolver, OnEpoch};
use crate::iterate::Iterate;
use crate::order::Order;
use crate::subproblem::{Member, Subproblem, retain_rows};

/// Cyclic coordinate descent, by blocks where the penalty has them. A loss of unbounded curvature
/// allows it no step.
#[derive(Debug)]
pub struct CoordinateDescent {
    epochs: usize,
    /// Whether members at 0 are passed over.
    support_only: bool,
    /// Whether each solve has a cyclic order of its own, and that order.
    reorders: bool,
    order: Order,
    /// Each member's curvature bound.
    bounds: Vec<f64>,
    block: Vec<f64>,
    bundles: Bundles,
}

impl InnerSolver for CoordinateDescent {
    fn improve(&mut self, sub: &Subproblem, iterate: &mut Iterate, on_epoch: OnEpoch) {
        for _ in 0..self.epochs {
            self.epoch(sub, iterate);
            if !on_epoch(iterate) {
                break;
            }
        }
        iterate.refresh(sub);
    }

    fn notify(&mut self, sub: &Subproblem, change: Change) {
        if let Change::Dropped { members, .. } = change {
            retain_rows(&mut self.bounds, 1, members);
        }
        if self.reorders && matches!(change, Change::Start { .. } | Change::Dropped { .. }) {
            self.order.cut(sub.members.iter().map(|member| sub.cost_of(member)));
            self.order.shuffle();
        }
    }
}

impl CoordinateDescent {
    /// A solver that makes this many passes over the coefficients at a time.
    pub fn new(epochs: usize) -> Self {
        let (order, bounds, block, bundles) = Default::default();
        Self { epochs, support_only: false, reorders: false, order, bounds, block, bundles }
    }

    /// The same, in another cyclic order from each [`Change::Start`] on, if the columns are mostly sparse.
    /// Within a solve the order is fixed, as extrapolation needs. On dense MEG data, new orders cost a
    /// third more epochs.
    #[doc(hidden)]
    pub fn reordering(epochs: usize) -> Self {
        Self { reorders: true, ..Self::new(epochs) }
    }

    /// A solver that makes one pass at a time, over the blocks that are not 0.
    #[doc(hidden)]
    pub fn on_support() -> Self {
        Self { support_only: true, ..Self::new(1) }
    }

    /// One proximal step on each member, and one on the intercept. Only the coefficients and residual
    /// of `iterate` stay up to date.
    fn epoch(&mut self, sub: &Subproblem, iterate: &mut Iterate) {
        let (bound, total_weight) = sub.bound_and_total_weight();
        let weights = sub.objective.datafit.weights();
        for member in sub.members.iter().skip(self.bounds.len()) {
            let squares = |slot| sub.columns.column(slot).moments(weights).1;
            self.bounds.push(bound * member.slots.clone().map(squares).sum::<f64>());
        }

        // The three sweeps take the same steps, up to rounding.
        let terms = sub.objective.penalty.uniform_terms().filter(|_| sub.n_outputs() == 1);
        let mut sweep = |solver: &mut Self, run| match terms {
            Some(terms) => solver.sweep_scalars(sub, run, terms.times(sub.lambda), iterate),
            None => solver.sweep_blocks(sub, run, iterate),
        };
        if self.reorders && !sub.columns.is_dense() {
            let order = std::mem::take(&mut self.order);
            order.runs().for_each(|run| sweep(self, run));
            self.order = order;
        } else if !self.support_only && Bundles::suit(sub) {
            self.bundles.sweep(sub, &self.bounds, iterate);
        } else {
            sweep(self, 0..sub.members.len());
        }
        if sub.objective.intercept {
            move_intercept(sub, bound * total_weight, iterate);
        }
    }

    /// The sweep where each member is one coefficient, and all have the same `terms`.
    fn sweep_scalars(
        &self,
        sub: &Subproblem,
        run: Range<usize>,
        terms: Terms,
        iterate: &mut Iterate,
    ) {
        let datafit = sub.objective.datafit;
        let (is_quadratic, weights) = (datafit.is_quadratic(), datafit.weights());
        for (slot, &bound) in run.clone().zip(&self.bounds[run]) {
            let old = iterate.coef[slot];
            if bound == 0.0 || bound == f64::INFINITY || (self.support_only && old == 0.0) {
                continue;
            }
            let column = sub.columns.column(slot);
            let new = terms.minimise(bound * old + column.dot(&iterate.residual), bound);
            if new == old {
                continue;
            }
            if is_quadratic {
                iterate.coef[slot] = new;
                column.add_weighted_to(old - new, weights, &mut iterate.residual);
            } else {
                move_block(sub, &sub.members[slot], &[new], iterate);
            }
        }
    }

    /// The sweep for any penalty.
    fn sweep_blocks(&mut self, sub: &Subproblem, run: Range<usize>, iterate: &mut Iterate) {
        let (n, q) = (sub.n_samples(), sub.n_outputs());
        for (member, &bound) in sub.members[run.clone()].iter().zip(&self.bounds[run]) {
            let old = &iterate.coef[member.span(q)];
            if bound == 0.0 || (self.support_only && old.iter().all(|&b| b == 0.0)) {
                continue;
            }
            self.block.clear();
            for (slot, old) in member.slots.clone().zip(old.chunks_exact(q)) {
                let column = sub.columns.column(slot);
                for (k, old) in old.iter().enumerate() {
                    self.block.push(old + column.dot(&iterate.residual[k * n..][..n]) / bound);
                }
            }
            sub.prox_of_member(member, bound, &mut self.block);
            if self.block != old {
                move_block(sub, member, &self.block, iterate);
            }
        }
    }
}

/// A gradient step on each output's intercept, along which the loss has at most this `curvature`.
fn move_intercept(sub: &Subproblem, curvature: f64, iterate: &mut Iterate) {
    let (datafit, n) = (sub.objective.datafit, sub.n_samples());
    for (k, intercept) in iterate.intercept.iter_mut().enumerate() {
        let change = sum(&iterate.residual[k * n..][..n]) / curvature;
        *intercept += change;
        iterate.predictor[k * n..][..n].iter_mut().for_each(|z| *z += change);
        if datafit.is_quadratic() {
            let weight = |i: usize| datafit.weights().map_or(1.0, |weights| weights[i]);
            (0..n).for_each(|i| iterate.residual[k * n + i] -= change * weight(i));
        }
    }
    if !datafit.is_quadratic() {
        datafit.residual(&iterate.predictor, &mut iterate.residual);
    }
}

/// Sets a member's coefficients to `new`. A quadratic loss needs no predictor for its residual.
fn move_block(sub: &Subproblem, member: &Member, new: &[f64], iterate: &mut Iterate) {
    let (datafit, n, q) = (sub.objective.datafit, sub.n_samples(), sub.n_outputs());
    for (slot, new) in member.slots.clone().zip(new.chunks_exact(q)) {
        let column = sub.columns.column(slot);
        for (k, &new) in new.iter().enumerate() {
            let change = new - std::mem::replace(&mut iterate.coef[slot * q + k], new);
            if datafit.is_quadratic() {
                column.add_weighted_to(
                    -change,
                    datafit.weights(),
                    &mut iterate.residual[k * n..][..n],
                );
            } else {
                column.add_to(change, &mut iterate.predictor[k * n..][..n]);
            }
        }
        match column.rows() {
            _ if datafit.is_quadratic() => {}
            Some(rows) => datafit.update_residual(&iterate.predictor, rows, &mut iterate.residual),
            None => datafit.residual(&iterate.predictor, &mut iterate.residual),
        }
    }
}
