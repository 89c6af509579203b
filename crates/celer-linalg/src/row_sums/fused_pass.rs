//! Predictors, residuals and their correlations for many coefficient vectors, in one pass.
//!
//! For a tile of rows, Z = XB is a matrix product. The caller turns Z into residuals R where it lies,
//! and XᵀR is a second product. So X is read once however many vectors there are.

use std::ops::Range;

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};

use super::sparse_tile::SparseTile;
use super::tasks::{Rows, sum_in_order, tiles};
use crate::kernels::{add_products, axpy, vectorized};
use crate::matrix::Matrix;
use crate::threads::Threads;

/// Rows of a tile. With a hundred columns and as many vectors it fills a 512 kB cache. It is no power
/// of two, so that its columns fall into different cache sets.
const TILE_ROWS: usize = 264;
/// Rows that one task sums. A cache line for each, as a sparse matrix needs, fills half of that cache.
const TASK_ROWS: usize = 16 * TILE_ROWS;
/// Vectors that a sparse matrix is multiplied by at a time: a cache line for each row.
const LANES: usize = 8;

/// What the caller has summed over a run of samples, for one vector.
#[derive(Clone, Copy, Debug, Default)]
pub struct RunSums {
    /// The loss.
    pub loss: f64,
    /// The residuals.
    pub sum: f64,
    /// Their squares.
    pub squares: f64,
    /// A quantity of which the largest is kept.
    pub largest: f64,
}

impl RunSums {
    /// Takes in the sums of `other` samples.
    pub fn add(&mut self, other: &Self) {
        self.loss += other.loss;
        self.sum += other.sum;
        self.squares += other.squares;
        self.largest = self.largest.max(other.largest);
    }
}

/// A model's products with a run of samples, which the caller replaces by what to correlate with X.
pub struct Run<'a> {
    /// The position of the first sample.
    pub first: usize,
    /// The index of the model.
    pub model: usize,
    /// The products of each of its vectors in turn.
    pub values: &'a mut [f64],
    /// Begins with what became of the first model's, if that is a [reference](FusedJob::has_reference).
    pub reference: &'a [f64],
    /// For each of its vectors, the sums to add to.
    pub sums: &'a mut [RunSums],
}

/// One pass.
#[derive(Clone, Copy)]
pub struct FusedJob<'a> {
    /// The rows of X.
    pub rows: Rows<'a>,
    /// k > 0 vectors with an entry for each column, one after another.
    pub coefs: &'a [f64],
    /// How many of them in a row make one model.
    pub n_outputs: usize,
    /// What to do with their products.
    pub to_residuals: &'a (dyn Fn(Run) + Sync),
    /// Whether what becomes of the first model is shown beside each later one.
    pub has_reference: bool,
    /// Whether the residuals are correlated with X at all.
    pub correlates: bool,
    /// The number of leading vectors whose products are returned.
    pub kept: usize,
}

/// What a pass found.
#[derive(Clone, Debug, Default)]
pub struct FusedSums {
    /// For each vector.
    pub sums: Vec<RunSums>,
    /// XᵀR, laid out like the coefficients. Each is off by at most `rounding` times Σ |xᵢrᵢ|, as is a
    /// product with X by as much of Σ |xⱼβⱼ|.
    pub correlations: Vec<f64>,
    /// See `correlations`.
    pub rounding: f64,
    /// The products of the vectors that were kept.
    pub predictors: Vec<Vec<f64>>,
}

/// One task's sums, and its room to work.
#[derive(Default)]
struct Part {
    found: FusedSums,
    /// The tile's products or residuals, vector after vector.
    outputs: Vec<f64>,
    /// What became of the first model in the task's rows, if it is a reference.
    reference: Vec<f64>,
    dense: Vec<f64>,
    sparse: SparseTile,
}

impl<'a> FusedJob<'a> {
    /// The pass that only returns the products of the `rows` with the `coefs`.
    pub fn products(rows: Rows<'a>, coefs: &'a [f64]) -> Self {
        let (to_residuals, kept) = (&|_: Run| {}, coefs.len() / rows.shifts.len());
        Self {
            rows,
            coefs,
            n_outputs: 1,
            to_residuals,
            has_reference: false,
            correlates: false,
            kept,
        }
    }

    /// The vectors that a sparse matrix is multiplied by before any is handed on: the whole models that fit
    /// into so many `lanes`, or else one.
    fn batch(&self, lanes: usize) -> usize {
        (lanes / self.n_outputs).max(1) * self.n_outputs
    }

