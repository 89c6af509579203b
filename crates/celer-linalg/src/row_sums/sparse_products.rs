//! Cross products of some rows of a sparse matrix, from each row's few entries.

use super::sparse_tile::SparseTile;
use super::tasks::tiles;
use super::weights::Weights;
use crate::kernels::{dot, largest_size, sparse_dot};
use crate::matrix::Matrix;

/// Rows that are transposed at a time: enough to pay for finding them in every column, and few enough to
/// stay in the second-level cache with ten entries each.
const TILE_ROWS: usize = 2048;

/// The lower triangle of AᵀSA for A = [X 1 Y], and the room to compute it.
#[derive(Debug, Default)]
pub(super) struct SparseSums {
    size: usize,
    /// Row after row, with zeros above the diagonal.
    lower: Vec<f64>,
    tile: SparseTile,
    starts: Vec<u32>,
    entries: Vec<(u32, f64)>,
}

impl SparseSums {
    pub(super) fn row(&self, i: usize) -> &[f64] {
        &self.lower[i * self.size..][..self.size]
    }

    /// Sums over these `rows` of `matrix`, which have these `targets`, and the `weights` from the `first` on.
    /// Raises each of `largest`
    /// to its column's largest size, and returns the most entries that a row has.
    pub(super) fn compute(
        &mut self,
        matrix: Matrix,
        (rows, targets): (&[usize], &[&[f64]]),
        (weights, first): (Weights, usize),
        largest: &mut [f64],
    ) -> usize {
        let (p, ones, mut row_entries) = (matrix.n_features(), vec![1.0; TILE_ROWS], 0);
        self.size = p + 1 + targets.len();
        let Self { size, lower, tile, starts, entries } = self;
        lower.clear();
        lower.resize(*size * *size, 0.0);
        for part in tiles(0..rows.len(), TILE_ROWS) {
            let (ones, height) = (&ones[..part.len()], part.len());
            tile.fill(matrix, &rows[part.clone()]);
            let weights = weights.of_sparse(tile, first + part.start..first + part.end);
            let weights = weights.as_deref().unwrap_or(ones);
            largest
                .iter_mut()
                .zip(tile.columns())
                .for_each(|(largest, (_, values))| *largest = largest.max(largest_size(values)));

            // X with itself, row by row.
            tile.transpose(height, starts, entries);
            for (span, weight) in starts.windows(2).zip(weights) {
                let row = &entries[span[0] as usize..span[1] as usize];
                row_entries = row.len().max(row_entries);
                for (at, &(i, x)) in row.iter().enumerate() {
                    let (out, weighted) = (&mut lower[i as usize * *size..], weight * x);
                    row[..=at].iter().for_each(|&(j, other)| out[j as usize] += weighted * other);
                }
            }

            // The ones and the targets are dense, and go by columns.
            let dense: Vec<&[f64]> =
                [ones].into_iter().chain(targets.iter().map(|y| &y[part.clone()])).collect();
            for (at, column) in dense.iter().enumerate() {
                let weighted: Vec<f64> =
                    column.iter().zip(weights).map(|(y, weight)| y * weight).collect();
                let of_x = tile.columns().map(|entries| {
                    sparse_dot(entries, 0..entries.0.len(), |row| weighted[row as usize])
                });
                let products = of_x.chain(dense[..=at].iter().map(|other| dot(other, &weighted)));
                lower[(p + at) * *size..]
                    .iter_mut()
                    .zip(products)
                    .for_each(|(out, product)| *out += product);
            }
        }
        row_entries
    }
}
