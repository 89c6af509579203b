//! Projecting by preconditioned conjugate gradients on ZᵀHZ w = Zᵀθ − targets.
//!
//! The matrix is never formed, and the errors are recomputed from θ at each step, as in CGLS. So
//! this serves sparse columns in any number, and columns too nearly collinear for a Cholesky factor
//! of their products to be more than a preconditioner.

use celer_datafits::internal::Curvature;
use celer_linalg::internal::{axpy, dot};

use super::constraints::Constraints;

/// Errors whose preconditioned squares are below this share of ‖θ‖² / (mean curvature) are at the
/// rounding of the products: it is (64 ε)².
const ROUNDING_FLOOR: f64 = 2e-28;
/// Steps without a new least error that end the search, beside as many as it took to get there.
/// The errors of conjugate gradients are not monotone. The number is arbitrary.
const PATIENCE: usize = 30;
/// A longer step follows a direction in which the columns cancel to within 1e-11, given a factor
/// with a jitter of 1e-14. No coefficients could be found to match the dual point that it leads to.
const LONGEST_STEP: f64 = 1e8;
/// Steps between two chances to stop.
const STEPS_PER_TICK: usize = 16;

type Preconditioner<'a> = &'a dyn Fn(&mut [f64]);

/// Moves `direction` along HZ until it meets the `constraints`, for `most_steps` at most, and adds
/// the weights of that move to `weights`. `precondition` multiplies by an approximation of
/// (ZᵀHZ)⁻¹. Returns whether all constraints were seen to be met.
pub(crate) fn project(
    (constraints, curvature): (&Constraints, &Curvature),
    (precondition, most_steps): (Preconditioner, usize),
    (direction, weights): (&mut [f64], &mut Vec<f64>),
    proceed: &mut dyn FnMut() -> bool,
) -> bool {
    let mean_curvature =
        curvature.diagonal().map_or(1.0, |d| d.iter().sum::<f64>() / d.len() as f64);
    let (mut search, mut last): (Vec<f64>, Option<(Vec<f64>, f64)>) = (vec![], None);
    let (mut least, mut least_at, mut at_floor) = (f64::INFINITY, 0, false);
    for step in 0..most_steps {
        let mut errors = constraints.errors(direction);
        if constraints.met(direction, &errors).all(|met| met) {
            return true;
        }
        if step > 2 * least_at + PATIENCE || ((step + 1) % STEPS_PER_TICK == 0 && !proceed()) {
            return false;
        }

        // At the floor, chasing the rounding of long columns would keep disturbing the short ones,
        // whose own rounding is far smaller. So only those that still fail are corrected.
        if at_floor {
            let met: Vec<bool> = constraints.met(direction, &errors).collect();
            errors.iter_mut().zip(met).filter(|(_, met)| *met).for_each(|(error, _)| *error = 0.0);
            last = None;
        }
        let mut descent = errors.clone();
        precondition(&mut descent);
        let size = dot(&errors, &descent);
        if size < least {
            (least, least_at) = (size, step);
        }
        at_floor |= size * mean_curvature <= ROUNDING_FLOOR * dot(direction, direction);

        // Polak and Ribière's update, which restarts itself when rounding has spoilt conjugacy.
        if let Some((last_errors, last_size)) = &last {
            let share = ((size - dot(last_errors, &descent)) / last_size).max(0.0);
            axpy(share, &search, &mut descent);
        }
        search = descent;

        // The exact line search.
        let fit = constraints.combine(&search);
        let mut change = vec![0.0; fit.len()];
        curvature.apply_whole(1.0, &fit, &mut change);
        let length = dot(&errors, &search) / dot(&fit, &change);
        if length.is_nan() || length.abs() > LONGEST_STEP {
            return false;
        }
        axpy(-length, &change, direction);
        constraints.tidy(direction);
        weights.resize(search.len(), 0.0);
        axpy(length, &search, weights);
        last = Some((errors, size));
    }
    false
}

/// The inverse of the diagonal of ZᵀHZ, for `outputs` outputs: Jacobi's preconditioner.
pub(crate) fn inverse_diagonal(
    constraints: &Constraints,
    curvature: &Curvature,
    outputs: usize,
) -> Vec<f64> {
    let mut weights = vec![0.0; constraints.columns[0].n_samples()];
    let mut inverses = vec![];
    for output in 0..outputs {
        curvature.entries(output, output, &mut weights);
        let squares = constraints.columns.iter().map(|x| x.moments(Some(&weights)).1);
        inverses.extend(squares.map(|squares| if squares > 0.0 { 1.0 / squares } else { 0.0 }));
    }
    inverses
}
