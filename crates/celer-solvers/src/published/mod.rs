//! The paper's three solvers.

mod coordinate_descent;
mod prox_newton;
mod proximal_gradient;

pub use coordinate_descent::CoordinateDescent;
pub use prox_newton::ProxNewton;
pub use proximal_gradient::ProximalGradient;

/// An inner solver of the paper.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Solver {
    /// Cyclic coordinate descent, by blocks where the penalty has them. It needs a loss of bounded
    /// curvature.
    CoordinateDescent,
    /// Proximal gradient descent with a fixed step. It needs a loss of bounded curvature.
    ProximalGradient,
    /// Newton directions found by coordinate descent, with a backtracking line search. It needs a
    /// built-in penalty.
    ProxNewton,
}

/// The curvature bound of the loss, and the sum of the sample weights.
fn bound_and_total_weight(sub: &crate::subproblem::Subproblem) -> (f64, f64) {
    let datafit = sub.objective.datafit;
    let total = datafit.weights().map_or(sub.n_samples() as f64, celer_linalg::internal::sum);
    (datafit.lipschitz().unwrap_or(f64::INFINITY), total)
}
