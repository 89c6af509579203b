//! Proximal gradient steps within one block of coefficients. The constants were tuned on the group
//! Lasso paths of the peer benchmark.

use celer_linalg::internal::{axpy, dot};

use celer_solvers::Subproblem;

/// Gradient steps on a block's Hessian per visit, at most. They stop once they are this much
/// smaller than the first, or cost as much as the visit's passes over the columns.
const BLOCK_STEPS: usize = 30;
const BLOCK_ACCURACY: f64 = 0.1;
/// Power iterations behind an eigenvalue, and the factor that covers what they miss. A gradient
/// step still descends if the estimate is more than half the truth.
const POWER_STEPS: usize = 12;
const POWER_MARGIN: f64 = 1.05;

/// The model's curvature within a block.
#[derive(Debug)]
pub(super) struct BlockHessian {
    /// The matrix, or nothing if only the bound is used.
    pub(super) matrix: Vec<f64>,
    pub(super) bound: f64,
}

/// Vectors of a block's length.
#[derive(Debug, Default)]
pub(super) struct BlockScratch {
    pub(super) gradient: Vec<f64>,
    pub(super) change: Vec<f64>,
    next: Vec<f64>,
}

/// About the largest eigenvalue of a positive semidefinite `size` × `size` matrix.
pub(super) fn largest_eigenvalue(matrix: &[f64], size: usize) -> f64 {
    let trace: f64 = matrix.iter().step_by(size + 1).sum();
    // An irregular start, which no common structure makes orthogonal to the leading eigenvector.
    let mut v: Vec<f64> = (0..size).map(|i| 1.0 / (1.0 + i as f64)).collect();
    let (mut next, mut length) = (v.clone(), 0.0);
    for _ in 0..POWER_STEPS {
        next.iter_mut()
            .zip(matrix.chunks_exact(size))
            .for_each(|(out, row)| *out = dot(row, &v) / trace);
        length = dot(&next, &next).sqrt();
        v.iter_mut().zip(&next).for_each(|(v, next)| *v = next / length);
    }
    let estimate = POWER_MARGIN * length * trace;
    let largest_entry = matrix.iter().step_by(size + 1).copied().fold(0.0, f64::max);
    if estimate >= largest_entry { estimate.min(trace) } else { trace }
}

/// Proximal gradient steps on one block, whose sum is left in `work.change`. Returns the length
/// of the first, which measures how far from optimal the block was.
pub(super) fn descend(
    sub: &Subproblem,
    index: usize,
    hessian: &BlockHessian,
    coef: &mut [f64],
    work: &mut BlockScratch,
) -> f64 {
    let (member, size) = (&sub.members[index], coef.len());
    let BlockScratch { gradient, change, next } = work;
    change.clear();
    change.resize(size, 0.0);
    if hessian.bound <= 0.0 {
        return 0.0;
    }
    let affordable = sub.columns.column(member.slots.start).cost() / size;
    let steps = if hessian.matrix.is_empty() { 1 } else { affordable.clamp(2, BLOCK_STEPS) };
    let mut first = 0.0;
    for step in 0..steps {
        next.clear();
        next.extend(coef.iter().zip(&*gradient).map(|(b, g)| b + g / hessian.bound));
        sub.prox_of_member(member, hessian.bound, next);
        let mut squares = 0.0;
        for at in 0..size {
            let d = next[at] - std::mem::replace(&mut coef[at], next[at]);
            change[at] += d;
            squares += d * d * hessian.bound;
            if d != 0.0 && step + 1 < steps {
                axpy(-d, &hessian.matrix[at * size..][..size], gradient);
            }
        }
        first = if step == 0 { squares.sqrt() } else { first };
        if squares.sqrt() <= BLOCK_ACCURACY * first {
            break;
        }
    }
    first
}
