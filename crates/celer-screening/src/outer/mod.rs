//! The outer loop: choose a working set, solve it, check it against all features.

mod certify;
mod continuation;
mod memory;
mod ridge_path;
mod squeeze;
mod start;

use celer_extrapolation::internal::DualPoint;
use celer_linalg::DesignError;
use celer_linalg::internal::Prepared;
use celer_solvers::Change;

use crate::budget::Budget;
use crate::candidate::{Candidate, bounds};
use crate::inner::Descent;
use crate::monitor::Monitor;
use crate::policy::{Plan, Situation};
use crate::ranking::Ranking;
use crate::rounding::{Answer, Rounding};
use crate::scan::Scanner;
use crate::settings::Settings;
use crate::solution::{Coefficients, IsLast, Solution};
use crate::status::Status;
use crate::strategy::Strategy;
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

/// Solves one problem for falling values of λ, each starting from the last. It can be
/// solved again, and [`restart`](Self::restart)ed on another problem.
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
    passes_counted: usize,
    solutions: Vec<Solution>,
}

impl Driver<'_> {
    /// The smallest λ at which all penalised coefficients are 0. It is infinite for pure ridge.
    pub fn lambda_max(&self) -> f64 {
        self.lambda_max
    }

    /// Solves for each of the falling `lambdas`. A limit that ends the path makes its solution the
    /// last one.
    pub fn solve(
        &mut self,
        lambdas: &[f64],
        warm_start: Option<&Coefficients>,
        rounding: Rounding,
    ) -> Result<Vec<Solution>, DesignError> {
        self.solve_until(lambdas, warm_start, rounding, &mut |_, _, _| false)
    }

    /// The same, up to the solution that `is_last`. Those that shared a pass with it are returned too.
    pub fn solve_until(
        &mut self,
        lambdas: &[f64],
        mut warm_start: Option<&Coefficients>,
        rounding: Rounding,
        is_last: IsLast,
    ) -> Result<Vec<Solution>, DesignError> {
        self.rounding = rounding;
        self.strategy.inner.forget_path();
        let (budget, width) = (self.budget, self.window_width(lambdas.len()));
        self.monitor.n_alphas = lambdas.len();
        self.solve_by_kernel(lambdas)?;
        let mut n_shown = 0;
        while !self.has_reached_last(&mut n_shown, is_last)
            && let Some(window) = self.next_window(lambdas, width)
        {
            if self.monitor.work.iterations == 0 {
                if self.start(lambdas, &mut warm_start)? {
                    continue;
                }
                self.approach(window[0], lambdas.len())?;
            }
            let plan = self.create_working_set(window)?;
            let mut trials = self.solve_subproblems(window, lambdas.len(), &plan);
            self.certify(&mut trials, lambdas.len())?;
            self.settle(trials);
        }
        if width > 1 {
            self.budget = budget;
        }
        self.monitor.start_path();
        Ok(std::mem::take(&mut self.solutions))
    }

    /// Shows `is_last` the solutions after the `n_shown` that it has seen.
    fn has_reached_last(&self, n_shown: &mut usize, is_last: IsLast) -> bool {
        let unseen = &self.solutions[std::mem::replace(n_shown, self.solutions.len())..];
        unseen.iter().any(|found| is_last(&found.coefficients, found.primal, found.status))
    }

    /// How many λ share a pass: one in memory, and many where a pass reads a file or a network.
    fn window_width(&mut self, count: usize) -> usize {
        if !(self.x.passes_are_dear() && self.strategy.policy.plans_ahead()) {
            return 1;
        }
        self.budget.grant_window(self.x, self.set.sub.n_outputs(), count)
    }

    /// The next unsolved λ. A λ of 0 needs every feature, so it is left to stand alone.
    fn next_window<'l>(&self, lambdas: &'l [f64], width: usize) -> Option<&'l [f64]> {
        let ended = self.solutions.last().is_some_and(|last| last.status.ends_path());
        let rest = &lambdas[self.solutions.len()..];
        let positive = rest.iter().take(width).take_while(|&&lambda| lambda > 0.0).count();
        rest.get(..positive.max(1)).filter(|_| !ended)
    }

    fn plan(&self, window: &[f64]) -> Plan {
        let primal = self.set.objective();
        let situation = Situation {
            x: self.x,
            set: &self.set,
            ranking: &self.ranking,
            window,
            round: self.monitor.work.iterations,
            bounds: bounds(&self.set.sub, primal, self.best.value()),
            tolerance: self.settings.tolerance,
            ranked: (self.ranked.scale(), bounds(&self.set.sub, primal, self.ranked.value())),
            unranked: self.unranked,
        };
        if window[0] == 0.0 {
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
        self.strategy.inner.notify(&self.set.sub, Change::Memory { bytes: free });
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
        self.monitor.alpha_index = self.solutions.len();
        trials
    }
}
