//! The outer loop: choose a working set, solve it, check it against all features.

mod certify;
mod continuation;
mod memory;
mod on_all;
mod reweighting;
mod squeeze;
mod start;

use std::ops::ControlFlow;

use celer_extrapolation::internal::DualPoint;
use celer_linalg::DesignError;
use celer_linalg::internal::Prepared;
pub use start::Setup;

use crate::budget::Budget;
use crate::candidate::{Candidate, objectives};
use crate::inner::Descent;
use crate::monitor::Monitor;
use crate::policy::{Plan, Situation};
use crate::ranking::Ranking;
use crate::rounding::{Answer, Rounding};
use crate::scan::Scanner;
use crate::settings::Settings;
use crate::solution::{Coefficients, Request, Sink, Solution};
use crate::status::Status;
use crate::strategy::Strategy;
use crate::work::Shortcut;
use crate::working_set::WorkingSet;

/// The solution of a working set at one λ, on its way to being certified.
struct Trial {
    lambda: f64,
    answer: Answer,
    /// The objective before the answer was rounded.
    primal: f64,
    candidates: Vec<Candidate>,
    /// How the inner loop ended.
    status: Status,
    diverges: bool,
    /// Whether a block outside the working set wants to enter.
    violated: bool,
}

/// Solves one problem for falling values of λ, each starting from the last. It keeps what it has built
/// when it is [solved again](Self::solve_again) under other weights, or [restarted](Self::restart) on other targets.
pub struct Driver<'a> {
    x: &'a Prepared<'a>,
    settings: Settings,
    rounding: Rounding,
    set: WorkingSet<'a>,
    strategy: Strategy<'a>,
    scanner: Scanner,
    ranking: Ranking,
    budget: Budget,
    squeeze: squeeze::Squeeze,
    monitor: Monitor<'a>,
    /// The dual point behind the ranking, and the best one for the first unsolved λ.
    ranked: DualPoint,
    best: DualPoint,
    lambda_max: f64,
    /// Whether the iterate is a warm start, of which the ranking knows nothing.
    unranked: bool,
    /// The λ of this call that are solved, and the last solutions, which the caller has yet to get.
    n_solved: usize,
    pending: Vec<Solution>,
}

