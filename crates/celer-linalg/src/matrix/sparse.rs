//! Validation of, and passes over, a matrix compressed by columns.
#![allow(unsafe_code)]

use std::ops::Range;

use num_traits::AsPrimitive;

use super::element::{Indices, SparseElement, SparseIndex, Values, signed};
use crate::column::{Column, Scratch};
use crate::error::{DesignError, check_length, check_shape};
use crate::kernels::{accumulate, for_each_run, sparse_dot, sum, vectorized};
use crate::memory::prefetch;
use crate::summary::{from_entries, from_sums};
use crate::{Summary, Threads};

/// Columns per task: small enough to balance columns of very unequal lengths.
const TASK: usize = 256;
/// Vectors that a pass takes together, a cache line for each row, and how many make that pay.
const LANES: usize = 8;
const FEWEST_IN_LANES: usize = 3;

/// Pointers rise from 0 to the number of entries, and each column's rows rise strictly below `n`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sparse<'a> {
    n: usize,
    p: usize,
    pointers: Indices<'a>,
    rows: Indices<'a>,
    values: Values<'a>,
}

/// Evaluates `$body` with `$rows` and `$values` bound to the typed arrays.
macro_rules! typed {
    ($sparse:expr, $rows:ident, $values:ident => $body:expr) => {
        match ($sparse.rows, $sparse.values) {
            (Indices::Narrow($rows), Values::F64($values)) => $body,
            (Indices::Narrow($rows), Values::F32($values)) => $body,
            (Indices::Wide($rows), Values::F64($values)) => $body,
            (Indices::Wide($rows), Values::F32($values)) => $body,
            _ => unreachable!("`SparseElement` admits floats only"),
        }
    };
}

/// Checks that `pointers` cut `entries` stored entries into `lanes` runs.
pub(super) fn check_pointers<I: SparseIndex>(
    pointers: &[I],
    lanes: usize,
    entries: usize,
) -> Result<(), DesignError> {
    check_length("the list of sparse pointers", lanes + 1, pointers.len())?;
    let falls = pointers.windows(2).position(|pair| pair[1] < pair[0]).map(|at| at + 1);
    let first = (pointers[0] != I::zero()).then_some(0);
    let last = (pointers[lanes].to_usize() != Some(entries)).then_some(lanes);
    match first.or(falls).or(last) {
        Some(position) => {
            Err(DesignError::Pointer { position, value: signed(pointers[position]), entries })
        }
        None => Ok(()),
    }
}

/// Whether all rows lie in `0..n` and rise within each column. It counts the falls along the whole
/// array, which vectorises, and compares with those that column boundaries account for.
fn rows_are_tidy<I: SparseIndex>(n: usize, pointers: &[I], rows: &[I]) -> bool {
    let Some(&first) = rows.first() else { return true };
    let (mut falls, mut low, mut high) = (0, first, first);
    vectorized(
        #[inline(always)]
        || {
            for (before, after) in rows.chunks(1 << 16).zip(rows[1..].chunks(1 << 16)) {
                let start = (0_u32, low, high);
                let part = before.iter().zip(after).fold(start, |(count, low, high), (&a, &b)| {
                    (count + u32::from(b <= a), low.min(b), high.max(b))
                });
                (falls, low, high) = (falls + part.0 as usize, part.1, part.2);
            }
        },
    );
    let starts = pointers.windows(2).filter(|pair| pair[0] > I::zero() && pair[0] < pair[1]);
    let starts = starts.filter_map(|pair| pair[0].to_usize());
    let allowed = starts.filter(|&start| rows[start] <= rows[start - 1]).count();
    falls == allowed && low >= I::zero() && signed(high) < n as i128
}

