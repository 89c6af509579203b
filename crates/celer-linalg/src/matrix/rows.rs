//! Reading some rows of a matrix, whatever its order.

use std::ops::Range;

use super::dense::Dense;
use super::row_copy::{as_range, copy_rows};
use super::{Matrix, Storage};
use crate::memory::{LINE, prefetch};

/// Rows behind a median. It need only be within a deviation or so of the mean.
const MEDIAN_ROWS: usize = 31;

impl<'a> Matrix<'a> {
    /// Copies the rising `rows` of a dense matrix, less each column's shift, to `out`, column after column.
    pub(crate) fn copy_rows(&self, rows: &[usize], shifts: &[f64], out: &mut [f64]) {
        match self.storage {
            Storage::Dense(Dense::F64(view)) => copy_rows(view, rows, shifts, out),
            Storage::Dense(Dense::F32(view)) => copy_rows(view, rows, shifts, out),
            Storage::Dense(Dense::I8(view)) => copy_rows(view, rows, shifts, out),
            Storage::Dense(Dense::U8(view)) => copy_rows(view, rows, shifts, out),
            Storage::Genotypes(genotypes) => genotypes.copy_rows(rows, shifts, out),
            Storage::Joined(..) => {
                let (left, right) = self.parts();
                let (first, second) = out.split_at_mut(rows.len() * left.p);
                left.copy_rows(rows, &shifts[..left.p], first);
                right.copy_rows(rows, &shifts[left.p..], second);
            }
            Storage::Sparse(_) => unreachable!("sparse matrices are never made dense"),
        }
    }

    /// The same columns where they lie, if they need no copy and can be read there as fast.
    pub(crate) fn borrow_rows(&self, rows: &[usize], shifts: &[f64]) -> Option<Vec<&'a [f64]>> {
        /// Columns whose length is a multiple of this compete for the same few cache sets.
        const ALIASING: usize = 256;
        let Storage::Dense(dense) = self.storage else { return None };
        let rows = as_range(rows).filter(|_| !self.n.is_multiple_of(ALIASING))?;
        (0..self.p).map(|j| dense.borrow(rows.clone(), j).filter(|_| shifts[j] == 0.0)).collect()
    }

    /// Asks the cache for one of `parts` equal shares of these `rows`, if they are dense and in `f64`. Called
    /// for each share between other work, it hides the wait for memory.
    pub(crate) fn prefetch_rows(&self, rows: &[usize], share: usize, parts: usize) {
        let Storage::Dense(Dense::F64(view)) = self.storage else { return };
        let part_of = |count: usize| {
            (share * count / parts).min(count)..((share + 1) * count / parts).min(count)
        };
        let ask = |run: &[f64]| (0..run.len()).step_by(LINE).for_each(|at| prefetch(run, at));
        if let Some(view) = view.try_as_row_major() {
            rows[part_of(rows.len())].iter().for_each(|&i| ask(view.row(i).as_slice()));
        } else if let (Some(view), Some(rows)) = (view.try_as_col_major(), as_range(rows)) {
            part_of(self.p).for_each(|j| ask(&view.col(j).as_slice()[rows.clone()]));
        }
    }

    /// Calls `visit` with each column of a sparse matrix, cut down to the entries that it has in `rows`.
    /// Each of the `cursors` counts entries of its column that come before, and moves past these.
    pub(crate) fn for_each_in_rows(
        &self,
        rows: Range<usize>,
        cursors: &mut [usize],
        visit: impl FnMut(&[u32], &[f64]),
    ) {
        if let Storage::Sparse(sparse) = &self.storage {
            sparse.for_each_in_rows(rows, cursors, visit);
        }
    }

    /// Each column's median over a few of the `rows` of a dense matrix.
    pub(crate) fn medians(&self, rows: &[usize]) -> Option<Vec<f64>> {
        let few: Vec<usize> =
            rows.iter().step_by(rows.len().div_ceil(MEDIAN_ROWS).max(1)).copied().collect();
        if self.is_sparse() || few.is_empty() {
            return None;
        }
        let mut values = vec![0.0; few.len() * self.p];
        self.copy_rows(&few, &vec![0.0; self.p], &mut values);
        let median =
            |column: &mut [f64]| *column.select_nth_unstable_by(few.len() / 2, f64::total_cmp).1;
        Some(values.chunks_exact_mut(few.len()).map(median).collect())
    }
}
