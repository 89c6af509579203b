//! Sparse columns in `f32` with short rows. A sample's weight shares a cache line with its entry.
#![allow(unsafe_code)]

use num_traits::{AsPrimitive, Bounded};

use super::narrowing::single;
use crate::column::Column;
use crate::kernels::vectorized;
use crate::memory::prefetch;

/// Entries of a run. Columns are padded to whole runs, so that most short ones take the same branches.
const RUN: usize = 8;
/// How many runs ahead a product asks for.
const RUNS_AHEAD: usize = 24;

/// Every row is below n + [`RUN`]. Padding has the value 0.
#[derive(Clone, Copy, Debug)]
struct Run<I> {
    values: [f32; RUN],
    rows: [I; RUN],
}

#[derive(Debug)]
pub(super) struct Columns<I> {
    n: usize,
    runs: Vec<Run<I>>,
    /// Where each column's runs begin, and the last one's end.
    starts: Vec<usize>,
    /// n + [`RUN`] entries of the vector, each followed by its weight if it is `weighted`.
    cells: Vec<f32>,
    weighted: bool,
}

impl Columns<u32> {
    pub(super) fn wide(n: usize) -> Self {
        Self::empty(n)
    }
}

impl<I: AsPrimitive<usize> + Bounded> Columns<I>
where
    usize: AsPrimitive<I>,
{
    /// No columns yet, unless `I` is too short for the rows.
    pub(super) fn new(n: usize) -> Option<Self> {
        (n + RUN - 1 <= I::max_value().as_()).then(|| Self::empty(n))
    }

    fn empty(n: usize) -> Self {
        Self { n, runs: vec![], starts: vec![0], cells: vec![0.0; n + RUN], weighted: false }
    }

    /// Appends `factor` times `column`.
    pub(super) fn push(&mut self, column: Column, factor: f64) {
        assert_eq!(column.n_samples(), self.n);
        // Padding has a row for each lane, so that its updates do not wait for one another.
        let padding =
            Run { values: [0.0; RUN], rows: std::array::from_fn(|lane| (self.n + lane).as_()) };
        let start = self.runs.len();
        let (rows, values) = (column.rows(), column.values());
        self.runs.resize(start + values.len().div_ceil(RUN), padding);
        vectorized(
            #[inline(always)]
            || {
                for (index, run) in self.runs[start..].iter_mut().enumerate() {
                    let (first, values) = (index * RUN, &values[index * RUN..]);
                    run.values
                        .iter_mut()
                        .zip(values)
                        .for_each(|(out, x)| *out = single(x * factor));
                    for (at, out) in (first..).zip(run.rows.iter_mut().take(values.len())) {
                        *out = rows.map_or(at, |rows| rows[at] as usize).as_();
                    }
                }
            },
        );
        self.starts.push(self.runs.len());
    }

    pub(super) fn retain(&mut self, keep: &[bool]) {
        let (old, mut end) = (std::mem::replace(&mut self.starts, vec![0]), 0);
        for (span, _) in old.windows(2).zip(keep).filter(|(_, keep)| **keep) {
            self.runs.copy_within(span[0]..span[1], end);
            end += span[1] - span[0];
            self.starts.push(end);
        }
        self.runs.truncate(end);
    }

    pub(super) fn load(
        &mut self,
        entries: impl Iterator<Item = f32>,
        weights: Option<impl Iterator<Item = f32>>,
    ) {
        self.weighted = weights.is_some();
        let width = 1 + usize::from(self.weighted);
        self.cells.truncate(self.n * width);
        self.cells.resize((self.n + RUN) * width, 0.0);
        vectorized(
            #[inline(always)]
            || match weights {
                None => self.cells.iter_mut().zip(entries).for_each(|(cell, v)| *cell = v),
                Some(weights) => {
                    let cells = self.cells.as_chunks_mut().0.iter_mut();
                    cells.zip(entries.zip(weights)).for_each(|(cell, (v, w))| *cell = [v, w]);
                }
            },
        );
    }

    pub(super) fn store(&self, unit: f64, out: &mut [f64]) {
        vectorized(
            #[inline(always)]
            || {
                if self.weighted {
                    let cells = out.iter_mut().zip(self.cells.as_chunks::<2>().0);
                    cells.for_each(|(out, cell)| *out = unit * f64::from(cell[0]));
                } else {
                    let cells = out.iter_mut().zip(&self.cells);
                    cells.for_each(|(out, &cell)| *out = unit * f64::from(cell));
                }
            },
        );
    }

    #[inline(always)]
    pub(super) fn dot(&self, slot: usize) -> f32 {
        let runs = &self.runs[self.starts[slot]..self.starts[slot + 1]];
        // SAFETY: there is a cell of that width for each of the n + RUN rows that a run may name.
        unsafe {
            if self.weighted {
                dot::<I, 2>(runs, &self.cells)
            } else {
                dot::<I, 1>(runs, &self.cells)
            }
        }
    }

    #[inline(always)]
    pub(super) fn add_weighted(&mut self, slot: usize, a: f32) {
        let (runs, cells) = (&self.runs[self.starts[slot]..self.starts[slot + 1]], &mut self.cells);
        // SAFETY: there is a cell of that width for each of the n + RUN rows that a run may name.
        unsafe {
            if self.weighted { add::<I, 2>(runs, a, cells) } else { add::<I, 1>(runs, a, cells) }
        }
    }
}

/// # Safety
/// `cells` must have `WIDTH` entries for every row of `runs`.
#[inline(always)]
unsafe fn dot<I: AsPrimitive<usize>, const WIDTH: usize>(runs: &[Run<I>], cells: &[f32]) -> f32 {
    let mut sums = [0.0; 4];
    for run in runs {
        prefetch(std::slice::from_ref(run), RUNS_AHEAD);
        let term = |lane: usize| {
            // SAFETY: the caller vouches for the row.
            run.values[lane] * unsafe { cells.get_unchecked(WIDTH * run.rows[lane].as_()) }
        };
        sums = std::array::from_fn(|lane| sums[lane] + (term(lane) + term(lane + 4)));
    }
    // Left in sight, the last additions make the compiler halve the width of the loop.
    let [a, b, c, d] = std::hint::black_box(sums);
    (a + c) + (b + d)
}

/// # Safety
/// `cells` must have `WIDTH` entries for every row of `runs`.
#[inline(always)]
unsafe fn add<I: AsPrimitive<usize>, const WIDTH: usize>(
    runs: &[Run<I>],
    a: f32,
    cells: &mut [f32],
) {
    for run in runs {
        for lane in 0..RUN {
            let at = WIDTH * run.rows[lane].as_();
            // SAFETY: the caller vouches for the row.
            let cell = unsafe { cells.get_unchecked_mut(at..at + WIDTH) };
            cell[0] += a * run.values[lane] * cell.get(1).unwrap_or(&1.0);
        }
    }
}
