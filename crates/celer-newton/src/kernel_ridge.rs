//! Ridge problems on wide data, through the n × n kernel.
//!
//! With V the inverse weights of the ridge and K = X V Xᵀ, the solution at λ is β = V Xᵀθ / λ, where θ is
//! the residual r at the predictor Kθ / λ. A Newton step on θ solves (H⁻¹ + K / λ) Δθ = H⁻¹ (r − θ), and least
//! squares needs just one. K serves a whole path, and the products with X for many λ are one matrix product.

use celer_datafits::internal::Curvature;
use celer_linalg::internal::{Cholesky, Square, axpy, difference, dot, sum};

use celer_solvers::Iterate;
use celer_solvers::Subproblem;

use crate::exact::{FACTORS_PER_BASIS, RidgeBasis};
use crate::kernel_softmax::{KernelStep, SoftmaxModel};

/// Columns that are scaled and multiplied at a time. A few hundred keep the product at full speed.
const PANEL: usize = 512;
/// Newton steps at one λ, and halvings of one, at most. Both are generous.
const MOST_STEPS: usize = 50;
const MOST_HALVINGS: usize = 30;
/// The last step is one that gains this share of the tolerance. What it leaves is about the square of that.
const LAST_GAIN: f64 = 0.01;
/// Armijo's constant, at its textbook value.
const SUFFICIENT: f64 = 0.1;
/// The least curvature, relative to the mean. It only keeps the reciprocals finite.
const DAMPING: f64 = 1e-100;

/// The kernel of a subproblem whose penalty is a ridge on every column.
#[derive(Debug)]
pub(crate) struct KernelRidge {
    kernel: Square,
    /// V, for λ = 1.
    inverses: Vec<f64>,
    /// Where the next solve starts: its θ / λ, and all of its iterate but the coefficients.
    weights: Vec<f64>,
    start: Iterate,
    factor: Cholesky,
    /// What takes the place of a factor for each λ, on a long path of least squares.
    basis: Option<RidgeBasis>,
}

/// The solutions at several λ, one after another.
#[derive(Debug)]
pub(crate) struct RidgeSolutions {
    lambdas: Vec<f64>,
    inverses: Vec<f64>,
    residuals: Vec<f64>,
    intercepts: Vec<f64>,
    correlations: Vec<f64>,
    fits: Vec<f64>,
}

impl KernelRidge {
    /// Forms the kernel, unless `proceed` stops it or a column has no ridge. `iterate` has no coefficient but 0.
    pub(crate) fn new(
        sub: &Subproblem,
        iterate: &Iterate,
        n_lambdas: usize,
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
        kernel.mirror_lower(0);
        let (mut start, weights) = (iterate.clone(), vec![0.0; iterate.residual.len()]);
        start.coef = vec![];
        let datafit = sub.objective.datafit;
        let inverse_weights = (0..n).map(|i| datafit.weights().map_or(1.0, |all| 1.0 / all[i]));
        let is_long = datafit.is_quadratic() && n_lambdas > FACTORS_PER_BASIS;
        let basis = is_long.then(|| RidgeBasis::new(&kernel, inverse_weights)).flatten();
        Some(Self { kernel, inverses, weights, start, factor: Cholesky::default(), basis })
    }

    /// The Newton step from `theta` at the starting iterate, for a solve to this `tolerance`.
    fn step(
        &mut self,
        sub: &Subproblem,
        lambda: f64,
        theta: &[f64],
        tolerance: f64,
    ) -> Option<KernelStep> {
        let (n, mut curvature) = (sub.n_samples(), Curvature::default());
        curvature.update(sub.objective.datafit, &self.start.predictor, DAMPING);
        if curvature.is_coupled() {
            let model = SoftmaxModel::new(sub, &self.kernel, &curvature);
            return Some(model.step(lambda, theta, &self.start.residual, tolerance));
        }
        let inverse = |i: usize| curvature.diagonal().map_or(1.0, |h| 1.0 / h[i]);
        let entry = |a: usize, b: usize| {
            self.kernel.column(a)[b] / lambda + if a == b { inverse(a) } else { 0.0 }
        };
        let mut changes = difference(&self.start.residual, theta);
        changes.iter_mut().zip((0..n).cycle()).for_each(|(change, i)| *change *= inverse(i));
        changes.extend(std::iter::repeat_n(1.0, n));
        if let Some(basis) = &self.basis {
            basis.solve(lambda, &mut changes);
            changes.iter_mut().for_each(|change| *change *= lambda);
        } else {
            self.factor.clear();
            self.factor.append(n, entry).then_some(())?;
            self.factor.solve(&mut changes);
        }

        // The intercept takes the multiple of the ones that makes θ sum to 0.
        let (ones, mut intercepts) = (changes.split_off(theta.len()), vec![]);
        for (change, theta) in changes.chunks_exact_mut(n).zip(theta.chunks_exact(n)) {
            let excess = if sub.objective.intercept { sum(change) + sum(theta) } else { 0.0 };
            axpy(-excess / sum(&ones), &ones, change);
            intercepts.push(excess / sum(&ones));
        }
        Some(KernelStep { change: changes, intercepts, is_accurate: true })
    }