    /// Makes the pass over `matrix`. Gives up once `proceed` returns false.
    pub(crate) fn run(
        &self,
        matrix: Matrix,
        threads: &Threads,
        proceed: &mut dyn FnMut() -> bool,
    ) -> Option<FusedSums> {
        let (n, p) = (self.rows.indices.len(), matrix.n_features());
        let k = self.coefs.len() / p;
        let empty = FusedSums {
            sums: vec![RunSums::default(); k],
            correlations: vec![0.0; if self.correlates { k * p } else { 0 }],
            rounding: (n.min(TASK_ROWS) + n.div_ceil(TASK_ROWS) + p + 16) as f64 * f64::EPSILON
                / 2.0,
            predictors: vec![vec![]; self.kept],
        };
        let batches =
            self.coefs.chunks(self.batch(LANES) * p).filter(|_| matrix.is_sparse() && k > 1);
        let interleaved: Vec<_> = batches.flat_map(|batch| interleave(batch, p)).collect();
        let run = |rows: Range<usize>, part: &mut Part| {
            part.found.clone_from(&empty);
            part.reference.clear();
            match (matrix.is_sparse(), k) {
                (false, _) => self.add_dense(matrix, rows, part),
                (true, 1) => self.add_sparse::<1>(matrix, self.coefs.as_chunks().0, rows, part),
                (true, _) => self.add_sparse::<LANES>(matrix, &interleaved, rows, part),
            }
        };
        let mut total = empty.clone();
        total.predictors.iter_mut().for_each(|predictor| predictor.reserve_exact(n));
        let merge = |Part { found, .. }: &Part| {
            total.sums.iter_mut().zip(&found.sums).for_each(|(total, part)| total.add(part));
            axpy(1.0, &found.correlations, &mut total.correlations);
            total
                .predictors
                .iter_mut()
                .zip(&found.predictors)
                .for_each(|(all, part)| all.extend(part));
        };
        let row_work = (matrix.stored_entries() / matrix.n_samples() + 16) * k.div_ceil(4);
        sum_in_order((n, TASK_ROWS, row_work), threads, run, merge, proceed).then_some(total)
    }

    /// Hands the caller the `outputs` of some `rows`, which belong to the vectors from `first` on.
    /// `meanwhile` is called with each of those.
    fn convert(
        &self,
        rows: &Range<usize>,
        first: usize,
        outputs: &mut [f64],
        (found, reference): (&mut FusedSums, &mut Vec<f64>),
        meanwhile: impl Fn(usize),
    ) {
        let q = self.n_outputs;
        for (model, values) in (first / q..).zip(outputs.chunks_exact_mut(q * rows.len())) {
            for (vector, run) in (model * q..).zip(values.chunks_exact(rows.len())) {
                meanwhile(vector);
                if let Some(predictor) = found.predictors.get_mut(vector) {
                    predictor.extend_from_slice(run);
                }
            }
            (self.to_residuals)(Run {
                first: rows.start,
                model,
                values,
                reference: reference.get(rows.start % TASK_ROWS * q..).unwrap_or_default(),
                sums: &mut found.sums[model * q..][..q],
            });
            if self.has_reference && model == 0 {
                reference.extend_from_slice(values);
            }
        }
    }

    fn add_dense(&self, matrix: Matrix, rows: Range<usize>, part: &mut Part) {
        let (p, k) = (matrix.n_features(), part.found.sums.len());

        for rows in tiles(rows, TILE_ROWS) {
            let height = rows.len();
            part.dense.resize(height * p, 0.0);
            part.outputs.resize(height * k, 0.0);
            matrix.copy_rows(&self.rows.indices[rows.clone()], self.rows.shifts, &mut part.dense);
            multiply_tile(&part.dense, self.coefs, height, &mut part.outputs);
            let next =
                &self.rows.indices[rows.end..self.rows.indices.len().min(rows.end + TILE_ROWS)];
            self.convert(
                &rows,
                0,
                &mut part.outputs,
                (&mut part.found, &mut part.reference),
                |vector| matrix.prefetch_rows(next, vector, k),
            );
            if self.correlates {
                let (residuals, columns): (Vec<_>, Vec<_>) = (
                    part.outputs.chunks_exact(height).collect(),
                    part.dense.chunks_exact(height).collect(),
                );
                add_products(&residuals, &columns, &mut part.found.correlations);
            }
        }
    }

