//! All products among the columns of a tall design, a column of ones and some targets.

use std::ops::Range;

use super::rough::RoughChunk;
use super::sparse_products::SparseSums;
use super::tasks::{Rows, sum_in_order, tiles};
use super::weights::Weights;
use crate::kernels::{Right, SHORT_ROWS, axpy, largest_size, tile_height, vectorized};
use crate::matrix::Matrix;
use crate::memory::{LINE, prefetch};
use crate::square::Square;
use crate::threads::Threads;

/// Rows that one task sums. Summing in two levels is what keeps the rounding bound small.
const TASK_ROWS: usize = 3 * LONG_CHUNK_ROWS;
/// Rows prepared at a time, so that a few hundred columns stay in the second-level cache.
const CHUNK_ROWS: usize = 192;
/// The same without AVX-512. Such processors' caches are too small for any chunk, so it is better to
/// have runs that are long enough for them to fetch ahead by themselves. The odd cache line keeps
/// the columns of a chunk in different cache sets.
const LONG_CHUNK_ROWS: usize = 4 * CHUNK_ROWS + 8;
/// Rows of a sparse matrix that one task sums: enough to pay for merging its sums.
const SPARSE_TASK_ROWS: usize = 16_384;
/// Columns of a chunk laid out at a time: a whole number of tiles on any processor.
const GROUP: usize = super::rough::STRIP;
/// The most columns of a chunk that a 1 MB cache holds, and how many are taken at a time if there are more.
const WIDEST_PANEL: usize = 20 * GROUP;
const PANEL: usize = 14 * GROUP;

/// The rounding of rough products: twice the relative error of a rounded column, which is √384 / 64,000 at most.
const ROUGH_ROUNDING: f64 = 7e-4;

/// What to multiply.
#[derive(Clone, Copy)]
pub struct CrossJob<'a> {
    /// The rows of X.
    pub rows: Rows<'a>,
    /// Their weights.
    pub weights: Weights<'a>,
    /// Any number of targets, each with a value for each of them.
    pub targets: &'a [f64],
    /// Whether [`CrossProducts::largest`] is wanted.
    pub wants_largest: bool,
    /// Whether four digits will do, as they do where nothing is to be proved.
    pub is_rough: bool,
}

/// AᵀSA for A = [X 1 Y], with X shifted and S the weights.
#[derive(Clone, Debug)]
pub struct CrossProducts {
    /// The products.
    pub matrix: Square,
    /// Entry (i, j) is off by at most `rounding` times the magnitudes of columns i and j, which are at
    /// least their weighted norms.
    pub rounding: f64,
    /// See `rounding`.
    pub magnitudes: Vec<f64>,
    /// A bound on the size of the entries of each shifted column of X, if that was wanted.
    pub largest: Vec<f64>,
    /// The most entries of X that one row stores.
    pub row_entries: usize,
}

/// One task's sums, and its room to work.
#[derive(Default)]
struct Part {
    /// A strip for each group of columns, holding its products with all later columns, row after row.
    strips: Vec<Vec<f64>>,
    largest: Vec<f64>,
    row_entries: usize,
    chunk: Vec<f64>,
    rough: RoughChunk,
    sparse: SparseSums,
}

/// The groups that `size` columns fall into.
fn groups(size: usize) -> impl Iterator<Item = Range<usize>> {
    tiles(0..size, GROUP)
}

impl Part {
    fn reset(&mut self, size: usize, n_largest: usize) {
        self.strips.resize(size.div_ceil(GROUP), vec![]);
        for (strip, group) in self.strips.iter_mut().zip(groups(size)) {
            strip.clear();
            strip.resize((size - group.start) * group.len(), 0.0);
        }
        self.largest.clear();
        self.largest.resize(n_largest, 0.0);
    }
}

