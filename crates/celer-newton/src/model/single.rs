//! Sweeping columns in single precision.
//!
//! The sweeps only propose coefficients: the step is judged, and the gap computed, in `f64`. Where
//! more digits are wanted than `f32` has, it holds just the change of the residual since the step
//! began, beside that residual's exact products. Each step then gains several digits on the last.

use celer_linalg::internal::{Coarse, Packed, largest_size};

use celer_solvers::Iterate;
use celer_solvers::Subproblem;

/// Stored entries for each sample from which converting the residual around a sweep pays.
const ENTRIES_PER_SAMPLE: usize = 4;
/// Stored entries below which the columns stay in the cache as they are.
const FEWEST_ENTRIES: usize = 8192;
/// The noise in a move, relative to the largest residual, when `f32` holds the residual itself.
const RESOLUTION: f64 = 3e-6;

/// A copy that stands in for the model's residual during a sweep.
#[derive(Debug)]
pub(super) struct Single {
    coarse: Coarse,
    /// The part of the residual that the copy leaves out, and each slot's products with it. Both
    /// may be empty.
    origin: Vec<f64>,
    products: Vec<f64>,
    n_samples: usize,
    n_outputs: usize,
    /// The output whose residual it holds.
    output: usize,
}

impl Single {
    pub(super) fn new(sub: &Subproblem) -> Self {
        let (coarse, n_samples, n_outputs) =
            (Coarse::new(&sub.columns), sub.n_samples(), sub.n_outputs());
        Self { coarse, origin: vec![], products: vec![], n_samples, n_outputs, output: 0 }
    }

    /// Prepares a step that begins at `iterate` and seeks changes of the residual down to `resolution`.
    pub(super) fn start(&mut self, sub: &Subproblem, iterate: &mut Iterate, resolution: f64) {
        self.coarse.extend(&sub.columns);
        self.origin.clear();
        self.products.clear();
        let noise = (RESOLUTION + self.coarse.rounding()) * largest_size(&iterate.residual);
        if resolution < noise || self.n_outputs > 1 {
            self.origin.extend(&iterate.residual);
            self.products.extend(iterate.correlations(sub));
        }
    }

    /// Makes `residual` the origin, with the products that the copy gives it for so many `coefficients`. Later changes
    /// then keep all their digits.
    pub(super) fn rebase(&mut self, residual: &[f64], coefficients: usize) {
        self.products.resize(coefficients, 0.0);
        for (output, residual) in residual.chunks_exact(self.n_samples).enumerate() {
            self.load(output, residual, None);
            let products = self.products.iter_mut().skip(output).step_by(self.n_outputs);
            products.enumerate().for_each(|(slot, product)| *product += self.coarse.dot(slot));
        }
        residual.clone_into(&mut self.origin);
    }

    /// The part of the residual that the copy leaves out, and each slot's product with it.
    pub(super) fn origin(&self) -> (&[f64], &[f64]) {
        (&self.origin, &self.products)
    }

    /// Takes over the `residual` of an `output`, whose samples have these `weights`.
    pub(super) fn load(&mut self, output: usize, residual: &[f64], weights: Option<&[f64]>) {
        self.output = output;
        let origin = self.origin.chunks_exact(self.n_samples).nth(output).unwrap_or_default();
        self.coarse.load(residual, origin, weights);
    }

    /// Hands that residual back.
    pub(super) fn store(&self, residual: &mut [f64]) {
        let origin = self.origin.chunks_exact(self.n_samples).nth(self.output).unwrap_or_default();
        self.coarse.store(origin, residual);
    }

    pub(super) fn retain(&mut self, slots: &[bool]) {
        self.coarse.retain(slots);
    }

    /// The product of the column in `slot` with the residual.
    #[inline(always)]
    pub(super) fn product(&self, slot: usize) -> f64 {
        self.products.get(slot * self.n_outputs + self.output).unwrap_or(&0.0)
            + self.coarse.dot(slot)
    }

    /// Accounts for a `change` of the coefficient in `slot`.
    #[inline(always)]
    pub(super) fn subtract_fit(&mut self, slot: usize, change: f64) {
        self.coarse.add_weighted(slot, -change);
    }
}

/// Two-bit codes are 8 times shorter than their copy, which is faster only while a last-level cache holds it.
const LARGEST_COPY_OF_CODES: usize = 16 << 20;

/// The memory that sweeping `columns` in single precision takes, if that is worth while.
pub(crate) fn single_precision_bytes(columns: &Packed, n_outputs: usize) -> Option<usize> {
    let (n, entries) = (columns.n_samples(), columns.entries());
    let pays = entries * n_outputs >= FEWEST_ENTRIES && entries >= ENTRIES_PER_SAMPLE * n;
    let fits = |&bytes: &usize| !columns.has_codes() || bytes <= LARGEST_COPY_OF_CODES;
    pays.then(|| Coarse::bytes(columns) + 8 * n * n_outputs).filter(fits)
}
