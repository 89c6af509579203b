//! Cyclic block coordinate descent with the loss's global curvature bound.

use celer_linalg::internal::sum;

use crate::inner_solver::{Change, InnerSolver, OnEpoch};
use crate::iterate::Iterate;
use crate::subproblem::{Member, Subproblem, retain_rows};

/// Cyclic coordinate descent, by blocks where the penalty has them. A loss of unbounded curvature
/// allows it no step.
#[derive(Debug)]
pub struct CoordinateDescent {
    epochs: usize,
    /// Whether members at 0 are passed over.
    support_only: bool,
    /// Each member's curvature bound.
    bounds: Vec<f64>,
    block: Vec<f64>,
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

    fn notify(&mut self, _sub: &Subproblem, change: Change) {
        if let Change::Dropped { members, .. } = change {
            retain_rows(&mut self.bounds, 1, members);
        }
    }
}

impl CoordinateDescent {
    /// A solver that makes this many passes over the coefficients at a time.
    pub fn new(epochs: usize) -> Self {
        Self { epochs, support_only: false, bounds: vec![], block: vec![] }
    }

    /// A solver that makes one pass at a time, over the blocks that are not 0.
    #[doc(hidden)]
    pub fn on_support() -> Self {
        Self { support_only: true, ..Self::new(1) }
    }

    /// One proximal step on each member, and one on the intercept. Only the coefficients and residual
    /// of `iterate` stay up to date.
    fn epoch(&mut self, sub: &Subproblem, iterate: &mut Iterate) {
        let (datafit, n, q) = (sub.objective.datafit, sub.n_samples(), sub.n_outputs());
        let (bound, total_weight) = sub.bound_and_total_weight();
        for member in sub.members.iter().skip(self.bounds.len()) {
            let squares = |slot| sub.columns.column(slot).moments(datafit.weights()).1;
            self.bounds.push(bound * member.slots.clone().map(squares).sum::<f64>());
        }
        for (member, &bound) in sub.members.iter().zip(&self.bounds) {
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
        if sub.objective.intercept {
            for (k, intercept) in iterate.intercept.iter_mut().enumerate() {
                let change = sum(&iterate.residual[k * n..][..n]) / (bound * total_weight);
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
