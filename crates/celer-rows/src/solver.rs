//! Either method by rows as a [`ConvexSolver`].

use celer_newton::internal::{ConvexSolver, Halt, RestrictedLoss};
use celer_screening::internal::{Coefficients, Event, Request, Sink};
use celer_screening::{Declined, Solution, Status, StepKind, Work};

use crate::evaluation::Evaluated;
use crate::method::RowMethod;
use crate::restricted::OnSupport;
use crate::run::{Certified, Run};

/// A `method` that reports to the observer.
pub(crate) struct RowSolver<'a, M> {
    pub(crate) method: M,
    pub(crate) run: Run<'a>,
}

impl<M: RowMethod> RowSolver<'_, M> {
    /// Shows the observer the `answer` at the `index`-th λ, and returns it as a solution.
    fn emit(&self, index: usize, answer: Certified, status: Status) -> Solution {
        let Certified { coefficients, loss, objectives, dual_point, rounds } = answer;
        let relay = self.run.sums.relay;
        let mut work = relay.with_route(Work::default());
        work.iterations = rounds;
        work.epochs = rounds;
        work.passes = self.run.sums.passes.take();
        for kind in [StepKind::Gap, StepKind::Solved] {
            relay.show_point(
                Event { kind, index, objectives: Some(objectives), work },
                &coefficients,
            );
        }
        Solution { dual_point, work, ..Solution::new(coefficients, loss, objectives, status) }
    }

    /// The solution at the `index`-th λ, where the method has ended for this `reason`. If a limit is the cause, it
    /// is an unfinished point with the dual point 0. Otherwise the route declines.
    fn give_up(&self, index: usize, lambda: f64, reason: Declined) -> Result<Solution, Halt> {
        let Self { method, run } = self;
        let status = run.sums.relay.stop().ok_or(reason)?;
        let Evaluated { mut point, found } = method.unfinished();
        let variables = method.variables();
        let coefficients = variables.round(&mut point, &run.rounding);
        let primal = found.loss + variables.penalty_value(lambda, &point.coef);
        let shard = run.sums.shard().ok().filter(|_| run.settings.keep_dual_points);
        let dual_point =
            shard.map(|shard| vec![0.0; shard.x.n_samples() * coefficients.intercept.len()]);
        let objectives = run.objectives(primal, None);
        Ok(self.emit(
            index,
            Certified { coefficients, loss: found.loss, objectives, dual_point, rounds: 0 },
            status,
        ))
    }
}

impl<M: RowMethod> ConvexSolver for RowSolver<'_, M> {
    fn lambda_max(&self) -> f64 {
        self.method.lambda_max()
    }

    /// A warm start would save no pass, and is not used.
    fn solve_path(
        &mut self,
        lambdas: &[f64],
        _: Option<&Coefficients>,
        sink: Sink,
    ) -> Result<(), Halt> {
        let mut index = 0;
        while index < lambdas.len() {
            let mut answers = vec![];
            let outcome = match self.run.proceeds() {
                true => self.method.solve(&lambdas[index..], &self.run, &mut answers),
                false => Err(Declined::Unproved),
            };
            for answer in answers {
                let is_cancelled = self.run.sums.relay.stop() == Some(Status::Cancelled);
                let status = if is_cancelled { Status::Cancelled } else { Status::Converged };
                if sink(self.emit(index, answer, status)).is_break() || is_cancelled {
                    return Ok(());
                }
                index += 1;
            }
            if let (Err(reason), Some(&lambda)) = (outcome, lambdas.get(index)) {
                let _ = sink(self.give_up(index, lambda, reason)?);
                break;
            }
        }
        Ok(())
    }

    fn solve_again(&mut self, request: Request) -> Result<Solution, Halt> {
        let Self { method, run } = self;
        run.tolerance = request.accuracy * run.rounding.tolerance;
        let start = request.start.map(|start| method.variables().point_of(start, &run.rounding));
        match method.solve_again(request.lambda, start, run) {
            Ok(answer) => Ok(self.emit(0, answer, Status::Converged)),
            Err(reason) => self.give_up(0, request.lambda, reason),
        }
    }

    fn restricted_loss(
        &mut self,
        _: &[usize],
        features: &[usize],
    ) -> Result<Box<dyn RestrictedLoss + '_>, Halt> {
        Ok(Box::new(OnSupport::new(&mut self.method, features)))
    }
}
