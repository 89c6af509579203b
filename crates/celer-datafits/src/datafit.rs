//! The loss of all samples.

use std::sync::Arc;

use crate::dual_bound::DualBound;
use crate::hazard::Hazard;
use crate::low_rank::LowRank;
use crate::self_concordance::SelfConcordance;

/// How far a direction may go against one sample, relative to its size there, and still count as
/// lowering every sample's loss. Directions come from linear solves that keep about nine digits.
pub const RECESSION_SLACK: f64 = 1e-7;

/// A loss below this share of the saturated model's is rounding: a few dozen units in its last place.
pub const NOTHING_TO_EXPLAIN: f64 = 64.0 * f64::EPSILON;

/// A convex function F of the linear predictor, whose q outputs of length n follow one
/// another. Values are measured from the saturated model, so F ≥ 0.
///
/// [`Loss::datafit`](crate::Loss::datafit) makes one. For a loss of your own that is a sum over samples, write
/// a [`PointwiseLoss`](crate::PointwiseLoss) instead.
pub trait Datafit: Send + Sync {
    /// The number of samples, n.
    fn n_samples(&self) -> usize;

    /// The number of outputs, q.
    fn n_outputs(&self) -> usize;

    /// The samples' positive weights, unless all are 1.
    fn weights(&self) -> Option<&[f64]>;

    /// F(z), for a `predictor` z of nq entries.
    fn value(&self, predictor: &[f64]) -> f64;

    /// The loss of the saturated model, which [`value`](Self::value) leaves out.
    #[doc(hidden)]
    fn saturated_value(&self) -> f64 {
        0.0
    }

    /// Writes −∇F(z) to `out`: y − z for least squares. Both have nq entries. At a kink of the quantile
    /// or square-root loss, it is one of the subgradients.
    fn residual(&self, predictor: &[f64], out: &mut [f64]);

    /// [`residual`](Self::residual) and [`value`](Self::value) at once, which may share their work.
    #[doc(hidden)]
    fn value_and_residual(&self, predictor: &[f64], out: &mut [f64]) -> f64 {
        self.residual(predictor, out);
        self.value(predictor)
    }

    /// Brings −∇F(z) up to date after z changed in `rows` only.
    #[doc(hidden)]
    fn update_residual(&self, predictor: &[f64], _rows: &[u32], out: &mut [f64]) {
        self.residual(predictor, out);
    }

    /// Sample i has the Hessian diag(dᵢ) − cᵢcᵢᵀ. `coupling`, for c, is empty when q = 1.
    fn curvature(&self, predictor: &[f64], diagonal: &mut [f64], coupling: &mut [f64]);

    /// Where samples interact, what the Hessian has less than that diagonal, which then only bounds it.
    #[doc(hidden)]
    fn low_rank(&self, _predictor: &[f64]) -> Option<Arc<dyn LowRank>> {
        None
    }

    /// What stands in for the [`curvature`](Self::curvature) when a dual point is corrected.
    #[doc(hidden)]
    fn dual_curvature(&self, predictor: &[f64], diagonal: &mut [f64], coupling: &mut [f64]) {
        self.curvature(predictor, diagonal, coupling);
    }

    /// For a loss with straight parts, the diagonal of a quadratic that touches it and lies above.
    #[doc(hidden)]
    fn majorant(&self, _predictor: &[f64]) -> Option<Vec<f64>> {
        None
    }

    /// −F*(−scale · θ), which is −∞ outside the conjugate's domain.
    fn dual_value(&self, theta: &[f64], scale: f64) -> f64;

    /// For a conjugate without a closed form, a bound on that value for a θ that is the residual at
    /// `predictor`, less the Hessian there times `shift`. That may be empty. Any other θ gets none.
    #[doc(hidden)]
    fn dual_bound(&self, _theta: &[f64], _predictor: &[f64], _shift: &[f64]) -> Option<DualBound> {
        None
    }

    /// For survival data, the baseline hazard that goes with `predictor`.
    #[doc(hidden)]
    fn hazard(&self, _predictor: &[f64]) -> Option<Hazard> {
        None
    }

    /// A bound on the Hessian of a sample of weight 1.
    fn lipschitz(&self) -> Option<f64>;

    /// Whether F is half the weighted squared error.
    #[doc(hidden)]
    fn is_quadratic(&self) -> bool {
        false
    }

    /// The same loss seen sample by sample, if it is a softmax or a sum of smooth terms with one output.
    #[doc(hidden)]
    fn by_samples(&self) -> Option<&dyn SampleLosses> {
        None
    }

    /// What the solvers need of a loss that has kinks.
    #[doc(hidden)]
    fn nonsmooth(&self) -> Option<&dyn Nonsmooth> {
        None
    }

    /// Whether F falls for ever along `direction`, from any point. Each sample's entries were added
    /// up from terms whose absolute values sum to its one of the `sizes`.
    fn recedes(&self, direction: &[f64], sizes: &[f64]) -> bool;
}

/// A loss that is a sum over samples, of which any run can be evaluated alone.
pub trait SampleLosses: Sync {
    /// How fast each sample's curvature can change.
    fn self_concordance(&self) -> SelfConcordance;

    /// Replaces the predictors in `run`, of the samples from `first` on, by their weighted residuals.
    /// Writes their weighted `losses`, not measured from the saturated model, and `curvatures`. A softmax has a run
    /// for each class in turn, and its curvatures are the weighted probabilities, which make up its Hessian.
    fn evaluate(&self, first: usize, run: &mut [f64], losses: &mut [f64], curvatures: &mut [f64]);
}

/// A loss F(z) = max θᵀ(y − z) over a convex set of θ, which is the domain of its dual. Its
/// [`residual`](Datafit::residual) is only one of its subgradients.
pub trait Nonsmooth {
    /// What it is made of.
    fn kinks(&self) -> Kinks<'_>;

    /// The intercept that minimises the loss, exactly, beside this `offset`.
    fn best_intercept(&self, offset: Option<&[f64]>) -> f64;

    /// The augmented Lagrangian: that maximum less `width` · Σ (θᵢ − centreᵢ)² / 2sᵢ, up to a constant.
    /// It is smooth, its residuals lie in the same set, and the `width` has the units of y.
    fn smoothed(&self, width: f64, centre: &[f64]) -> Box<dyn Datafit>;
}

/// The kinds of loss with kinks. Each has a faster method than smoothing, for most problems.
pub enum Kinks<'a> {
    /// A sum of pinball losses, which makes a Lasso a linear programme.
    Pinball {
        /// The slope above the fit. That below is τ − 1.
        tau: f64,
        /// y.
        targets: &'a [f64],
    },
    /// The root of 2n times this least-squares loss.
    Root(Box<dyn Datafit>),
}
