//! Penalties that are sums over blocks of coefficients.
//!
//! [`Blocks`] partitions the features, and [`Penalty`] says what each block costs. [`lasso`] and
//! [`group_lasso`] are ready for the solvers of the other crates. Implement the trait for any other.
//!
//! ```
//! use celer_penalties::{Penalty, lasso};
//!
//! // The proximal step of the ℓ1 norm is soft thresholding.
//! let mut coef = [3.0];
//! lasso(10).prox(0, 1.0, &mut coef);
//! assert_eq!(coef, [2.0]);
//! ```

mod block;
mod blocks;
mod bounds;
mod concave;
mod penalty;
mod prices;
mod reweighted;
mod standard;
mod terms;

pub use blocks::{Blocks, BlocksError};
pub use penalty::Penalty;
pub use standard::{group_lasso, lasso};
pub use terms::Terms;

/// Plumbing for the other crates of this workspace. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::bounds::{Bounds, Interval};
    pub use crate::concave::Concave;
    pub use crate::prices::Prices;
    pub use crate::reweighted::{Others, Reweighted};
    pub use crate::standard::{RIDGE_GRID_RATIO, Standard};
    pub use crate::terms::norm;
}
