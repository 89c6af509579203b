//! All products among the columns of a tall dense design and its targets.

use std::ops::Range;

use crate::Matrix;
use crate::kernels::{Right, axpy, tile_height};
use crate::prepared::Prepared;
use crate::square::Square;

/// Rows that one task sums. Summing in two levels is what keeps the rounding bound small.
const TASK_ROWS: usize = 12 * CHUNK_ROWS;
/// Rows prepared at a time, so that a few hundred columns stay in the second-level cache.
const CHUNK_ROWS: usize = 192;
/// The same without AVX-512. Such processors' caches are too small for any chunk, so it is better to
/// have runs that are long enough for them to fetch ahead by themselves.
const LONG_CHUNK_ROWS: usize = 4 * CHUNK_ROWS;
/// Columns of a chunk laid out at a time: a whole number of tiles on any processor.
const GROUP: usize = 24;

/// AᵀSA for A = [X Y], with X prepared and S the sample weights.
#[derive(Debug)]
pub struct CrossProducts {
    /// The products. The targets come last.
    pub matrix: Square,
    /// Entry (i, j) is off by at most this times the weighted norms of columns i and j.
    pub rounding: f64,
}

impl CrossProducts {
    /// Forms the products in one pass over the dense matrix that `x` prepares. `targets` and
    /// `weights` have an entry for every row of it. Gives up once `proceed` returns false.
    pub fn new(
        x: &Prepared,
        targets: &[f64],
        weights: Option<&[f64]>,
        proceed: &mut dyn FnMut() -> bool,
    ) -> Option<Self> {
        let matrix = x.design.as_matrix().filter(|matrix| !matrix.is_sparse())?;
        x.count_pass();
        let n = matrix.n_samples();
        let size = matrix.n_features() + targets.len() / n;
        let tasks: Vec<_> = (0..n).step_by(TASK_ROWS).map(|i| i..n.min(i + TASK_ROWS)).collect();
        let at_once = if tasks.len() > 1 { x.threads().count().min(tasks.len()) } else { 1 };
        let strips = (0..size).step_by(GROUP).map(|first| first..size.min(first + GROUP));
        let empty: Vec<_> =
            strips.clone().map(|strip| vec![0.0; (size - strip.start) * strip.len()]).collect();
        let (mut sums, mut parts) = (empty.clone(), vec![(empty, Vec::new()); at_once]);
        let ready = if weights.is_none() { as_stored(x, matrix, targets) } else { None };
        let is_cached = tile_height() == 8;
        let chunk_rows = if is_cached { CHUNK_ROWS } else { LONG_CHUNK_ROWS };
        for wave in tasks.chunks(at_once) {
            let work = TASK_ROWS * size * size / 8;
            x.threads().for_each(work, wave.iter().zip(&mut parts), |(): &mut (), (rows, part)| {
                let (sums, chunk) = part;
                sums.iter_mut().for_each(|strip| strip.fill(0.0));
                for start in rows.clone().step_by(chunk_rows) {
                    let rows = start..rows.end.min(start + chunk_rows);
                    let columns: Vec<_> = match &ready {
                        Some(columns) => {
                            columns.iter().map(|column| &column[rows.clone()]).collect()
                        }
                        None => {
                            chunk.resize(rows.len() * size, 0.0);
                            prepare_rows(x, matrix, targets, weights, rows.clone(), chunk);
                            chunk.chunks_exact(rows.len()).collect()
                        }
                    };
                    let next = rows.end..n.min(rows.end + chunk_rows);
                    let mut ahead = matrix.prefetches(next).take_while(|()| is_cached);
                    add_strips(&columns, sums, || ahead.next().unwrap_or_default());
                }
            });
            for (part, _) in &parts[..wave.len()] {
                part.iter().zip(&mut sums).for_each(|(part, sum)| axpy(1.0, part, sum));
            }
            if !proceed() {
                return None;
            }
        }
        let mut total = Square::default();
        total.resize(size);
        for (strip, sums) in strips.zip(&sums) {
            for (i, row) in (strip.start..).zip(sums.chunks_exact(strip.len())) {
                strip.clone().zip(row).for_each(|(j, &sum)| total.column_mut(j)[i] = sum);
            }
        }
        total.mirror_lower(0);
        // A term passes through its task's sum, the sum of tasks, and a few roundings of its own.
        let roundings = n.min(TASK_ROWS) + tasks.len() + 16;
        Some(Self { matrix: total, rounding: roundings as f64 * f64::EPSILON / 2.0 })
    }
}

/// The columns of [X Y] where they lie, if they need no preparing and can be read there as fast.
fn as_stored<'a>(x: &Prepared, matrix: Matrix<'a>, targets: &'a [f64]) -> Option<Vec<&'a [f64]>> {
    /// Columns whose length is a multiple of this compete for the same few cache sets.
    const ALIASING: usize = 256;
    let n = Some(matrix.n_samples()).filter(|n| !n.is_multiple_of(ALIASING))?;
    let column = |j| matrix.borrow_column(j).filter(|_| (x.mean(j), x.scale(j)) == (0.0, 1.0));
    let features = (0..matrix.n_features()).map(|j| Some(column(j)?.values()));
    features.chain(targets.chunks_exact(n).map(Some)).collect()
}

/// Adds the lower triangle of the products of `columns` to a strip for each group of them, row after
/// row. `meanwhile` is called at short, even intervals.
fn add_strips(columns: &[&[f64]], strips: &mut [Vec<f64>], mut meanwhile: impl FnMut()) {
    let height = tile_height();
    for (index, (group, strip)) in columns.chunks(GROUP).zip(strips).enumerate() {
        let right = Right::new(group.iter().copied());
        let tiles =
            columns[index * GROUP..].chunks(height).zip(strip.chunks_mut(height * group.len()));
        for (tile, (left, out)) in tiles.enumerate() {
            meanwhile();
            right.add_leading_products(left, (tile + 1) * height, out);
        }
    }
}

/// Writes some `rows` of √S [X Y] to `out`, column after column.
fn prepare_rows(
    x: &Prepared,
    matrix: Matrix,
    targets: &[f64],
    weights: Option<&[f64]>,
    rows: Range<usize>,
    out: &mut [f64],
) {
    let (features, outputs) = out.split_at_mut(rows.len() * matrix.n_features());
    matrix.copy_rows(rows.clone(), features);
    for (j, column) in features.chunks_exact_mut(rows.len()).enumerate() {
        let (mean, scale) = (x.mean(j), x.scale(j));
        if (mean, scale) != (0.0, 1.0) {
            column.iter_mut().for_each(|x| *x = scale * (*x - mean));
        }
    }
    let targets = targets.chunks_exact(matrix.n_samples());
    for (out, y) in outputs.chunks_exact_mut(rows.len()).zip(targets) {
        out.copy_from_slice(&y[rows.clone()]);
    }
    if let Some(weights) = weights {
        let roots: Vec<f64> = weights[rows].iter().map(|w| w.sqrt()).collect();
        for column in out.chunks_exact_mut(roots.len()) {
            column.iter_mut().zip(&roots).for_each(|(x, root)| *x *= root);
        }
    }
}
