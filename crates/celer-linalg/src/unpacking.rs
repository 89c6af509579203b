//! Products of many vectors with columns of which some are coded.
//!
//! A tile of the columns is unpacked into the cache, and then serves every vector.

use crate::column::Column;
use crate::kernels::Right;

/// Rows of a tile. With 32 columns it takes 256 kB, and stays in the second-level cache.
const TILE_ROWS: usize = 1024;
pub(crate) const TILE_COLUMNS: usize = 32;
/// Vectors from which unpacking first beats a lookup for each. Unpacking costs about one product.
const FEWEST_VECTORS: usize = 3;

/// Vectors of length n, laid out for products with any columns.
pub(crate) struct Unpacking<'a> {
    vectors: Vec<&'a [f64]>,
    /// Their part in each tile of rows. Empty for few vectors.
    tiles: Vec<Right<'a>>,
}

impl<'a> Unpacking<'a> {
    pub(crate) fn new(vectors: &'a [f64], n: usize) -> Self {
        let vectors: Vec<_> = vectors.chunks_exact(n.max(1)).collect();
        let starts = (0..n).step_by(TILE_ROWS).filter(|_| vectors.len() >= FEWEST_VECTORS);
        let tile = |at: usize| Right::new(vectors.iter().map(|v| &v[at..n.min(at + TILE_ROWS)]));
        Self { tiles: starts.map(tile).collect(), vectors }
    }

    /// Sets `out[i * k + t]` to the product of `columns[i]` with the t-th of the k vectors.
    pub(crate) fn products(&self, columns: &[Column], scratch: &mut Vec<f64>, out: &mut [f64]) {
        let k = self.vectors.len().max(1);
        if self.tiles.is_empty() || columns.iter().any(|column| column.rows().is_some()) {
            for (column, out) in columns.iter().zip(out.chunks_exact_mut(k)) {
                out.iter_mut().zip(&self.vectors).for_each(|(out, v)| *out = column.dot(v));
            }
            return;
        }
        out.fill(0.0);
        scratch.resize(TILE_ROWS * columns.len(), 0.0);
        for (right, first) in self.tiles.iter().zip((0..).step_by(TILE_ROWS)) {
            let rows = first..self.vectors[0].len().min(first + TILE_ROWS);
            let room = columns.iter().zip(scratch.chunks_exact_mut(rows.len()));
            let left = room.map(|(column, room)| match column.as_coded() {
                Some(coded) => {
                    coded.rows(rows.clone()).unpack(room);
                    &*room
                }
                None => &column.as_dense().unwrap_or_default()[rows.clone()],
            });
            right.add_products(&left.collect::<Vec<_>>(), out);
        }
    }
}
