//! The columns of a working set, side by side in memory.
#![allow(unsafe_code)]

use std::ops::Range;

use crate::Threads;
use crate::bundle::subtract_columns;
use crate::column::Column;
use crate::kernels::{Right, add_combinations};
use crate::unpacking::Unpacking;

/// Columns per task of a product.
const TASK: usize = 32;
/// Partial sums that a large linear combination is split into, whatever the number of threads.
const PARTS: usize = 4;
/// Sums per task of a combination of dense columns, so that they stay in a second-level cache.
const TASK_SUMS: usize = 1 << 14;
/// The rows of such a task are a multiple of this, which fills whole tiles at any vector width.
const TASK_ROWS: usize = 384;

#[derive(Clone, Copy, Debug)]
enum Place<'a> {
    /// A range of `values`, and for a sparse column the start of as many `rows`.
    Packed { start: usize, len: usize, rows: Option<usize> },
    /// The n codes from this byte of `codes` on, and the four `values` from `start`.
    Coded { first: usize, start: usize },
    /// The column lies in X, already in the right form.
    Borrowed(Column<'a>),
}

/// Columns of length n, addressed by their slot: the order in which they were added.
#[derive(Debug)]
pub struct Packed<'a> {
    n: usize,
    values: Vec<f64>,
    /// Each is below `n`.
    rows: Vec<u32>,
    codes: Vec<u8>,
    places: Vec<Place<'a>>,
    shifts: Vec<f64>,
    cost: usize,
    sparse_cost: usize,
    entries: usize,
}

impl<'a> Packed<'a> {
    /// No columns yet.
    pub fn new(n: usize) -> Self {
        Self {
            n,
            values: vec![],
            rows: vec![],
            codes: vec![],
            places: vec![],
            shifts: vec![],
            cost: 0,
            sparse_cost: 0,
            entries: 0,
        }
    }

    /// The length of a column.
    pub fn n_samples(&self) -> usize {
        self.n
    }

    /// The number of columns.
    pub fn n_columns(&self) -> usize {
        self.places.len()
    }

    /// The sum of [`Column::cost`] over all columns.
    pub fn cost(&self) -> usize {
        self.cost
    }

    /// The stored entries of all columns.
    pub fn entries(&self) -> usize {
        self.entries
    }

    /// Whether most of the work on these columns is on dense ones.
    pub fn is_dense(&self) -> bool {
        2 * self.sparse_cost <= self.cost
    }

    /// Whether any column is kept as two-bit codes.
    pub fn has_codes(&self) -> bool {
        !self.codes.is_empty()
    }

    /// The memory that the copies take.
    pub fn bytes(&self) -> usize {
        8 * self.values.len() + 4 * self.rows.len() + self.codes.len()
    }

    /// The constant that was subtracted from each column.
    pub fn shifts(&self) -> &[f64] {
        &self.shifts
    }

