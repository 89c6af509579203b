//! The two loops that drive a solver to a certified answer.
//!
//! The outer loop chooses a working set, has the inner loop solve the problem on it, and checks the
//! result against all features. Plain descent, Gap Safe screening, Celer and the default method are
//! four ways to choose that set, which [`Method`] selects. The `celer` crate runs the loops and
//! re-exports the types that describe them.
//!
//! Two things can be had without it: [`solve_in_working_sets`] runs an inner solver of your own
//! (`examples/fista.rs`), and [`gap_safe_survivors`] screens with a dual point of your own.
//! `examples/celer.rs` puts the paper's algorithm together from the lower crates.
//!
//! ```
//! use celer_datafits::Loss;
//! use celer_extrapolation::Certifier;
//! use celer_linalg::Matrix;
//! use celer_screening::{gap_safe_survivors, solve_in_working_sets};
//! use celer_solvers::CoordinateDescent;
//!
//! // On orthonormal columns, the Lasso shrinks each target by λ.
//! let x = Matrix::col_major(&[1.0, 0.0, 0.0, 1.0], 2, 2)?;
//! let (datafit, penalty) = (Loss::Squared.datafit(&[3.0, 0.5])?, celer_penalties::lasso(2));
//! let solution = solve_in_working_sets(&x, &*datafit, &penalty, 1.0, CoordinateDescent::new(10), 1e-9)?;
//! assert_eq!((solution.support(), solution.support_coef()), (&[0][..], &[2.0][..]));
//!
//! // A rough answer and a rough dual point already rule out the second feature.
//! let mut certifier = Certifier::new(&x, &*datafit, &penalty, 1.0)?;
//! certifier.offer(&[1.1, 0.5])?;
//! assert_eq!(gap_safe_survivors(&certifier, &[1.9, 0.0])?, [0]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod blocks;
mod budget;
mod candidate;
mod gap_safe;
mod inner;
mod method;
mod monitor;
mod objectives;
mod outer;
mod own_solver;
mod policy;
mod ranking;
mod relay;
mod rounding;
mod route;
mod scan;
mod settings;
mod solution;
mod status;
mod steering;
mod step;
mod strategy;
#[cfg(test)]
mod tests;
mod twins;
mod view;
mod work;
mod working_set;

pub use celer_solvers::Solver;
pub use gap_safe::gap_safe_survivors;
pub use method::{Method, Paper, WarmStartSet};
pub use own_solver::solve_in_working_sets;
pub use route::{Declined, Route};
pub use solution::Solution;
pub use status::Status;
pub use step::{Step, StepKind};
pub use work::{Shortcut, Work};

/// Plumbing for the other crates of this workspace. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::budget::wants_sketch;
    pub use crate::candidate::{Candidate, objectives};
    pub use crate::inner::{Descent, InnerLoop, Patience};
    pub use crate::monitor::Monitor;
    pub use crate::objectives::Objectives;
    pub use crate::outer::{Driver, Setup};
    pub use crate::ranking::{LAMBDA_MAX_ROUNDING, step_ratio};
    pub use crate::relay::{Event, Observer, Relay};
    pub use crate::rounding::Rounding;
    pub use crate::settings::Settings;
    pub use crate::solution::{Coefficients, Request, Sink};
    pub use crate::strategy::Strategy;
    pub use crate::working_set::WorkingSet;
}
