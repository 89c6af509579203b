//! What a solver by rows asks of its method.

use celer_screening::Declined;

use crate::evaluation::{Evaluated, Evaluation};
use crate::hessian::Hessian;
use crate::run::{Certified, Run};
use crate::variables::{Point, Variables};

/// Least squares on its cross products, or Newton's method by passes.
pub(crate) trait RowMethod {
    fn variables(&self) -> &Variables<'_>;

    /// The smallest λ at which all penalised coefficients are 0, or the penalty's stand-in for it.
    fn lambda_max(&self) -> f64;

    /// Solves for some of the leading `lambdas`, and appends the `answers` that it can prove.
    fn solve(
        &mut self,
        lambdas: &[f64],
        run: &Run,
        answers: &mut Vec<Certified>,
    ) -> Result<(), Declined>;

    /// Solves under the present weights of the penalty, from `start` or else from its last solution.
    fn solve_again(
        &mut self,
        lambda: f64,
        start: Option<Point>,
        run: &Run,
    ) -> Result<Certified, Declined>;

    /// A point to show for a solve that a limit has stopped.
    fn unfinished(&self) -> Evaluated;

    /// The loss and its gradient at `point`, whatever the limits.
    fn evaluate(&self, point: &Point) -> Result<Evaluation, Declined>;

    /// The Hessian at `point`, or at one near it.
    fn hessian_near(&mut self, point: &Point) -> Result<&Hessian, Declined>;
}
