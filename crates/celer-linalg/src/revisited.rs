//! A design that is solved on many times, under one weighting of its rows after another.

use std::sync::{Arc, Mutex, PoisonError};

use crate::first_pass::summarise_and_sketch;
use crate::row_sums::{CrossJob, CrossProducts, FusedJob, FusedSums};
use crate::sketch::Sketch;
use crate::{ColumnSink, Design, DesignError, Matrix, Summary, Threads};

/// A design with one [`Sketch`] for all weightings. It remembers the first pass of each, so that a fold which goes on
/// with its path does not read X for that again.
pub struct Revisited<'a> {
    x: &'a dyn Design,
    sketch: Option<Arc<Sketch>>,
    passes: Mutex<Vec<FirstPass>>,
}

/// A call of [`Design::summarise`], and its answer.
struct FirstPass {
    weights: Option<Vec<f64>>,
    vectors: Vec<f64>,
    summary: Summary,
    correlations: Vec<f64>,
}

impl<'a> Revisited<'a> {
    /// Shares any sketch that `x` has, and otherwise makes one if it `wants_sketch`.
    pub fn new(x: &'a dyn Design, wants_sketch: bool, threads: &Threads) -> Self {
        let new_sketch = || {
            let matrix = x.as_matrix().filter(|&x| wants_sketch && Sketch::bytes(x).is_some())?;
            Some(Arc::new(summarise_and_sketch(matrix, None, &[], &mut [], threads)?.1))
        };
        Self { x, sketch: x.sketch().or_else(new_sketch), passes: Mutex::default() }
    }
}

impl Design for Revisited<'_> {
    fn n_samples(&self) -> usize {
        self.x.n_samples()
    }

    fn n_features(&self) -> usize {
        self.x.n_features()
    }

    fn summarise(
        &self,
        weights: Option<&[f64]>,
        vectors: &[f64],
        out: &mut [f64],
        threads: &Threads,
    ) -> Result<Summary, DesignError> {
        let passes = || self.passes.lock().unwrap_or_else(PoisonError::into_inner);
        let is_same =
            |pass: &&FirstPass| pass.weights.as_deref() == weights && pass.vectors == vectors;
        if let Some(pass) = passes().iter().find(is_same) {
            out.copy_from_slice(&pass.correlations);
            return Ok(pass.summary.clone());
        }
        let summary = self.x.summarise(weights, vectors, out, threads)?;

        // All that is remembered stays smaller than X, however many folds there are.
        let entries = self.n_samples() + vectors.len() + 2 * self.n_features() + out.len();
        let room = self.as_matrix().map_or(0, |x| x.stored_entries() * x.element_bytes() / 8);
        let mut passes = passes();
        if (passes.len() + 1) * entries <= room {
            passes.push(FirstPass {
                weights: weights.map(<[f64]>::to_vec),
                vectors: vectors.to_vec(),
                summary: summary.clone(),
                correlations: out.to_vec(),
            });
        }
        Ok(summary)
    }

    fn correlate(
        &self,
        vectors: &[f64],
        out: &mut [f64],
        threads: &Threads,
    ) -> Result<(), DesignError> {
        self.x.correlate(vectors, out, threads)
    }

    fn gather(&self, features: &[usize], sink: &mut ColumnSink<'_>) -> Result<(), DesignError> {
        self.x.gather(features, sink)
    }

    fn as_matrix(&self) -> Option<Matrix<'_>> {
        self.x.as_matrix()
    }

    fn sketch(&self) -> Option<Arc<Sketch>> {
        self.sketch.clone()
    }

    fn has_cross_products(&self) -> bool {
        self.x.has_cross_products()
    }

    fn cross_products(
        &self,
        job: &CrossJob,
        threads: &Threads,
        proceed: &mut dyn FnMut() -> bool,
    ) -> Option<CrossProducts> {
        self.x.cross_products(job, threads, proceed)
    }

    fn fused_pass(
        &self,
        job: &FusedJob,
        threads: &Threads,
        proceed: &mut dyn FnMut() -> bool,
    ) -> Option<FusedSums> {
        self.x.fused_pass(job, threads, proceed)
    }
}
