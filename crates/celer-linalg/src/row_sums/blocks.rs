//! Sums over a design that hands out its rows in blocks.

use std::ops::Range;

use super::cross_products::{CrossJob, CrossProducts};
use super::fused_pass::{FusedJob, FusedSums, Run};
use super::tasks::Rows;
use super::weights::Weights;
use crate::kernels::axpy;
use crate::matrix::Matrix;
use crate::threads::Threads;

type Visit<'a> = &'a mut dyn FnMut(Matrix<'_>) -> bool;

/// Calls `add` for each block that has some of the `rows`, with their positions among those and their numbers
/// within the block. Returns whether all rows were added.
fn for_each_block(
    rows: Rows,
    blocks: impl FnOnce(Visit),
    mut add: impl FnMut(Matrix, Range<usize>, Rows) -> Option<()>,
) -> bool {
    let mut first_row = 0;
    let mut n_added = 0;
    blocks(&mut |block| {
        let end = rows.indices.partition_point(|&row| row < first_row + block.n_samples());
        let mut indices = &rows.indices[n_added..end];
        let renumbered: Vec<usize>;
        if first_row > 0 {
            renumbered = indices.iter().map(|row| row - first_row).collect();
            indices = &renumbered;
        }
        let fits = block.n_features() == rows.shifts.len();
        if !fits || (end > n_added && add(block, n_added..end, Rows { indices, ..rows }).is_none())
        {
            return false;
        }
        first_row += block.n_samples();
        n_added = end;
        true
    });
    n_added == rows.indices.len()
}

impl CrossJob<'_> {
    /// Forms the products in one pass over the `blocks`.
    pub(crate) fn run_on_blocks(
        &self,
        blocks: impl FnOnce(Visit),
        threads: &Threads,
        proceed: &mut dyn FnMut() -> bool,
    ) -> Option<CrossProducts> {
        let n = self.rows.indices.len();
        let mut total: Option<CrossProducts> = None;
        let is_whole = for_each_block(self.rows, blocks, |block, positions, rows| {
            if positions.len() == n {
                total = Some(CrossJob { rows, ..*self }.run(block, threads, proceed)?);
                return Some(());
            }
            let targets = self.targets.chunks_exact(n).flat_map(|y| &y[positions.clone()]);
            let targets: Vec<f64> = targets.copied().collect();
            let to_weights = |first: usize, vector: usize, run: &mut [f64]| {
                if let Weights::Least(_, to_weights) = self.weights {
                    to_weights(positions.start + first, vector, run);
                }
            };
            let weights = match self.weights {
                Weights::Ones => Weights::Ones,
                Weights::Given(weights) => Weights::Given(&weights[positions.clone()]),
                Weights::Least(coefs, _) => Weights::Least(coefs, &to_weights),
            };
            let job = CrossJob { rows, weights, targets: &targets, ..*self };
            let part = job.run(block, threads, proceed)?;
            match &mut total {
                Some(total) => total.add(&part),
                None => total = Some(part),
            }
            Some(())
        });
        total.filter(|_| is_whole)
    }
}

impl FusedJob<'_> {
    /// Makes one pass over the `blocks`.
    pub(crate) fn run_on_blocks(
        &self,
        blocks: impl FnOnce(Visit),
        threads: &Threads,
        proceed: &mut dyn FnMut() -> bool,
    ) -> Option<FusedSums> {
        let mut total: Option<FusedSums> = None;
        let is_whole = for_each_block(self.rows, blocks, |block, positions, rows| {
            let to_residuals =
                |run: Run| (self.to_residuals)(Run { first: positions.start + run.first, ..run });
            let job = FusedJob { rows, to_residuals: &to_residuals, ..*self };
            let part = job.run(block, threads, proceed)?;
            match &mut total {
                Some(total) => total.add(&part),
                None => total = Some(part),
            }
            Some(())
        });
        total.filter(|_| is_whole)
    }
}

impl FusedSums {
    /// Takes in the sums of the rows that follow.
    pub fn add(&mut self, other: &Self) {
        self.sums.iter_mut().zip(&other.sums).for_each(|(ours, theirs)| ours.add(theirs));
        axpy(1.0, &other.correlations, &mut self.correlations);
        self.rounding = self.rounding.max(other.rounding) + f64::EPSILON;
        for (ours, theirs) in self.predictors.iter_mut().zip(&other.predictors) {
            ours.extend(theirs);
        }
    }
}
