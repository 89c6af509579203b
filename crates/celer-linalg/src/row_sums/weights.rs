//! The weights of the rows in cross products, which may be worked out as the rows go by.

use std::ops::Range;

use super::fused_pass::{multiply_sparse, multiply_tile};
use super::sparse_tile::SparseTile;

/// Is given the position of a run's first sample, the index of a vector, and that vector's products with the run.
/// It replaces them by weights.
pub type ToWeights<'a> = &'a (dyn Fn(usize, usize, &mut [f64]) + Sync);

/// A weight from 0 up for each row.
#[derive(Clone, Copy)]
pub enum Weights<'a> {
    /// All are 1.
    Ones,
    /// These.
    Given(&'a [f64]),
    /// The least that the function makes of the row's products with some vectors, which follow one another.
    Least(&'a [f64], ToWeights<'a>),
}

impl<'a> From<Option<&'a [f64]>> for Weights<'a> {
    fn from(weights: Option<&'a [f64]>) -> Self {
        weights.map_or(Self::Ones, Self::Given)
    }
}

impl Weights<'_> {
    /// Those at the positions `run`, unless all are 1. `products` gives the run's with some vectors.
    fn of_run(
        &self,
        run: Range<usize>,
        products: impl FnOnce(&[f64]) -> Vec<f64>,
    ) -> Option<Vec<f64>> {
        let (coefs, to_weights) = match *self {
            Self::Ones => return None,
            Self::Given(weights) => return Some(weights[run].to_vec()),
            Self::Least(coefs, to_weights) => (coefs, to_weights),
        };
        let mut all = products(coefs);
        all.chunks_exact_mut(run.len())
            .enumerate()
            .for_each(|(at, z)| to_weights(run.start, at, z));
        let (least, others) = all.split_at_mut(run.len());
        for other in others.chunks_exact(run.len()) {
            least.iter_mut().zip(other).for_each(|(least, other)| *least = least.min(*other));
        }
        all.truncate(run.len());
        Some(all)
    }

    /// Those at the positions `run`, whose rows have been copied to `tile`.
    pub(super) fn of_tile(&self, tile: &[f64], run: Range<usize>) -> Option<Vec<f64>> {
        let height = run.len();
        self.of_run(run, |coefs| {
            let mut products = vec![0.0; coefs.len() / (tile.len() / height) * height];
            multiply_tile(tile, coefs, height, &mut products);
            products
        })
    }

    /// The same for a sparse `tile`.
    pub(super) fn of_sparse(&self, tile: &SparseTile, run: Range<usize>) -> Option<Vec<f64>> {
        let (height, p) = (run.len(), tile.columns().count());
        self.of_run(run, |coefs| {
            let mut products = vec![0.0; coefs.len() / p * height];
            for (coefs, out) in coefs.chunks_exact(p).zip(products.chunks_exact_mut(height)) {
                multiply_sparse::<1>(tile, coefs.as_chunks().0, out.as_chunks_mut().0);
            }
            products
        })
    }
}
