//! Fitted models with their certificates.

use crate::{Error, Matrix, Model, Status, Work};

/// A model fitted at one alpha, and the proof of how good it is.
///
/// No coefficients have an objective below [`dual_objective`](Self::dual_objective), so these are
/// within [`gap`](Self::gap) of the best. That holds whatever the [`status`](Self::status).
///
/// ```
/// use celer::{Dataset, Glm, Matrix};
///
/// let (column, y, alpha) = ([1.0, 2.0, 4.0], [1.0, 3.0, 4.0], 0.1);
/// let fit = Glm::default().fit(&Dataset::new(Matrix::col_major(&column, 3, 1)?, &y)?, alpha)?;
///
/// // The proof can be checked without trusting the solver: θ is feasible, and has this value.
/// let theta = fit.dual_point().unwrap();
/// let dot = |v: &[f64]| v.iter().zip(theta).map(|(v, theta)| v * theta).sum::<f64>();
/// assert!(dot(&[1.0; 3]).abs() < 1e-12 && dot(&column).abs() < alpha + 1e-12);
/// let lower_bound = dot(&y) - 3.0 * dot(theta) / 2.0;
/// assert!(fit.objective() - lower_bound < fit.gap() + 1e-12);
/// # Ok::<(), celer::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Fit {
    pub(crate) alpha: f64,
    pub(crate) model: Model,
    pub(crate) objective: f64,
    pub(crate) dual_objective: f64,
    pub(crate) gap: f64,
    pub(crate) null_objective: f64,
    pub(crate) dual_point: Option<Vec<f64>>,
    pub(crate) status: Status,
    pub(crate) work: Work,
}

impl Fit {
    /// The weight of the penalty.
    pub fn alpha(&self) -> f64 {
        self.alpha
    }

    /// The coefficients and intercept.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The model without its certificate.
    pub fn into_model(self) -> Model {
        self.model
    }

    /// All coefficients, as [`Model::coef`] lays them out.
    pub fn coef(&self) -> Vec<f64> {
        self.model.coef()
    }

    /// The intercept of each output, as [`Model::intercept`] gives it.
    pub fn intercept(&self) -> &[f64] {
        self.model.intercept()
    }

    /// The expected target for each row of `x`, as [`Model::predict`] gives it.
    pub fn predict<'a>(&self, x: impl Into<Matrix<'a>>) -> Result<Vec<f64>, Error> {
        self.model.predict(x)
    }

    /// The objective of the model.
    pub fn objective(&self) -> f64 {
        self.objective
    }

    /// The dual objective of the dual point: a lower bound on every model's objective.
    pub fn dual_objective(&self) -> f64 {
        self.dual_objective
    }

    /// The objective less the dual objective. It is never smaller than their rounding.
    pub fn gap(&self) -> f64 {
        self.gap
    }

    /// The objective with the intercept and offsets alone, above that of a perfect fit. The
    /// tolerance is relative to it.
    pub fn null_objective(&self) -> f64 {
        self.null_objective
    }

    /// The feasible dual point θ, with n entries for each output. For the Lasso it tends to the
    /// residual over n, and |xⱼᵀθ| ≤ alpha vⱼ for every (standardised) column. A path keeps it only
    /// [on request](crate::Glm::keep_dual_points).
    pub fn dual_point(&self) -> Option<&[f64]> {
        self.dual_point.as_deref()
    }

    /// Why the solve ended.
    pub fn status(&self) -> Status {
        self.status
    }

    /// Whether the gap is within the tolerance, for a solution that exists.
    pub fn converged(&self) -> bool {
        self.status == Status::Converged
    }

    /// What the solve took.
    pub fn work(&self) -> Work {
        self.work
    }
}

/// Fits for falling values of alpha. Each stores only its non-zero coefficients.
#[derive(Clone, Debug)]
pub struct Path {
    fits: Vec<Fit>,
}

impl Path {
    pub(crate) fn new(fits: Vec<Fit>) -> Self {
        Self { fits }
    }

    /// A fit for each alpha. If the path was cancelled, or ran out of time or memory, they end with
    /// the one whose status says so.
    pub fn fits(&self) -> &[Fit] {
        &self.fits
    }

    /// The same, by value.
    pub fn into_fits(self) -> Vec<Fit> {
        self.fits
    }

    /// The alpha of each fit.
    pub fn alphas(&self) -> Vec<f64> {
        self.fits.iter().map(Fit::alpha).collect()
    }

    /// Whether every fit converged.
    pub fn converged(&self) -> bool {
        self.fits.iter().all(Fit::converged)
    }

    /// The [passes](Work::passes) over X of the whole path.
    pub fn passes(&self) -> usize {
        self.fits.iter().map(|fit| fit.work.passes()).sum()
    }
}
