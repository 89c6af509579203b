//! A design as the solver sees it: some rows only, centred and scaled, all without a copy.

use std::borrow::Cow;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::column::Column;
use crate::column::Scratch;
use crate::design::gather_each;
use crate::error::{DesignError, check_shape};
use crate::first_pass::summarise_and_sketch;
use crate::kept_rows::KeptRows;
use crate::kernels::sum;
use crate::packed::Packed;
use crate::sketch::Sketch;
use crate::{Design, Matrix, Threads};

/// Stored entries from which a column is borrowed: so long a run gains nothing from being packed.
const LONG_COLUMN: usize = 512;
/// The smallest scatter whose square root is still accurate.
const SMALLEST_SCATTER: f64 = 1e-290;
/// The mean, in standard deviations, up to which a product keeps eleven digits.
const LARGE_MEAN: f64 = 1e5;

/// How to look at a design.
#[derive(Clone, Copy, Debug, Default)]
pub struct Preparation<'a> {
    /// A weight for each row of the design. Rows of weight 0 are left out.
    pub weights: Option<&'a [f64]>,
    /// Whether the model has an intercept, which makes it blind to the columns' means.
    pub centre: bool,
    /// Whether columns are divided by their standard deviation. Constant ones become 0.
    pub standardize: bool,
    /// Whether to make a [`Sketch`], if the design allows one.
    pub sketch: bool,
}

/// A design with a [`Preparation`] applied. Its vectors have one entry per row that is kept.
pub struct Prepared<'a> {
    pub(crate) design: &'a dyn Design,
    threads: &'a Threads,
    pub(crate) rows: KeptRows,
    /// The root of the rows' total weight.
    root_weight: f64,
    /// Absent without centring.
    means: Option<Vec<f64>>,
    /// Absent without standardising.
    scales: Option<Vec<f64>>,
    norms: Vec<f64>,
    /// Each column's standard deviation, where neither the norms nor the scales give it.
    deviations: Option<Vec<f64>>,
    large_means: Vec<usize>,
    pub(crate) sketch: Option<Arc<Sketch>>,
    passes: AtomicUsize,
}

impl<'a> Prepared<'a> {
    /// Summarises `design` and, in the same pass, does [`correlate`](Self::correlate).
    pub fn new(
        design: &'a dyn Design,
        how: Preparation,
        vectors: &[f64],
        out: &mut [f64],
        threads: &'a Threads,
    ) -> Result<Self, DesignError> {
        check_shape(design.n_samples(), design.n_features())?;
        let (means, scales, norms, passes) = (None, None, vec![], AtomicUsize::new(1));
        let mut prepared = Self {
            design,
            threads,
            rows: KeptRows::new(design.n_samples(), how.weights),
            root_weight: 0.0,
            means,
            scales,
            norms,
            deviations: None,
            large_means: vec![],
            sketch: None,
            passes,
        };
        let spread = prepared.spread(vectors);
        let shared = design.sketch().filter(|_| how.sketch);
        let makes_sketch =
            how.sketch && shared.is_none() && design.as_matrix().and_then(Sketch::bytes).is_some();
        let sketched = design.as_matrix().filter(|_| makes_sketch);
        let (summary, sketch) = match sketched
            .and_then(|matrix| summarise_and_sketch(matrix, how.weights, &spread, out, threads))
        {
            Some((summary, sketch)) => (summary, Some(Arc::new(sketch))),
            None => (design.summarise(how.weights, &spread, out, threads)?, shared),
        };
        summary.check(design.n_features())?;
        let (total, means, mut norms) = (summary.total_weight, summary.means, summary.scatters);
        if how.standardize {
            if let Some(column) = norms.iter().position(|&s| s > 0.0 && s < SMALLEST_SCATTER) {
                return Err(DesignError::Magnitude { column });
            }
            let scale = |&s: &f64| if s > 0.0 { (total / s).sqrt() } else { 0.0 };
            prepared.scales = Some(norms.iter().map(scale).collect());
        } else if !how.centre {
            prepared.deviations = Some(norms.iter().map(|s| (s / total).sqrt()).collect());
        }
        let share = if how.centre { 0.0 } else { total };
        // A norm is 0 only if the column is, however small its squares.
        let least = |m: f64| if m != 0.0 && !how.centre { f64::MIN_POSITIVE } else { 0.0 };
        norms
            .iter_mut()
            .zip(&means)
            .for_each(|(s, &m)| *s = (*s + share * m * m + least(m)).sqrt());
        if let Some(scales) = &prepared.scales {
            norms.iter_mut().zip(scales).for_each(|(norm, scale)| *norm *= scale);
        }
        if let Some(column) = norms.iter().position(|norm| !norm.is_finite()) {
            return Err(DesignError::Magnitude { column });
        }
        (prepared.root_weight, prepared.norms, prepared.sketch) = (total.sqrt(), norms, sketch);
        prepared.means = how.centre.then_some(means);
        if how.centre {
            let is_large =
                |&j: &usize| prepared.norms[j] > 0.0 && prepared.outweighs(j, LARGE_MEAN);
            prepared.large_means = (0..design.n_features()).filter(is_large).collect();
        }
        prepared.adjust(0..design.n_features(), vectors, out);
        prepared.mend(vectors, out)?;
        Ok(prepared)
    }