impl Driver<'_> {
    /// The smallest λ at which all penalised coefficients are 0. It is infinite for pure ridge.
    pub fn lambda_max(&self) -> f64 {
        self.lambda_max
    }

    /// Hands `sink` the solution at each of the falling `lambdas`, until it or a limit ends the path.
    pub fn solve_path(
        &mut self,
        lambdas: &[f64],
        mut warm_start: Option<&Coefficients>,
        sink: Sink,
    ) -> Result<(), DesignError> {
        self.n_solved = 0;
        self.strategy.inner.forget_path();
        let budget = self.budget;
        let width = self.window_width(lambdas.len());
        while self.n_solved < lambdas.len() {
            let window = next_window(&lambdas[self.n_solved..], width);
            if self.monitor.work.iterations > 0 {
                self.iterate(window, lambdas.len())?;
            } else if !self.start(lambdas, &mut warm_start)? {
                self.approach(window[0], lambdas.len())?;
                self.iterate(window, lambdas.len())?;
            }
            if self.hand_over(sink).is_break() {
                break;
            }
        }
        if width > 1 {
            self.budget = budget;
        }
        self.end_call();
        Ok(())
    }

    /// Solves for one more λ, which need not be smaller than the last, under the penalty's present weights.
    pub fn solve_again(&mut self, request: Request) -> Result<Solution, DesignError> {
        let Request { lambda, start, accuracy, remaining } = request;
        let tolerance = self.settings.tolerance;
        self.settings.tolerance *= accuracy;
        self.n_solved = 0;
        self.follow_weights()?;
        self.move_to(lambda, remaining);
        if let Some(point) = start {
            self.load_warm_start(point)?;
            // Unless it is still the null model's, the ranking is that of a nearby solution.
            self.unranked &= self.ranking.lambda >= self.lambda_max;
        }
        while self.pending.is_empty() {
            self.iterate(&[lambda], remaining + 1)?;
        }
        self.settings.tolerance = tolerance;
        self.end_call();
        Ok(self.pending.remove(0))
    }

    /// One round of the loop, for the λ of the `window` among `n_lambdas`.
    fn iterate(&mut self, window: &[f64], n_lambdas: usize) -> Result<(), DesignError> {
        let plan = self.create_working_set(window)?;
        let mut trials = self.solve_subproblems(window, n_lambdas, &plan);
        self.certify(&mut trials, n_lambdas)?;
        self.settle(trials);
        Ok(())
    }

    fn hand_over(&mut self, sink: Sink) -> ControlFlow<()> {
        self.pending.drain(..).try_for_each(|solution| {
            let is_last = solution.status.ends_path();
            sink(solution)?;
            if is_last { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })
    }

    fn end_call(&mut self) {
        self.monitor.alpha_index = 0;
        self.monitor.work.iterations = 0;
        self.monitor.stop = None;
    }

    /// How many λ share a pass: one in memory, and many where a pass reads a file or a network.
    fn window_width(&mut self, count: usize) -> usize {
        if !(self.x.passes_are_dear() && self.strategy.policy.plans_ahead()) {
            return 1;
        }
        self.budget.grant_window(self.x, self.set.sub.n_outputs(), count)
    }

    fn plan(&self, window: &[f64]) -> Plan {
        let primal = self.set.objective();
        let situation = Situation {
            x: self.x,
            set: &self.set,
            ranking: &self.ranking,
            window,
            round: self.monitor.work.iterations,
            bounds: objectives(&self.set.sub, primal, self.best.value()),
            tolerance: self.settings.tolerance,
            ranked: (self.ranked.scale(), objectives(&self.set.sub, primal, self.ranked.value())),
            unranked: self.unranked,
        };
        if self.set.is_closed() {
            situation.unchanged()
        } else if window[0] == 0.0 {
            situation.everything()
        } else {
            self.strategy.policy.plan(&situation)
        }
    }

    fn create_working_set(&mut self, window: &[f64]) -> Result<Plan, DesignError> {
        let mut plan = self.plan(window);
        if window[0] > 0.0 && self.strategy.policy.sift(self.x, &mut self.set, &mut plan.admit) {
            plan = self.plan(window);
        }
        if self.set.twins.has_copies() {
            self.monitor.work.record(Shortcut::Twins);
        }
        self.unranked = false;
        self.monitor.work.iterations += 1;
        if self.monitor.stop.is_none() {
            self.fit_in_memory(&mut plan, window[0]);
            if plan.keep.contains(&false) {
                let survivors = self.set.retain(std::mem::take(&mut plan.keep));
                self.strategy.inner.notify(&self.set.sub, survivors.change());
            }
            self.set.admit(self.x, std::mem::take(&mut plan.admit), plan.borrow)?;
        }
        let free = self.budget.free(self.set.sub.columns.bytes());
        self.strategy.inner.limit_memory(&self.set.sub, free);
        self.set.duals.limit_memory(free);
        Ok(plan)
    }

    fn solve_subproblems(&mut self, window: &[f64], n_lambdas: usize, plan: &Plan) -> Vec<Trial> {
        let mut trials: Vec<Trial> = vec![];
        for (ahead, &lambda) in window.iter().enumerate() {
            if ahead > 0 {
                self.monitor.alpha_index += 1;
                self.strategy.inner.next_lambda(
                    &mut self.set,
                    lambda,
                    n_lambdas - 1 - self.monitor.alpha_index,
                );
            }
            self.monitor.start_subproblem();
            let screen = plan.screen.then_some(self.x);
            let Descent { candidates, status } =
                self.strategy.inner.solve(&mut self.set, plan.tolerance, screen, &mut self.monitor);
            let (answer, primal) = (self.rounding.answer(self.x, &self.set), self.set.objective());
            let WorkingSet { sub, iterate, duals, .. } = &mut self.set;
            let diverges = duals.diverges(sub, iterate)
                || (status == Status::Stalled && duals.diverges_along_a_column(sub));
            trials.push(Trial {
                lambda,
                answer,
                primal,
                candidates,
                status,
                diverges,
                violated: false,
            });
            if self.monitor.stop.is_some() {
                break;
            }
        }
        self.monitor.alpha_index = self.n_solved;
        trials
    }
}

/// The λ that share the next pass, among the `unsolved`. One of 0 needs every feature, so it stands alone.
fn next_window(unsolved: &[f64], width: usize) -> &[f64] {
    let positive = unsolved.iter().take(width).take_while(|&&lambda| lambda > 0.0).count();
    &unsolved[..positive.max(1)]
}
