//! Sweeping sparse columns in single precision.
//!
//! The sweeps only propose coefficients: the step is judged, and the gap computed, in `f64`. Where
//! more digits are wanted than `f32` has, it holds just the change of the residual since the step
//! began, beside that residual's exact products. Each step then gains several digits on the last.

use celer_linalg::internal::{Coarse, Packed, largest_size};

use super::Model;
use crate::iterate::Iterate;
use crate::subproblem::Subproblem;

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

/// The memory that sweeping `columns` in single precision takes, if that is worth while.
pub(crate) fn single_precision_bytes(columns: &Packed, n_outputs: usize) -> Option<usize> {
    let n = columns.n_samples();
    let pays = n_outputs == 1 && columns.entries() >= FEWEST_ENTRIES.max(ENTRIES_PER_SAMPLE * n);
    pays.then(|| Coarse::bytes(columns) + 8 * n)
}

impl Model {
    /// Makes the sweeps of this step, which began at `iterate` and seeks moves down to `target`,
    /// run in single precision.
    pub(crate) fn sweep_in_single(&mut self, sub: &Subproblem, iterate: &mut Iterate, target: f64) {
        let single = self.single.get_or_insert_with(|| Single {
            coarse: Coarse::new(&sub.columns),
            origin: vec![],
            products: vec![],
        });
        single.coarse.extend(&sub.columns);
        single.origin.clear();
        single.products.clear();
        let typical_weight = self.total / sub.n_samples() as f64;
        if target * typical_weight.sqrt()
            < (RESOLUTION + single.coarse.rounding()) * largest_size(&iterate.residual)
        {
            single.origin.extend(&iterate.residual);
            single.products.extend(iterate.correlations(sub));
        }
    }

    /// Makes sweeps run in double precision, and frees the copy.
    pub(crate) fn sweep_in_double(&mut self) {
        self.single = None;
    }

    /// Hands the residual to the copy that a sweep works on, if there is one.
    pub(crate) fn begin_visits(&mut self) {
        if let Some(Single { coarse, origin, .. }) = &mut self.single {
            coarse.load(&self.residual, origin, self.curvature.diagonal());
        }
    }

    /// Brings the residual up to date after a sweep.
    pub(crate) fn end_visits(&mut self) {
        self.interleaved.write_back(&mut self.residual);
        if let Some(Single { coarse, origin, .. }) = &self.single {
            coarse.store(origin, &mut self.residual);
        }
    }
}
