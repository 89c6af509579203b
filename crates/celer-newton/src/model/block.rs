//! Minimising the model over one block of coefficients.

use std::ops::Range;

use celer_linalg::internal::{Column, column_products, subtract_columns};
use celer_solvers::Subproblem;

use super::QuadraticModel;
use crate::block_step::{BlockHessian, BlockPenalty};

/// Features up to which a group's own Hessian is formed. A larger one takes plain gradient steps,
/// as its Hessian would exceed 8 MB.
const LARGEST_HESSIAN: usize = 1024;

impl QuadraticModel {
    fn block_hessian(
        &mut self,
        sub: &Subproblem,
        slots: Range<usize>,
        penalty: BlockPenalty,
    ) -> BlockHessian {
        let (size, q) = (slots.len(), sub.n_outputs());
        if size == 1 && self.curvature.is_coupled() {
            let matrix = self.coupled.hessian(slots.start).to_vec();
            return BlockHessian::Bounded { diagonal: vec![self.diagonal[slots.start]; q], matrix };
        } else if size == 1 || size > LARGEST_HESSIAN || q > 1 {
            return BlockHessian::of_diagonal(&self.diagonal[slots], q, penalty);
        }
        let mut matrix =
            self.blocks.products.of(&sub.columns, slots.clone(), self.curvature.diagonal());
        for (at, (slot, column)) in slots.clone().zip(matrix.chunks_exact_mut(size)).enumerate() {
            if let Some(mean) = self.means.get(slot) {
                let entries = column.iter_mut().zip(&self.means[slots.clone()]);
                entries.for_each(|(entry, other)| *entry -= mean * other * self.total);
            }
            column[at] = self.diagonal[slot];
        }
        BlockHessian::new(matrix, size, penalty)
    }

    /// Improves the member at `index`, whose columns have this `cost`. Returns the square of the move's length, as
    /// the model measures it.
    pub(super) fn visit_block(&mut self, sub: &Subproblem, index: usize, cost: f64) -> f64 {
        let (member, q) = (&sub.members[index], sub.n_outputs());
        let mut work = std::mem::take(&mut self.blocks.scratch);
        work.gradient.resize(member.span(q).len(), 0.0);
        self.products(sub, member.slots.clone(), &mut work.gradient);
        for (slot, gradient) in member.slots.clone().zip(work.gradient.chunks_exact_mut(q)) {
            self.centre(slot, gradient);
        }

        let prox = |curvature: f64, coef: &mut [f64]| sub.prox_of_member(member, curvature, coef);
        let penalty =
            self.terms.get(index).map_or(BlockPenalty::Prox(&prox), |&it| BlockPenalty::Terms(it));
        let stays_at_zero = self.coef[member.span(q)].iter().all(|&b| b == 0.0)
            && match penalty {
                BlockPenalty::Terms(terms) => terms.holds_at_zero(&work.gradient),
                BlockPenalty::Prox(_) => {
                    let penalty = sub.objective.penalty;
                    penalty.radius(member.block) > 0.0
                        && penalty.dual_norm(member.block, &work.gradient) < sub.lambda
                }
            };
        let trace: f64 = self.diagonal[member.slots.clone()].iter().sum();
        let mut squares = 0.0;
        if !stays_at_zero && trace > 0.0 {
            if self.blocks.hessians[index].as_ref().is_none_or(|(it, _)| !it.suits(penalty)) {
                let hessian = self.block_hessian(sub, member.slots.clone(), penalty);
                self.blocks.hessians[index] = Some((hessian, trace));
            }
            let (hessian, old_trace) = self.blocks.hessians[index].as_ref().expect("it is built");
            let coef = &mut self.coef[member.span(q)];
            squares = hessian.descend(trace / old_trace, penalty, cost, coef, &mut work);
            if squares != 0.0 {
                self.subtract_fit(sub, member.slots.clone(), &work.change);
            }
        }
        self.blocks.scratch = work;
        squares
    }

    fn interleaves(&self, sub: &Subproblem) -> bool {
        self.curvature.is_coupled() && !sub.columns.is_dense()
    }

    /// The products of the columns in `slots` with each output's residual.
    fn products(&mut self, sub: &Subproblem, slots: Range<usize>, out: &mut [f64]) {
        let (n, q) = (sub.n_samples(), sub.n_outputs());
        if let Some(single) = &self.single {
            return slots.zip(out).for_each(|(slot, out)| *out = single.product(slot));
        } else if q == 1 {
            return column_products(|j| sub.columns.column(slots.start + j), &self.residual, out);
        }
        for (column, out) in slots.map(|slot| sub.columns.column(slot)).zip(out.chunks_exact_mut(q))
        {
            if self.interleaves(sub) {
                self.interleaved.load(n, &self.curvature, &self.residual);
                self.interleaved.products(column, out);
            } else if let Some(x) = column.as_dense() {
                column_products(|k| Column::dense(&self.residual[k * n..][..n]), x, out);
            } else {
                out.iter_mut()
                    .zip(self.residual.chunks_exact(n))
                    .for_each(|(g, u)| *g = column.dot(u));
            }
        }
    }

    /// Accounts for a `change` of the coefficients in `slots`.
    fn subtract_fit(&mut self, sub: &Subproblem, slots: Range<usize>, change: &[f64]) {
        let (q, weights) = (sub.n_outputs(), self.curvature.diagonal());
        if let Some(single) = &mut self.single {
            let moved = slots.clone().zip(change).filter(|(_, change)| **change != 0.0);
            moved.for_each(|(slot, &change)| single.subtract_fit(slot, change));
        } else if q == 1 {
            let column = |j| sub.columns.column(slots.start + j);
            subtract_columns(column, change, weights, &mut self.residual);
        }
        for (slot, change) in slots.zip(change.chunks_exact(q)) {
            if q > 1 {
                self.subtract_row(sub, sub.columns.column(slot), change);
            }
            self.shift_sums(slot, change);
        }
    }

    /// Takes the fit of one column, with a `change` for each output, out of the residual.
    fn subtract_row(&mut self, sub: &Subproblem, column: Column, change: &[f64]) {
        if self.interleaves(sub) {
            self.interleaved.subtract_fit(column, change);
        } else {
            self.curvature.subtract_fit(column, change, &mut self.residual);
        }
    }
}
