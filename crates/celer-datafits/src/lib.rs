//! Losses of generalized linear models, as functions of the linear predictor.
//!
//! A solver with a certificate needs four things of a loss: its value, derivative, curvature and
//! convex conjugate. [`PointwiseLoss`] names them for one sample. Implement it to fit a loss of your
//! own.

mod curvature;
mod datafit;
mod losses;
mod multinomial;
mod pointwise;
mod separable;
#[cfg(test)]
mod tests;

pub use pointwise::PointwiseLoss;

/// Plumbing for the other crates of this workspace. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::curvature::Curvature;
    pub use crate::datafit::{Datafit, RECESSION_SLACK};
    pub use crate::losses::{Huber, Logistic, Poisson, Squared};
    pub use crate::multinomial::{Multinomial, softmax};
    pub use crate::separable::Separable;
}
