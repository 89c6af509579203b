//! A matrix with its Gram matrix, for many least-squares fits on the same X.

use crate::error::check_length;
use crate::kernels::{axpy, dot, sum};
use crate::row_sums::{CrossJob, CrossProducts, FusedJob, Rows, Run, RunSums, Weights};
use crate::square::Square;
use crate::{ColumnSink, Design, DesignError, Matrix, Summary, Threads};

/// How far a given Gram matrix may be from X's, relative to the norms of two columns: a few thousand roundings.
const AGREEMENT: f64 = 1e-12;

/// X with XᵀX. Least squares without sample weights then reads X once for each call, for its products with the
/// targets. Any other model takes it as the plain matrix.
///
/// ```
/// use celer_linalg::{Design, Matrix, Precomputed, Threads};
///
/// let x = Matrix::col_major(&[1.0, 2.0, 4.0, 1.0, 0.0, -1.0], 3, 2)?;
/// let prepared = Precomputed::new(x, &Threads::new(1));
/// assert_eq!(prepared.n_features(), 2);
/// # Ok::<(), celer_linalg::DesignError>(())
/// ```
pub struct Precomputed<'a> {
    x: Matrix<'a>,
    known: Known<'a>,
}

enum Known<'a> {
    /// The products of [X 1], after these shifts of its columns.
    Formed(Vec<f64>, Option<CrossProducts>),
    Given(&'a [f64]),
}

impl<'a> Precomputed<'a> {
    /// Multiplies the columns of `x`, in O(np²) time and O(p²) memory. A wide X, which would not gain, is left alone.
    pub fn new(x: Matrix<'a>, threads: &Threads) -> Self {
        let indices = Vec::from_iter(0..x.n_samples());
        let shifts = x.typical_values(&indices);
        let rows = Rows { indices: &indices, shifts: &shifts };
        let job = CrossJob {
            rows,
            weights: Weights::Ones,
            targets: &[],
            wants_largest: true,
            is_rough: false,
        };
        let is_tall = x.n_samples() >= x.n_features();
        let products = is_tall.then(|| x.cross_products(&job, threads, &mut || true)).flatten();
        Self { x, known: Known::Formed(shifts, products) }
    }

    /// Takes `gram` for XᵀX. Each fit checks it against X on a probe vector, and forms its own if they differ by more
    /// than rounding.
    pub fn with_gram(x: Matrix<'a>, gram: &'a [f64]) -> Result<Self, DesignError> {
        check_length("the Gram matrix", x.n_features().saturating_mul(x.n_features()), gram.len())?;
        Ok(Self { x, known: Known::Given(gram) })
    }

