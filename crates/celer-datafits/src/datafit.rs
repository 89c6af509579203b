//! The loss of all samples.

/// How far a direction may go against one sample, relative to its size there, and still count as
/// lowering every sample's loss. Directions come from linear solves that keep about nine digits.
pub const RECESSION_SLACK: f64 = 1e-7;

/// A smooth convex function F of the linear predictor, whose q outputs of length n follow one
/// another. Values are measured from the saturated model, so F ≥ 0.
pub trait Datafit: Sync {
    /// n.
    fn n_samples(&self) -> usize;

    /// q.
    fn n_outputs(&self) -> usize;

    /// The samples' positive weights, unless all are 1.
    fn weights(&self) -> Option<&[f64]>;

    /// F(z).
    fn value(&self, predictor: &[f64]) -> f64;

    /// The loss of the saturated model, which [`value`](Self::value) leaves out.
    fn saturated_value(&self) -> f64 {
        0.0
    }

    /// −∇F(z).
    fn residual(&self, predictor: &[f64], out: &mut [f64]);

    /// Brings −∇F(z) up to date after z changed in `rows` only.
    fn update_residual(&self, predictor: &[f64], _rows: &[u32], out: &mut [f64]) {
        self.residual(predictor, out);
    }

    /// Sample i has the Hessian diag(dᵢ) − cᵢcᵢᵀ. `coupling`, for c, is empty when q = 1.
    fn curvature(&self, predictor: &[f64], diagonal: &mut [f64], coupling: &mut [f64]);

    /// For a loss with straight parts, the diagonal of a quadratic that touches it and lies above.
    fn majorant(&self, _predictor: &[f64]) -> Option<Vec<f64>> {
        None
    }

    /// −F*(−scale · θ), which is −∞ outside the conjugate's domain.
    fn dual_value(&self, theta: &[f64], scale: f64) -> f64;

    /// A bound on the Hessian of a sample of weight 1.
    fn lipschitz(&self) -> Option<f64>;

    /// Whether F is half the weighted squared error.
    fn is_quadratic(&self) -> bool {
        false
    }

    /// Whether F falls for ever along `direction`, from any point. Each sample's entries were added
    /// up from terms whose absolute values sum to its one of the `sizes`.
    fn recedes(&self, direction: &[f64], sizes: &[f64]) -> bool;
}
