//! Penalties that are sums over blocks of coefficients.
//!
//! [`Blocks`] partitions the features, and [`Penalty`] says what each block costs. Implement it to
//! fit a penalty of your own.

mod blocks;
mod penalty;
mod standard;
mod terms;

pub use blocks::{Blocks, BlocksError};
pub use penalty::Penalty;

/// Plumbing for the other crates of this workspace. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::standard::Standard;
    pub use crate::terms::{Terms, norm};
}
