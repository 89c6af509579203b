//! One column, dense, sparse or coded in two bits. This is where the solvers' storages become one.
#![allow(unsafe_code)]

use std::borrow::Cow;

use crate::coded::Coded;
use crate::kernels::{AHEAD, add_product, axpy, dot, moments, sparse_dot};
use crate::memory::prefetch;

/// Room for columns that are not stored as adjacent `f64` with 32-bit rows.
#[derive(Default)]
pub(crate) struct Scratch {
    pub(crate) rows: Vec<u32>,
    pub(crate) values: Vec<f64>,
    pub(crate) codes: Vec<u8>,
    pub(crate) levels: [f64; 4],
}

/// Which rows a column's values are in.
#[derive(Clone, Copy, Debug)]
enum Layout<'a> {
    Dense,
    /// As many rows as values, each below `n`.
    Sparse(&'a [u32]),
    /// There are four values, and two bits for each row say which it has.
    Coded(&'a [u8]),
}

/// A borrowed column of length n.
#[derive(Clone, Copy, Debug)]
pub struct Column<'a> {
    values: &'a [f64],
    layout: Layout<'a>,
    n: usize,
}

impl<'a> Column<'a> {
    /// A column with every entry stored.
    #[inline]
    pub fn dense(values: &'a [f64]) -> Self {
        Self { values, layout: Layout::Dense, n: values.len() }
    }

    /// A column whose row i has the level that the i-th pair of bits names.
    #[inline]
    pub(crate) fn coded(codes: &'a [u8], levels: &'a [f64; 4], n: usize) -> Self {
        assert_eq!(codes.len(), n.div_ceil(4));
        Self { values: levels, layout: Layout::Coded(codes), n }
    }

    /// A column of length `n` with `values` at `rows`. Panics if a row is out of range.
    pub fn sparse(rows: &'a [u32], values: &'a [f64], n: usize) -> Self {
        assert!(rows.len() == values.len() && rows.iter().all(|&row| (row as usize) < n));
        Self { values, layout: Layout::Sparse(rows), n }
    }

    /// # Safety
    /// `rows` must be as long as `values`, and each below `n`.
    #[inline]
    pub(crate) unsafe fn sparse_unchecked(rows: &'a [u32], values: &'a [f64], n: usize) -> Self {
        Self { values, layout: Layout::Sparse(rows), n }
    }

    /// The length, zeros included.
    #[inline]
    pub fn n_samples(&self) -> usize {
        self.n
    }

    /// The number of stored values.
    #[inline]
    pub fn n_stored(&self) -> usize {
        self.rows().map_or(self.n, <[u32]>::len)
    }

