//! Summarising a dense matrix and making its [`Sketch`], while each column is in the cache.

use std::sync::atomic::{AtomicBool, Ordering};

use crate::column::Scratch;
use crate::kept_rows::KeptRows;
use crate::sketch::Sketch;
use crate::{Design, Matrix, Summary, Threads};

/// Entries summarised at a time: 128 kB, so that the second-level cache has room for the next ones.
const PANEL: usize = 16_384;
/// Panels per task.
const TASK: usize = 8;

/// `Design::summarise` for a dense `matrix`, and the sketch of its kept and perhaps centred
/// `rows`. There is neither if an entry is not finite.
pub(crate) fn summarise_and_sketch(
    matrix: Matrix,
    (rows, weights, centre): (&KeptRows, Option<&[f64]>, bool),
    vectors: &[f64],
    out: &mut [f64],
    threads: &Threads,
) -> Option<(Summary, Sketch)> {
    let (n, p) = (matrix.n_samples(), matrix.n_features());
    let (k, width) = (out.len() / p, (PANEL / n).max(1).next_multiple_of(4));
    let total = weights.map_or(n as f64, crate::kernels::sum);
    let (mut summary, mut sketch) =
        (Summary::new(total, vec![0.0; p], vec![0.0; p]), Sketch::new(rows.count(), p));
    let (failed, run) = (AtomicBool::new(false), TASK * width);
    let outs = out.chunks_mut(run * k.max(1)).chain(std::iter::repeat_with(Default::default));
    let moments = summary.means.chunks_mut(run).zip(summary.scatters.chunks_mut(run));
    let tasks = (0..p).step_by(run).zip(moments).zip(sketch.parts(run).zip(outs));
    threads.for_each(2 * n * p, tasks, |scratch, ((first, (means, scatters)), (mut part, out))| {
        let (raw, kept): &mut (Scratch, Scratch) = scratch;
        for start in (0..means.len()).step_by(width) {
            let span = start..means.len().min(start + width);
            let panel = matrix.dense_columns(first + span.start..first + span.end);
            let out = &mut out[span.start * k..span.end * k];
            let Ok(found) = panel.summarise(weights, vectors, out, &Threads::new(1)) else {
                return failed.store(true, Ordering::Relaxed);
            };
            means[span.clone()].copy_from_slice(&found.means);
            scatters[span.clone()].copy_from_slice(&found.scatters);
            for index in span {
                let column = rows.of(matrix.column(first + index, raw), kept);
                let ahead =
                    matrix.borrow_column((first + index + width).min(p - 1)).unwrap_or(column);
                part.set(
                    index,
                    &column.values(),
                    if centre { means[index] } else { 0.0 },
                    &ahead.values(),
                );
            }
        }
    });
    (!failed.into_inner()).then_some((summary, sketch))
}
