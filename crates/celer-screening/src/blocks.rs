//! What the loops ask of one block of the penalty, on a design.

use celer_linalg::internal::Prepared;
use celer_solvers::internal::Objective;

/// Whether `block` has no penalty at `lambda`, so that it must always be in the working set.
pub(crate) fn is_unpenalised(objective: Objective, block: usize, lambda: f64) -> bool {
    let weight = objective.penalty.block_weight(block);
    weight == 0.0 || (lambda == 0.0 && weight.is_finite())
}

/// The Frobenius norm of a block's columns, or 0 if it can never leave 0.
pub(crate) fn length(x: &Prepared, objective: Objective, block: usize) -> f64 {
    if objective.penalty.block_weight(block).is_infinite() {
        return 0.0;
    }
    let norms = objective.penalty.blocks().features(block).map(|j| x.norms()[j]);
    norms.reduce(f64::hypot).unwrap_or(0.0)
}

/// The most bytes that packing the columns of `blocks` takes.
pub(crate) fn packing_bytes<'b>(
    x: &Prepared,
    objective: Objective,
    blocks: impl IntoIterator<Item = &'b usize>,
) -> usize {
    let features = blocks.into_iter().flat_map(|&block| objective.penalty.blocks().features(block));
    features.map(|j| x.packing_bytes(j)).sum()
}