    /// θ and the intercepts at `lambda`, to well within the `tolerance`.
    fn solve_one(
        &mut self,
        sub: &Subproblem,
        lambda: f64,
        tolerance: f64,
        proceed: &mut dyn FnMut() -> bool,
    ) -> Option<(Vec<f64>, Vec<f64>)> {
        let mut theta: Vec<f64> = self.weights.iter().map(|weight| lambda * weight).collect();
        for _ in 0..MOST_STEPS {
            let KernelStep { change, mut intercepts, is_accurate } =
                self.step(sub, lambda, &theta, tolerance).filter(|_| proceed())?;
            if sub.objective.datafit.is_quadratic() {
                axpy(1.0, &self.start.intercept, &mut intercepts);
                return Some((change, intercepts));
            }

            // Backtrack until the decrease is sufficient. The penalty is θᵀKθ / 2λ.
            let mut fit = vec![0.0; change.len()];
            self.kernel.add_times(1.0 / lambda, &change, &mut fit);
            let (penalty_slope, penalty_curvature) = (dot(&theta, &fit), dot(&change, &fit));
            for (output, b) in fit.chunks_exact_mut(sub.n_samples()).zip(&intercepts) {
                output.iter_mut().for_each(|z| *z += b);
            }
            let promised = dot(&self.start.residual, &fit) - penalty_slope;
            let (is_last, mut trial) = (promised <= LAST_GAIN * tolerance, self.start.clone());
            let length = (0..MOST_HALVINGS).map(|k| 0.5_f64.powi(k as i32)).find(|&length| {
                trial.predictor.clone_from(&self.start.predictor);
                axpy(length, &fit, &mut trial.predictor);
                trial.evaluate(sub);
                let penalty = length * (penalty_slope + 0.5 * length * penalty_curvature);
                is_last || self.start.loss - trial.loss - penalty >= SUFFICIENT * length * promised
            })?;
            axpy(length, &intercepts, &mut trial.intercept);
            axpy(length, &change, &mut theta);
            self.start = trial;
            if is_last && is_accurate {
                self.weights = theta.iter().map(|theta| theta / lambda).collect();
                return Some((theta, self.start.intercept.clone()));
            }
        }
        None
    }

    /// The solutions at `lambdas`, unless one cannot be found to that `tolerance` or `proceed` stops the work.
    pub(crate) fn solve(
        &mut self,
        sub: &Subproblem,
        lambdas: &[f64],
        tolerance: f64,
        proceed: &mut dyn FnMut() -> bool,
    ) -> Option<RidgeSolutions> {
        let (n, q, width) = (sub.n_samples(), sub.n_outputs(), lambdas.len() * sub.n_outputs());
        let (mut residuals, mut intercepts) = (vec![], vec![]);
        for &lambda in lambdas {
            let found = self.solve_one(sub, lambda, tolerance, proceed)?;
            residuals.extend(found.0);
            intercepts.extend(found.1);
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
    /// coefficients. Returns a dual direction, and its correlations if they are known.
    pub(crate) fn load(
        &self,
        index: usize,
        sub: &Subproblem,
        iterate: &mut Iterate,
    ) -> (Vec<f64>, Option<&[f64]>) {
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
        // A softmax's θ is too rough to be sure of lying within the domain.
        if q > 1 && !sub.objective.datafit.is_quadratic() {
            return (iterate.residual.clone(), None);
        }
        (self.residuals[samples].to_vec(), Some(correlations))
    }
}