    /// The rows that are kept.
    pub fn n_samples(&self) -> usize {
        self.rows.count()
    }

    /// The columns.
    pub fn n_features(&self) -> usize {
        self.norms.len()
    }

    /// The threads that passes use.
    pub fn threads(&self) -> &'a Threads {
        self.threads
    }

    /// The matrix, if it is in memory, where reading any column is cheap.
    pub(crate) fn resident(&self) -> Option<Matrix<'a>> {
        self.design.as_matrix().filter(|matrix| !matrix.is_mapped())
    }

    /// The weighted norm of each prepared column.
    pub fn norms(&self) -> &[f64] {
        &self.norms
    }

    /// Refuses column j if its squares underflow, for uses that divide by their sum.
    pub fn check_squares(&self, j: usize) -> Result<(), DesignError> {
        let underflows = self.norms[j] > 0.0 && self.norms[j] < SMALLEST_SCATTER.sqrt();
        if underflows { Err(DesignError::Magnitude { column: j }) } else { Ok(()) }
    }

    /// What column j is multiplied by.
    #[inline]
    pub fn scale(&self, j: usize) -> f64 {
        self.scales.as_ref().map_or(1.0, |scales| scales[j])
    }

    /// The weighted standard deviation of column j, as it was given.
    pub fn deviation(&self, j: usize) -> f64 {
        match (&self.deviations, &self.scales) {
            (Some(deviations), _) => deviations[j],
            (_, Some(scales)) if scales[j] > 0.0 => 1.0 / scales[j],
            _ => self.norms[j] / self.root_weight,
        }
    }

    /// What is subtracted from column j before it is scaled.
    #[inline]
    pub fn mean(&self, j: usize) -> f64 {
        self.means.as_ref().map_or(0.0, |means| means[j])
    }

    /// The [`norms`](Self::norms) before the means are taken out. Those of constant columns stay 0.
    pub fn uncentred_norms(&self) -> Vec<f64> {
        let (mut norms, root) = (self.norms.clone(), self.root_weight);
        for (j, mean) in
            self.means.iter().flatten().enumerate().filter(|&(j, _)| self.norms[j] > 0.0)
        {
            let ratio = mean * self.scale(j) * root / norms[j];
            norms[j] *= (1.0 + ratio * ratio).sqrt();
        }
        norms
    }

    /// How often all of the design has been read since the last call.
    pub fn take_passes(&self) -> usize {
        self.passes.swap(0, Ordering::Relaxed)
    }

    /// Counts a pass that was made by other means.
    pub fn count_pass(&self) {
        self.passes.fetch_add(1, Ordering::Relaxed);
    }

    /// `vectors` with zeros in the rows that are left out.
    pub fn spread<'v>(&self, vectors: &'v [f64]) -> Cow<'v, [f64]> {
        self.rows.spread(vectors)
    }

    /// What turns a product with column j into one with the prepared column. A constant column is exactly 0 once
    /// centred, whatever rounding made of its products.
    #[inline]
    pub(crate) fn mean_and_scale(&self, j: usize) -> (f64, f64) {
        let is_constant = self.means.is_some() && self.norms[j] == 0.0;
        (self.mean(j), if is_constant { 0.0 } else { self.scale(j) })
    }

    /// Turns correlations with the raw `features` into those with the prepared ones.
    pub(crate) fn adjust(
        &self,
        features: impl Iterator<Item = usize>,
        vectors: &[f64],
        out: &mut [f64],
    ) {
        if out.is_empty() || (self.means.is_none() && self.scales.is_none()) {
            return;
        }
        let sums: Vec<f64> = vectors.chunks_exact(self.rows.count()).map(sum).collect();
        for (j, out) in features.zip(out.chunks_exact_mut(sums.len())) {
            let (mean, scale) = self.mean_and_scale(j);
            out.iter_mut().zip(&sums).for_each(|(out, sum)| *out = scale * (*out - mean * sum));
        }
    }

    /// [`Design::correlate`] for the prepared columns.
    pub fn correlate(&self, vectors: &[f64], out: &mut [f64]) -> Result<(), DesignError> {
        self.count_pass();
        self.design.correlate(&self.spread(vectors), out, self.threads)?;
        self.adjust(0..self.n_features(), vectors, out);
        self.mend(vectors, out)
    }

    /// The same, in a new vector.
    pub fn correlations(&self, vectors: &[f64]) -> Result<Vec<f64>, DesignError> {
        let mut out = vec![0.0; self.n_features() * (vectors.len() / self.n_samples())];
        self.correlate(vectors, &mut out).map(|()| out)
    }

    /// The mean to take out of the packed column j. Solvers centre implicitly, which keeps sparse
    /// columns sparse and is accurate unless the mean outweighs the spread. Such a column is more
    /// than half full, so centring it for real costs little.
    #[inline]
    pub fn shift(&self, j: usize) -> f64 {
        if self.means.is_some() && self.outweighs(j, 1.0) { self.mean(j) } else { 0.0 }
    }

    /// Whether the mean of column j is more than this many of its standard `deviations`.
    #[inline]
    fn outweighs(&self, j: usize, deviations: f64) -> bool {
        (self.mean(j) * self.scale(j)).abs() * self.root_weight > deviations * self.norms[j]
    }

    /// The columns, in rising order, whose mean is so large that it costs their products many digits.
    pub fn large_means(&self) -> &[usize] {
        &self.large_means
    }

    /// The most bytes that packing column j takes.
    pub fn packing_bytes(&self, j: usize) -> usize {
        match self.design.as_matrix() {
            Some(matrix) if matrix.is_sparse() => 16 * matrix.column_entries(j),
            Some(matrix) if matrix.is_coded(j) => self.rows.count().div_ceil(4) + 4 * 8,
            // Columns of a row-major file are first collected side by side.
            Some(matrix) if matrix.is_mapped() && matrix.is_strided() => 16 * matrix.n_samples(),
            _ => 8 * self.rows.count(),
        }
    }

    /// Appends the prepared `features` to `packed`. With `borrow`, even short columns stay where
    /// they are if they can.
    pub fn gather(
        &self,
        features: &[usize],
        borrow: bool,
        packed: &mut Packed<'a>,
    ) -> Result<(), DesignError> {
        let (mut raw, mut kept) = (Scratch::default(), Scratch::default());
        let mut copy = |packed: &mut Packed, j: usize, column: Column| {
            packed.push_copy(self.rows.of(column, &mut kept), self.shift(j), self.scale(j));
        };
        let is_coded = |&&j: &&usize| self.design.as_matrix().is_some_and(|x| x.is_coded(j));
        let coded = features.iter().filter(is_coded).count();
        if let Some(matrix) = self.resident().filter(|matrix| !matrix.is_strided() && coded == 0) {
            let as_stored = self.rows.are_all() && self.scales.is_none();
            for &j in features {
                match matrix.borrow_column(j).filter(|_| as_stored && self.shift(j) == 0.0) {
                    Some(x) if borrow || x.n_stored() >= LONG_COLUMN => {
                        packed.push_borrowed(x);
                    }
                    _ => copy(packed, j, matrix.column(j, &mut raw)),
                }
            }
            return Ok(());
        }
        if features.is_empty() {
            return Ok(());
        }
        if let Some(matrix) = self.design.as_matrix().filter(|matrix| !matrix.is_sparse()) {
            packed.reserve(features.len() - coded, coded);
            if matrix.is_mapped() && matrix.is_strided() {
                // Some columns of a row-major file lie on all of its pages.
                self.count_pass();
            }
        }
        gather_each(self.design, features, &mut |j, column| copy(packed, j, column))
    }
}
