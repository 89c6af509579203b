//! The seam between a solver and the whole of X.

use std::sync::Arc;

use crate::column::Column;
use crate::row_sums::{CrossJob, CrossProducts, FusedJob, FusedSums};
use crate::sketch::Sketch;
use crate::{ColumnSink, DesignError, Matrix, Summary, Threads};

/// An n × p design matrix, wherever it lives.
///
/// [`Matrix`] implements this for memory and mapped files. Implement it to solve on data that is
/// streamed or spread over machines: the solver then takes each pass to be expensive, and checks
/// many penalties in one. Certificates are only as good as these answers, so sum in `f64`.
/// `Dataset::from_design` in the `celer` crate has an example.
pub trait Design: Sync {
    /// The number of rows, n.
    fn n_samples(&self) -> usize;

    /// The number of columns, p.
    fn n_features(&self) -> usize;

    /// Checks that every entry is finite and returns the columns' moments under the sample
    /// `weights` (all 1 if absent). The same pass does [`correlate`](Self::correlate) for
    /// `vectors`, which may be empty.
    fn summarise(
        &self,
        weights: Option<&[f64]>,
        vectors: &[f64],
        out: &mut [f64],
        threads: &Threads,
    ) -> Result<Summary, DesignError>;

    /// Sets `out[j * k + t]` to the product of column j with the t-th of the k `vectors`, which
    /// have length n and follow one another.
    fn correlate(
        &self,
        vectors: &[f64],
        out: &mut [f64],
        threads: &Threads,
    ) -> Result<(), DesignError>;

    /// Hands the columns `features` to `sink`, in that order.
    fn gather(&self, features: &[usize], sink: &mut ColumnSink<'_>) -> Result<(), DesignError>;

    /// The matrix behind this design, if there is one. It lets the solver read single columns.
    fn as_matrix(&self) -> Option<Matrix<'_>> {
        None
    }

    /// The entries that an average row stores, if the design has [`row_blocks`](Self::row_blocks). The two open
    /// the routes by rows, on which a tall design is read a few times for a whole path.
    fn entries_per_row(&self) -> Option<f64> {
        self.as_matrix().map(|x| x.stored_entries() as f64 / x.n_samples() as f64)
    }

    /// Hands all rows to `visit`, in blocks that follow one another from the first row on, until it returns
    /// false. A pass that misses rows, as after a failure, sends the solve to the route by columns.
    fn row_blocks(&self, visit: &mut dyn FnMut(Matrix<'_>) -> bool) {
        self.as_matrix().map(visit);
    }

    /// Shifts for sums over rows that roughly centre the columns on these `rows`, where that costs nothing.
    /// A constant column becomes exactly 0.
    #[doc(hidden)]
    fn typical_values(&self, rows: &[usize]) -> Vec<f64> {
        self.as_matrix()
            .and_then(|x| x.medians(rows))
            .unwrap_or_else(|| vec![0.0; self.n_features()])
    }

    /// An 8-bit copy of the matrix, if one is at hand.
    #[doc(hidden)]
    fn sketch(&self) -> Option<Arc<Sketch>> {
        None
    }

    /// Whether the products of all rows without weights are at hand, but for those with the targets.
    #[doc(hidden)]
    fn has_cross_products(&self) -> bool {
        false
    }

    /// The products among all columns, in one pass, unless `proceed` stops it.
    #[doc(hidden)]
    fn cross_products(
        &self,
        job: &CrossJob,
        threads: &Threads,
        proceed: &mut dyn FnMut() -> bool,
    ) -> Option<CrossProducts> {
        job.run_on_blocks(|visit| self.row_blocks(visit), threads, proceed)
    }

    /// Predictors, residuals and correlations for many vectors, in one pass, unless `proceed` stops it.
    #[doc(hidden)]
    fn fused_pass(
        &self,
        job: &FusedJob,
        threads: &Threads,
        proceed: &mut dyn FnMut() -> bool,
    ) -> Option<FusedSums> {
        job.run_on_blocks(|visit| self.row_blocks(visit), threads, proceed)
    }
}

impl Design for Matrix<'_> {
    fn n_samples(&self) -> usize {
        Matrix::n_samples(self)
    }

    fn n_features(&self) -> usize {
        Matrix::n_features(self)
    }

    fn summarise(
        &self,
        weights: Option<&[f64]>,
        vectors: &[f64],
        out: &mut [f64],
        threads: &Threads,
    ) -> Result<Summary, DesignError> {
        self.summarise_columns(weights, vectors, out, threads)
    }

    fn correlate(
        &self,
        vectors: &[f64],
        out: &mut [f64],
        threads: &Threads,
    ) -> Result<(), DesignError> {
        self.correlate_columns(vectors, out, threads)
    }

    fn gather(&self, features: &[usize], sink: &mut ColumnSink<'_>) -> Result<(), DesignError> {
        self.gather_columns(features, sink)
    }

    fn as_matrix(&self) -> Option<Matrix<'_>> {
        Some(*self)
    }
}

/// Gathers `features` from `design`, calling `accept` with each and its column.
pub fn gather_each(
    design: &dyn Design,
    features: &[usize],
    accept: &mut dyn FnMut(usize, Column),
) -> Result<(), DesignError> {
    let mut sink = ColumnSink::new((design.n_samples(), design.n_features()), features, accept);
    if !features.is_empty() {
        design.gather(features, &mut sink)?;
    }
    sink.finish()
}
