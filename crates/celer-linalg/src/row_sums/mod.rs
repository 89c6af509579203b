//! Sums over the rows of a tall design, formed tile by tile while each is in the cache.
//!
//! X is read where it lies, in either order, and never copied. Whoever holds some rows can form their
//! part of these sums, so they also suit a mapped file, or the blocks of a cluster.

mod blocks;
mod cross_products;
mod fused_pass;
mod pooling;
mod rough;
mod sparse_products;
mod sparse_tile;
mod tasks;
#[cfg(test)]
mod tests;
mod weights;

pub use cross_products::{CrossJob, CrossProducts};
pub use fused_pass::{FusedJob, FusedSums, Run, RunSums};
pub use tasks::Rows;
pub use weights::Weights;
