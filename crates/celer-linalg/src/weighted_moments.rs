//! The sums and squares of packed columns under several weightings at once.

use std::ops::Range;

use crate::kernels::add_products;
use crate::packed::Packed;

/// Rows squared at a time, so that their weights stay in the second-level cache for all columns.
const SQUARED_ROWS: usize = 2048;

impl Packed<'_> {
    /// Sets `out[i * k + t]` to (Σ w x, Σ w x²) for the i-th column of `slots` and the t-th of the k
    /// vectors of `weights`.
    pub fn weighted_moments(
        &self,
        slots: Range<usize>,
        weights: &[f64],
        out: &mut Vec<(f64, f64)>,
    ) {
        let weights: Vec<_> = weights.chunks_exact(self.n_samples()).collect();
        let (k, mut squares) = (weights.len(), vec![0.0; 2 * SQUARED_ROWS]);
        let is_dense = |slot: &usize| self.column(*slot).as_dense().is_some();
        out.clear();
        out.resize(slots.len() * k, (0.0, 0.0));
        for slot in slots.clone().filter(|slot| !is_dense(slot)) {
            let out = out[(slot - slots.start) * k..].iter_mut();
            out.zip(&weights).for_each(|(out, w)| *out = self.column(slot).moments(Some(w)));
        }
        let dense: Vec<usize> = slots.clone().filter(is_dense).collect();
        let mut sums = vec![0.0; 4 * k];
        for first in (0..self.n_samples()).step_by(SQUARED_ROWS) {
            let rows = first..self.n_samples().min(first + SQUARED_ROWS);
            let right: Vec<_> = weights.iter().map(|w| &w[rows.clone()]).collect();
            // Two columns and their squares fill a tile of the product.
            for pair in dense.chunks(2) {
                let x = [pair[0], pair[pair.len() - 1]]
                    .map(|j| &self.column(j).as_dense().unwrap_or_default()[rows.clone()]);
                let (a, b) = squares[..2 * rows.len()].split_at_mut(rows.len());
                for (x, out) in x.iter().zip([&mut *a, &mut *b]) {
                    out.iter_mut().zip(*x).for_each(|(out, x)| *out = x * x);
                }
                sums.fill(0.0);
                add_products(&[x[0], a, x[1], b], &right, &mut sums);
                for (slot, sums) in pair.iter().zip(sums.chunks_exact(2 * k)) {
                    for (t, out) in out[(slot - slots.start) * k..][..k].iter_mut().enumerate() {
                        *out = (out.0 + sums[t], out.1 + sums[k + t]);
                    }
                }
            }
        }
    }
}
