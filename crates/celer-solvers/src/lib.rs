//! Primal steps on a loss, a penalty and some columns of X.
//!
//! A [`Subproblem`] holds the three, an [`Iterate`] is a point of it, and an [`InnerSolver`] improves
//! that point. The paper's solvers are [`CoordinateDescent`], [`ProximalGradient`] and [`ProxNewton`].
//! Nothing here decides when to stop or which features matter: `celer-extrapolation` gives a duality
//! gap, and `celer-screening` working sets.
//!
//! ```
//! use celer_datafits::Loss;
//! use celer_linalg::Matrix;
//! use celer_solvers::{CoordinateDescent, InnerSolver, Iterate, Subproblem};
//!
//! // On orthonormal columns, the Lasso shrinks each target by λ.
//! let x = Matrix::col_major(&[1.0, 0.0, 0.0, 1.0], 2, 2)?;
//! let (datafit, penalty) = (Loss::Squared.datafit(&[3.0, 0.5])?, celer_penalties::lasso(2));
//! let lasso = Subproblem::whole(&x, &*datafit, &penalty, 1.0)?;
//! let mut iterate = Iterate::zero(&lasso);
//! CoordinateDescent::new(10).improve(&lasso, &mut iterate, &mut |_| true);
//! assert_eq!(iterate.coef(), [2.0, 0.0]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bundles;
mod coordinate_descent;
mod inner_solver;
mod intercept;
mod iterate;
mod line_search;
mod order;
mod prox_newton;
mod proximal_gradient;
mod solver;
mod step_size;
mod subproblem;
#[cfg(test)]
mod tests;

pub use coordinate_descent::CoordinateDescent;
pub use inner_solver::{Change, InnerSolver, OnEpoch};
pub use iterate::Iterate;
pub use prox_newton::ProxNewton;
pub use proximal_gradient::ProximalGradient;
pub use solver::Solver;
pub use subproblem::Subproblem;

/// Plumbing for the other crates of this workspace. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::intercept::{
        InterceptSums, fit_intercept, minimise_intercepts, refit_intercept,
    };
    pub use crate::line_search::line_search;
    pub use crate::order::Order;
    pub use crate::subproblem::{Member, Objective, retain_rows};
}
