//! The Hessians within blocks, which sweeps keep from one curvature to the next.

use celer_linalg::internal::BlockProducts;
use celer_solvers::internal::retain_rows;

use crate::block_step::{BlockHessian, BlockScratch};

/// The share of the samples' curvature that may have moved before the Hessians of dense groups are formed again.
const DRIFT: f64 = 0.25;

/// The Hessians of the members that have several coefficients.
///
/// Each costs as much as many visits, and only shapes the steps within its block. So it outlives small changes of the
/// curvature, and is rescaled by its trace.
#[derive(Debug, Default)]
pub(super) struct Blocks {
    /// Each is built at its member's first move, and has the trace that it had then.
    pub(super) hessians: Vec<Option<(BlockHessian, f64)>>,
    /// The samples' shares of the curvature when the first of them was built.
    shares: Vec<f64>,
    pub(super) products: BlockProducts,
    pub(super) scratch: BlockScratch,
}

impl Blocks {
    pub(super) fn clear(&mut self) {
        self.hessians.clear();
        self.shares.clear();
    }

    /// Takes in new `weights` of the samples, with this `total`.
    pub(super) fn follow(&mut self, weights: &[f64], total: f64) {
        let shares = weights.iter().map(|weight| weight / total);
        let drift: f64 = shares.clone().zip(&self.shares).map(|(a, b)| (a - b).abs()).sum();
        if self.shares.is_empty() || drift > DRIFT {
            self.clear();
            self.shares.extend(shares);
        }
    }

    pub(super) fn resize(&mut self, members: usize) {
        self.hessians.resize_with(members, || None);
    }

    pub(super) fn retain(&mut self, members: &[bool]) {
        retain_rows(&mut self.hessians, 1, members);
    }
}