    /// The products for a `job` on all rows, from one pass for its targets, unless a given Gram matrix is wrong.
    fn bordered(
        &self,
        job: &CrossJob,
        threads: &Threads,
        proceed: &mut dyn FnMut() -> bool,
    ) -> Option<CrossProducts> {
        let (n, p) = (self.x.n_samples(), self.x.n_features());
        let (zeros, q) = (vec![0.0; p], job.targets.len() / n);
        let (shifts, probe) = match &self.known {
            Known::Formed(shifts, _) => (shifts, zeros.clone()),
            Known::Given(gram) => (&zeros, probe(gram, p)),
        };

        // One pass multiplies X by the probe's image, the ones, and each target.
        let coefs = [probe.clone(), vec![0.0; p * (1 + q)]].concat();
        let to_residuals = |Run { first, model, values, sums, .. }: Run| {
            match model {
                0 => {}
                1 => values.fill(1.0),
                _ => {
                    values.copy_from_slice(&job.targets[(model - 2) * n + first..][..values.len()])
                }
            }
            sums[0].add(&RunSums {
                sum: sum(values),
                squares: dot(values, values),
                ..RunSums::default()
            });
        };
        let products = FusedJob::products(Rows { shifts, ..job.rows }, &coefs);
        let pass = FusedJob { to_residuals: &to_residuals, correlates: true, kept: 0, ..products };
        let found = self.x.fused_pass(&pass, threads, proceed)?;

        let mut matrix = Square::zeros(p + 1 + q);
        let (rounding, largest, row_entries) = match &self.known {
            Known::Formed(_, products) => {
                let products = products.as_ref()?;
                (0..p).for_each(|j| {
                    matrix.column_mut(j)[..=p].copy_from_slice(products.matrix.column(j))
                });
                (products.rounding, products.largest.clone(), products.row_entries)
            }
            Known::Given(gram) => {
                let mut error = found.correlations[..p].to_vec();
                for (j, column) in gram.chunks_exact(p).enumerate() {
                    axpy(-probe[j], column, &mut error);
                    matrix.column_mut(j)[..p].copy_from_slice(column);
                }
                let norms =
                    Vec::from_iter(gram.iter().step_by(p + 1).map(|squares| squares.sqrt()));
                error
                    .iter()
                    .zip(&norms)
                    .all(|(error, norm)| error.abs() <= AGREEMENT * norm)
                    .then_some(())?;
                (2.0 * AGREEMENT, norms, p)
            }
        };
        // The products among the targets stay 0, as no fit reads them.
        for (at, (products, sums)) in
            (p..).zip(found.correlations.chunks(p).zip(&found.sums).skip(1))
        {
            let column = matrix.column_mut(at);
            column[..p].copy_from_slice(products);
            column[p] = sums.sum;
            column[at] = sums.squares;
        }
        matrix.mirror_upper();
        let rounding = rounding.max(found.rounding);
        let magnitudes =
            (0..p + 1 + q).map(|j| (1.0 + rounding) * matrix.column(j)[j].sqrt()).collect();
        let whole = CrossProducts { matrix, rounding, magnitudes, largest, row_entries };
        let rises = shifts.iter().zip(job.rows.shifts).map(|(own, wanted)| own - wanted);
        Some(whole.moved(1.0, &Vec::from_iter(rises.chain(std::iter::repeat_n(0.0, 1 + q))), p))
    }
}

/// A vector whose entries, times their columns' norms, have sizes from 1 to 2 and follow no pattern.
fn probe(gram: &[f64], p: usize) -> Vec<f64> {
    let entry = |(j, &squares): (usize, &f64)| {
        let turn = (((j + 1) * (j + 1)) as f64 * 0.618_033_988_749_895).fract() * 2.0 - 1.0;
        (turn + turn.signum()) / if squares > 0.0 { squares.sqrt() } else { 1.0 }
    };
    gram.iter().step_by(p + 1).enumerate().map(entry).collect()
}

impl Design for Precomputed<'_> {
    fn n_samples(&self) -> usize {
        self.x.n_samples()
    }

    fn n_features(&self) -> usize {
        self.x.n_features()
    }

    fn summarise(
        &self,
        weights: Option<&[f64]>,
        vectors: &[f64],
        out: &mut [f64],
        threads: &Threads,
    ) -> Result<Summary, DesignError> {
        self.x.summarise(weights, vectors, out, threads)
    }

    fn correlate(
        &self,
        vectors: &[f64],
        out: &mut [f64],
        threads: &Threads,
    ) -> Result<(), DesignError> {
        self.x.correlate(vectors, out, threads)
    }

    fn gather(&self, features: &[usize], sink: &mut ColumnSink<'_>) -> Result<(), DesignError> {
        self.x.gather(features, sink)
    }

    fn as_matrix(&self) -> Option<Matrix<'_>> {
        Some(self.x)
    }

    fn has_cross_products(&self) -> bool {
        !matches!(self.known, Known::Formed(_, None))
    }

    fn cross_products(
        &self,
        job: &CrossJob,
        threads: &Threads,
        proceed: &mut dyn FnMut() -> bool,
    ) -> Option<CrossProducts> {
        let is_whole =
            job.rows.indices.len() == self.n_samples() && matches!(job.weights, Weights::Ones);
        let known =
            (is_whole && self.has_cross_products()).then(|| self.bordered(job, threads, proceed));
        known.flatten().or_else(|| self.x.cross_products(job, threads, proceed))
    }
}

impl std::fmt::Debug for Precomputed<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Precomputed").field("x", &self.x).finish_non_exhaustive()
    }
}
