//! The one line from all solvers of a call to its observer, and from its clock back to them.

use std::cell::{Cell, RefCell};
use std::ops::ControlFlow;
use std::time::Instant;

use crate::objectives::Objectives;
use crate::route::{Declined, Route};
use crate::solution::{Coefficients, Solution};
use crate::status::Status;
use crate::step::{Snapshot, Step, StepKind};
use crate::work::Work;

/// Sees each step, and may cancel the solve.
pub type Observer<'a> = &'a dyn Fn(&Step) -> ControlFlow<()>;

/// What a solver has to tell.
#[derive(Clone, Copy)]
pub struct Event {
    /// What happened.
    pub kind: StepKind,
    /// The position of its λ among those that the solver was given.
    pub index: usize,
    /// The summed objectives, if it has just computed a gap.
    pub objectives: Option<Objectives>,
    /// Its work at this λ.
    pub work: Work,
}

/// Places each solver's events in the caller's path and units, and remembers why all must stop.
pub struct Relay<'a> {
    observer: Observer<'a>,
    deadline: Option<Instant>,
    stop: Cell<Option<Status>>,
    /// The path, once it is known, and the position in it of the solver's first λ.
    alphas: RefCell<Vec<f64>>,
    n_alphas: usize,
    first: Cell<usize>,
    /// What summed objectives are divided by, and the saturated model's loss, which they leave out.
    unit: Cell<f64>,
    saturated: Cell<f64>,
    route: Cell<Route>,
    declined: Cell<Option<Declined>>,
    /// Where a fit takes several solves, the work of those that have ended.
    rounds: Cell<Option<Work>>,
    /// Whether gaps are those of a stand-in for the loss, which the observer is not shown.
    hides_gaps: Cell<bool>,
}

impl<'a> Relay<'a> {
    /// For paths of `n_alphas`, which must end by the `deadline`.
    pub fn new(observer: Observer<'a>, deadline: Option<Instant>, n_alphas: usize) -> Self {
        Self {
            observer,
            deadline,
            stop: Cell::default(),
            alphas: RefCell::default(),
            n_alphas,
            first: Cell::default(),
            unit: Cell::new(1.0),
            saturated: Cell::default(),
            route: Cell::default(),
            declined: Cell::default(),
            rounds: Cell::default(),
            hides_gaps: Cell::default(),
        }
    }

    /// Turns to a problem whose objectives are divided by `unit`, and leave out the `saturated` loss.
    pub fn set_scale(&self, unit: f64, saturated: f64) {
        self.unit.set(unit);
        self.saturated.set(saturated);
    }

    /// The saturated model's loss.
    pub fn saturated(&self) -> f64 {
        self.saturated.get()
    }

    /// Has `route` take up the path of these `alphas` at position `first`, after any other has `declined`.
    pub fn begin(&self, alphas: &[f64], first: usize, route: Route, declined: Option<Declined>) {
        self.alphas.replace(alphas.to_vec());
        self.first.set(first);
        self.route.set(route);
        self.declined.set(declined);
        self.rounds.set(None);
    }

    /// `work`, with the route that it was done on.
    pub fn with_route(&self, mut work: Work) -> Work {
        work.route = self.route.get();
        work.declined = self.declined.get();
        work
    }

    /// Why everything must stop, once it must.
    pub fn stop(&self) -> Option<Status> {
        self.stop.get()
    }

    /// From now on, each fit takes several solves, and ends only with [`end_fit`](Self::end_fit).
    pub fn begin_rounds(&self) {
        self.rounds.set(Some(Work::default()));
    }

    /// Counts the `work` of a solve that has ended towards its fit.
    pub fn end_round(&self, work: Work) {
        let mut total = self.rounds.get().unwrap_or_default();
        total.add(work);
        self.rounds.set(Some(total));
    }

    /// Shows the end of a fit in rounds, and moves on to the next alpha. Returns the work of all its solves.
    pub fn end_fit(&self, solution: &Solution) -> Work {
        let work = self.with_route(self.rounds.take().unwrap_or_default());
        let objectives = Some(solution.objectives());
        self.show_point(
            Event { kind: StepKind::Solved, index: 0, objectives, work },
            &solution.coefficients,
        );
        self.first.set(self.first.get() + 1);
        self.begin_rounds();
        work
    }

    /// Does `work` whose gaps are not those of the true loss.
    pub fn without_gaps<T>(&self, work: impl FnOnce() -> T) -> T {
        let before = self.hides_gaps.replace(true);
        let result = work();
        self.hides_gaps.set(before);
        result
    }

    /// Tells the observer that long work is going on, and returns whether it may continue.
    pub fn proceeds(&self) -> bool {
        if self.stop() != Some(Status::Cancelled) {
            self.announce(StepKind::Epoch);
        }
        self.stop().is_none()
    }

    /// Shows an event of this `kind` that belongs to no point.
    pub fn announce(&self, kind: StepKind) {
        let event = Event { kind, index: 0, objectives: None, work: Work::default() };
        self.show_point(event, &Coefficients::default());
    }

    /// Shows an `event` at a `point` that has no working set or residual.
    pub fn show_point(&self, event: Event, point: &Coefficients) {
        self.show(event, point);
    }

    /// Shows the observer an `event`, and looks at the clock.
    pub(crate) fn show(&self, mut event: Event, state: &dyn Snapshot) {
        if self.hides_gaps.get() && event.objectives.is_some() {
            return;
        }
        if let Some(earlier) = self.rounds.get() {
            event.index = 0;
            event.work.add(earlier);
            if event.kind == StepKind::Solved {
                event.kind = StepKind::Gap;
            }
        }
        let alpha_index = self.first.get() + event.index;
        let step = Step {
            kind: event.kind,
            alpha_index,
            n_alphas: self.n_alphas,
            alpha: self.alphas.borrow().get(alpha_index).copied().unwrap_or(0.0),
            work: self.with_route(event.work),
            objectives: event.objectives,
            unit: self.unit.get(),
            saturated: self.saturated.get(),
            state,
            features: None,
        };
        if (self.observer)(&step).is_break() {
            self.stop.set(Some(Status::Cancelled));
        } else if self.stop().is_none() && self.deadline.is_some_and(|end| Instant::now() >= end) {
            self.stop.set(Some(Status::TimeLimit));
        }
    }
}
