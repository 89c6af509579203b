//! Minimising the model over one block of coefficients.

use std::ops::Range;

use celer_linalg::internal::{Column, column_products, subtract_columns};

use super::QuadraticModel;
use super::block_step::{BlockHessian, BlockScratch, descend, largest_eigenvalue};
use celer_solvers::Subproblem;

/// Features up to which a group's own Hessian is formed. A larger one takes plain gradient steps,
/// as its Hessian would exceed 8 MB.
const LARGEST_HESSIAN: usize = 1024;

impl QuadraticModel {
    fn block_hessian(&mut self, sub: &Subproblem, index: usize) -> BlockHessian {
        let slots = sub.members[index].slots.clone();
        let (size, bound) = (slots.len(), self.diagonal[slots.clone()].iter().sum());
        if size == 1 && self.curvature.is_coupled() {
            return BlockHessian { matrix: self.coupled.hessian(slots.start).to_vec(), bound };
        } else if size == 1 || size > LARGEST_HESSIAN || sub.n_outputs() > 1 {
            return BlockHessian { matrix: vec![], bound };
        }
        let mut matrix = vec![0.0; size * size];
        self.scratch.clear();
        self.scratch.resize(sub.n_samples(), 0.0);
        for (a, slot) in slots.clone().enumerate() {
            let column = sub.columns.column(slot);
            column.add_weighted_to(1.0, self.curvature.diagonal(), &mut self.scratch);
            for (b, other) in slots.clone().enumerate().take(a) {
                let centring =
                    self.means.get(slot).map_or(0.0, |m| m * self.means[other] * self.total);
                matrix[a * size + b] = sub.columns.column(other).dot(&self.scratch) - centring;
                matrix[b * size + a] = matrix[a * size + b];
            }
            matrix[a * size + a] = self.diagonal[slot];
            column.for_each(|row, _| self.scratch[row] = 0.0);
        }
        BlockHessian { bound: largest_eigenvalue(&matrix, size), matrix }
    }

    /// Improves the member at `index`. Returns the length of the move, as the model measures it.
    pub(super) fn visit_block(
        &mut self,
        sub: &Subproblem,
        index: usize,
        work: &mut BlockScratch,
    ) -> f64 {
        let (member, q) = (&sub.members[index], sub.n_outputs());
        work.gradient.resize(member.span(q).len(), 0.0);
        self.products(sub, member.slots.clone(), &mut work.gradient);
        for (slot, gradient) in member.slots.clone().zip(work.gradient.chunks_exact_mut(q)) {
            self.centre(slot, gradient);
        }
        let at_zero = self.coef[member.span(q)].iter().all(|&b| b == 0.0);
        let penalty = sub.objective.penalty;
        if at_zero
            && penalty.radius(member.block) > 0.0
            && penalty.dual_norm(member.block, &work.gradient) < sub.lambda
        {
            return 0.0;
        }
        let hessian = self.hessians[index].take().unwrap_or_else(|| self.block_hessian(sub, index));
        let length = descend(sub, index, &hessian, &mut self.coef[member.span(q)], work);
        self.hessians[index] = Some(hessian);
        if work.change.iter().any(|&d| d != 0.0) {
            self.subtract_fit(sub, member.slots.clone(), &work.change);
        }
        length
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
