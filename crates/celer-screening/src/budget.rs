//! Sharing `max_memory` among the solver's vectors, its optional copies and the working set.

use celer_linalg::Design;
use celer_linalg::internal::{Prepared, Sketch};

/// Vectors that a solve holds, by counting them: of length p, and of the predictor's length.
const FEATURE_VECTORS: usize = 9;
const SAMPLE_VECTORS: usize = 16;
/// Penalties checked in one pass where passes are dear. Thirty-two products take about as long as
/// reading the entry from a fast disk.
const WIDEST_WINDOW: usize = 32;

/// Outputs beyond which one matrix product in `f64` beats a scan of bytes for each (measured).
const MOST_SKETCHED_OUTPUTS: usize = 16;
/// Columns below which the first working sets hold most of them, and leave little to scan. It
/// is a few times the first working set.
const FEWEST_SKETCHED_FEATURES: usize = 256;

/// Whether the default method on `x` with `q` outputs gains from an 8-bit copy, and has the memory for it.
pub fn wants_sketch(x: &dyn Design, q: usize, max_memory: Option<usize>) -> bool {
    let mut budget = Budget::for_vectors(max_memory, x.n_samples(), x.n_features(), q);
    q <= MOST_SKETCHED_OUTPUTS
        && x.n_features() >= FEWEST_SKETCHED_FEATURES
        && x.as_matrix().and_then(Sketch::bytes).is_some_and(|bytes| budget.grant(bytes, 0))
}

/// The bytes that remain to be given out.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    limit: usize,
    reserved: usize,
}

impl Budget {
    /// The budget after the vectors that no solve can do without.
    fn for_vectors(limit: Option<usize>, n: usize, p: usize, q: usize) -> Self {
        let entries = (FEATURE_VECTORS + q) * p + SAMPLE_VECTORS * q * n;
        Self { limit: limit.unwrap_or(usize::MAX), reserved: 8 * entries }
    }

    /// The budget after those, and after any sketch that `x` holds.
    pub(crate) fn new(limit: Option<usize>, x: &Prepared, q: usize) -> Self {
        let mut budget = Self::for_vectors(limit, x.n_samples(), x.n_features(), q);
        budget.reserved += x.sketch_bytes();
        budget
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
