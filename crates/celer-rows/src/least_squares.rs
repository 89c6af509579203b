//! Least squares, which sees [X 1 Y] only through its cross products.

use std::ops::Range;

use celer_linalg::internal::{CrossProducts, axpy, dot};
use celer_newton::internal::GramAccuracy;
use celer_screening::Declined;
use celer_screening::internal::{Coefficients, Objectives};

use crate::certificate::{DualBound, Reference};
use crate::evaluation::{Evaluated, Evaluation};
use crate::hessian::Hessian;
use crate::method::RowMethod;
use crate::products::{Part, tasks_in_a_run};
use crate::run::{Certified, DualRows, Run, accuracy};
use crate::selection::Selection;
use crate::variables::{Point, Variables};

/// Solves go down to moves of this share of ‖y‖: a few thousand roundings, which one step reaches.
const ACCURACY: f64 = 1e-12;
/// Solves at one λ. Each refines the last, and more than two are of use only near a singular matrix.
const MOST_ROUNDS: usize = 4;

/// A least-squares problem on the cross products of its data.
pub(crate) struct LeastSquares<'a> {
    pub(crate) variables: Variables<'a>,
    /// One for each run of tasks.
    parts: &'a [Part],
    /// The tasks that are fitted, among those in the products.
    tasks: Range<usize>,
    reference: Reference,
    null_loss: f64,
    lambda_max: f64,
    /// The fit of the unpenalised columns, and then the last solution.
    pub(crate) last: Evaluated,
}

impl<'a> LeastSquares<'a> {
    /// Fits the unpenalised columns to some of the `tasks`.
    pub(crate) fn new(variables: Variables<'a>, parts: &'a [Part], tasks: Range<usize>) -> Self {
        let reference = Reference::of_squares(&variables, &parts[0].products);
        let last = Evaluated::default();
        let mut problem = Self {
            variables,
            parts,
            tasks: 0..0,
            reference,
            null_loss: 0.0,
            lambda_max: 0.0,
            last,
        };
        problem.turn_to(tasks);
        problem
    }

    /// Starts again on as many other `tasks`. The Gram matrix and its factor stay.
    pub(crate) fn turn_to(&mut self, tasks: Range<usize>) {
        let mut point = self.variables.null_point(vec![0.0; tasks.len()]);
        self.tasks = tasks;
        point.intercept =
            self.reference.hessian.intercept_change(&self.sums_at(&point).gradient, &point.coef);
        self.move_to(point);
        self.null_loss = self.last.found.loss;
        if self.variables.penalty.has_block_weights() {
            // A second solve doubles the digits of the correlations.
            let terms = self.variables.terms(f64::INFINITY);
            let exactly = GramAccuracy { target: 0.0, gap: 0.0 };
            for _ in 0..2 {
                let Evaluated { point, found } = &self.last;
                let next = self.reference.hessian.step(
                    point,
                    &found.gradient,
                    &terms,
                    exactly,
                    &mut || true,
                );
                self.move_to(next);
            }
        }
        self.lambda_max =
            self.variables.lambda_max(&self.reference.hessian.centred(&self.last.found.gradient));
    }

    fn move_to(&mut self, point: Point) {
        self.last = Evaluated { found: self.sums_at(&point), point };
    }

    /// The products that hold the targets of an `output`, and their column of [X 1 Y].
    fn place_of(&self, output: usize) -> (&Part, usize) {
        let (p, task) = (self.variables.columns.scales.len(), self.tasks.start + output);
        (&self.parts[task / tasks_in_a_run(p)], p + 1 + task % tasks_in_a_run(p))
    }

