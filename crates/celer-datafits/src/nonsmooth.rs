//! Losses with kinks, and the smooth ones that the solvers take in their place.

use crate::datafit::Datafit;

/// A loss F(z) = max θᵀ(y − z) over a convex set of θ, which is the domain of its dual. Its
/// [`residual`](Datafit::residual) is only one of its subgradients.
pub trait Nonsmooth {
    /// The intercept that minimises the loss, exactly, beside this `offset`.
    fn best_intercept(&self, offset: Option<&[f64]>) -> f64;

    /// The augmented Lagrangian: that maximum less `width` · Σ (θᵢ − centreᵢ)² / 2sᵢ, up to a constant.
    /// It is smooth, its residuals lie in the same set, and the `width` has the units of y.
    fn smoothed(&self, width: f64, centre: &[f64]) -> Box<dyn Datafit>;
}
