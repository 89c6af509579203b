//! The two loops that drive a solver to a certified answer.
//!
//! The outer loop chooses a working set, has the inner loop solve the problem on it, and checks the
//! result against all features. Plain descent, Gap Safe screening, Celer and the default method are
//! four ways to choose that set, which [`Method`] selects. The `celer` crate runs the loops and
//! re-exports the types below.

mod budget;
mod candidate;
mod gap_safe;
mod inner;
mod method;
mod monitor;
mod outer;
mod policy;
mod ranking;
mod rounding;
mod scan;
mod solution;
mod status;
mod steering;
mod step;
mod twins;
mod working_set;

pub use celer_solvers::Solver;
pub use method::{Method, Paper, WarmStartSet};
pub use status::{Status, Work};
pub use step::{Step, StepKind};

/// Plumbing for the other crates of this workspace. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use celer_extrapolation::internal::{DualPoint, gap};
    pub use celer_solvers::internal::{Iterate, Objective};

    pub use crate::budget::wants_sketch;
    pub use crate::inner::fit_intercept;
    pub use crate::monitor::Observer;
    pub use crate::outer::{Driver, Settings};
    pub use crate::rounding::Rounding;
    pub use crate::solution::{Coefficients, Solution};
}
