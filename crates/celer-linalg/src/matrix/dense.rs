//! Passes over a dense matrix of any element type and strides.
//!
//! They work on panels: a few columns, as `f64`, in cache. A column-major `f64` matrix lends its
//! panels; any other converts them on the way.
#![allow(unsafe_code)]

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use faer::MatRef;

use super::element::{Element, Values};
use super::row_copy::copy_rows;
use crate::kernels::{Right, moments, sum, vectorized};
use crate::memory::prefer_huge_pages;
use crate::summary::{of_dense, pooled};
use crate::{ColumnSink, DesignError, Summary, Threads};

/// Entries of a panel: 256 kB, which stays in the second-level cache.
const PANEL: usize = 32_768;
/// Rows of a strided matrix taken at a time, so that a file is read from start to end. It is no
/// power of two, so that the columns of a panel fall into different cache sets.
const ROW_BLOCK: usize = 504;
/// Columns transposed at a time: as many streams of writes as a cache set holds.
const STRIP: usize = 8;

#[derive(Clone, Copy, Debug)]
pub(super) enum Dense<'a> {
    F64(MatRef<'a, f64>),
    F32(MatRef<'a, f32>),
    I8(MatRef<'a, i8>),
    U8(MatRef<'a, u8>),
}

/// Evaluates `$body` with `$view` bound to the typed matrix.
macro_rules! typed {
    ($dense:expr, $view:ident => $body:expr) => {
        match *$dense {
            Dense::F64($view) => $body,
            Dense::F32($view) => $body,
            Dense::I8($view) => $body,
            Dense::U8($view) => $body,
        }
    };
}

impl<'a> Dense<'a> {
    /// `strides` are those of one of the two contiguous orders.
    pub(super) fn from_slice<T: Element>(
        values: &'a [T],
        (n, p): (usize, usize),
        strides: (usize, usize),
    ) -> Self {
        Self::from_view(match strides {
            (1, stride) if stride == n || p == 1 => MatRef::from_column_major_slice(values, n, p),
            _ => MatRef::from_row_major_slice(values, n, p),
        })
    }

    pub(super) fn from_view<T: Element>(view: MatRef<'a, T>) -> Self {
        /// # Safety
        /// `U` must be `T`.
        unsafe fn retype<T, U>(view: MatRef<'_, T>) -> MatRef<'_, U> {
            let ((n, p), strides) = (view.shape(), (view.row_stride(), view.col_stride()));
            // SAFETY: this is the same view of the same type.
            unsafe { MatRef::from_raw_parts(view.as_ptr().cast(), n, p, strides.0, strides.1) }
        }
        // SAFETY: `Element` is sealed, and each implementation's `erase` names its own type.
        unsafe {
            match T::erase(&[]) {
                Values::F64(_) => Self::F64(retype(view)),
                Values::F32(_) => Self::F32(retype(view)),
                Values::I8(_) => Self::I8(retype(view)),
                Values::U8(_) => Self::U8(retype(view)),
            }
        }
    }

    pub(super) fn shape(&self) -> (usize, usize) {
        typed!(self, view => view.shape())
    }

    pub(super) fn columns(&self, columns: Range<usize>) -> Self {
        typed!(self, view => Self::from_view(view.get(.., columns)))
    }

    pub(super) fn is_strided(&self) -> bool {
        typed!(self, view => view.row_stride() != 1)
    }

    pub(super) fn element_bytes(&self) -> usize {
        match self {
            Self::F64(_) => 8,
            Self::F32(_) => 4,
            Self::I8(_) | Self::U8(_) => 1,
        }
    }

    pub(super) fn borrow(&self, rows: Range<usize>, j: usize) -> Option<&'a [f64]> {
        let Self::F64(view) = self else { return None };
        Some(&view.col(j).try_as_col_major()?.as_slice()[rows])
    }

    /// Copies a block to `out`, column after column.
    pub(super) fn copy(&self, rows: Range<usize>, columns: Range<usize>, out: &mut [f64]) {
        if self.is_strided() && columns.len() > 1 {
            let (rows, shifts) = (Vec::from_iter(rows), vec![0.0; columns.len()]);
            return typed!(self, view => copy_rows(view.get(.., columns), &rows, &shifts, out));
        }
        typed!(self, view => copy_block(view.get(rows, columns), out));
    }

    pub(super) fn with_col_major_copy<R>(
        &self,
        threads: &Threads,
        body: impl FnOnce(Dense) -> R,
    ) -> R {
        let n = self.shape().0;
        if let Self::F64(view) = self {
            let copy =
                by_columns(view.shape(), threads, |columns, out| self.copy(0..n, columns, out));
            return body(Dense::from_slice(&copy, view.shape(), (1, n)));
        }
        typed!(self, view => {
            let copy = transposed(view, threads);
            body(Dense::from_slice(&copy, view.shape(), (1, view.nrows())))
        })
    }

    /// The blocks of rows and the number of columns that make up panels.
    fn tiling(&self) -> (impl Iterator<Item = Range<usize>> + use<>, usize) {
        let n = self.shape().0;
        let height = if self.is_strided() { n.min(ROW_BLOCK) } else { n }.max(1);
        let blocks = (0..n).step_by(height).map(move |start| start..n.min(start + height));
        (blocks, (PANEL / height).max(1).next_multiple_of(8))
    }

    /// Shows `visit` these `columns` on these `rows`. Any copy goes into one of the `spares`, which outlive a block
    /// of rows: an allocator may hand a freed panel back to the system, as Dask's workers are set to do.
    fn with_panel(
        &self,
        (rows, columns): (&Range<usize>, Range<usize>),
        spares: &Mutex<Vec<Vec<f64>>>,
        visit: impl FnOnce(&[&[f64]]),
    ) {
        if matches!(self, Self::F64(_)) && !self.is_strided() {
            return visit(&Vec::from_iter(columns.filter_map(|j| self.borrow(rows.clone(), j))));
        }
        let spares = || spares.lock().unwrap_or_else(PoisonError::into_inner);
        let mut copy = spares().pop().unwrap_or_default();
        copy.resize(rows.len() * columns.len(), 0.0);
        self.copy(rows.clone(), columns, &mut copy);
        visit(&Vec::from_iter(copy.chunks_exact(rows.len())));
        spares().push(copy);
    }

    pub(super) fn correlate(&self, vectors: &[f64], k: usize, out: &mut [f64], threads: &Threads) {
        let ((n, p), (blocks, width)) = (self.shape(), self.tiling());
        let spares = Mutex::default();
        out.fill(0.0);
        for rows in blocks {
            let right = Right::new(vectors.chunks_exact(n).map(|v| &v[rows.clone()]));
            let tasks = (0..p).step_by(width).zip(out.chunks_mut(width * k));
            threads.for_each(rows.len() * p * k.div_ceil(4), tasks, |(): &mut (), (first, out)| {
                let block = (&rows, first..p.min(first + width));
                self.with_panel(block, &spares, |panel| right.add_products(panel, out));
            });
        }
    }

    pub(super) fn summarise(
        &self,
        weights: Option<&[f64]>,
        vectors: &[f64],
        k: usize,
        out: &mut [f64],
        threads: &Threads,
    ) -> Summary {
        let ((n, p), (blocks, width)) = (self.shape(), self.tiling());
        let mut summary = Summary::new(0.0, vec![0.0; p], vec![0.0; p]);
        let spares = Mutex::default();
        out.fill(0.0);
        for rows in blocks {
            let right = Right::new(vectors.chunks_exact(n).map(|v| &v[rows.clone()]));
            let weights = weights.map(|w| &w[rows.clone()]);
            let (before, total) = (summary.total_weight, weights.map_or(rows.len() as f64, sum));
            let outs =
                out.chunks_mut(width * k.max(1)).chain(std::iter::repeat_with(Default::default));
            let slots = summary.means.chunks_mut(width).zip(summary.scatters.chunks_mut(width));
            let tasks = (0..p).step_by(width).zip(slots).zip(outs);
            threads.for_each(
                rows.len() * p,
                tasks,
                |(): &mut (), ((first, (means, scatters)), out)| {
                    self.with_panel((&rows, first..first + means.len()), &spares, |panel| {
                        right.add_products(panel, out);
                        for ((x, mean), scatter) in panel.iter().zip(means).zip(scatters) {
                            let (sum, squares) = moments(x, weights);
                            let new = of_dense(x, weights, [total, sum, squares]);
                            (*mean, *scatter) =
                                pooled((before, *mean, *scatter), (total, new.0, new.1));
                        }
                    });
                },
            );
            summary.total_weight += total;
        }
        summary
    }

    /// Gathers from a strided matrix. A `mapped` one is swept once for all the columns.
    pub(super) fn gather_by_rows(
        &self,
        features: &[usize],
        mapped: bool,
        sink: &mut ColumnSink<'_>,
    ) -> Result<(), DesignError> {
        let n = self.shape().0;
        let batch = if mapped { features.len().max(1) } else { 4 * STRIP };
        let mut columns = Vec::new();
        for features in features.chunks(batch) {
            columns.resize(n * features.len(), 0.0);
            for start in (0..n).step_by(STRIP) {
                let rows = start..n.min(start + STRIP);
                for (&j, column) in features.iter().zip(columns.chunks_exact_mut(n)) {
                    typed!(self, view => rows.clone().for_each(|i| column[i] = widen(view[(i, j)])));
                }
            }
            (0..features.len()).try_for_each(|c| sink.dense(&columns[c * n..][..n]))?;
        }
        Ok(())
    }
}

fn widen<T: Element>(value: T) -> f64 {
    value.into()
}

/// Copies `block` to `out`, column after column.
fn copy_block<T: Copy + Into<U>, U>(block: MatRef<'_, T>, out: &mut [U]) {
    let (n, p) = block.shape();
    if n == 0 {
        return;
    }
    if let Some(block) = block.try_as_col_major() {
        return vectorized(
            #[inline(always)]
            || {
                for (j, out) in out.chunks_exact_mut(n).enumerate() {
                    for (out, &x) in out.iter_mut().zip(block.col(j).as_slice()) {
                        *out = x.into();
                    }
                }
            },
        );
    }
    assert_eq!(out.len(), n * p);
    for start in (0..n).step_by(STRIP) {
        let end = n.min(start + STRIP);
        for (j, out) in out.chunks_exact_mut(n).enumerate() {
            for (i, out) in (start..end).zip(&mut out[start..end]) {
                // SAFETY: i is below n, and j below p by the length of `out`.
                *out = unsafe { *block.get_unchecked(i, j) }.into();
            }
        }
    }
}

fn transposed<T: Element + Default + Send>(view: MatRef<'_, T>, threads: &Threads) -> Vec<T> {
    by_columns(view.shape(), threads, |columns, out| copy_block::<T, T>(view.get(.., columns), out))
}

/// An n × p matrix, of which `fill` writes some adjacent columns at a time.
fn by_columns<T: Clone + Default + Send>(
    (n, p): (usize, usize),
    threads: &Threads,
    fill: impl Fn(Range<usize>, &mut [T]) + Sync,
) -> Vec<T> {
    let (mut copy, width) = (vec![T::default(); n * p], 8 * STRIP);
    prefer_huge_pages(&copy);
    let tasks = (0..p).step_by(width).zip(copy.chunks_mut(width * n.max(1)));
    threads
        .for_each(n * p, tasks, |(): &mut (), (first, out)| fill(first..p.min(first + width), out));
    copy
}
