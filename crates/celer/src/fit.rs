//! Fitted models with their certificates.

use crate::{Error, Matrix, Model, Proof, Status, Work};

/// A model fitted at one alpha, and the proof of how good it is.
///
/// No coefficients have an objective below [`dual_objective`](Self::dual_objective), so these are
/// within [`gap`](Self::gap) of the best. That holds whatever the [`status`](Self::status). For the
/// adaptive Lasso, MCP, SCAD and the relaxed fit, [`proof`](Self::proof) says what holds instead.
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
    /// The mean loss above that of a perfect fit.
    pub(crate) loss: f64,
    /// The weighted standard deviation of each feature of the support.
    pub(crate) deviations: Vec<f64>,
    pub(crate) dual_point: Option<Vec<f64>>,
    pub(crate) proof: Proof,
    pub(crate) status: Status,
    pub(crate) diverging: Vec<usize>,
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

    /// What the gap proves.
    pub fn proof(&self) -> Proof {
        self.proof
    }

    /// The objective with the intercept and offsets alone, above that of a perfect fit. The
    /// tolerance is relative to it.
    pub fn null_objective(&self) -> f64 {
        self.null_objective
    }

    /// The share of the null model's deviance that the fit explains on its own data: R² for the squared
    /// loss with an intercept. It is 0 where there is nothing to explain.
    pub fn deviance_explained(&self) -> f64 {
        let is_empty = self.model.support().is_empty() || self.null_objective == 0.0;
        if is_empty { 0.0 } else { 1.0 - self.loss.max(0.0) / self.null_objective }
    }

    /// For each feature of the [support](Model::support), its coefficient times its weighted standard
    /// deviation, which does not depend on its unit. Several outputs give their Euclidean norm.
    pub fn standardized_sizes(&self) -> Vec<f64> {
        let size = |row: &[f64]| match row {
            [b] => *b,
            _ => row.iter().fold(0.0, |norm, &b| b.hypot(norm)),
        };
        let rows = self.model.support_coef().chunks_exact(self.model.n_outputs());
        rows.zip(&self.deviations).map(|(row, deviation)| size(row) * deviation).collect()
    }

    /// The features in use with their [standardised sizes](Self::standardized_sizes), the largest in
    /// absolute value first.
    pub fn ranked_features(&self) -> Vec<(usize, f64)> {
        let mut ranked: Vec<_> =
            self.model.support().iter().copied().zip(self.standardized_sizes()).collect();
        ranked.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
        ranked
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

    /// Under [`Status::NoFiniteSolution`], the features that carry the direction along which the loss falls
    /// for ever, the most responsible first. It is empty under any other status.
    pub fn diverging_features(&self) -> &[usize] {
        if self.status == Status::NoFiniteSolution { &self.diverging } else { &[] }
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
