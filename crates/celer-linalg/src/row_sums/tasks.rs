//! The rows of a sum, and sharing them among threads without changing its result.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use crate::threads::Threads;

/// Between two chances to stop, when all threads must meet, each reads about this many entries or does this
/// many tasks. That takes some milliseconds, and bounds the parts that can wait for a slow thread.
const WAVE_WORK: usize = 1 << 24;
const WAVE_TASKS: usize = 8;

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
    merge: impl FnMut(&Part) + Send,
    proceed: &mut dyn FnMut() -> bool,
) -> bool {
    let tasks: Vec<_> = (0..n).step_by(task_rows).map(|i| i..n.min(i + task_rows)).collect();
    let wave = match if tasks.len() > 1 { threads.count() } else { 1 } {
        1 => 1,
        count => count * (WAVE_WORK / (task_rows * row_work)).clamp(1, WAVE_TASKS),
    };
    let queue = Mutex::new(Queue { merge, merged: 0, waiting: BTreeMap::new(), spare: vec![] });
    let queue = || queue.lock().unwrap_or_else(PoisonError::into_inner);
    tasks.chunks(wave).all(|wave| {
        threads.for_each(wave.len() * task_rows * row_work, wave.iter(), |(): &mut (), rows| {
            let mut part = queue().spare.pop().unwrap_or_default();
            run(rows.clone(), &mut part);
            queue().hand_in(rows.start / task_rows, part);
        });
        proceed()
    })
}

/// The parts that wait for their turn to be merged, and those that can be used again.
struct Queue<Part, Merge> {
    merge: Merge,
    merged: usize,
    waiting: BTreeMap<usize, Part>,
    spare: Vec<Part>,
}

impl<Part, Merge: FnMut(&Part)> Queue<Part, Merge> {
    fn hand_in(&mut self, task: usize, part: Part) {
        self.waiting.insert(task, part);
        while let Some(part) = self.waiting.remove(&self.merged) {
            (self.merge)(&part);
            self.merged += 1;
            self.spare.push(part);
        }
    }
}

/// `rows` in pieces of `height`.
pub(super) fn tiles(rows: Range<usize>, height: usize) -> impl Iterator<Item = Range<usize>> {
    rows.clone().step_by(height).map(move |start| start..rows.end.min(start + height))
}
