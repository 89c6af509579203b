//! The residual that a Newton step predicted, as a dual direction.
//!
//! Rescaling the true residual proves a gap of about the root of what is left to gain, so a proof
//! takes twice the digits that the coefficients need. The model's residual u − HXδ meets the dual
//! constraints as exactly as the model was solved, whatever H was. Its gap is then the square of the
//! model's error, which saves the last Newton steps. It is checked like any other direction.

use celer_datafits::internal::Curvature;
use celer_linalg::internal::{difference, dot};

use crate::stopping::LEFT_TO_GAIN;
use celer_solvers::Iterate;
use celer_solvers::Subproblem;

/// Entries of X, times the outputs, below which another Newton step takes microseconds, and is worth its extra digits.
const SMALL_PROBLEM: usize = 1 << 17;
/// The most of the tolerance that the model's error may use, and the most of the loss.
const SHARE_OF_TOLERANCE: f64 = 0.2;
const SHARE_OF_LOSS: f64 = 1e-7;
/// Below the default tolerance the error allowed falls with its square, as that of a true residual
/// does, for whoever tightens it wants accurate coefficients. This factor joins the two rules.
const SQUARED_TOLERANCE: f64 = 1e5;

/// How far the loss was from the model of the last full step.
#[derive(Debug)]
pub(crate) struct Linearisation {
    /// u − HXδ.
    residual: Vec<f64>,
    /// About what is left to gain once the model is solved: (r − that)ᵀ H⁻¹ (r − that) / 2.
    pub(crate) error: f64,
    /// δᵀXᵀHXδ / 2, which is about what the step gained.
    pub(crate) gain: f64,
}

/// The error that a proof of second order may leave in an answer, at this `tolerance` and `loss`. It is 0 where the
/// true residual is to be used.
pub(crate) fn allowed_error(sub: &Subproblem, tolerance: f64, loss: f64) -> f64 {
    let entries = sub.n_samples().saturating_mul(sub.objective.penalty.blocks().n_features());
    if entries.saturating_mul(sub.n_outputs()) < SMALL_PROBLEM {
        return 0.0;
    }
    let most = (SHARE_OF_TOLERANCE * tolerance).min(SHARE_OF_LOSS * loss);
    most.min(SQUARED_TOLERANCE * tolerance * (tolerance / loss)).max(LEFT_TO_GAIN * tolerance)
}

impl Linearisation {
    /// For the step `from` one point `to` another, which assumed this `curvature`.
    pub(crate) fn new(curvature: &Curvature, from: &Iterate, to: &Iterate) -> Self {
        let (fit, mut residual) =
            (difference(&to.predictor, &from.predictor), from.residual.clone());
        curvature.apply(-1.0, &fit, &mut residual);
        let gain = 0.5 * (dot(&from.residual, &fit) - dot(&residual, &fit));
        let miss = difference(&to.residual, &residual);
        let weights = curvature.diagonal().unwrap_or_default().iter();
        let scaled: Vec<f64> =
            miss.iter().zip(weights).map(|(m, h)| m / h.max(f64::MIN_POSITIVE)).collect();
        Self { residual, error: 0.5 * dot(&miss[..scaled.len()], &scaled), gain }
    }

    /// Hands the model's residual to `iterate` for its gap check, if that is within the loss's domain
    /// and gives away no more than is `allowed`. Returns whether it did.
    pub(crate) fn offer(self, sub: &Subproblem, iterate: &mut Iterate, allowed: f64) -> bool {
        // Fenchel and Young's gap between the predictor and that residual.
        let exact_error = || {
            let dual = sub.objective.datafit.dual_value(&self.residual, 1.0);
            iterate.loss + dot(&self.residual, &iterate.predictor) - dual
        };
        let is_close = self.error <= allowed && exact_error() <= 2.0 * allowed;
        if is_close {
            iterate.model_residual = self.residual;
        }
        is_close
    }
}
