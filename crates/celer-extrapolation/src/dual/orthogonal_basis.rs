//! Projecting through an orthogonal basis of the columns, for those that nearly cancel.
//!
//! ZᵀHZ has the square of Z's condition number, so twelve raw powers leave it no digits. Gram and
//! Schmidt's method gives Z = QR with QᵀHQ = I from the columns themselves, and the correction is
//! then HQ R⁻ᵀ (Zᵀθ − targets). Q is dense and is not kept, so this is a last resort.

use celer_datafits::internal::Curvature;
use celer_linalg::internal::{axpy, dot};

use super::constraints::Constraints;

/// Multiply-adds of one orthogonalisation, at most: a fraction of a second.
const MOST_WORK: usize = 1 << 28;
/// A column is dependent if orthogonalising leaves less than this share of its squares. No
/// coefficients could be found to match a dual point that was corrected along less.
const DEPENDENT: f64 = 1e-22;
/// Corrections with one basis, at most. The first or second leaves only rounding.
const CORRECTIONS: usize = 6;

/// A column of Q, with the column of R that goes with it.
struct Axis {
    /// The equality whose column it came from.
    equality: usize,
    fit: Vec<f64>,
    /// That column's products with the earlier axes, and the length of what they left of it.
    overlaps: Vec<f64>,
    length: f64,
}

/// Moves `direction` along HZ until it meets the `constraints`, with a basis of `most_entries` at most.
/// If they were seen to be met, returns the change of the predictor that the move stands for.
pub(crate) fn project(
    (constraints, curvature): (&Constraints, &Curvature),
    most_entries: usize,
    direction: &mut [f64],
    proceed: &mut dyn FnMut() -> bool,
) -> Option<Vec<f64>> {
    let (count, length) = (constraints.columns.len(), direction.len());
    // The outputs of a softmax's residual sum to 0, so the equalities of the last follow from the others.
    let outputs = length / constraints.columns[0].n_samples() - usize::from(curvature.is_coupled());
    let size = outputs * count;
    let entries = size.saturating_mul(length);
    (entries <= most_entries && entries.saturating_mul(size) <= MOST_WORK).then_some(())?;

    let mut axes = vec![];
    for equality in 0..size {
        proceed().then_some(())?;
        let axis = orthogonalise((constraints, curvature), &axes, equality, length);
        axes.extend(axis);
    }

    let mut shift = vec![0.0; length];
    let mut errors = constraints.errors(direction);
    for _ in 0..CORRECTIONS {
        // Forward substitution with Rᵀ.
        let (mut steps, mut fit) = (vec![], vec![0.0; length]);
        for axis in &axes {
            let step = (errors[axis.equality] - dot(&axis.overlaps, &steps)) / axis.length;
            axpy(step, &axis.fit, &mut fit);
            steps.push(step);
        }
        curvature.apply_whole(-1.0, &fit, direction);
        if curvature.is_coupled() {
            balance_rows(direction, constraints.columns[0].n_samples());
        }
        constraints.tidy(direction);
        axpy(1.0, &fit, &mut shift);
        errors = constraints.errors(direction);
        if constraints.met(direction, &errors).all(|met| met) {
            return Some(shift);
        }
    }
    None
}

/// What the `axes` leave of the column of `equality`, as a vector of this `length`, unless that is rounding.
fn orthogonalise(
    (constraints, curvature): (&Constraints, &Curvature),
    axes: &[Axis],
    equality: usize,
    length: usize,
) -> Option<Axis> {
    let (n, count) = (constraints.columns[0].n_samples(), constraints.columns.len());
    let mut fit = vec![0.0; length];
    constraints.columns[equality % count].add_to(1.0, &mut fit[equality / count * n..][..n]);
    let times_hessian = |fit: &[f64]| {
        let mut product = vec![0.0; length];
        curvature.apply_whole(1.0, fit, &mut product);
        product
    };
    let mut bent = times_hessian(&fit);
    let (whole, mut overlaps) = (dot(&fit, &bent), vec![0.0; axes.len()]);
    // The second round takes out the rounding of the first.
    for _ in 0..2 {
        for (axis, sum) in axes.iter().zip(&mut overlaps) {
            let overlap = dot(&axis.fit, &bent);
            axpy(-overlap, &axis.fit, &mut fit);
            *sum += overlap;
        }
        bent = times_hessian(&fit);
    }
    let squares = dot(&fit, &bent);
    (squares > DEPENDENT * whole).then(|| {
        let length = squares.sqrt();
        fit.iter_mut().for_each(|entry| *entry /= length);
        Axis { equality, fit, overlaps, length }
    })
}

/// Makes the outputs of each of `n` samples sum to 0 again, after the rounding of a long move. The largest
/// takes the difference, as the others may be too small to keep their signs.
fn balance_rows(direction: &mut [f64], n: usize) {
    for sample in 0..n {
        let sum: f64 = direction[sample..].iter().step_by(n).sum();
        let row = direction[sample..].iter_mut().step_by(n);
        row.max_by(|a, b| a.abs().total_cmp(&b.abs())).into_iter().for_each(|entry| *entry -= sum);
    }
}
