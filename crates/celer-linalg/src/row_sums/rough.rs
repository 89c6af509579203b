//! Cross products in 16-bit integers, for a Hessian that only proposes steps.
//!
//! A register holds four times as many of them as of `f64`. The result is the exact product of columns that are off by
//! about a five-thousandth, so it is positive semidefinite. No certificate may rest on it.

use std::array::from_fn;

use crate::kernels::{
    ROUNDER, SHORT_ROWS, SHORT_TILE, Shorts, moments, short_products, vectorized,
};

/// The columns whose products with all later ones are stored together.
pub(super) const STRIP: usize = 24;
/// The Euclidean norm of a rounded column. Each entry then fits 16 bits and, by Cauchy and Schwarz, each sum 32.
const NORM: f64 = 32_000.0;

/// Some rows of all columns, rounded.
#[derive(Default)]
pub(super) struct RoughChunk {
    columns: Vec<Shorts>,
    /// What each column's 1 stands for.
    units: Vec<f64>,
}

impl RoughChunk {
    /// Takes in the `columns`, with each row multiplied by the root of its weight.
    pub(super) fn round(&mut self, columns: &[&[f64]], weights: Option<&[f64]>) {
        let mut roots = [1.0; SHORT_ROWS];
        self.columns.resize(columns.len(), Shorts([0; SHORT_ROWS]));
        self.units.resize(columns.len(), 0.0);
        vectorized(
            #[inline(always)]
            || {
                for (root, weight) in roots.iter_mut().zip(weights.unwrap_or_default()) {
                    *root = weight.sqrt();
                }
                for ((x, out), unit) in columns.iter().zip(&mut self.columns).zip(&mut self.units) {
                    *unit = moments(x, weights).1.sqrt() / NORM;
                    let factor = if *unit > 0.0 { 1.0 / *unit } else { 0.0 };
                    for ((out, x), root) in out.0.iter_mut().zip(*x).zip(&roots) {
                        *out = (x * root * factor + ROUNDER).to_bits() as i16;
                    }
                    out.0[x.len()..].fill(0);
                }
            },
        );
    }

    /// Adds the lower triangle of its products to a strip for each group of columns, row after row. `meanwhile` is
    /// told at even intervals which step of how many has come.
    pub(super) fn add_strips(&self, strips: &mut [Vec<f64>], meanwhile: impl Fn(usize, usize)) {
        let size = self.columns.len();
        let tiles = |group: usize| (group * STRIP..size).step_by(SHORT_TILE);
        let n_steps = (0..strips.len()).map(|group| tiles(group).len()).sum();
        let mut step = 0;
        for (group, strip) in strips.iter_mut().enumerate() {
            let first = group * STRIP;
            let width = STRIP.min(size - first);
            for top in tiles(group) {
                meanwhile(step, n_steps);
                step += 1;
                // The last column stands in for any beyond it.
                let side = |start: usize| from_fn(|at| &self.columns[(start + at).min(size - 1)]);
                let count = width.min(top + SHORT_TILE - first);
                let mut products = [[0; STRIP]; SHORT_TILE];
                for at in (0..count).step_by(SHORT_TILE) {
                    let tile = short_products(side(top), side(first + at));
                    for (out, row) in products.iter_mut().zip(tile) {
                        out[at..at + SHORT_TILE].copy_from_slice(&row);
                    }
                }
                vectorized(
                    #[inline(always)]
                    || {
                        for (i, row) in (top..size).zip(&products) {
                            let (out, own) =
                                (&mut strip[(i - first) * width..][..width], self.units[i]);
                            for ((out, &product), unit) in
                                out.iter_mut().zip(row).zip(&self.units[first..])
                            {
                                *out += f64::from(product) * own * unit;
                            }
                        }
                    },
                );
            }
        }
    }
}
