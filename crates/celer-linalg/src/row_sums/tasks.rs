//! The rows of a sum, and sharing them among threads without changing its result.

use std::ops::Range;

use crate::threads::Threads;

/// Some rows of a design, less a constant for each column.
#[derive(Clone, Copy, Debug)]
pub struct Rows<'a> {
    /// Their numbers, which rise strictly.
    pub indices: &'a [usize],
    /// What is subtracted from each column. For a sparse design, these must be 0.
    pub shifts: &'a [f64],
}

/// Cuts `n` rows into tasks of `task_rows`, has `run` sum each into a part, and hands the parts to
/// `merge` in their order. `row_work` is about the entries that a row takes to read. Returns false if
/// `proceed` stopped it.
pub(super) fn sum_in_order<Part: Default + Send>(
    (n, task_rows, row_work): (usize, usize, usize),
    threads: &Threads,
    run: impl Fn(Range<usize>, &mut Part) + Sync,
    mut merge: impl FnMut(&Part),
    proceed: &mut dyn FnMut() -> bool,
) -> bool {
    let tasks: Vec<_> = (0..n).step_by(task_rows).map(|i| i..n.min(i + task_rows)).collect();
    let at_once = if tasks.len() > 1 { threads.count().min(tasks.len()) } else { 1 };
    let mut parts: Vec<Part> = (0..at_once).map(|_| Part::default()).collect();
    tasks.chunks(at_once).all(|wave| {
        let items = wave.iter().zip(&mut parts);
        threads.for_each(wave.len() * task_rows * row_work, items, |(): &mut (), (rows, part)| {
            run(rows.clone(), part)
        });
        parts[..wave.len()].iter().for_each(&mut merge);
        proceed()
    })
}

/// `rows` in pieces of `height`.
pub(super) fn tiles(rows: Range<usize>, height: usize) -> impl Iterator<Item = Range<usize>> {
    rows.clone().step_by(height).map(move |start| start..rows.end.min(start + height))
}
