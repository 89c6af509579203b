//! Summarising a dense matrix and making its [`Sketch`], while each column is in the cache.

use std::sync::atomic::{AtomicBool, Ordering};

use crate::column::Scratch;
use crate::kernels::moments_and_product;
use crate::sketch::Sketch;
use crate::summary::of_dense;
use crate::threads::SERIAL;
use crate::{Design, Matrix, Summary, Threads};

/// Entries of a task: 512 kB, which a second-level cache holds for a product with several vectors.
const TASK_ENTRIES: usize = 1 << 16;
/// How many entries ahead the rounding of a column asks for. Half and twice as many did as well.
const AHEAD: usize = 2048;

/// `Design::summarise` for a dense `matrix`, and its sketch. There is neither if an entry is not finite.
pub(crate) fn summarise_and_sketch(
    matrix: Matrix,
    weights: Option<&[f64]>,
    vectors: &[f64],
    out: &mut [f64],
    threads: &Threads,
) -> Option<(Summary, Sketch)> {
    let (n, p) = (matrix.n_samples(), matrix.n_features());
    let (k, run) = (out.len() / p, (TASK_ENTRIES / n).max(1).next_multiple_of(4));
    let total = weights.map_or(n as f64, crate::kernels::sum);
    let (mut summary, mut sketch) =
        (Summary::new(total, vec![0.0; p], vec![0.0; p]), Sketch::new(n, p));
    let (failed, columns_ahead) = (AtomicBool::new(false), AHEAD.div_ceil(n));
    let outs = out.chunks_mut(run * k.max(1)).chain(std::iter::repeat_with(Default::default));
    let moments = summary.means.chunks_mut(run).zip(summary.scatters.chunks_mut(run));
    let tasks = (0..p).step_by(run).zip(moments).zip(sketch.parts(run).zip(outs));
    threads.for_each(2 * n * p, tasks, |raw: &mut Scratch, task| {
        let ((first, (means, scatters)), (mut part, out)) = task;
        for (index, j) in (first..first + means.len()).enumerate() {
            let column = matrix.column(j, raw);
            let x = column.values();
            let [sum, squares, product] =
                moments_and_product(&x, weights, if k == 1 { vectors } else { &x });
            let (mean, scatter) = of_dense(&x, weights, [total, sum, squares]);
            if !(scatter + mean * mean * total).is_finite() {
                return failed.store(true, Ordering::Relaxed);
            } else if k == 1 {
                out[index] = product;
            }
            (means[index], scatters[index]) = (mean, scatter);
            let ahead = matrix.borrow_column((j + columns_ahead).min(p - 1)).unwrap_or(column);
            part.set(index, &x, mean, &ahead.values());
        }
        let columns = matrix.dense_columns(first..first + means.len());
        if k > 1 && columns.correlate(vectors, out, &SERIAL).is_err() {
            failed.store(true, Ordering::Relaxed);
        }
    });
    (!failed.into_inner()).then_some((summary, sketch))
}
