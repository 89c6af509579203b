//! A square matrix that grows and shrinks in place.

use faer::{MatMut, MatRef};

use crate::memory::{LINE, prefer_huge_pages};

/// A k × k matrix, stored column after column with room to spare.
#[derive(Clone, Debug, Default)]
pub struct Square {
    size: usize,
    stride: usize,
    values: Vec<f64>,
}

/// An odd number of cache lines, so that a row does not fall into one cache set.
fn stride_for(size: usize) -> usize {
    (size.div_ceil(LINE) | 1) * LINE
}

impl Square {
    /// The bytes for each entry of a large one, with the room that it keeps for growing.
    pub const BYTES_PER_ENTRY: usize = 10;

    /// The zero matrix, with no room to spare.
    pub fn zeros(size: usize) -> Self {
        let stride = stride_for(size);
        let values = vec![0.0; stride * size];
        prefer_huge_pages(&values);
        Self { size, stride, values }
    }

    /// The side, k.
    pub fn size(&self) -> usize {
        self.size
    }

    /// Changes the side and keeps the leading block. New entries hold anything.
    pub fn resize(&mut self, size: usize) {
        if size > self.stride {
            let stride = stride_for(size + size / 16 + 2 * LINE);
            self.values.reserve_exact(stride * stride - self.values.len());
            prefer_huge_pages(self.values.spare_capacity_mut());
            self.values.resize(stride * size, 0.0);
            for j in (1..self.size).rev() {
                self.values.copy_within(j * self.stride..j * self.stride + self.size, j * stride);
            }
            self.stride = stride;
        }
        self.values.resize(self.values.len().max(self.stride * size), 0.0);
        self.size = size;
    }

    /// Column j.
    #[inline]
    pub fn column(&self, j: usize) -> &[f64] {
        &self.values[j * self.stride..][..self.size]
    }

    /// Column j.
    #[inline]
    pub fn column_mut(&mut self, j: usize) -> &mut [f64] {
        &mut self.values[j * self.stride..][..self.size]
    }

    /// Column j and the one after it.
    #[inline]
    pub(crate) fn column_pair_mut(&mut self, j: usize) -> (&mut [f64], &mut [f64]) {
        let (first, second) = self.values[j * self.stride..].split_at_mut(self.stride);
        (&mut first[..self.size], &mut second[..self.size])
    }

    /// Keeps only the rows and columns `kept`, which rise.
    pub fn retain(&mut self, kept: &[usize]) {
        for (to, &from) in kept.iter().enumerate() {
            for (row, &old_row) in kept.iter().enumerate() {
                self.values[to * self.stride + row] = self.values[from * self.stride + old_row];
            }
        }
        self.size = kept.len();
    }

    pub(crate) fn view(&self) -> MatRef<'_, f64> {
        MatRef::from_column_major_slice_with_stride(&self.values, self.size, self.size, self.stride)
    }

    pub(crate) fn view_mut(&mut self) -> MatMut<'_, f64> {
        let (size, stride) = (self.size, self.stride);
        MatMut::from_column_major_slice_mut(&mut self.values[..stride * size], stride, size)
            .subrows_mut(0, size)
    }

    /// Adds `factor` · AᵀA, where `columns` holds the k columns of A in turn.
    pub fn add_cross_products(&mut self, factor: f64, columns: &[f64]) {
        let Some(height) = columns.len().checked_div(self.size) else { return };
        let a = MatRef::from_column_major_slice(columns, height, self.size);
        add_lower_product(self.view_mut(), a.transpose(), factor);
        self.mirror_lower(0);
    }

    /// Adds AAᵀ to the lower triangle, where `columns` holds the columns of A, of length k, in turn.
    pub fn add_outer_products(&mut self, columns: &[f64]) {
        let Some(count) = columns.len().checked_div(self.size) else { return };
        let a = MatRef::from_column_major_slice(columns, self.size, count);
        add_lower_product(self.view_mut(), a, 1.0);
    }

    /// Adds `factor` times this matrix times each of the `vectors` to each vector of `out`.
    pub fn add_times(&self, factor: f64, vectors: &[f64], out: &mut [f64]) {
        let Some(count) = vectors.len().checked_div(self.size) else { return };
        let vectors = MatRef::from_column_major_slice(vectors, self.size, count);
        let out = MatMut::from_column_major_slice_mut(out, self.size, count);
        let (add, seq) = (faer::Accum::Add, faer::Par::Seq);
        faer::linalg::matmul::matmul(out, add, self.view(), vectors, factor, seq);
    }

    /// Copies the upper triangle onto the lower one, a cache line of rows at a time.
    pub(crate) fn mirror_upper(&mut self) {
        for first in (0..self.size).step_by(LINE) {
            for j in 0..self.size.min(first + LINE) {
                for i in first.max(j + 1)..self.size.min(first + LINE) {
                    self.values[j * self.stride + i] = self.values[i * self.stride + j];
                }
            }
        }
    }

    /// Copies the lower triangle onto the upper one, in the columns from `first` on.
    pub fn mirror_lower(&mut self, first: usize) {
        for j in first..self.size {
            for i in 0..j {
                self.values[j * self.stride + i] = self.values[i * self.stride + j];
            }
        }
    }
}

/// Adds `factor` · AAᵀ to the lower triangle of `out`.
pub(crate) fn add_lower_product(out: MatMut<'_, f64>, a: MatRef<'_, f64>, factor: f64) {
    use faer::linalg::matmul::triangular::{BlockStructure, matmul};
    let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
    matmul(out, lower, faer::Accum::Add, a, full, a.transpose(), full, factor, faer::Par::Seq);
}
