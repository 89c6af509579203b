//! Sharing `max_memory` among the solver's vectors, its optional copies and the working set.

use celer_linalg::internal::Prepared;

/// Vectors that a solve holds: of length p, and of the predictor's length.
const FEATURE_VECTORS: usize = 9;
const SAMPLE_VECTORS: usize = 16;
/// Penalties checked in one pass where passes are dear. Thirty-two products take about as long as
/// reading the entry from a fast disk.
const WIDEST_WINDOW: usize = 32;

/// The bytes that remain to be given out.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    limit: usize,
    reserved: usize,
}

impl Budget {
    /// The budget after the vectors that no solve can do without.
    pub(crate) fn new(limit: Option<usize>, x: &Prepared, q: usize) -> Self {
        let entries = (FEATURE_VECTORS + q) * x.n_features() + SAMPLE_VECTORS * q * x.n_samples();
        Self { limit: limit.unwrap_or(usize::MAX), reserved: 8 * entries }
    }

    /// What is free beside `used` bytes of working set.
    pub(crate) fn free(&self, used: usize) -> usize {
        self.limit.saturating_sub(self.reserved + used)
    }

    /// The limit under which a working set of `bytes` would fit.
    pub(crate) fn needed(&self, bytes: usize) -> usize {
        self.reserved + bytes
    }

    /// Grants `bytes` to something optional, if they are at most a third of what is free.
    pub(crate) fn grant(&mut self, bytes: usize, used: usize) -> bool {
        let granted = bytes <= self.free(used) / 3;
        self.reserved += if granted { bytes } else { 0 };
        granted
    }

    /// Grants room to check many of `count` penalties in one pass, and returns how many.
    pub(crate) fn grant_window(&mut self, x: &Prepared, q: usize, count: usize) -> usize {
        let each = 8 * q * (x.n_features() + 3 * x.n_samples());
        let widest = WIDEST_WINDOW.min(count).min((8 * WIDEST_WINDOW).div_ceil(q));
        (2..=widest).rev().find(|window| self.grant((window - 1) * each, 0)).unwrap_or(1)
    }
}