impl CrossJob<'_> {
    /// Forms the products in one pass over `matrix`. Gives up once `proceed` returns false.
    pub(crate) fn run(
        &self,
        matrix: Matrix,
        threads: &Threads,
        proceed: &mut dyn FnMut() -> bool,
    ) -> Option<CrossProducts> {
        let (n, p) = (self.rows.indices.len(), matrix.n_features());
        let (size, n_largest) =
            (p + 1 + self.targets.len() / n, if self.wants_largest { p } else { 0 });
        let task_rows = if matrix.is_sparse() { SPARSE_TASK_ROWS } else { TASK_ROWS };
        // The sums go straight to the upper triangle.
        let (mut products, mut total) = (Square::zeros(size), Part::default());
        total.reset(0, n_largest);
        let run = |rows: Range<usize>, part: &mut Part| {
            part.reset(size, n_largest);
            if matrix.is_sparse() {
                self.add_sparse(matrix, rows, part);
            } else {
                self.add_dense(matrix, rows, part);
            }
        };
        let merge = |part: &Part| {
            for (group, strip) in groups(size).zip(&part.strips) {
                for (i, row) in (group.start..).zip(strip.chunks_exact(group.len())) {
                    axpy(1.0, row, &mut products.column_mut(i)[group.clone()]);
                }
            }
            total
                .largest
                .iter_mut()
                .zip(&part.largest)
                .for_each(|(all, part)| *all = all.max(*part));
            total.row_entries = total.row_entries.max(part.row_entries);
        };
        // A sparse row meets only its own entries, and has its share of clearing and merging a task's sums.
        let row_work = match matrix.is_sparse() {
            true => {
                (matrix.stored_entries() / matrix.n_samples() + 2).pow(2)
                    + 16 * size * size / task_rows
            }
            false => size * size.div_ceil(8),
        };
        sum_in_order((n, task_rows, row_work), threads, run, merge, proceed).then_some(())?;

        let mut matrix = products;
        matrix.mirror_upper();
        // A term passes through its task's sum, the sum of tasks, and a few roundings of its own.
        let rounding = (n.min(task_rows) + n.div_ceil(task_rows) + 16) as f64 * f64::EPSILON / 2.0;
        let rounding = if self.is_rough { ROUGH_ROUNDING } else { rounding };
        let magnitudes = (0..size).map(|j| (1.0 + rounding) * matrix.column(j)[j].sqrt()).collect();
        Some(CrossProducts {
            matrix,
            rounding,
            magnitudes,
            largest: total.largest,
            row_entries: total.row_entries,
        })
    }

    fn add_sparse(&self, matrix: Matrix, rows: Range<usize>, part: &mut Part) {
        let (n, sums) = (self.rows.indices.len(), &mut part.sparse);
        let targets: Vec<_> = self.targets.chunks_exact(n).map(|y| &y[rows.clone()]).collect();

        part.row_entries = sums.compute(
            matrix,
            (&self.rows.indices[rows.clone()], &targets),
            (self.weights, rows.start),
            &mut part.largest,
        );
        let size = matrix.n_features() + 1 + targets.len();
        for (group, strip) in groups(size).zip(&mut part.strips) {
            for (i, out) in (group.start..).zip(strip.chunks_exact_mut(group.len())) {
                out.copy_from_slice(&sums.row(i)[group.clone()]);
            }
        }
    }

    fn add_dense(&self, matrix: Matrix, rows: Range<usize>, part: &mut Part) {
        let (n, p) = (self.rows.indices.len(), matrix.n_features());
        let is_cached = tile_height() == 8;
        let exact_height = if is_cached { CHUNK_ROWS } else { LONG_CHUNK_ROWS };
        let height = if self.is_rough { SHORT_ROWS } else { exact_height };
        part.row_entries = p;
        for rows in tiles(rows, height) {
            // The chunk holds √S [X 1 Y], but for columns of X that can be read where they lie.
            let indices = &self.rows.indices[rows.clone()];
            let stored = matrix
                .borrow_rows(indices, self.rows.shifts)
                .filter(|_| matches!(self.weights, Weights::Ones));
            let copied = if stored.is_some() { 0 } else { p };
            part.chunk.resize(rows.len() * (copied + 1 + self.targets.len() / n), 0.0);
            let (features, others) = part.chunk.split_at_mut(rows.len() * copied);
            if stored.is_none() {
                matrix.copy_rows(indices, self.rows.shifts, features);
            }
            let columns = stored.iter().flatten().copied().chain(features.chunks_exact(rows.len()));
            part.largest
                .iter_mut()
                .zip(columns)
                .for_each(|(largest, x)| *largest = largest.max(largest_size(x)));
            let mut weights = self.weights.of_tile(features, rows.clone());
            let (ones, targets) = others.split_at_mut(rows.len());
            ones.fill(1.0);
            for (out, y) in targets.chunks_exact_mut(rows.len()).zip(self.targets.chunks_exact(n)) {
                out.copy_from_slice(&y[rows.clone()]);
            }
            if let Some(weights) = weights.take_if(|_| !self.is_rough) {
                multiply_by_roots(weights, &mut part.chunk);
            }

            let mut columns = stored.unwrap_or_default();
            columns.extend(part.chunk.chunks_exact(rows.len()));
            let next = &self.rows.indices[rows.end..n.min(rows.end + height)];
            if self.is_rough {
                part.rough.round(&columns, weights.as_deref());
                let fetch = |step, steps| matrix.prefetch_rows(next, step, steps);
                part.rough.add_strips(&mut part.strips, fetch);
                continue;
            }
            let (steps, mut step) = (
                groups(columns.len())
                    .map(|group| (columns.len() - group.start).div_ceil(tile_height()))
                    .sum(),
                0,
            );
            add_strips(&columns, &mut part.strips, || {
                // Columns that are read where they lie are fetched well enough by a processor with small caches.
                if is_cached || copied > 0 {
                    matrix.prefetch_rows(next, step, steps);
                }
                step += 1;
            });
        }
    }
}

/// Multiplies each of the `columns` by the roots of the `weights`.
fn multiply_by_roots(weights: Vec<f64>, columns: &mut [f64]) {
    vectorized(
        #[inline(always)]
        || {
            let mut roots = weights;
            for root in &mut roots {
                *root = root.sqrt();
            }
            for column in columns.chunks_exact_mut(roots.len()) {
                for (x, root) in column.iter_mut().zip(&roots) {
                    *x *= root;
                }
            }
        },
    );
}

/// Adds the lower triangle of the products of `columns` to a strip for each group of them, row after
/// row. `meanwhile` is called at short, even intervals.
fn add_strips(columns: &[&[f64]], strips: &mut [Vec<f64>], mut meanwhile: impl FnMut()) {
    let (height, size) = (tile_height(), columns.len());
    for panel in tiles(0..size, if size > WIDEST_PANEL { PANEL } else { size }) {
        for (group, strip) in groups(size).zip(&mut *strips).take(panel.end.div_ceil(GROUP)) {
            let right = Right::new(columns[group.clone()].iter().copied());
            for tile in tiles(panel.start.max(group.start)..panel.end, height) {
                let out = &mut strip[(tile.start - group.start) * group.len()..]
                    [..tile.len() * group.len()];
                (0..out.len()).step_by(LINE).for_each(|at| prefetch(out, at));
                meanwhile();
                right.add_leading_products(&columns[tile.clone()], tile.end - group.start, out);
            }
        }
    }
}
