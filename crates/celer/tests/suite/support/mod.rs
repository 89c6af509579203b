//! The judges of the solver, and the problems that it is set.

pub mod algebra;
mod case;
mod checker;
mod cox;
mod losses;
pub mod oracle;
mod problem;
mod random;

pub use case::*;
pub use checker::Checker;
pub use cox::PartialLikelihood;
pub use problem::{Family, FollowUp, Problem};
pub use random::*;
