//! The default solver's entry: a smooth loss goes straight to `default_loop.rs`, and one with kinks is dealt with here.
//!
//! A square-root loss is first tried as least squares, and a quantile loss by the simplex method. Either only proposes
//! a point and a dual direction. Where their gap is too large, the method of multipliers goes on from there.

mod multipliers;
mod noise_search;
mod simplex;
mod square_root;

use celer_datafits::internal::{Kinks, Nonsmooth};
use celer_linalg::internal::Prepared;
use celer_screening::internal::{
    Candidate, Descent, InnerLoop, Monitor, Objectives, WorkingSet, objectives,
};
use celer_screening::{Shortcut, Status, StepKind};
use celer_solvers::{Change, InnerSolver, Subproblem};
use multipliers::{clear_dust, take_rounds};
pub use noise_search::NoiseSearch;
use simplex::Simplex;
use square_root::AsLeastSquares;

use crate::default_loop::DefaultLoop;

/// A start whose gap is this share of the tolerance needs no work.
const SOLVED_SHARE: f64 = 0.01;
/// Failures in a row after which only the multipliers are used. Arbitrary.
const MOST_FAILURES: usize = 3;

/// The default inner loop, for any loss.
#[derive(Default)]
struct AnyLoss {
    smooth: DefaultLoop,
    /// The last dual direction of a loss with kinks, or nothing before the first.
    centre: Vec<f64>,
    squares: AsLeastSquares,
    simplex: Simplex,
    failures: usize,
}

/// The inner loop of the default method.
pub fn default_loop() -> Box<dyn InnerLoop> {
    Box::new(AnyLoss::default())
}

impl AnyLoss {
    fn solve_with_kinks(
        &mut self,
        loss: &dyn Nonsmooth,
        set: &mut WorkingSet,
        tolerance: f64,
        monitor: &mut Monitor,
    ) -> Descent {
        set.iterate.model_residual = std::mem::take(&mut self.centre);
        let mut best = set.dual_point(None, monitor);
        let mut is_solved = gap(set, &best) <= SOLVED_SHARE * tolerance;
        if !is_solved
            && self.failures < MOST_FAILURES
            && let Some((shortcut, found)) = self.try_shortcut(loss, set, tolerance, monitor)
        {
            let dual = found.point.value();
            let bounds =
                Objectives { rescaled: Some(dual), ..objectives(&set.sub, set.objective(), dual) };
            monitor.report(StepKind::InnerGap, set.view(), Some(bounds));
            is_solved = bounds.gap <= tolerance;
            self.failures = if is_solved { 0 } else { self.failures + 1 };
            if is_solved {
                clear_dust(&set.sub, &mut set.iterate, dual, tolerance);
                monitor.work.record(shortcut);
            }
            if is_solved || dual > best.point.value() {
                best = found;
            }
        }
        self.centre = best.point.direction().to_vec();
        match is_solved.then_some(Status::Converged).or(monitor.limit()) {
            Some(status) => Descent { candidates: vec![best], status },
            None => {
                take_rounds(&mut self.smooth, &mut self.centre, loss, set, best, tolerance, monitor)
            }
        }
    }

    /// Moves the iterate by the method that suits `loss`, if one does, and returns its dual point.
    fn try_shortcut(
        &mut self,
        loss: &dyn Nonsmooth,
        set: &mut WorkingSet,
        tolerance: f64,
        monitor: &mut Monitor,
    ) -> Option<(Shortcut, Candidate)> {
        let start = set.iterate.clone();
        let shortcut = match loss.kinks() {
            Kinks::Root(squares) => {
                self.squares.solve(&*squares, set, tolerance, monitor);
                Shortcut::NoiseSearch
            }
            Kinks::Pinball { .. } => {
                self.simplex.suits(&set.sub).then_some(())?;
                set.improve(&mut self.simplex, monitor);
                Shortcut::Simplex
            }
        };
        let found = set.dual_point(None, monitor);
        let has_helped =
            gap(set, &found) <= tolerance || set.objective() <= start.objective(&set.sub);
        if !has_helped {
            set.iterate = start;
        }
        Some((shortcut, found))
    }
}

fn gap(set: &WorkingSet, candidate: &Candidate) -> f64 {
    objectives(&set.sub, set.objective(), candidate.point.value()).gap
}

impl InnerLoop for AnyLoss {
    fn solve(
        &mut self,
        set: &mut WorkingSet,
        tolerance: f64,
        screen: Option<&Prepared>,
        monitor: &mut Monitor,
    ) -> Descent {
        match set.sub.objective.datafit.nonsmooth() {
            Some(loss) => self.solve_with_kinks(loss, set, tolerance, monitor),
            None => self.smooth.solve(set, tolerance, screen, monitor),
        }
    }

    fn notify(&mut self, sub: &Subproblem, change: Change) {
        self.smooth.notify(sub, change);
        self.squares.inner.notify(sub, change);
        self.simplex.notify(sub, change);
    }

    fn limit_memory(&mut self, sub: &Subproblem, bytes: usize) {
        let share = if sub.objective.datafit.nonsmooth().is_some() { bytes / 2 } else { bytes };
        self.smooth.limit_memory(sub, share);
        self.squares.inner.limit_memory(sub, share);
        self.simplex.memory = share;
    }

    fn next_lambda(&mut self, set: &mut WorkingSet, lambda: f64, remaining: usize) {
        self.squares.inner.engine.next_lambda(remaining);
        if self.simplex.is_at_vertex() {
            self.smooth.forget_path();
        }
        self.smooth.next_lambda(set, lambda, remaining);
    }

    fn forget_path(&mut self) {
        self.smooth.forget_path();
    }
}