    /// The stored values. Those of a coded column are unpacked for the occasion, so hot loops ask
    /// [`as_dense`](Self::as_dense).
    #[inline]
    pub fn values(&self) -> Cow<'a, [f64]> {
        let Some(coded) = self.as_coded() else { return self.values.into() };
        let mut values = vec![0.0; self.n];
        coded.unpack(&mut values);
        values.into()
    }

    /// All n entries, if they are stored as `f64`.
    #[inline]
    pub fn as_dense(&self) -> Option<&'a [f64]> {
        matches!(self.layout, Layout::Dense).then_some(self.values)
    }

    #[inline]
    pub(crate) fn as_coded(&self) -> Option<Coded<'a>> {
        let Layout::Coded(codes) = self.layout else { return None };
        Some(Coded { codes, levels: *self.values.first_chunk()?, n: self.n })
    }

    /// The rows of the stored values, or nothing if all are stored.
    #[inline]
    pub fn rows(&self) -> Option<&'a [u32]> {
        if let Layout::Sparse(rows) = self.layout { Some(rows) } else { None }
    }

    /// The entry in `row`. The rows of a sparse column must rise.
    #[inline]
    pub fn entry(&self, row: usize) -> f64 {
        match (self.rows(), self.as_coded()) {
            (Some(rows), _) => rows.binary_search(&(row as u32)).map_or(0.0, |at| self.values[at]),
            (_, Some(coded)) => coded.get(row),
            _ => self.values[row],
        }
    }

    /// Calls `visit` with the row and value of each stored entry.
    #[inline(always)]
    pub fn for_each(&self, mut visit: impl FnMut(usize, f64)) {
        match (self.rows(), self.as_coded()) {
            (Some(rows), _) => {
                rows.iter().zip(self.values).for_each(|(&r, &x)| visit(r as usize, x))
            }
            (_, Some(coded)) => (0..self.n).for_each(|row| visit(row, coded.get(row))),
            _ => self.values.iter().enumerate().for_each(|(row, &x)| visit(row, x)),
        }
    }

    /// About how long a product with this column takes, in dense entries.
    #[inline]
    pub fn cost(&self) -> usize {
        // Measured: a gathered entry takes four times a streamed one, and a call about 32 entries.
        32 + self.n_stored() * if self.rows().is_some() { 4 } else { 1 }
    }

    /// xᵀv.
    #[inline]
    pub fn dot(&self, v: &[f64]) -> f64 {
        let Some(rows) = self.rows() else {
            return self.as_coded().map_or_else(|| dot(self.values, v), |coded| coded.dot(v));
        };
        assert_eq!(v.len(), self.n);
        // SAFETY: every row is below `n`, the length of `v`.
        let at = |row: u32| unsafe { *v.get_unchecked(row as usize) };
        sparse_dot((rows, self.values), 0..rows.len(), at)
    }

    /// v += a x.
    #[inline]
    pub fn add_to(&self, a: f64, v: &mut [f64]) {
        let Some(rows) = self.rows() else {
            return match self.as_coded() {
                Some(coded) => coded.add_weighted_to(a, None, v),
                None => axpy(a, self.values, v),
            };
        };
        assert_eq!(v.len(), self.n);
        // SAFETY: every row is below `n`, the length of `v`.
        for_each_entry(rows, self.values, |row, x| unsafe { *v.get_unchecked_mut(row) += a * x });
    }

    /// vᵢ += a wᵢ xᵢ, the weights being 1 if absent.
    #[inline]
    pub fn add_weighted_to(&self, a: f64, weights: Option<&[f64]>, v: &mut [f64]) {
        let Some(w) = weights else { return self.add_to(a, v) };
        let Some(rows) = self.rows() else {
            return match self.as_coded() {
                Some(coded) => coded.add_weighted_to(a, weights, v),
                None => add_product(a, w, self.values, v),
            };
        };
        assert!(v.len() == self.n && w.len() == self.n);
        for_each_entry(rows, self.values, |row, x| {
            // SAFETY: every row is below `n`, the length of `v` and of `w`.
            unsafe { *v.get_unchecked_mut(row) += a * x * w.get_unchecked(row) };
        });
    }

    /// (Σ wᵢ xᵢ, Σ wᵢ xᵢ²), the weights being 1 if absent.
    pub fn moments(&self, weights: Option<&[f64]>) -> (f64, f64) {
        let (Some(rows), Some(w)) = (self.rows(), weights) else {
            let coded = self.as_coded();
            return coded.map_or_else(|| moments(self.values, weights), |x| x.moments(weights));
        };
        assert_eq!(w.len(), self.n);
        let (mut sums, mut squares) = ([0.0; 2], [0.0; 2]);
        let mut add = |chain: usize, row: u32, x: f64| {
            // SAFETY: every row is below `n`, the length of `w`.
            let weighted = x * unsafe { w.get_unchecked(row as usize) };
            sums[chain] += weighted;
            squares[chain] += weighted * x;
        };
        let ((rows, last_row), (values, last)) = (rows.as_chunks(), self.values.as_chunks());
        for (rows @ &[a, b], values @ &[x, y]) in rows.iter().zip(values) {
            prefetch(rows, AHEAD);
            prefetch(values, AHEAD);
            add(0, a, x);
            add(1, b, y);
        }
        last_row.iter().zip(last).for_each(|(&row, &x)| add(0, row, x));
        (sums[0] + sums[1], squares[0] + squares[1])
    }
}

#[inline(always)]
fn for_each_entry(rows: &[u32], values: &[f64], mut visit: impl FnMut(usize, f64)) {
    let ((rows, last_rows), (values, last)) = (rows.as_chunks::<4>(), values.as_chunks::<4>());
    for (rows, values) in rows.iter().zip(values) {
        prefetch(rows, AHEAD);
        prefetch(values, AHEAD);
        (0..4).for_each(|k| visit(rows[k] as usize, values[k]));
    }
    last_rows.iter().zip(last).for_each(|(&row, &x)| visit(row as usize, x));
}
