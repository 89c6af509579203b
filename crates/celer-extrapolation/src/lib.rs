//! Guesses the limit of a converging sequence of vectors from its last few terms.
//!
//! Once a first-order solver has found the support, its residuals follow a linear recurrence, and
//! [`Extrapolator`] jumps to where that leads. Used as a dual point, the guess certifies
//! convergence long before the residual itself does. It knows nothing of the solver, and speeds up
//! any fixed-point iteration: `examples/mixture.rs` applies it to EM.
//!
//! ```
//! use celer_extrapolation::Extrapolator;
//!
//! // Two slow modes around the limit (1, 2).
//! let mut extrapolator = Extrapolator::new(5);
//! for t in 0..6 {
//!     extrapolator.push(&[1.0 + 0.99_f64.powi(t), 2.0 - 0.9_f64.powi(t)]);
//! }
//! let limit = extrapolator.extrapolate().unwrap();
//! assert!((limit[0] - 1.0).abs() < 1e-8 && (limit[1] - 2.0).abs() < 1e-8);
//! ```
//!
//! # Features
//!
//! `dual`, which is on by default, adds `Certifier`: it turns the predictors of your own Lasso or
//! logistic solver into a feasible dual point and a duality gap, as in `examples/certified_descent.rs`.
//! Without it, this crate depends on num-traits alone.

#[cfg(feature = "dual")]
mod dual;
mod extrapolator;
mod least_squares;

#[cfg(feature = "dual")]
pub use dual::certifier::Certifier;
pub use extrapolator::Extrapolator;

/// Plumbing for the other crates of this workspace. It may change in any release.
#[cfg(feature = "dual")]
#[doc(hidden)]
pub mod internal {
    pub use crate::dual::dual_point::{DualPoint, gap};
    pub use crate::dual::orthogonality::product_rounding;
    pub use crate::dual::projection::{Projection, Unpenalised};
    pub use crate::dual::recession::Combination;
}
