//! The default solver of the `celer` crate, and the fits that take it several rounds.
//!
//! A proximal Newton step minimises a quadratic model of the loss plus the penalty, by sweeps, through a kept
//! factor or by conjugate gradients, whichever a cost model finds cheaper as it runs. `celer-screening` supplies
//! the working sets around it, and `celer-rows` uses its exact steps on Gram matrices.
//!
//! The adaptive Lasso, MCP, SCAD and the relaxed fit are short loops around a solver that keeps what it has built.
//! They do not know in which form it holds the data.
//!
//! Nothing here is for direct use: `celer::Glm` runs it.

mod block_step;
mod convex_solver;
mod default_loop;
mod engine;
mod exact;
mod kernel_path;
mod kernel_ridge;
mod kernel_softmax;
mod kinks;
mod ledger;
mod linearisation;
mod model;
mod newton_cg;
mod nodewise;
mod on_columns;
mod polish;
mod prediction;
mod rounds;
mod stopping;

/// Plumbing for the other crates of this workspace. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::convex_solver::{ConvexSolver, Form, Halt, RestrictedLoss, Scaling};
    pub use crate::exact::{GramAccuracy, GramSolver};
    pub use crate::kernel_path::KernelPath;
    pub use crate::kinks::{NoiseSearch, default_loop};
    pub use crate::nodewise::{Combination, Correlations, Residual, regress_on_others};
    pub use crate::rounds::{Collector, Reweighting, Rounds};
}
