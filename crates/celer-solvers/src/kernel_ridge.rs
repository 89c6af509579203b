//! Ridge regression on wide data, through the n × n kernel.
//!
//! With V the inverse weights of the ridge and K = X V Xᵀ, the residual at λ solves
//! (W⁻¹ + K / λ) θ = y, and β = V Xᵀθ / λ. K serves a whole path, and the products with X for many λ
//! are one matrix product.

use celer_linalg::internal::{Cholesky, Square, axpy, difference, sum};

use crate::iterate::Iterate;
use crate::subproblem::Subproblem;

/// Columns that are scaled and multiplied at a time. A few hundred keep the product at full speed.
const PANEL: usize = 512;

/// The kernel of a least-squares subproblem whose penalty is a ridge on every column.
#[derive(Debug)]
pub struct KernelRidge {
    /// Its lower triangle.
    kernel: Square,
    /// V, for λ = 1.
    inverses: Vec<f64>,
    /// The samples' weights, and y less the offset.
    weights: Vec<f64>,
    targets: Vec<f64>,
    factor: Cholesky,
}

/// The solutions at several λ, one after another.
#[derive(Debug)]
pub struct RidgeSolutions {
    lambdas: Vec<f64>,
    inverses: Vec<f64>,
    residuals: Vec<f64>,
    intercepts: Vec<f64>,
    correlations: Vec<f64>,
    fits: Vec<f64>,
}

impl KernelRidge {
    /// Forms the kernel, unless `proceed` stops it or a column has no ridge.
    pub fn new(
        sub: &Subproblem,
        iterate: &Iterate,
        proceed: &mut dyn FnMut() -> bool,
    ) -> Option<Self> {
        let (n, mut inverses) = (sub.n_samples(), vec![]);
        for member in &sub.members {
            let ridge = sub.objective.penalty.block_terms(member.block, 1)?.ridge;
            inverses.extend(member.slots.clone().map(|_| 1.0 / ridge));
        }
        inverses.iter().all(|v| v.is_finite()).then_some(())?;
        let (mut kernel, mut panel) = (Square::default(), vec![]);
        kernel.resize(n);
        for (index, inverses) in inverses.chunks(PANEL).enumerate() {
            panel.clear();
            panel.resize(n * inverses.len(), 0.0);
            for ((slot, v), out) in (index * PANEL..).zip(inverses).zip(panel.chunks_exact_mut(n)) {
                sub.columns.column(slot).add_to(v.sqrt(), out);
            }
            kernel.add_outer_products(&panel);
            proceed().then_some(())?;
        }
        let weights = sub.objective.datafit.weights().map_or(vec![1.0; n], <[f64]>::to_vec);
        let unweighted = iterate.residual.iter().zip(weights.iter().cycle()).map(|(r, w)| r / w);
        let targets: Vec<f64> = unweighted.zip(&iterate.predictor).map(|(r, z)| r + z).collect();
        let targets =
            sub.objective.offset.map_or(targets.clone(), |offset| difference(&targets, offset));
        Some(Self { kernel, inverses, weights, targets, factor: Cholesky::default() })
    }

    /// The solutions at `lambdas`, unless a system cannot be factored or `proceed` stops the work.
    pub fn solve(
        &mut self,
        sub: &Subproblem,
        lambdas: &[f64],
        proceed: &mut dyn FnMut() -> bool,
    ) -> Option<RidgeSolutions> {
        let (n, q, width) = (sub.n_samples(), sub.n_outputs(), lambdas.len() * sub.n_outputs());
        let (mut residuals, mut intercepts) = (vec![], vec![]);
        for &lambda in lambdas {
            let entry = |a: usize, b: usize| {
                self.kernel.column(a)[b] / lambda + if a == b { 1.0 / self.weights[a] } else { 0.0 }
            };
            self.factor.clear();
            (self.factor.append(n, entry) && proceed()).then_some(())?;
            // The intercept is the multiple of the ones that makes the residual sum to 0.
            let mut solved = [&self.targets[..], &vec![1.0; n]].concat();
            self.factor.solve(&mut solved);
            let (outputs, ones) = solved.split_at_mut(n * q);
            for output in outputs.chunks_exact_mut(n) {
                let intercept = if sub.objective.intercept { sum(output) / sum(ones) } else { 0.0 };
                axpy(-intercept, ones, output);
                intercepts.push(intercept);
            }
            residuals.extend_from_slice(outputs);
        }
        let mut correlations = vec![0.0; self.inverses.len() * width];
        sub.columns.correlate(
            &Vec::from_iter(0..self.inverses.len()),
            &residuals,
            &mut correlations,
            sub.threads,
        );
        let steps: Vec<f64> = (0..width).map(|at| 1.0 / lambdas[at / q]).collect();
        let mut coef = Vec::with_capacity(correlations.len());
        for (row, v) in correlations.chunks_exact(width).zip(&self.inverses) {
            coef.extend(row.iter().zip(&steps).map(|(c, step)| c * v * step));
        }
        let mut fits = vec![0.0; n * width];
        sub.columns.multiply_into(&coef, &mut fits, sub.threads);
        let mut by_lambda = coef;
        separate(&correlations, (lambdas.len(), q), &mut by_lambda);
        let (inverses, lambdas) = (self.inverses.clone(), lambdas.to_vec());
        Some(RidgeSolutions {
            lambdas,
            inverses,
            residuals,
            intercepts,
            correlations: by_lambda,
            fits,
        })
    }
}

/// Writes `rows`, each of which has `count` runs of `q` entries, with all first runs first.
fn separate(rows: &[f64], (count, q): (usize, usize), out: &mut [f64]) {
    /// Rows that stay in the first-level cache while each of their runs is picked out.
    const TILE: usize = 64;
    let length = rows.len() / count;
    for (tile, rows) in rows.chunks(TILE * count * q).enumerate() {
        for at in 0..count * q {
            let places = out[at / q * length + tile * TILE * q + at % q..].iter_mut().step_by(q);
            places.zip(rows[at..].iter().step_by(count * q)).for_each(|(out, &entry)| *out = entry);
        }
    }
}

impl RidgeSolutions {
    /// Moves `iterate` to the solution at the `index`-th λ, with a predictor built from its
    /// coefficients. Returns the residual that its system gave, and that residual's correlations.
    pub fn load(
        &self,
        index: usize,
        sub: &Subproblem,
        iterate: &mut Iterate,
    ) -> (Vec<f64>, &[f64]) {
        let (n, q) = (sub.n_samples(), sub.n_outputs());
        let (length, step) = (iterate.coef.len(), 1.0 / self.lambdas[index]);
        let (correlations, samples) =
            (&self.correlations[index * length..][..length], index * n * q..(index + 1) * n * q);
        // The very products that gave the fits.
        let rows = iterate.coef.chunks_exact_mut(q).zip(correlations.chunks_exact(q));
        for ((coef, row), v) in rows.zip(&self.inverses) {
            coef.iter_mut().zip(row).for_each(|(b, c)| *b = c * v * step);
        }
        iterate.intercept.copy_from_slice(&self.intercepts[index * q..][..q]);
        iterate.predictor.copy_from_slice(&self.fits[samples.clone()]);
        for (output, b) in iterate.predictor.chunks_exact_mut(n).zip(&iterate.intercept) {
            output.iter_mut().for_each(|z| *z += b);
        }
        sub.objective.offset.iter().for_each(|offset| axpy(1.0, offset, &mut iterate.predictor));
        iterate.evaluate(sub);
        (self.residuals[samples].to_vec(), correlations)
    }
}
