//! Primal steps on a subproblem: the loss, the penalty and a few packed columns.
//!
//! Nothing here decides when to stop or which features matter. The paper's three solvers are
//! listed in [`Solver`]. The default engine takes Newton steps, and minimises each quadratic model
//! by coordinate descent or by exact steps on the support, whichever is cheaper.

mod engine;
mod exact;
mod iterate;
mod line_search;
mod model;
mod polish;
mod published;
mod subproblem;

pub use published::Solver;

/// Plumbing for the other crates of this workspace. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::engine::{Engine, Sweep};
    pub use crate::iterate::Iterate;
    pub use crate::polish::polish;
    pub use crate::published::{CoordinateDescent, ProxNewton, ProximalGradient};
    pub use crate::subproblem::{Member, Objective, Subproblem, retain_rows};
}
