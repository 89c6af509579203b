//! Products with the Hessian, which is never formed.

use celer_datafits::internal::Curvature;
use celer_linalg::internal::{Coarse, Slabs, largest_size, sum, vectorized};

use celer_solvers::Subproblem;

/// Curvatures below this share of the largest become 0 in `f32`, as subnormal numbers are slow.
const NEGLIGIBLE: f64 = 1e-12;
/// Samples whose sums cᵢᵀv are held at a time.
const RUN: usize = 256;

/// XᵀHX, with a last column of ones in X. Its vectors have q entries for each column.
#[derive(Debug, Default)]
pub(super) struct Hessian {
    pub(super) curvature: Curvature,
    /// Has no columns unless products are taken in single precision.
    slabs: Slabs,
    /// What stands in for those with a single output, whose products wait for memory and not for arithmetic.
    coarse: Option<Coarse>,
    /// The curvature's diagonal and coupling in single precision, for H over `unit`.
    diagonal: Vec<f32>,
    coupling: Vec<f32>,
    unit: f64,
}

/// The products of `vectors` with the column of ones, or zeros without an intercept.
pub(super) fn intercept_sums(sub: &Subproblem, vectors: &[f64]) -> impl Iterator<Item = f64> {
    vectors
        .chunks_exact(sub.n_samples())
        .map(|v| if sub.objective.intercept { sum(v) } else { 0.0 })
}

impl Hessian {
    /// Takes the curvature at `predictor`. Dense columns are copied if half of `bytes` holds them.
    pub(super) fn update(
        &mut self,
        sub: &Subproblem,
        predictor: &[f64],
        damping: f64,
        bytes: usize,
    ) {
        self.curvature.update(sub.objective.datafit, predictor, damping);
        if sub.n_outputs() == 1 && Coarse::bytes(&sub.columns) <= bytes / 2 {
            let coarse = self.coarse.get_or_insert_with(|| Coarse::new(&sub.columns));
            return coarse.extend(&sub.columns);
        }
        self.coarse = None;
        let is_full = sub.n_samples() * sub.columns.n_columns() <= 4 * sub.columns.entries();
        if !is_full || sub.n_outputs() == 1 || Slabs::bytes(&sub.columns) > bytes / 2 {
            self.slabs = Slabs::default();
            return;
        } else if self.slabs.n_columns() != sub.columns.n_columns() {
            self.slabs = Slabs::new(&sub.columns, sub.n_outputs(), sub.threads);
        }
        let diagonal = self.curvature.diagonal().unwrap_or_default();
        self.unit = largest_size(diagonal).max(f64::MIN_POSITIVE);
        let shorten = |values: &[f64], factor: f64, out: &mut Vec<f32>| {
            out.clear();
            out.extend(
                values
                    .iter()
                    .map(|v| if v * factor < NEGLIGIBLE { 0.0 } else { (v * factor) as f32 }),
            );
        };
        shorten(diagonal, 1.0 / self.unit, &mut self.diagonal);
        shorten(self.curvature.coupling(), 1.0 / self.unit.sqrt(), &mut self.coupling);
    }

    /// Its product with `v`.
    pub(super) fn times(&mut self, sub: &Subproblem, v: &[f64]) -> Vec<f64> {
        let (n, q, p) = (sub.n_samples(), sub.n_outputs(), sub.columns.n_columns());
        if let Some(coarse) = &mut self.coarse {
            let mut of_intercept = vec![];
            let mut product = coarse.sandwich(&v[..p], |fit| {
                fit.iter_mut().for_each(|z| *z += v[p]);
                let mut weighted = vec![0.0; n];
                self.curvature.apply_whole(1.0, fit, &mut weighted);
                of_intercept.extend(intercept_sums(sub, &weighted));
                *fit = weighted;
            });
            product.extend(of_intercept);
            return product;
        } else if self.slabs.n_columns() == p {
            let mut product =
                self.slabs.sandwich(v, |first, fit| self.weigh(n, q, first, fit), sub.threads);
            product.truncate(if sub.objective.intercept { v.len() } else { p * q });
            product.iter_mut().for_each(|entry| *entry *= self.unit);
            product.resize(v.len(), 0.0);
            return product;
        }
        let (coef, intercept) = v.split_at(p * q);
        let mut fit: Vec<f64> = intercept.iter().flat_map(|&b| std::iter::repeat_n(b, n)).collect();
        sub.columns.multiply_into(coef, &mut fit, sub.threads);
        let (mut weighted, mut product) = (vec![0.0; n * q], vec![0.0; p * q]);
        self.curvature.apply_whole(1.0, &fit, &mut weighted);
        sub.columns.correlate(&Vec::from_iter(0..p), &weighted, &mut product, sub.threads);
        product.extend(intercept_sums(sub, &weighted));
        product
    }

    /// Multiplies the `fit` of the samples from `first` on, one class after another, by their curvature.
    fn weigh(&self, n: usize, q: usize, first: usize, fit: &mut [f32]) {
        let rows = fit.len() / q;
        vectorized(
            #[inline(always)]
            || {
                for start in (0..rows).step_by(RUN) {
                    let mut shared = [0.0; RUN];
                    let shared = &mut shared[..RUN.min(rows - start)];
                    for (class, fit) in fit.chunks_exact(rows).enumerate() {
                        let c = &self.coupling[class * n + first + start..];
                        for ((shared, c), v) in shared.iter_mut().zip(c).zip(&fit[start..]) {
                            *shared += c * v;
                        }
                    }
                    for (class, fit) in fit.chunks_exact_mut(rows).enumerate() {
                        let at = class * n + first + start;
                        let blocks = self.diagonal[at..].iter().zip(&self.coupling[at..]);
                        for ((v, (d, c)), shared) in
                            fit[start..].iter_mut().zip(blocks).zip(&*shared)
                        {
                            *v = d * *v - c * shared;
                        }
                    }
                }
            },
        );
    }
}
