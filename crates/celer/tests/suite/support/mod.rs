//! The judges of the solver, and the problems that it is set.

pub mod algebra;
mod case;
mod checker;
mod losses;
pub mod oracle;
mod problem;
mod random;

pub use case::*;
pub use checker::Checker;
pub use problem::{Family, Problem};
pub use random::*;