impl<'a> Sparse<'a> {
    pub(super) fn new<I: SparseIndex, T: SparseElement>(
        n: usize,
        p: usize,
        pointers: &'a [I],
        rows: &'a [I],
        values: &'a [T],
    ) -> Result<Self, DesignError> {
        check_shape(n, p)?;
        check_length("the list of row indices", values.len(), rows.len())?;
        check_pointers(pointers, p, values.len())?;
        // SAFETY: the value is returned only once its rows are known to be tidy.
        let sparse = unsafe { Self::new_unchecked(n, p, pointers, rows, values) };
        if rows_are_tidy(n, pointers, rows) {
            return Ok(sparse);
        }
        let mut unsorted = None;
        for column in 0..p {
            let mut previous = -1;
            for row in rows[sparse.span(column)].iter().map(|&row| signed(row)) {
                if !(0..n as i128).contains(&row) {
                    let (column, n_samples, n_features) = (column as i128, n, p);
                    return Err(DesignError::IndexOutOfRange {
                        row,
                        column,
                        n_samples,
                        n_features,
                    });
                } else if row <= previous {
                    unsorted.get_or_insert(DesignError::Unsorted { row: row as usize, column });
                }
                previous = row;
            }
        }
        unsorted.map_or(Ok(sparse), Err)
    }

    /// # Safety
    /// The arrays must hold the invariants of this type.
    pub(super) unsafe fn new_unchecked<I: SparseIndex, T: SparseElement>(
        n: usize,
        p: usize,
        pointers: &'a [I],
        rows: &'a [I],
        values: &'a [T],
    ) -> Self {
        Self { n, p, pointers: I::erase(pointers), rows: I::erase(rows), values: T::erase(values) }
    }

    /// # Safety
    /// `pointers` must cut the same entries into runs that each lie within one column.
    pub(super) unsafe fn with_pointers(self, pointers: &'a [u64]) -> Self {
        Self { p: pointers.len() - 1, pointers: Indices::Wide(pointers), ..self }
    }

    pub(super) fn entries(&self) -> usize {
        self.pointers.get(self.p)
    }

    pub(super) fn element_bytes(&self) -> usize {
        if matches!(self.values, Values::F64(_)) { 8 } else { 4 }
    }

    #[inline(always)]
    pub(super) fn span(&self, j: usize) -> Range<usize> {
        self.pointers.get(j)..self.pointers.get(j + 1)
    }

