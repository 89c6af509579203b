//! Guesses the limit of a converging sequence of vectors from its last few terms.
//!
//! Once a first-order solver has found the support, its residuals follow a linear recurrence, and
//! [`Extrapolator`] jumps to where that leads. Used as a dual point, the guess certifies
//! convergence long before the residual itself does. It knows nothing of the solver: see
//! `examples/own_solver.rs`.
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

mod conjugate_gradients;
mod constraints;
mod dual_point;
mod extrapolator;
mod orthogonality;
mod projection;
mod recession;

pub use extrapolator::Extrapolator;

/// Plumbing for the other crates of this workspace. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::dual_point::{DualPoint, gap};
    pub use crate::orthogonality::product_rounding;
    pub use crate::projection::{Projection, Unpenalised};
    pub use crate::recession::Combination;
}