    /// `coefs` has each column's entries for a group of `W` vectors, then those for the next. Each
    /// [batch](Self::batch) starts a new group.
    fn add_sparse<const W: usize>(
        &self,
        matrix: Matrix,
        coefs: &[[f64; W]],
        rows: Range<usize>,
        part: &mut Part,
    ) {
        let Part { found, outputs, reference, sparse, dense } = part;
        let (p, start, height, batch) =
            (matrix.n_features(), rows.start, rows.len(), self.batch(W));
        sparse.fill(matrix, &self.rows.indices[rows.clone()]);
        for (first, coefs) in (0..).step_by(batch).zip(coefs.chunks(batch.div_ceil(W) * p)) {
            let count = batch.min(found.sums.len() - first);
            dense.resize(count.next_multiple_of(W) * height, 0.0);
            let by_rows = dense.as_chunks_mut::<W>().0;
            for (coefs, out) in coefs.chunks_exact(p).zip(by_rows.chunks_exact_mut(height)) {
                multiply_sparse(sparse, coefs, out);
            }
            // The caller takes one vector after another, so each tile is turned there and back.
            for rows in tiles(rows.clone(), TILE_ROWS) {
                let place = |vector: usize| vector / W * height + rows.start - start;
                outputs.resize(rows.len() * count, 0.0);
                for (vector, run) in outputs.chunks_exact_mut(rows.len()).enumerate() {
                    let tile = &by_rows[place(vector)..];
                    run.iter_mut().zip(tile).for_each(|(out, row)| *out = row[vector % W]);
                }
                self.convert(&rows, first, outputs, (found, reference), |_| {});
                for (vector, run) in outputs.chunks_exact(rows.len()).enumerate() {
                    let tile = &mut by_rows[place(vector)..];
                    run.iter().zip(tile).for_each(|(&residual, row)| row[vector % W] = residual);
                }
            }
            if self.correlates {
                let outs = found.correlations[first * p..][..count * p].chunks_mut(W * p);
                for (residuals, out) in by_rows.chunks_exact(height).zip(outs) {
                    correlate_sparse(sparse, residuals, out, p);
                }
            }
        }
    }
}

/// Writes the products of a `tile` of `height` rows with each of the `coefs` to `out`.
pub(super) fn multiply_tile(tile: &[f64], coefs: &[f64], height: usize, out: &mut [f64]) {
    let (p, k) = (tile.len() / height, out.len() / height);
    let (tile, coefs) = (
        MatRef::from_column_major_slice(tile, height, p),
        MatRef::from_column_major_slice(coefs, p, k),
    );
    matmul(
        MatMut::from_column_major_slice_mut(out, height, k),
        Accum::Replace,
        tile,
        coefs,
        1.0,
        Par::Seq,
    );
}

/// Vectors of length `p` in groups of [`LANES`], each column by column. The last is padded with zeros.
fn interleave(vectors: &[f64], p: usize) -> Vec<[f64; LANES]> {
    let entries = |group: &[f64], j: usize| {
        std::array::from_fn(|lane| *group.get(lane * p + j).unwrap_or(&0.0))
    };
    vectors.chunks(LANES * p).flat_map(|group| (0..p).map(move |j| entries(group, j))).collect()
}

/// Writes each row's products with `W` vectors to `out`.
pub(super) fn multiply_sparse<const W: usize>(
    tile: &SparseTile,
    coefs: &[[f64; W]],
    out: &mut [[f64; W]],
) {
    out.fill([0.0; W]);
    vectorized(
        #[inline(always)]
        || {
            for ((rows, values), &coef) in tile.columns().zip(coefs) {
                if coef != [0.0; W] {
                    for (&row, x) in rows.iter().zip(values) {
                        let mut sums = out[row as usize];
                        for lane in 0..W {
                            sums[lane] += x * coef[lane];
                        }
                        out[row as usize] = sums;
                    }
                }
            }
        },
    );
}

/// Writes the products of the `p` columns with `W` `residuals` to `out`, for as many as it has room for.
fn correlate_sparse<const W: usize>(
    tile: &SparseTile,
    residuals: &[[f64; W]],
    out: &mut [f64],
    p: usize,
) {
    vectorized(
        #[inline(always)]
        || {
            for (j, (rows, values)) in tile.columns().enumerate() {
                let mut sums = [0.0; W];
                for (&row, x) in rows.iter().zip(values) {
                    let residual = &residuals[row as usize];
                    for lane in 0..W {
                        sums[lane] += x * residual[lane];
                    }
                }
                // Left in sight, the scattered writes make the compiler give up on vectors.
                out[j..]
                    .iter_mut()
                    .step_by(p)
                    .zip(std::hint::black_box(sums))
                    .for_each(|(out, sum)| *out = sum);
            }
        },
    );
}