    #[inline]
    pub(super) fn borrow(&self, j: usize) -> Option<Column<'a>> {
        let (Indices::Narrow(rows), Values::F64(values)) = (self.rows, self.values) else {
            return None;
        };
        // SAFETY: both slices have the span's length, and every row is below `n`.
        Some(unsafe {
            Column::sparse_unchecked(&rows[self.span(j)], &values[self.span(j)], self.n)
        })
    }

    pub(super) fn copy<'s>(&self, j: usize, scratch: &'s mut Scratch) -> Column<'s> {
        self.copy_entries(self.span(j), scratch);
        Column::sparse(&scratch.rows, &scratch.values, self.n)
    }

    fn copy_entries(&self, span: Range<usize>, scratch: &mut Scratch) {
        scratch.rows.clear();
        scratch.values.clear();
        typed!(self, rows, values => {
            scratch.rows.extend(rows[span.clone()].iter().map(|&row| AsPrimitive::<u32>::as_(row)));
            scratch.values.extend(values[span].iter().map(|&x| AsPrimitive::<f64>::as_(x)));
        });
    }

    pub(super) fn for_each_in_rows(
        &self,
        wanted: Range<usize>,
        cursors: &mut [usize],
        mut visit: impl FnMut(&[u32], &[f64]),
    ) {
        let mut scratch = Scratch::default();
        for (j, cursor) in cursors.iter_mut().enumerate() {
            let span = self.span(j);
            // Galloping from the last place reads only entries that are about to be copied.
            let mut advance_to = |last: usize| {
                typed!(self, rows, _values => {
                    let is_before = |&row: &_| AsPrimitive::<usize>::as_(row) < last;
                    let (rest, mut end) = (&rows[span.start + *cursor..span.end], 1);
                    while rest.get(end - 1).is_some_and(is_before) {
                        end *= 2;
                    }
                    *cursor += end / 2 + rest[end / 2..rest.len().min(end)].partition_point(is_before);
                });
                span.start + *cursor
            };
            let run = advance_to(wanted.start)..advance_to(wanted.end);
            match (self.rows, self.values) {
                (Indices::Narrow(rows), Values::F64(values)) => {
                    visit(&rows[run.clone()], &values[run])
                }
                _ => {
                    self.copy_entries(run, &mut scratch);
                    visit(&scratch.rows, &scratch.values);
                }
            }
        }
    }

    pub(super) fn correlate(&self, vectors: &[f64], k: usize, out: &mut [f64], threads: &Threads) {
        if k >= FEWEST_IN_LANES && self.entries() >= 2 * self.n {
            return self.correlate_in_lanes(vectors, k, out, threads);
        }
        let tasks = (0..self.p).step_by(TASK).zip(out.chunks_mut(TASK * k));
        threads.for_each(4 * self.entries() * k, tasks, |(): &mut (), (first, out)| {
            typed!(self, rows, values => self.correlate_from(rows, values, first, vectors, k, out));
        });
    }

    /// The same with each row's entries of several vectors side by side, so that a column is read once for all.
    fn correlate_in_lanes(&self, vectors: &[f64], k: usize, out: &mut [f64], threads: &Threads) {
        let mut by_rows = vec![[0.0; LANES]; self.n];
        for (part, vectors) in vectors.chunks(LANES * self.n).enumerate() {
            for (lane, vector) in vectors.chunks_exact(self.n).enumerate() {
                by_rows.iter_mut().zip(vector).for_each(|(row, &v)| row[lane] = v);
            }
            let tasks = (0..self.p).step_by(TASK).zip(out.chunks_mut(TASK * k));
            threads.for_each(8 * self.entries(), tasks, |(): &mut (), (first, out)| {
                typed!(self, rows, values => vectorized(
                    #[inline(always)]
                    || for (j, out) in (first..).zip(out.chunks_exact_mut(k)) {
                        let mut sums = [0.0; LANES];
                        for (&row, &x) in rows[self.span(j)].iter().zip(&values[self.span(j)]) {
                            let entries = by_rows[AsPrimitive::<usize>::as_(row)];
                            let x = AsPrimitive::<f64>::as_(x);
                            sums = std::array::from_fn(|lane| sums[lane] + x * entries[lane]);
                        }
                        // Left in sight, the short copy makes the compiler give up on vectors.
                        let sums = std::hint::black_box(sums);
                        out[part * LANES..].iter_mut().zip(sums).for_each(|(out, sum)| *out = sum);
                    },
                ));
            });
        }
    }

    pub(super) fn correlate_some(&self, features: &[usize], vectors: &[f64], out: &mut [f64]) {
        /// Columns whose start is asked for ahead, as the processor cannot foresee which come next.
        const COLUMNS_AHEAD: usize = 6;
        let k = vectors.len() / self.n;
        for (t, v) in vectors.chunks_exact(self.n).enumerate() {
            typed!(self, rows, values => for (c, &j) in features.iter().enumerate() {
                let next = self.pointers.get(*features.get(c + COLUMNS_AHEAD).unwrap_or(&j));
                [0, 16].iter().for_each(|entry| prefetch(rows, next + entry));
                [0, 8, 16].iter().for_each(|entry| prefetch(values, next + entry));
                // SAFETY: every row is below `n`, the length of `v`.
                let at = |row| unsafe { *v.get_unchecked(AsPrimitive::<usize>::as_(row)) };
                out[c * k + t] = sparse_dot((rows, values), self.span(j), at);
            });
        }
    }

    fn correlate_from<I: AsPrimitive<usize>, T: Copy + Into<f64>>(
        &self,
        rows: &[I],
        values: &[T],
        first: usize,
        vectors: &[f64],
        k: usize,
        out: &mut [f64],
    ) {
        for t in 0..k {
            let v = &vectors[t * self.n..][..self.n];
            // SAFETY: every row is below `n`, the length of `v`.
            let at = |row: I| unsafe { *v.get_unchecked(row.as_()) };
            for (j, out) in (first..).zip(out.chunks_exact_mut(k)) {
                out[t] = sparse_dot((rows, values), self.span(j), at);
            }
        }
    }

    /// Σ w x, Σ w x² and xᵀv of the columns from `first` on. One loop does all three, as most sparse
    /// columns are so short that ending a loop is their main cost.
    fn sum_from<I: AsPrimitive<usize>, T: Copy + Into<f64>>(
        &self,
        rows: &[I],
        values: &[T],
        first: usize,
        weight: impl Fn(usize) -> f64,
        v: &[f64],
        (sums, squares, products): (&mut [f64], &mut [f64], &mut [f64]),
    ) {
        assert_eq!(v.len(), self.n);
        for (c, product) in products.iter_mut().enumerate() {
            let mut totals = [[0.0; 2]; 3];
            for_each_run(
                (rows, values),
                self.span(first + c),
                #[inline(always)]
                |rows, x| {
                    let weighted = |lane: usize| weight(rows[lane].as_()) * x[lane];
                    // SAFETY: every row is below `n`, the length of `v`.
                    let at = |lane: usize| unsafe { *v.get_unchecked(rows[lane].as_()) };
                    accumulate(&mut totals[0], weighted);
                    accumulate(&mut totals[1], |lane| weighted(lane) * x[lane]);
                    accumulate(&mut totals[2], |lane| x[lane] * at(lane));
                },
            );
            [sums[c], squares[c], *product] = totals.map(|[a, b]| a + b);
        }
    }

    fn column<'s>(&'s self, j: usize, scratch: &'s mut Scratch) -> Column<'s> {
        self.borrow(j).unwrap_or_else(|| self.copy(j, scratch))
    }

    pub(super) fn summarise(
        &self,
        weights: Option<&[f64]>,
        vectors: &[f64],
        k: usize,
        out: &mut [f64],
        threads: &Threads,
    ) -> Summary {
        let total = weights.map_or(self.n as f64, sum);
        let weighted_rows = weights.map_or(self.n, |w| w.iter().filter(|&&w| w > 0.0).count());
        let mut summary = Summary::new(total, vec![0.0; self.p], vec![0.0; self.p]);
        let outs = out.chunks_mut(TASK * k.max(1)).chain(std::iter::repeat_with(Default::default));
        let moments = summary.means.chunks_mut(TASK).zip(summary.scatters.chunks_mut(TASK));
        let tasks = (0..self.p).step_by(TASK).zip(moments).zip(outs);
        threads.for_each(4 * self.entries(), tasks, |scratch, ((first, moments), out)| {
            let (means, scatters) = moments;
            typed!(self, rows, values => match (weights, k) {
                (None, 1) => self.sum_from(rows, values, first, |_| 1.0, vectors, (means, scatters, out)),
                (Some(w), 1) => self.sum_from(rows, values, first, |row| w[row], vectors, (means, scatters, out)),
                _ => self.correlate_from(rows, values, first, vectors, k, out),
            });
            for (j, (mean, scatter)) in (first..).zip(means.iter_mut().zip(scatters)) {
                if k != 1 {
                    (*mean, *scatter) = self.column(j, scratch).moments(weights);
                }
                (*mean, *scatter) = from_sums(total, *mean, *scatter)
                    .unwrap_or_else(|| exact_moments(self.column(j, scratch), weights, total, weighted_rows));
            }
        });
        summary
    }
}

/// The mean and scatter of a sparse column, its zeros counting as one entry of their total weight.
fn exact_moments(
    column: Column,
    weights: Option<&[f64]>,
    total: f64,
    weighted_rows: usize,
) -> (f64, f64) {
    let rows = column.rows().unwrap_or_default().iter();
    let stored = rows.map(|&row| weights.map_or(1.0, |w| w[row as usize]));
    let has_zeros = stored.clone().filter(|&w| w > 0.0).count() < weighted_rows;
    let rest = (total - stored.clone().sum::<f64>()).max(f64::MIN_POSITIVE);
    from_entries(
        stored.zip(column.values().iter().copied()).chain(has_zeros.then_some((rest, 0.0))),
    )
}
