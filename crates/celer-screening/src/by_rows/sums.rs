//! The seam between Newton's method and the rows, which may be in memory, in a file or on other machines.
//!
//! A pass says all that is needed to make it, so whoever holds the rows keeps nothing between passes.

use celer_datafits::internal::Bending;
use celer_linalg::Threads;
use celer_linalg::internal::{CrossProducts, FusedSums};

/// Adjacent rows that a subsample takes together: a cache line of a column.
const ADJACENT: usize = 8;

/// Some linear predictors, and the rows to take them on.
#[derive(Clone, Debug, Default)]
pub struct Pass {
    /// What is subtracted from each column.
    pub shifts: Vec<f64>,
    /// For each predictor in turn, an entry for each column. A model has one predictor, or one for each class.
    pub coefs: Vec<f64>,
    /// One for each predictor.
    pub intercepts: Vec<f64>,
    /// Above 1, only a [`subsample`] is summed, with weights that make it stand for all rows.
    pub stride: usize,
    /// Whether the first model is there only for its curvature, which the others' is compared with.
    pub has_reference: bool,
}

/// Is asked between parts of a pass whether to go on.
pub type Proceed<'a> = &'a mut dyn FnMut() -> bool;

/// A softmax or a loss with one output, summed over the rows of positive weight. A pass gives nothing if it was stopped.
pub trait RowSums {
    /// The number of those rows.
    fn n_rows(&self) -> usize;

    /// The predictors of a model.
    fn n_outputs(&self) -> usize;

    /// How fast the loss's curvature can change.
    fn bending(&self) -> Bending;

    /// Each residual's sum and correlations. A model's first also has its loss above that of the saturated model, the
    /// squares of all its residuals, and the largest ratio of the reference's curvature to its own.
    fn gradients(&self, pass: &Pass, threads: &Threads, proceed: Proceed) -> Option<FusedSums>;

    /// The cross products in which each row weighs its least curvature among the models. A softmax has one for each
    /// of its [`pairs`](super::pairs).
    fn hessian(
        &self,
        pass: &Pass,
        threads: &Threads,
        proceed: Proceed,
    ) -> Option<Vec<CrossProducts>>;

    /// Those weights, if the rows are at hand.
    fn curvature(&self, _pass: &Pass, _threads: &Threads) -> Option<Vec<f64>> {
        None
    }

    /// Replaces a whole `predictor`, but for its offsets, by its residuals, if the rows are at hand.
    fn to_residuals(&self, _predictor: &mut [f64]) {}
}

/// About one of every `stride` among `n` rows. Each stretch of rows gives a few,
/// from a place that follows no period.
pub fn subsample(n: usize, stride: usize) -> Vec<usize> {
    let stretch = stride * ADJACENT;

    // Multiples of the golden ratio are spread evenly, and repeat never.
    let place =
        |index: usize| ((index as f64 * 0.618_033_988_749_895).fract() * stride as f64) as usize;
    let starts = (0..(n / stretch).max(1)).map(|index| index * stretch + place(index) * ADJACENT);
    starts.flat_map(|start| start..n.min(start + ADJACENT)).collect()
}
