//! Least squares, which sees [X 1 Y] only through its cross products.

use std::ops::Range;

use celer_linalg::internal::{CrossProducts, axpy, dot};
use celer_penalties::Penalty;

use super::certificate::{Evaluation, Reference};
use super::report::{ByRows, Certified, RowRoute};
use super::variables::{Columns, Point, Variables};
use crate::ranking::LAMBDA_MAX_ROUNDING;
use crate::solution::{IsLast, Solution};

/// Solves go down to moves of this share of ‖y‖: a few thousand roundings, which one step reaches.
const ACCURACY: f64 = 1e-12;
/// Solves at one λ. Each refines the last, and more than two are of use only near a singular matrix.
const MOST_ROUNDS: usize = 4;

/// A least-squares problem on the cross products of its data.
pub struct LeastSquares<'a> {
    variables: Variables<'a>,
    products: &'a CrossProducts,
    /// The columns of the products that hold the targets.
    tasks: Range<usize>,
    /// The targets themselves and their weights, for dual points.
    samples: (&'a [f64], Option<&'a [f64]>),
    reference: Reference,
    null_loss: f64,
    /// The fit of the unpenalised columns.
    base: Point,
    lambda_max: f64,
}

impl<'a> LeastSquares<'a> {
    /// Fits the unpenalised columns to the first `n_tasks` of the `targets`. The `products` are those of
    /// the shifted `columns` and all the targets under the `weights`.
    pub fn new(
        (products, columns): (&'a CrossProducts, Columns),
        (targets, weights): (&'a [f64], Option<&'a [f64]>),
        n_tasks: usize,
        (penalty, intercept): (&'a dyn Penalty, bool),
    ) -> Self {
        let first = columns.scales.len() + 1;
        let variables = Variables::new(penalty, columns, n_tasks, intercept);
        let reference = Reference::of_squares(&variables, products);
        let (tasks, samples, base) = (first..first + n_tasks, (targets, weights), Point::default());
        let mut problem = Self {
            variables,
            products,
            tasks,
            samples,
            reference,
            null_loss: 0.0,
            base,
            lambda_max: 0.0,
        };
        problem.fit_base();
        problem
    }

    /// Turns to the problem at `index`, each having as many targets. The Gram matrix and its factor stay.
    pub fn turn_to(&mut self, index: usize) {
        let first = self.variables.columns.scales.len() + 1 + index * self.tasks.len();
        self.tasks = first..first + self.tasks.len();
        self.fit_base();
    }

    /// The loss of the intercept alone.
    pub fn null_loss(&self) -> f64 {
        self.null_loss
    }

    fn fit_base(&mut self) {
        let mut point = self.variables.null_point(vec![0.0; self.tasks.len()]);
        point.intercept =
            self.reference.hessian.intercept_change(&self.evaluate(&point).gradient, &point.coef);
        let mut found = self.evaluate(&point);
        self.null_loss = found.loss;
        // A second solve doubles the digits of the correlations.
        for _ in (0..2).filter(|_| self.variables.penalty.has_block_weights()) {
            let terms = self.variables.terms(f64::INFINITY);
            point =
                self.reference.hessian.step((&point, &found.gradient), &terms, 0.0, &mut || true);
            found = self.evaluate(&point);
        }
        self.lambda_max =
            self.variables.lambda_max(&self.reference.hessian.centred(&found.gradient));
        self.base = point;
    }

    /// With γ the rounding of the products and M = ‖y‖ + Σ ‖xⱼ‖ |βⱼ|, a computed correlation is within
    /// γ ‖xⱼ‖ M of the true one, and a computed ‖r‖² within γ M².
    fn evaluate(&self, point: &Point) -> Evaluation {
        let (CrossProducts { matrix, magnitudes, rounding, .. }, k) =
            (self.products, self.variables.count());
        let (ones, rounding) =
            (self.variables.columns.scales.len(), rounding + (2 * k + 8) as f64 * f64::EPSILON);
        let mut found = Evaluation { curvature_ratio: 1.0, ..Evaluation::default() };
        for (output, task) in self.tasks.clone().enumerate() {
            // The residual's products with every column of [X 1 Y].
            let entries = self.variables.scaled_features().zip(&point.coef[output * k..]);
            let entries = entries
                .map(|((j, scale), b)| (j, scale * b))
                .chain([(ones, point.intercept[output])]);
            let (support, coef): (Vec<usize>, Vec<f64>) =
                entries.filter(|&(_, b)| b != 0.0).unzip();
            let (mut residual, mut reach) = (matrix.column(task).to_vec(), magnitudes[task]);
            for (&j, &b) in support.iter().zip(&coef) {
                axpy(-b, matrix.column(j), &mut residual);
                reach += magnitudes[j] * b.abs();
            }
            let on_support: Vec<f64> = support.iter().map(|&j| residual[j]).collect();
            found.loss += (residual[task] - dot(&coef, &on_support)).max(0.0) / 2.0;
            found.loss_error += rounding * reach * reach / 2.0;
            found.errors.push(rounding * reach);
            found
                .gradient
                .correlations
                .extend(self.variables.scaled_features().map(|(j, scale)| scale * residual[j]));
            found.gradient.sums.push(if self.variables.has_intercept {
                residual[ones]
            } else {
                0.0
            });
        }
        found
    }

    /// Moves `point`, which is evaluated in `found`, to a certified solution at `lambda`.
    fn solve_at(
        &mut self,
        lambda: f64,
        point: &mut Point,
        found: &mut Evaluation,
        run: &mut ByRows,
    ) -> Option<Certified> {
        let (terms, target) =
            (self.variables.terms(lambda), ACCURACY * (2.0 * self.null_loss).sqrt());
        let is_empty = lambda >= self.lambda_max * (1.0 - LAMBDA_MAX_ROUNDING)
            && !self.variables.penalty.is_pure_ridge();
        for rounds in 1..=MOST_ROUNDS.min(run.settings.max_iter) {
            if !is_empty {
                *point = self.reference.hessian.step(
                    (point, &found.gradient),
                    &terms,
                    target,
                    &mut || run.proceeds(),
                );
            }
            let coefficients = self.variables.round(point, &run.rounding);
            *found = self.evaluate(point);
            let primal = found.loss + self.variables.penalty_value(lambda, &point.coef);

            // The residual itself is nearly always proof enough.
            let is_enough = |run: &ByRows, proof: &Option<_>| {
                run.bounds(primal + found.loss_error, proof.as_ref()).gap <= run.rounding.tolerance
            };
            let mut proof = self.reference.prove_as_it_is(&self.variables, lambda, point, found);
            if !is_enough(run, &proof) {
                proof = self.reference.prove_by_step(
                    &self.variables,
                    lambda,
                    (point, found),
                    (target, run.rounding.tolerance),
                    &mut || run.proceeds(),
                );
            }
            if is_enough(run, &proof) {
                let mut bounds = run.bounds(primal + found.loss_error, proof.as_ref());
                (bounds.primal, bounds.dual) = (primal, primal - bounds.gap);
                let dual_point = match run.settings.keep_dual_points {
                    true => Some(run.dual_point(
                        &self.variables,
                        (point, proof.as_ref()),
                        self.samples.1,
                        |output, z| self.to_residuals(output, z),
                    )?),
                    false => None,
                };
                return Some(Certified { coefficients, bounds, dual_point, rounds });
            }
        }
        None
    }

    /// Replaces an `output`'s predictor `z` by its weighted residuals.
    fn to_residuals(&self, output: usize, z: &mut [f64]) {
        let (targets, weights) = self.samples;
        let task = self.tasks.start + output - self.variables.columns.scales.len() - 1;
        let y = &targets[task * z.len()..];
        z.iter_mut().zip(y).for_each(|(z, y)| *z = y - *z);
        z.iter_mut().zip(weights.into_iter().flatten()).for_each(|(r, weight)| *r *= weight);
    }
}

impl RowRoute for LeastSquares<'_> {
    fn lambda_max(&self) -> f64 {
        self.lambda_max
    }

    fn solve(
        &mut self,
        lambdas: &[f64],
        run: &mut ByRows,
        is_last: IsLast,
    ) -> Option<Vec<Solution>> {
        let (mut point, mut found) = (self.base.clone(), self.evaluate(&self.base));
        let mut answers = vec![];
        for &lambda in lambdas {
            let answer = if run.proceeds() {
                self.solve_at(lambda, &mut point, &mut found, run)
            } else {
                None
            };
            let Some(answer) = answer else {
                let coefficients = self.variables.round(&mut point, &run.rounding);
                let penalty = self.variables.penalty_value(lambda, &point.coef);
                let primal = self.evaluate(&point).loss + penalty;
                return run.finish_early(lambdas, answers, coefficients, primal);
            };
            let has_ended = answer.ends_path(is_last);
            answers.push(answer);
            if has_ended {
                break;
            }
        }
        Some(run.finish(lambdas, answers))
    }
}
