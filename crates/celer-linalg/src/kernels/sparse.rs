//! Kernels on the stored entries of a sparse column.
//!
//! Most columns of text are short, and a loop whose end cannot be predicted costs as much as a dozen
//! entries. So entries come in whole runs, and zeros fill up the last.

use std::array::from_fn;
use std::ops::Range;

use crate::memory::prefetch;

/// Entries of a run. On text, 4 is a sixth slower.
const RUN: usize = 8;
/// How many entries ahead a loop asks for. Its scattered reads crowd out the processor's own
/// prefetching, and this gains a quarter.
pub(crate) const AHEAD: usize = 192;

/// From entry k on, these masks keep the last k values of a run.
const MASKS: [u64; 2 * RUN] = {
    let (mut masks, mut lane) = ([0; 2 * RUN], RUN);
    while lane < 2 * RUN {
        masks[lane] = u64::MAX;
        lane += 1;
    }
    masks
};

/// Shows `visit` the entries in `span`, a run at a time. The last run begins with some earlier `rows`,
/// which are given the value 0.
#[inline(always)]
pub(crate) fn for_each_run<I: Copy, T: Copy + Into<f64>>(
    (rows, values): (&[I], &[T]),
    span: Range<usize>,
    mut visit: impl FnMut([I; RUN], [f64; RUN]),
) {
    let Some(before_last) = span.len().checked_sub(1) else { return };
    let (rows, values) = (&rows[..span.end], &values[..span.end]);
    let whole = span.start..span.end - 1;
    let runs = rows[whole.clone()].as_chunks::<RUN>().0.iter();
    for (rows, values) in runs.zip(values[whole].as_chunks::<RUN>().0) {
        prefetch(rows, AHEAD);
        prefetch(values, AHEAD);
        visit(*rows, from_fn(|lane| values[lane].into()));
    }
    prefetch(rows, span.end + AHEAD);
    prefetch(values, span.end + AHEAD);
    let padded;
    let (rows, values) = match (rows.last_chunk::<RUN>(), values.last_chunk::<RUN>()) {
        (Some(rows), Some(values)) => (rows, values),
        _ => {
            padded = (pad(rows), pad(values));
            (&padded.0, &padded.1)
        }
    };
    let masks = &MASKS[before_last % RUN + 1..][..RUN];
    visit(*rows, from_fn(|lane| f64::from_bits(values[lane].into().to_bits() & masks[lane])));
}

/// A run that ends with the few `entries`, and repeats the first before them. Inlined, it slows the common case.
#[inline(never)]
fn pad<T: Copy>(entries: &[T]) -> [T; RUN] {
    from_fn(|lane| entries[(entries.len() + lane).saturating_sub(RUN)])
}

/// Adds a run's `terms` to two independent sums.
#[inline(always)]
pub(crate) fn accumulate(sums: &mut [f64; 2], term: impl Fn(usize) -> f64) {
    *sums = from_fn(|c| sums[c] + ((term(c) + term(c + 2)) + (term(c + 4) + term(c + 6))));
}

/// Σ valuesₖ · at(rowsₖ) over the `span`. Gather instructions are no faster.
#[inline(always)]
pub(crate) fn sparse_dot<I: Copy, T: Copy + Into<f64>>(
    entries: (&[I], &[T]),
    span: Range<usize>,
    at: impl Fn(I) -> f64,
) -> f64 {
    if span.end < RUN {
        let (rows, values) = (&entries.0[span.clone()], &entries.1[span]);
        return rows.iter().zip(values).fold(0.0, |sum, (&row, &x)| sum + x.into() * at(row));
    }
    let mut sums = [0.0; 2];
    for_each_run(
        entries,
        span,
        #[inline(always)]
        |rows, values| accumulate(&mut sums, |lane| values[lane] * at(rows[lane])),
    );
    sums[0] + sums[1]
}
