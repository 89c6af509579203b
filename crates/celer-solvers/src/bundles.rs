//! A sweep of block coordinate descent for multitask least squares, a few features at a time.
//!
//! With many tasks the residual outgrows the first-level cache, and a sweep spends its time reading
//! it. So it is read once for a bundle of features, and written once. The steps remain those of cyclic
//! descent, as a move δ of feature a changes the correlations of a later feature b by −(x_bᵀx_a) δ.

use celer_linalg::internal::{column_products, subtract_columns};

use crate::iterate::Iterate;
use crate::subproblem::Subproblem;

/// The number of columns that the kernels take in one walk over the rows.
const BUNDLE: usize = 5;

/// The workspace of such sweeps.
#[derive(Debug, Default)]
pub(crate) struct Bundles {
    /// For each task, the residual's correlations with the features of the bundle.
    correlations: Vec<[f64; BUNDLE]>,
    /// The slots that have moved and, for each task, by how much.
    moved: Vec<usize>,
    changes: Vec<[f64; BUNDLE]>,
    row: Vec<f64>,
}

impl Bundles {
    /// Whether `sub` is unweighted least squares of several tasks, with one dense column a member.
    pub(crate) fn suit(sub: &Subproblem) -> bool {
        let (datafit, slots) = (sub.objective.datafit, sub.columns.n_columns());
        (sub.n_outputs() > 1 && datafit.is_quadratic() && datafit.weights().is_none())
            && sub.members.len() == slots
            && (0..slots).all(|slot| sub.columns.column(slot).as_dense().is_some())
    }

    /// One proximal step on each member, given their curvature `bounds`.
    pub(crate) fn sweep(&mut self, sub: &Subproblem, bounds: &[f64], iterate: &mut Iterate) {
        let n = sub.n_samples();
        self.correlations.resize(sub.n_outputs(), [0.0; BUNDLE]);
        self.changes.resize(sub.n_outputs(), [0.0; BUNDLE]);
        for (first, bounds) in (0..).step_by(BUNDLE).zip(bounds.chunks(BUNDLE)) {
            for (residual, out) in iterate.residual.chunks_exact(n).zip(&mut self.correlations) {
                let column = |at| sub.columns.column(first + at);
                column_products(column, residual, &mut out[..bounds.len()]);
            }
            self.step_in_turn(sub, first, bounds, &mut iterate.coef);
            for (residual, changes) in iterate.residual.chunks_exact_mut(n).zip(&self.changes) {
                let column = |at: usize| sub.columns.column(self.moved[at]);
                subtract_columns(column, &changes[..self.moved.len()], None, residual);
            }
        }
    }

    /// Steps on the members from the `first` on, without the residual.
    fn step_in_turn(&mut self, sub: &Subproblem, first: usize, bounds: &[f64], coef: &mut [f64]) {
        let q = sub.n_outputs();
        self.moved.clear();
        for (at, &bound) in bounds.iter().enumerate().filter(|(_, bound)| **bound != 0.0) {
            let (slot, step) = (first + at, 1.0 / bound);
            let old = &mut coef[slot * q..][..q];
            self.row.clear();
            self.row.extend(old.iter().zip(&self.correlations).map(|(b, c)| b + step * c[at]));
            sub.prox_of_member(&sub.members[slot], bound, &mut self.row);
            if self.row == old {
                continue;
            }

            // Record the move, and correct the correlations of the features that follow.
            let (rank, x) = (self.moved.len(), sub.columns.column(slot).values());
            self.moved.push(slot);
            for ((changes, old), &new) in self.changes.iter_mut().zip(old).zip(&self.row) {
                changes[rank] = new - std::mem::replace(old, new);
            }
            for later in at + 1..bounds.len() {
                let overlap = sub.columns.column(first + later).dot(&x);
                for (correlations, changes) in self.correlations.iter_mut().zip(&self.changes) {
                    correlations[later] -= overlap * changes[rank];
                }
            }
        }
    }
}