    /// The column in `slot`.
    #[inline]
    pub fn column(&self, slot: usize) -> Column<'_> {
        match self.places[slot] {
            Place::Borrowed(column) => column,
            Place::Coded { first, start } => {
                let levels = &self.values[start..].as_chunks().0[0];
                Column::coded(&self.codes[first..][..self.n.div_ceil(4)], levels, self.n)
            }
            Place::Packed { start, len, rows } => {
                let values = &self.values[start..start + len];
                let Some(first) = rows else { return Column::dense(values) };
                // SAFETY: both slices have length `len`, and the rows came from a column of length n.
                unsafe { Column::sparse_unchecked(&self.rows[first..first + len], values, self.n) }
            }
        }
    }

    /// The same columns, borrowed from these.
    pub fn view(&self) -> Packed<'_> {
        let mut view = Packed::new(self.n);
        for (slot, &shift) in self.shifts.iter().enumerate() {
            view.push(Place::Borrowed(self.column(slot)), shift);
        }
        view
    }

    fn push(&mut self, place: Place<'a>, shift: f64) {
        self.places.push(place);
        self.shifts.push(shift);
        let column = self.column(self.places.len() - 1);
        let (cost, sparse) = (column.cost(), column.rows().is_some());
        self.entries += column.n_stored();
        self.cost += cost;
        self.sparse_cost += if sparse { cost } else { 0 };
    }

    /// Makes room for exactly this many more dense and coded columns, where doubling could break a budget.
    pub(crate) fn reserve(&mut self, dense: usize, coded: usize) {
        self.values.reserve_exact(dense * self.n + 4 * coded);
        self.codes.reserve_exact(coded * self.n.div_ceil(4));
    }

    pub(crate) fn push_borrowed(&mut self, column: Column<'a>) {
        assert_eq!(column.n_samples(), self.n);
        self.push(Place::Borrowed(column), 0.0);
    }

    /// Adds the column `scale · (x − shift)`.
    pub(crate) fn push_copy(&mut self, x: Column, shift: f64, scale: f64) {
        assert_eq!(x.n_samples(), self.n);
        let start = self.values.len();
        if let Some(coded) = x.as_coded() {
            let place = Place::Coded { first: self.codes.len(), start };
            self.values.extend(coded.levels.map(|level| scale * (level - shift)));
            self.codes.extend_from_slice(coded.codes);
            return self.push(place, scale * shift);
        }
        // From half full on, a dense copy is much faster and at most a third larger.
        let sparse = x.rows().filter(|rows| shift == 0.0 && 2 * rows.len() <= self.n);
        if sparse.is_some() || x.rows().is_none() {
            self.values.extend(x.values().iter().map(|x| scale * (x - shift)));
        } else {
            self.values.resize(start + self.n, scale * -shift);
            x.for_each(|row, x| self.values[start + row] = scale * (x - shift));
        }
        let rows = sparse.map(|_| self.rows.len());
        self.rows.extend_from_slice(sparse.unwrap_or_default());
        self.push(Place::Packed { start, len: self.values.len() - start, rows }, scale * shift);
    }

    /// Adds `x` with each entry multiplied by its row's one of the `factors`.
    pub fn push_weighted(&mut self, x: Column, factors: &[f64]) {
        assert!(x.n_samples() == self.n && factors.len() == self.n);
        let (start, rows) = (self.values.len(), x.rows().map(|_| self.rows.len()));
        match x.as_dense() {
            Some(x) => self.values.extend(x.iter().zip(factors).map(|(x, factor)| x * factor)),
            None => x.for_each(|row, x| self.values.push(x * factors[row])),
        }
        self.rows.extend_from_slice(x.rows().unwrap_or_default());
        self.push(Place::Packed { start, len: self.values.len() - start, rows }, 0.0);
    }

    /// Adds the sum of the `slots` of `other`, each times its one of the `factors`. A sparse sum may list a row several
    /// times, which products and updates allow.
    pub fn push_combination(&mut self, other: &Packed, slots: Range<usize>, factors: &[f64]) {
        assert_eq!(other.n, self.n);
        let (start, first_row) = (self.values.len(), self.rows.len());
        let columns = slots.clone().map(|slot| other.column(slot));
        // A gathered entry costs four streamed ones.
        if 4 * columns.clone().map(|x| x.n_stored()).sum::<usize>() >= self.n {
            self.values.resize(start + self.n, 0.0);
            let negated = Vec::from_iter(factors.iter().map(|factor| -factor));
            let out = &mut self.values[start..];
            subtract_columns(|j| other.column(slots.start + j), &negated, None, out);
            return self.push(Place::Packed { start, len: self.n, rows: None }, 0.0);
        }
        for (x, factor) in columns.zip(factors) {
            self.values.extend(x.values().iter().map(|x| x * factor));
            self.rows.extend_from_slice(x.rows().expect("a dense column has n entries"));
        }
        let len = self.values.len() - start;
        self.push(Place::Packed { start, len, rows: Some(first_row) }, 0.0);
    }

    /// Adds a dense column of the entries that `x` has in these n `rows`.
    pub fn push_rows(&mut self, x: Column, rows: &[usize]) {
        assert_eq!(rows.len(), self.n);
        let (start, mut spread) = (self.values.len(), vec![]);
        let all = x.as_dense().unwrap_or_else(|| {
            spread.resize(x.n_samples(), 0.0);
            x.add_to(1.0, &mut spread);
            &spread
        });
        self.values.extend(rows.iter().map(|&row| all[row]));
        self.push(Place::Packed { start, len: self.n, rows: None }, 0.0);
    }

    /// Drops the columns whose flag is off, and closes the gaps.
    pub fn retain(&mut self, keep: &[bool]) {
        let (places, shifts) = (std::mem::take(&mut self.places), std::mem::take(&mut self.shifts));
        let (mut value_end, mut row_end, mut code_end) = (0, 0, 0);
        (self.cost, self.sparse_cost, self.entries) = (0, 0, 0);
        for (slot, mut place) in places.into_iter().enumerate().filter(|&(slot, _)| keep[slot]) {
            if let Place::Packed { start, len, rows } = &mut place {
                self.values.copy_within(*start..*start + *len, value_end);
                (*start, value_end) = (value_end, value_end + *len);
                if let Some(first) = rows {
                    self.rows.copy_within(*first..*first + *len, row_end);
                    (*first, row_end) = (row_end, row_end + *len);
                }
            } else if let Place::Coded { first, start } = &mut place {
                let len = self.n.div_ceil(4);
                self.values.copy_within(*start..*start + 4, value_end);
                self.codes.copy_within(*first..*first + len, code_end);
                (*start, value_end, *first, code_end) =
                    (value_end, value_end + 4, code_end, code_end + len);
            }
            self.push(place, shifts[slot]);
        }
        self.values.truncate(value_end);
        self.rows.truncate(row_end);
        self.codes.truncate(code_end);
    }

    /// Sets `out[i * k + t]` to the product of the column in `slots[i]` with the t-th of the k
    /// `vectors`.
    pub fn correlate(&self, slots: &[usize], vectors: &[f64], out: &mut [f64], threads: &Threads) {
        let k = vectors.len() / self.n;
        if self.suits_lanes(slots.len(), k) {
            return self.correlate_in_lanes(slots, vectors, out, threads);
        }
        let work = self.cost / self.n_columns().max(1) * slots.len() * k.div_ceil(4);
        let tasks = slots.chunks(TASK).zip(out.chunks_mut(TASK * k.max(1)));
        if self.has_codes() {
            let vectors = Unpacking::new(vectors, self.n);
            return threads.for_each(work, tasks, |scratch, (slots, out)| {
                let columns: Vec<_> = slots.iter().map(|&slot| self.column(slot)).collect();
                vectors.products(&columns, scratch, out);
            });
        }
        let vectors = vectors.chunks_exact(self.n);
        let dense = (self.sparse_cost < self.cost).then(|| Right::new(vectors.clone()));
        threads.for_each(work, tasks, |left: &mut Vec<&[f64]>, (slots, out)| {
            left.clear();
            let columns = slots.iter().map(|&slot| self.column(slot));
            left.extend(columns.clone().map_while(|x| x.as_dense()));
            if let Some(right) = dense.as_ref().filter(|_| left.len() == slots.len()) {
                out.fill(0.0);
                return right.add_products(left, out);
            }
            for (column, out) in columns.zip(out.chunks_exact_mut(k)) {
                out.iter_mut().zip(vectors.clone()).for_each(|(out, v)| *out = column.dot(v));
            }
        });
    }

    /// Adds X B to `out`, where `coef` has a row of B for each slot and `out` its columns in turn.
    pub fn multiply_into(&self, coef: &[f64], out: &mut [f64], threads: &Threads) {
        if self.sparse_cost < self.cost {
            self.add_dense_columns(coef, out, threads);
        }
        if self.sparse_cost > 0 {
            self.add_sparse_columns(coef, out, threads);
        }
        if self.has_codes() {
            self.add_coded_columns(coef, out, threads);
        }
    }

    fn add_coded_columns(&self, coef: &[f64], out: &mut [f64], threads: &Threads) {
        let q = out.len() / self.n;
        let height = TASK_SUMS.min(self.n.div_ceil(PARTS)).next_multiple_of(TASK_ROWS);
        let tasks = out.chunks_exact_mut(self.n).enumerate().flat_map(|(output, out)| {
            out.chunks_mut(height).enumerate().map(move |(at, out)| (output, at * height, out))
        });
        threads.for_each(self.cost * q, tasks, |(): &mut (), (output, first, out)| {
            let terms = coef.iter().skip(output).step_by(q).enumerate().filter(|(_, b)| **b != 0.0);
            for (slot, &b) in terms.take_while(|&(slot, _)| slot < self.n_columns()) {
                if let Some(x) = self.column(slot).as_coded() {
                    x.rows(first..first + out.len()).add_weighted_to(b, None, out);
                }
            }
        });
    }

    fn add_dense_columns(&self, coef: &[f64], out: &mut [f64], threads: &Threads) {
        let q = out.len() / self.n;
        let terms = (0..self.n_columns()).map(|slot| (self.column(slot), &coef[slot * q..][..q]));
        let used = terms.filter(|(_, row)| row.iter().any(|&b| b != 0.0));
        let terms: Vec<_> = used.filter_map(|(x, row)| Some((x.as_dense()?, row))).collect();
        let height = (TASK_SUMS / q).min(self.n.div_ceil(PARTS)).max(1).next_multiple_of(TASK_ROWS);
        let mut outputs: Vec<_> =
            out.chunks_exact_mut(self.n).map(|v| v.chunks_mut(height)).collect();
        let tasks = (0..self.n).step_by(height).map(move |first| {
            (first, outputs.iter_mut().filter_map(Iterator::next).collect::<Vec<_>>())
        });
        threads.for_each(
            terms.len() * self.n * q.div_ceil(4),
            tasks,
            |(): &mut (), (first, mut out)| {
                add_combinations(&terms, first, &mut out);
            },
        );
    }

    fn add_sparse_columns(&self, coef: &[f64], out: &mut [f64], threads: &Threads) {
        let q = out.len() / self.n;
        if self.suits_lanes(self.n_columns(), q) {
            return self.add_sparse_in_lanes(coef, out, threads);
        }
        let add = |slots: &mut dyn Iterator<Item = usize>, output: usize, out: &mut [f64]| {
            for slot in slots.filter(|slot| coef[slot * q + output] != 0.0) {
                let column = self.column(slot);
                if column.rows().is_some() {
                    column.add_to(coef[slot * q + output], out);
                }
            }
        };
        if q > 1 || self.sparse_cost < 64 * PARTS * self.n {
            let tasks = out.chunks_exact_mut(self.n).enumerate();
            let work = if q > 1 { self.cost * q } else { 0 };
            return threads.for_each(work, tasks, |(): &mut (), (output, out)| {
                add(&mut (0..self.n_columns()), output, out);
            });
        }
        let mut parts = vec![0.0; (PARTS - 1) * self.n];
        let tasks = std::iter::once(&mut *out).chain(parts.chunks_exact_mut(self.n)).enumerate();
        threads.for_each(self.cost, tasks, |(): &mut (), (part, out)| {
            let runs = (part * TASK..self.n_columns()).step_by(PARTS * TASK);
            add(&mut runs.flat_map(|first| first..self.n_columns().min(first + TASK)), 0, out);
        });
        parts.chunks_exact(self.n).for_each(|part| crate::kernels::axpy(1.0, part, out));
    }
}
