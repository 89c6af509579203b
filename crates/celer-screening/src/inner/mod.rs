//! The inner loop: steps on the working set until its own gap is small.

mod adaptive;
mod prediction;
mod progress;
mod published;

use std::ops::ControlFlow;

use adaptive::Adaptive;
use celer_linalg::Threads;
use celer_linalg::internal::Prepared;
use celer_solvers::internal::{Iterate, Objective, Subproblem};
use published::Published;

use crate::candidate::Candidate;
use crate::method::Method;
use crate::monitor::Monitor;
use crate::status::Status;
use crate::step::Bounds;
use crate::working_set::{Survivors, WorkingSet};

/// How an inner loop ended.
pub(crate) struct Descent {
    /// The rescaled residual, then any better point.
    pub(crate) candidates: Vec<Candidate>,
    pub(crate) status: Status,
}

pub(crate) enum Inner {
    Adaptive(Box<Adaptive>),
    Published(Box<Published>),
}

impl Inner {
    pub(crate) fn new(method: Method) -> Self {
        match method {
            Method::Auto => Self::Adaptive(Box::default()),
            Method::Paper(paper) => Self::Published(Box::new(Published::new(paper))),
        }
    }

    /// Moves the working set on to `lambda`, with `remaining` more to come.
    pub(crate) fn next_lambda(&mut self, set: &mut WorkingSet, lambda: f64, remaining: usize) {
        match self {
            Self::Adaptive(adaptive) => adaptive.next_lambda(set, lambda, remaining),
            Self::Published(_) => set.sub.lambda = lambda,
        }
    }

    /// Says that the iterate is no longer the solution at the last λ.
    pub(crate) fn forget_path(&mut self) {
        if let Self::Adaptive(adaptive) = self {
            adaptive.prediction = Default::default();
        }
    }

    pub(crate) fn limit_memory(&mut self, sub: &Subproblem, bytes: usize) {
        if let Self::Adaptive(adaptive) = self {
            adaptive.engine.limit_memory(sub, bytes);
        }
    }

    pub(crate) fn retain(&mut self, survivors: &Survivors, q: usize) {
        match self {
            Self::Adaptive(adaptive) => {
                adaptive.engine.retain(&survivors.members, &survivors.slots);
                adaptive.prediction.retain(&survivors.slots, q);
            }
            Self::Published(published) => published.retain(survivors),
        }
    }

    /// Solves the working set to a gap of `tolerance`, screening with the design if it is given.
    pub(crate) fn solve(
        &mut self,
        set: &mut WorkingSet,
        tolerance: f64,
        screen: Option<&Prepared>,
        monitor: &mut Monitor,
    ) -> Descent {
        monitor.start_subproblem();
        match self {
            Self::Adaptive(adaptive) => adaptive.solve(set, tolerance, monitor),
            Self::Published(published) => published.solve(set, tolerance, screen, monitor),
        }
    }
}

/// The null model: the best intercept, found from `guess`, with no feature.
pub fn fit_intercept(objective: Objective, guess: Vec<f64>, threads: &Threads) -> Iterate {
    /// Newton's method needs far fewer steps, on any loss and from any start.
    const STEPS: usize = 1000;
    /// A gap this small, relative to the loss, is rounding.
    const ACCURACY: f64 = 1e-15;
    let sub = Subproblem::new(objective, threads);
    let iterate = Iterate::new(&sub, guess);
    if !objective.intercept || !iterate.loss.is_finite() {
        return iterate;
    }
    let mut set = WorkingSet::new(sub, iterate, 0, Box::new(|_| 1.0));
    let mut observer = |_: &crate::Step| ControlFlow::Continue(());
    let mut monitor = Monitor::new(&mut observer, None, 1.0, STEPS);
    let mut adaptive = Adaptive::default();
    // The gap is quadratic in the intercept's error, so a second solve doubles the digits.
    for _ in 0..2 {
        let tolerance =
            ACCURACY * (set.iterate.loss.abs() + objective.datafit.saturated_value().abs());
        adaptive.solve(&mut set, tolerance, &mut monitor);
    }
    set.iterate
}

/// Notices when neither the objective nor the gap improves any more.
struct Patience {
    checks: usize,
    left: usize,
    primal: f64,
    gap: f64,
}

impl Patience {
    fn new(checks: usize) -> Self {
        Self { checks, left: checks, primal: f64::MAX, gap: f64::MAX }
    }

    /// Takes in a gap check, and returns whether too many in a row brought nothing.
    fn is_spent(&mut self, bounds: Bounds) -> bool {
        let falls = bounds.primal < self.primal - 8.0 * f64::EPSILON * self.primal.abs();
        if falls || bounds.gap < 0.99 * self.gap {
            (self.primal, self.gap) = (self.primal.min(bounds.primal), self.gap.min(bounds.gap));
            self.left = self.checks;
        }
        self.left = self.left.saturating_sub(1);
        self.left == 0
    }
}
