//! The square-root loss, as least squares on the same cross products at λσ.
//!
//! Let θ be a dual point of that problem with the value D, and s ≥ max(σ, ‖θ‖ / √n). Then θ / s lies in the dual domain
//! of the square-root loss. The penalty's conjugate is convex and 0 at 0, so its value is at least (D + ‖θ‖² / 2) / s.

use celer_newton::internal::NoiseSearch;
use celer_screening::Declined;

use crate::certificate::DualBound;
use crate::evaluation::{Evaluated, Evaluation};
use crate::hessian::Hessian;
use crate::least_squares::LeastSquares;
use crate::method::RowMethod;
use crate::run::{Certified, Run};
use crate::variables::{Point, Variables};

/// Least-squares problems at one λ, at most. Two are usual.
const MOST_SOLVES: usize = 24;
/// The shares of the tolerance that go to least squares, and to the mismatch of σ and the residual's size.
const SOLVE_SHARE: f64 = 0.3;
const MISMATCH_SHARE: f64 = 0.3;
/// The relative rounding of the few operations that turn one bound into the other.
const ROUNDING: f64 = 16.0 * f64::EPSILON;

/// A square-root problem with one task.
pub(crate) struct SquareRoot<'a> {
    squares: LeastSquares<'a>,
    search: NoiseSearch,
    n_rows: f64,
    /// The root mean square that the unpenalised columns leave.
    base_size: f64,
}

impl<'a> SquareRoot<'a> {
    pub(crate) fn new(squares: LeastSquares<'a>, n_rows: usize) -> Self {
        let base_size = (2.0 * squares.last.found.loss / n_rows as f64).sqrt();
        Self { squares, search: NoiseSearch::default(), n_rows: n_rows as f64, base_size }
    }

    /// The root mean square of a residual with this least-squares `loss`.
    fn size(&self, loss: f64) -> f64 {
        (2.0 * loss.max(0.0) / self.n_rows).sqrt()
    }

    /// Turns a `bound` of least squares at λσ into one of this loss at λ.
    fn convert(&self, bound: DualBound, sigma: f64) -> DualBound {
        let Evaluation { loss, loss_error, .. } = self.squares.last.found;
        let step = bound.length / self.n_rows.sqrt();
        let least = bound.scale * (self.size(loss - loss_error) - step).max(0.0);
        let most = bound.scale * (self.size(loss + loss_error) + step);
        let divisor = sigma.max(most) * (1.0 + ROUNDING);
        let dual = (bound.dual + 0.5 * self.n_rows * least * least) / divisor * (1.0 - ROUNDING);
        DualBound { scale: bound.scale / divisor, dual, ..bound }
    }

    fn solve_at(&mut self, lambda: f64, run: &Run) -> Result<Certified, Declined> {
        let is_empty = self.variables().are_empty_at(lambda, self.lambda_max());
        for count in 0..MOST_SOLVES {
            let guess = self.search.guess(lambda).filter(|_| lambda > 0.0 && !is_empty);
            let sigma = guess.unwrap_or(self.size(self.squares.last.found.loss));
            if !sigma.is_normal() {
                break;
            }
            let (weight, tolerance) = (lambda * sigma, SOLVE_SHARE * run.tolerance * sigma);
            let coefficients = self.squares.step(weight, tolerance, run);
            let Evaluated { point, found: Evaluation { loss, loss_error, .. } } =
                &self.squares.last;
            let (size, most) = (self.size(*loss), self.size(loss + loss_error));
            let penalty = self.variables().penalty_value(lambda, &point.coef);
            let primal = self.n_rows * size + penalty;
            if !is_empty {
                self.search.record(weight, size);
            }
            if (size / sigma - 1.0).abs() * primal > MISMATCH_SHARE * run.tolerance {
                continue;
            }
            let bound =
                self.squares.prove(weight, tolerance, run).map(|it| self.convert(it, sigma));
            let gap = run.objectives(self.n_rows * most + penalty, bound.as_ref()).gap;
            if gap <= run.tolerance {
                let point = (coefficients, self.n_rows * size, primal);
                return self.squares.certified(point, (bound.as_ref(), gap), count + 1, run);
            }
        }
        Err(Declined::Unproved)
    }
}

impl RowMethod for SquareRoot<'_> {
    fn variables(&self) -> &Variables<'_> {
        &self.squares.variables
    }

    fn lambda_max(&self) -> f64 {
        if self.base_size > 0.0 { self.squares.lambda_max() / self.base_size } else { 0.0 }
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
        _: Option<Point>,
        run: &Run,
    ) -> Result<Certified, Declined> {
        self.solve_at(lambda, run)
    }

    fn unfinished(&self) -> Evaluated {
        let mut last = self.squares.unfinished();
        last.found.loss = self.n_rows * self.size(last.found.loss);
        last
    }

    /// The products hold no gradient or Hessian of this loss. Only fits in rounds ask for them.
    fn evaluate(&self, _: &Point) -> Result<Evaluation, Declined> {
        Err(Declined::NoSums)
    }

    fn hessian_near(&mut self, _: &Point) -> Result<&Hessian, Declined> {
        Err(Declined::NoSums)
    }
}
