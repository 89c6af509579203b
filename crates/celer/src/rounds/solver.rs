//! One convex solve after another, on the same prepared data.

use std::ops::ControlFlow;
use std::time::Instant;

use celer_linalg::internal::Prepared;
use celer_screening::Solution;
use celer_screening::internal::{
    Coefficients, Driver, Objective, Observer, Rounding, Settings, Strategy, Tally,
};

use super::face::Face;
use crate::problem::{NullModel, Problem};
use crate::target_scale::Units;
use crate::{Error, Penalty, Status, Step};

/// An answer, with its summed loss.
#[derive(Clone)]
pub(super) struct Found {
    pub(super) solution: Solution,
    pub(super) loss: f64,
}

/// What the solves of a path share.
pub(super) struct Rounds<'a, 'o> {
    problem: &'a Problem<'a>,
    /// The problem's, for the columns of `x`.
    penalty: &'a dyn Penalty,
    pub(super) x: &'a Prepared<'a>,
    null: &'a NullModel,
    /// Those of the null model's residual.
    correlations: Vec<f64>,
    pub(super) settings: Settings,
    pub(super) rounding: Rounding,
    pub(super) tally: Tally,
    passes_counted: usize,
    observer: Observer<'o>,
    /// Whether the observer has asked to stop, which every later solve must heed.
    cancelled: bool,
}

impl<'a, 'o> Rounds<'a, 'o> {
    pub(super) fn new(
        (problem, penalty): (&'a Problem<'a>, &'a dyn Penalty),
        (x, correlations): (&'a Prepared<'a>, Vec<f64>),
        null: &'a NullModel,
        max_memory: Option<usize>,
        observer: Observer<'o>,
    ) -> Self {
        let (settings, rounding) = problem.settings(null.baseline());
        let (unit, saturated) = (problem.unit(), null.baseline().saturated);
        Self {
            problem,
            penalty,
            x,
            null,
            correlations,
            settings: Settings { max_memory, ..settings },
            rounding,
            tally: Tally { unit, saturated, ..Tally::default() },
            passes_counted: 0,
            observer,
            cancelled: false,
        }
    }

    /// Turns to the alpha at `index`.
    pub(super) fn begin(&mut self, alphas: &[f64], index: usize) {
        let tally = &mut self.tally;
        (tally.alpha_index, tally.n_alphas, tally.alpha) = (index, alphas.len(), alphas[index]);
        tally.work = Default::default();
    }

    /// Gives the alpha's `solution` the work of all its solves, and shows it to the observer.
    pub(super) fn end(&mut self, solution: &mut Solution) -> ControlFlow<()> {
        (solution.work, self.passes_counted) = (self.tally.work, self.x.passes());
        self.tally.report_solved(solution, self.observer)
    }

    /// The current alpha, for the summed loss.
    pub(super) fn lambda(&self) -> f64 {
        (self.tally.alpha * self.tally.unit).min(f64::MAX)
    }

    pub(super) fn units(&self) -> Units {
        self.problem.units
    }

    /// The model's loss and its own penalty.
    pub(super) fn objective(&self) -> Objective<'a> {
        self.problem.objective(&*self.null.datafit, self.penalty)
    }

    /// The columns of the support of `point`.
    pub(super) fn face(&self, point: &Coefficients) -> Result<Face<'a>, Error> {
        Face::new(self.x, self.objective(), &self.rounding, point)
    }

    /// Tells the observer of work on `point` between solves, and returns whether it may go on.
    pub(super) fn proceeds(&mut self, point: &Coefficients) -> bool {
        self.cancelled |= self.tally.report_work(point, self.observer).is_break();
        !self.cancelled && self.settings.deadline.is_none_or(|deadline| Instant::now() < deadline)
    }

    /// Minimises the loss plus `lambda` times `penalty`, to a `share` of the tolerance.
    pub(super) fn solve(
        &mut self,
        (penalty, lambda): (&dyn Penalty, f64),
        start: Option<&Coefficients>,
        share: f64,
    ) -> Result<Solution, Error> {
        let objective = Objective { penalty, ..self.objective() };
        let settings = Settings { tolerance: share * self.settings.tolerance, ..self.settings };
        let means = (Strategy::of(self.problem.glm.method), settings);
        let null = (self.null.iterate.clone(), self.correlations.clone());
        let mut observer = |step: &Step| {
            self.cancelled |= self.tally.pass_on(step, self.observer).is_break();
            if self.cancelled { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let mut solution = Driver::new(self.x, objective, null, means, &mut observer)?
            .solve(&[lambda], start, self.rounding.clone())?
            .remove(0);

        // A solve that needs no work notices no limit.
        if self.cancelled {
            solution.status = Status::Cancelled;
        } else if self.settings.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            solution.status = Status::TimeLimit;
        }
        self.tally.work = self.tally.work_with(solution.work);
        self.tally.set_passes(self.x.passes() - self.passes_counted);
        Ok(solution)
    }
}

/// The status of a fit that rests on two solves.
pub(super) fn worse(first: Status, second: Status) -> Status {
    if first == Status::Converged || second.ends_path() { second } else { first }
}
