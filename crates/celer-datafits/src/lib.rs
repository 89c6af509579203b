//! Losses of generalized linear models, as functions of the linear predictor.
//!
//! [`Loss`] names one, and answers all that can be asked of it. With targets it becomes a
//! [`Datafit`], which is what the solvers of the other crates take.
//!
//! ```
//! use celer_datafits::Loss;
//!
//! let datafit = Loss::Squared.datafit(&[1.0, 3.0])?;
//! let mut residual = [0.0; 2];
//! datafit.residual(&[1.0, 1.0], &mut residual);
//! assert_eq!((datafit.value(&[1.0, 1.0]), residual), (2.0, [0.0, 2.0]));
//! # Ok::<(), celer_datafits::LossError>(())
//! ```
//!
//! A solver with a certificate needs four things of a loss: its value, derivative, curvature and
//! convex conjugate. [`PointwiseLoss`] names them for one sample. Implement it to fit a loss of your
//! own.

mod concordance;
mod conjugates;
mod curvature;
mod datafit;
mod dual_bound;
mod error;
mod events;
mod family;
mod hazard;
mod long_sums;
mod losses;
mod low_rank;
mod pointwise;
mod questions;
mod self_concordance;
mod separable;
mod targets;
#[cfg(test)]
mod tests;

pub use datafit::Datafit;
pub use error::LossError;
pub use events::{Events, Ties};
pub use family::{Choice, Response};
pub use hazard::{Hazard, HazardCurve};
pub use losses::Loss;
pub use pointwise::PointwiseLoss;
pub use self_concordance::SelfConcordance;

/// Plumbing for the other crates of this workspace. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::curvature::Curvature;
    pub use crate::datafit::{Kinks, Nonsmooth};
    pub use crate::datafit::{NOTHING_TO_EXPLAIN, RECESSION_SLACK, SampleLosses};
    pub use crate::dual_bound::DualBound;
    pub use crate::events::FollowUp;
    pub use crate::family::Family;
    pub use crate::low_rank::LowRank;
    pub use crate::questions::likeliest;
    pub use crate::targets::Targets;
}
