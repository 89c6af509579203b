//! An `f32` copy of dense columns in slabs of rows, for products of the form Xᵀ f(XV).
//!
//! A slab stays in the cache between its two products, so X is read from memory once, at half the
//! bytes. Nothing here has an error bound: it may only propose coefficients.

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};

use crate::Threads;
use crate::kernels::largest_size;
use crate::memory::prefer_huge_pages;
use crate::packed::Packed;

/// Entries of a slab and its rows of XV: half of a 512 kB second-level cache.
const SLAB_ENTRIES: usize = 1 << 16;
/// A slab's height is a multiple of this, which fills whole tiles of a product at any vector width.
const SLAB_ROWS: usize = 48;
/// Partial sums that the slabs are split into, whatever the number of threads.
const PARTS: usize = 4;
/// Entries below this share of their column's largest become 0, as subnormal numbers are slow.
const NEGLIGIBLE: f64 = 1e-14;

/// The columns of a [`Packed`] and a column of ones, each divided by its largest entry.
#[derive(Debug, Default)]
pub struct Slabs {
    n: usize,
    height: usize,
    /// Each slab holds its part of each column in turn.
    values: Vec<f32>,
    units: Vec<f64>,
}

fn single(value: f64) -> f32 {
    if value.abs() < NEGLIGIBLE { 0.0 } else { value as f32 }
}

impl Slabs {
    /// The memory that a copy of `columns` takes.
    pub fn bytes(columns: &Packed) -> usize {
        4 * columns.n_samples() * (columns.n_columns() + 1)
    }

    /// Copies `columns`, for products with `q` vectors.
    pub fn new(columns: &Packed, q: usize, threads: &Threads) -> Self {
        let (n, width) = (columns.n_samples(), columns.n_columns() + 1);
        let height = (SLAB_ENTRIES / (width + q)).max(1).next_multiple_of(SLAB_ROWS);
        let (mut values, mut units) = (vec![0.0; n * width], vec![1.0; width]);
        prefer_huge_pages(&values);

        // Each task gets one column's part of every slab.
        let mut slabs: Vec<_> = values
            .chunks_mut(height * width)
            .map(|slab| slab.chunks_mut(slab.len() / width))
            .collect();
        let parts =
            std::iter::repeat_with(|| Vec::from_iter(slabs.iter_mut().filter_map(Iterator::next)));
        let tasks = units.iter_mut().zip(parts).enumerate();
        threads.for_each(n * width, tasks, |dense: &mut Vec<f64>, (slot, (unit, parts))| {
            dense.clear();
            dense.resize(n, f64::from(slot == width - 1));
            if slot < width - 1 {
                let column = columns.column(slot);
                *unit = Some(largest_size(&column.values()))
                    .filter(|unit| unit.is_normal())
                    .unwrap_or(1.0);
                column.add_to(1.0 / *unit, dense);
            }
            for (out, part) in parts.into_iter().zip(dense.chunks(height)) {
                out.iter_mut().zip(part).for_each(|(out, &x)| *out = single(x));
            }
        });
        Self { n, height, values, units }
    }

    /// The columns that were copied.
    pub fn n_columns(&self) -> usize {
        self.units.len().saturating_sub(1)
    }

    /// Xᵀ f(XV). V and the result have a row for each column, and a last one for the ones. The linear
    /// map f is given the first row of a slab and that slab's rows of XV, one vector after another.
    pub fn sandwich(
        &self,
        v: &[f64],
        f: impl Fn(usize, &mut [f32]) + Sync,
        threads: &Threads,
    ) -> Vec<f64> {
        let (width, q) = (self.units.len(), v.len() / self.units.len());
        let units = || self.units.iter().flat_map(|&unit| std::iter::repeat_n(unit, q));
        let scaled: Vec<f64> = v.iter().zip(units()).map(|(v, unit)| v * unit).collect();
        let size = Some(largest_size(&scaled)).filter(|size| size.is_normal()).unwrap_or(1.0);
        let v: Vec<f32> = scaled.iter().map(|v| single(v / size)).collect();
        let v = MatRef::from_row_major_slice(&v, width, q).to_owned();

        let rows_each = self.n.div_ceil(PARTS).next_multiple_of(self.height);
        let mut parts = vec![vec![0.0_f32; width * q]; PARTS];
        let tasks = self.values.chunks(rows_each * width).zip(&mut parts).enumerate();
        threads.for_each(
            self.values.len() * q.div_ceil(4),
            tasks,
            |fit: &mut Vec<f32>, (part, (slabs, sums))| {
                for (index, slab) in slabs.chunks(self.height * width).enumerate() {
                    let rows = slab.len() / width;
                    let x = MatRef::from_column_major_slice(slab, rows, width);
                    fit.resize(rows * q, 0.0);
                    matmul(
                        MatMut::from_column_major_slice_mut(fit, rows, q),
                        Accum::Replace,
                        x,
                        &v,
                        1.0,
                        Par::Seq,
                    );
                    f(part * rows_each + index * self.height, fit);
                    let (fit, sums) = (
                        MatRef::from_column_major_slice(fit, rows, q),
                        MatMut::from_column_major_slice_mut(sums, q, width),
                    );
                    matmul(sums, Accum::Add, fit.transpose(), x, 1.0, Par::Seq);
                }
            },
        );
        let total = |at: usize| parts.iter().map(|part| f64::from(part[at])).sum::<f64>();
        units().enumerate().map(|(at, unit)| total(at) * unit * size).collect()
    }
}
