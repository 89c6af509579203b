//! Whether a smaller alpha could explain any more of the rows that a model is fitted to.

use celer_penalties::internal::RIDGE_GRID_RATIO;

use crate::{Fit, Glm, PenaltyKind, Response};

/// The share of the deviance that is left when a model separates its classes or times, or has about as
/// many coefficients as rows. It is glmnet's.
const SATURATED: f64 = 1e-3;
/// The same for any other model, whose noise may be far smaller than its signal. Rounding comes next.
const EXACT: f64 = 1e-10;
/// The share of the remaining deviance that is not worth halving alpha for. Predictions then move by about
/// a hundredth of the noise.
const LEAST_GAIN: f64 = 1e-4;

/// How well the model at one alpha fits its own rows.
#[derive(Clone, Copy)]
pub(crate) struct Training {
    pub(crate) alpha: f64,
    /// The share of the null model's deviance that is left.
    pub(crate) unexplained: f64,
    /// The size of the support.
    pub(crate) n_used: usize,
}

impl Training {
    pub(crate) fn new(alpha: f64, loss: f64, null_loss: f64, n_used: usize) -> Self {
        let unexplained = if null_loss > 0.0 { loss.max(0.0) / null_loss } else { 0.0 };
        Self { alpha, unexplained, n_used }
    }

    pub(crate) fn of(fit: &Fit) -> Self {
        Self::new(fit.alpha, fit.loss, fit.null_objective, fit.model.support().len())
    }
}

/// Judges the fits of `glm` to data of this shape.
#[derive(Clone, Copy)]
pub(crate) struct Saturation<'a> {
    pub(crate) glm: &'a Glm,
    pub(crate) n_rows: usize,
    pub(crate) n_features: usize,
    /// The alphas down to the grid's usual depth.
    pub(crate) n_alphas: usize,
}

impl Saturation<'_> {
    /// Whether `fit` leaves nothing to explain.
    pub(crate) fn is_perfect(&self, fit: Training) -> bool {
        let can_separate = matches!(self.glm.loss.response(), Response::Class | Response::Risk);
        fit.unexplained <= if can_separate { SATURATED } else { EXACT }
    }

    /// Whether `fit` all but interpolates its rows, by the sheer number of its features.
    pub(crate) fn interpolates(&self, fit: Training) -> bool {
        fit.unexplained <= SATURATED && 2 * fit.n_used >= self.n_rows
    }

    /// Whether the last of the `fits`, which start at alpha_max, has gained nothing, and no later one will.
    pub(crate) fn has_levelled_off(&self, fits: &[Training]) -> bool {
        let (Some(last), Some(before)) = (fits.last(), at_twice_the_alpha(fits)) else {
            return false;
        };
        let least_gain = LEAST_GAIN * last.unexplained;

        // A path can stand still between a strong feature and weak ones. A feature that would explain a share g
        // enters by √g times the Lasso's alpha_max, or g times that under adaptive weights.
        let is_adaptive = self.glm.penalty_kind == PenaltyKind::Adaptive;
        let entry = if is_adaptive { least_gain } else { least_gain.sqrt() };
        let lasso_alpha_max = fits[0].alpha * self.glm.l1_ratio.max(RIDGE_GRID_RATIO);
        // That says nothing of a column on a smaller scale than the others.
        let may_hide_columns =
            !self.glm.standardize && last.n_used < self.n_features && fits.len() < self.n_alphas;

        fits[before].unexplained - last.unexplained <= least_gain
            && last.alpha <= entry * lasso_alpha_max
            && !may_hide_columns
    }
}

/// The position of the last of the `fits` whose alpha is at least twice that of the very last.
pub(crate) fn at_twice_the_alpha(fits: &[Training]) -> Option<usize> {
    let last = fits.last()?;
    fits.iter().rposition(|fit| fit.alpha >= 2.0 * last.alpha)
}
