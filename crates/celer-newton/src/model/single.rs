//! Sweeping sparse columns in single precision.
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
const FEWEST_ENTRIES: usize = 32_768;
/// The noise in a move, relative to the largest residual, when `f32` holds the residual itself.
const RESOLUTION: f64 = 3e-6;

/// A copy that stands in for the model's residual during a sweep.
#[derive(Debug)]
pub(super) struct Single {
    coarse: Coarse,
    /// The part of the residual that the copy leaves out, and each slot's product with it. Both
    /// may be empty.
    origin: Vec<f64>,
    products: Vec<f64>,
}

impl Single {
    pub(super) fn new(columns: &Packed) -> Self {
        Self { coarse: Coarse::new(columns), origin: vec![], products: vec![] }
    }

    /// Prepares a step that begins at `iterate` and seeks changes of the residual down to `resolution`.
    pub(super) fn start(&mut self, sub: &Subproblem, iterate: &mut Iterate, resolution: f64) {
        self.coarse.extend(&sub.columns);
        self.origin.clear();
        self.products.clear();
        if resolution < (RESOLUTION + self.coarse.rounding()) * largest_size(&iterate.residual) {
            self.origin.extend(&iterate.residual);
            self.products.extend(iterate.correlations(sub));
        }
    }

    /// Makes `residual` the origin, with the products that the copy of so many `slots` gives it. Later changes then
    /// keep all their digits.
    pub(super) fn rebase(&mut self, residual: &[f64], slots: usize) {
        self.coarse.load(residual, &self.origin, None);
        self.products.resize(slots, 0.0);
        self.products
            .iter_mut()
            .enumerate()
            .for_each(|(slot, product)| *product += self.coarse.dot(slot));
        residual.clone_into(&mut self.origin);
    }

    /// The part of the residual that the copy leaves out, and each slot's product with it.
    pub(super) fn origin(&self) -> (&[f64], &[f64]) {
        (&self.origin, &self.products)
    }

    /// Takes over the `residual`, whose samples have these `weights`.
    pub(super) fn load(&mut self, residual: &[f64], weights: Option<&[f64]>) {
        self.coarse.load(residual, &self.origin, weights);
    }

    /// Hands the residual back.
    pub(super) fn store(&self, residual: &mut [f64]) {
        self.coarse.store(&self.origin, residual);
    }

    pub(super) fn retain(&mut self, slots: &[bool]) {
        self.coarse.retain(slots);
    }

    /// The product of the column in `slot` with the residual.
    #[inline(always)]
    pub(super) fn product(&self, slot: usize) -> f64 {
        self.products.get(slot).unwrap_or(&0.0) + self.coarse.dot(slot)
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
    let n = columns.n_samples();
    let pays = n_outputs == 1 && columns.entries() >= FEWEST_ENTRIES.max(ENTRIES_PER_SAMPLE * n);
    let fits = |&bytes: &usize| !columns.has_codes() || bytes <= LARGEST_COPY_OF_CODES;
    pays.then(|| Coarse::bytes(columns) + 8 * n).filter(fits)
}
