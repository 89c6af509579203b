//! All products among the columns of a tall dense design and its targets.

use std::ops::Range;

use faer::MatRef;

use crate::Matrix;
use crate::prepared::Prepared;
use crate::square::{Square, add_lower_product};

/// Rows that one task sums. Summing in two levels is what keeps the rounding bound small.
const TASK_ROWS: usize = 2048;
/// Rows prepared at a time, so that a few hundred columns stay in the second-level cache.
const CHUNK_ROWS: usize = 256;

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
        let mut total = Square::default();
        total.resize(size);
        let tasks: Vec<_> = (0..n).step_by(TASK_ROWS).map(|i| i..n.min(i + TASK_ROWS)).collect();
        let at_once = if tasks.len() > 1 { x.threads().count().min(tasks.len()) } else { 1 };
        let mut parts = vec![(total.clone(), Vec::new()); at_once];
        let unchanged = |j: usize| (x.mean(j), x.scale(j)) == (0.0, 1.0);
        let as_stored = matrix
            .as_f64_view()
            .filter(|view| weights.is_none() && (0..view.ncols()).all(unchanged));
        for wave in tasks.chunks(at_once) {
            let work = TASK_ROWS * size * size / 8;
            x.threads().for_each(work, wave.iter().zip(&mut parts), |(): &mut (), (rows, part)| {
                let (sum, chunk) = part;
                sum.view_mut().fill(0.0);
                if let Some(view) = as_stored {
                    let targets = MatRef::from_column_major_slice(targets, n, size - view.ncols());
                    return add_in_place(
                        sum,
                        view.get(rows.clone(), ..),
                        targets.get(rows.clone(), ..),
                    );
                }
                for start in rows.clone().step_by(CHUNK_ROWS) {
                    let rows = start..rows.end.min(start + CHUNK_ROWS);
                    chunk.resize(rows.len() * size, 0.0);
                    prepare_rows(x, matrix, targets, weights, rows.clone(), chunk);
                    let chunk = MatRef::from_column_major_slice(chunk, rows.len(), size);
                    add_lower_product(sum.view_mut(), chunk.transpose(), 1.0);
                }
            });
            for (part, _) in &parts[..wave.len()] {
                (0..size)
                    .for_each(|j| crate::kernels::axpy(1.0, part.column(j), total.column_mut(j)));
            }
            if !proceed() {
                return None;
            }
        }
        total.mirror_lower(0);
        // A term passes through its task's sum, the sum of tasks, and a few roundings of its own.
        let roundings = n.min(TASK_ROWS) + tasks.len() + 16;
        Some(Self { matrix: total, rounding: roundings as f64 * f64::EPSILON / 2.0 })
    }
}

/// Adds the lower triangle of the cross products of [`x` `y`] to `sum`, without copying them.
fn add_in_place(sum: &mut Square, x: MatRef<'_, f64>, y: MatRef<'_, f64>) {
    let (xx, _, yx, yy) = sum.view_mut().split_at_mut(x.ncols(), x.ncols());
    add_lower_product(xx, x.transpose(), 1.0);
    faer::linalg::matmul::matmul(yx, faer::Accum::Add, y.transpose(), x, 1.0, faer::Par::Seq);
    add_lower_product(yy, y.transpose(), 1.0);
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
