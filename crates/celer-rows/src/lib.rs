//! The routes for tall data, which see X only through sums over its rows.
//!
//! With far more rows than columns, a working set saves nothing: the support is most of X. Here all
//! columns stay in play, a pass serves many λ at once, and the quadratic models are solved on p × p
//! matrices. Least squares needs one pass in all, and other smooth losses a few. Every answer is
//! certified on all features. If one cannot be, the route says why, and the working sets take over.
//!
//! The solver asks questions, and each shard of the rows answers with its sums. The rows in memory or in a file are
//! one shard. On a cluster there are many, whose answers are added up.
//!
//! Nothing here is for direct use: `celer::Glm` runs it.

mod all_rows;
mod answer;
mod census;
mod certificate;
mod classes;
mod coefficients;
mod cross_products;
mod curved;
mod evaluation;
mod hessian;
mod hessian_pool;
mod least_squares;
mod method;
mod newton;
mod passes;
mod products;
mod proving;
mod question;
mod restricted;
mod run;
mod selection;
mod set_tree;
mod shard;
mod solver;
mod square_root;
mod stages;
mod sums;
mod survey;
#[cfg(test)]
mod tests;
mod track;
mod variables;

/// Plumbing for the other crates of this workspace. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::all_rows::{AllRows, Ask};
    pub use crate::answer::{Answer, merge};
    pub use crate::products::tasks_in_a_run;
    pub use crate::question::{Pass, Question, Topic};
    pub use crate::run::Aim;
    pub use crate::shard::Shard;
    pub use crate::sums::RowSums;
    pub use crate::survey::{Outlook, PlainSolver, RowForm, Survey, Task};
}