    /// With γ the rounding of the products and M = ‖y‖ + Σ ‖xⱼ‖ |βⱼ|, a computed correlation is within
    /// γ ‖xⱼ‖ M of the true one, and a computed ‖r‖² within γ M².
    fn sums_at(&self, point: &Point) -> Evaluation {
        let k = self.variables.count();
        let ones = self.variables.columns.scales.len();
        let mut found = Evaluation { curvature_ratio: 1.0, ..Evaluation::default() };
        for output in 0..self.tasks.len() {
            let (part, task) = self.place_of(output);
            let CrossProducts { matrix, magnitudes, rounding, .. } = &part.products;
            let rounding = rounding + (2 * k + 8) as f64 * f64::EPSILON;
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

    /// Steps towards the solution at `lambda`, to well within this `tolerance`. Returns the coefficients that the
    /// caller would get.
    pub(crate) fn step(&mut self, lambda: f64, tolerance: f64, run: &Run) -> Coefficients {
        let Evaluated { point, found } = &self.last;
        let mut point = if self.variables.are_empty_at(lambda, self.lambda_max) {
            point.clone()
        } else {
            let (terms, accuracy) = (self.variables.terms(lambda), self.accuracy(tolerance));
            self.reference
                .hessian
                .step(point, &found.gradient, &terms, accuracy, &mut || run.proceeds())
        };
        let coefficients = self.variables.round(&mut point, &run.rounding);
        self.move_to(point);
        coefficients
    }

    fn accuracy(&self, tolerance: f64) -> GramAccuracy {
        accuracy(ACCURACY * (2.0 * self.null_loss).sqrt(), tolerance)
    }

    /// A dual point for the last point at `lambda`. Its residual is nearly always proof enough, for this `tolerance`.
    pub(crate) fn prove(&mut self, lambda: f64, tolerance: f64, run: &Run) -> Option<DualBound> {
        let primal = self.last.objective(&self.variables, lambda) + self.last.found.loss_error;
        let bound = self.reference.prove_as_it_is(&self.variables, lambda, &self.last);
        if run.objectives(primal, bound.as_ref()).gap <= tolerance {
            return bound;
        }
        let (accuracy, tick) = (self.accuracy(tolerance), &mut || run.proceeds());
        self.reference.prove_by_step(&self.variables, lambda, &self.last, accuracy, tolerance, tick)
    }

    /// The answer with these `coefficients`, whose `loss` and `primal` objective the `bound` proves to within `gap`.
    pub(crate) fn certified(
        &self,
        (coefficients, loss, primal): (Coefficients, f64, f64),
        (bound, gap): (Option<&DualBound>, f64),
        rounds: usize,
        run: &Run,
    ) -> Result<Certified, Declined> {
        let objectives =
            Objectives { primal, dual: primal - gap, gap, rescaled: None, extrapolated: None };
        let dual_point =
            run.settings.keep_dual_points.then(|| self.dual_point(bound, run)).transpose()?;
        Ok(Certified { coefficients, loss, objectives, dual_point, rounds })
    }

    /// Moves on to a certified solution at `lambda`.
    fn solve_at(&mut self, lambda: f64, run: &Run) -> Result<Certified, Declined> {
        for rounds in 1..=MOST_ROUNDS.min(run.settings.max_iter) {
            let coefficients = self.step(lambda, run.tolerance, run);
            let bound = self.prove(lambda, run.tolerance, run);
            let Evaluation { loss, loss_error, .. } = self.last.found;
            let primal = self.last.objective(&self.variables, lambda);
            let gap = run.objectives(primal + loss_error, bound.as_ref()).gap;
            if gap <= run.tolerance {
                return self.certified(
                    (coefficients, loss, primal),
                    (bound.as_ref(), gap),
                    rounds,
                    run,
                );
            }
        }
        Err(Declined::Unproved)
    }

    fn dual_point(&self, bound: Option<&DualBound>, run: &Run) -> Result<Vec<f64>, Declined> {
        let shard = run.sums.shard()?;
        let select = |tasks| shard.select(&run.sums.factors, 1, tasks);
        let Selection { rows, targets, .. } = select(0..1);
        let weights = targets.weights.as_deref();
        let to_residuals = |output: usize, z: &mut [f64]| {
            let ((part, column), task) = (self.place_of(output), self.tasks.start + output);
            let y = select(task..task + 1).targets.values;
            z.iter_mut().zip(y).for_each(|(z, y)| *z = (y - part.shifts[column]) - *z);
            z.iter_mut().zip(weights.into_iter().flatten()).for_each(|(r, weight)| *r *= weight);
        };
        let rows = DualRows { indices: &rows, curvature: weights, to_residuals: &to_residuals };
        run.dual_point(&self.variables, &self.last.point, bound, rows)
    }
}

impl RowMethod for LeastSquares<'_> {
    fn variables(&self) -> &Variables<'_> {
        &self.variables
    }

    fn lambda_max(&self) -> f64 {
        self.lambda_max
    }

    fn solve(
        &mut self,
        lambdas: &[f64],
        run: &Run,
        answers: &mut Vec<Certified>,
    ) -> Result<(), Declined> {
        answers.push(self.solve_at(lambdas[0], run)?);
        Ok(())
    }

    fn solve_again(
        &mut self,
        lambda: f64,
        start: Option<Point>,
        run: &Run,
    ) -> Result<Certified, Declined> {
        if let Some(start) = start {
            self.move_to(start);
        }
        self.solve_at(lambda, run)
    }

    fn unfinished(&self) -> Evaluated {
        self.last.clone()
    }

    fn evaluate(&self, point: &Point) -> Result<Evaluation, Declined> {
        Ok(self.sums_at(point))
    }

    fn hessian_near(&mut self, _: &Point) -> Result<&Hessian, Declined> {
        Ok(&self.reference.hessian)
    }
}
