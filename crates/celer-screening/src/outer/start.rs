//! Where the outer loop starts: the null model, a warm start, and each new λ.

use celer_extrapolation::internal::DualPoint;
use celer_linalg::DesignError;
use celer_linalg::internal::Prepared;
use celer_solvers::internal::{Objective, refit_intercept};
use celer_solvers::{Iterate, Subproblem};

use super::Driver;
use crate::blocks::{is_unpenalised, length, packing_bytes};
use crate::budget::Budget;
use crate::candidate::objectives;
use crate::monitor::Monitor;
use crate::ranking::{LAMBDA_MAX_ROUNDING, Ranking};
use crate::relay::Relay;
use crate::rounding::Rounding;
use crate::scan::Scanner;
use crate::settings::Settings;
use crate::solution::Coefficients;
use crate::status::Status;
use crate::strategy::Strategy;
use crate::working_set::WorkingSet;

/// The unpenalised features are fitted to this relative gap, so that λ_max is accurate.
const BASE_ACCURACY: f64 = 1e-14;

fn empty_set<'a>(x: &'a Prepared<'a>, objective: Objective<'a>, null: Iterate) -> WorkingSet<'a> {
    let (sub, n_blocks) =
        (Subproblem::empty(objective, x.threads()), objective.penalty.blocks().n_blocks());
    WorkingSet::new(sub, null, n_blocks, Box::new(|feature| x.scale(feature)))
}

/// A problem, and how to solve it.
pub struct Setup<'a> {
    /// What is minimised.
    pub objective: Objective<'a>,
    /// The model without features.
    pub null: Iterate,
    /// The correlations of its residual with X.
    pub correlations: Vec<f64>,
    /// The method.
    pub strategy: Strategy<'a>,
    /// The limits.
    pub settings: Settings,
    /// The form of the answers.
    pub rounding: Rounding,
}

impl<'a> Driver<'a> {
    /// Starts from the null model, and fits the unpenalised features.
    pub fn new(
        x: &'a Prepared<'a>,
        setup: Setup<'a>,
        relay: &'a Relay<'a>,
    ) -> Result<Self, DesignError> {
        let Setup { objective, null, correlations, strategy, settings, rounding } = setup;
        let mut driver = Self {
            x,
            settings,
            rounding,
            set: empty_set(x, objective, null),
            strategy,
            scanner: Scanner::default(),
            ranking: Ranking::default(),
            budget: Budget::new(settings.max_memory, x, objective.datafit.n_outputs()),
            squeeze: Default::default(),
            monitor: Monitor::new(relay, settings.max_epochs),
            ranked: DualPoint::new(vec![], false),
            best: DualPoint::new(vec![], false),
            lambda_max: 0.0,
            unranked: false,
            n_solved: 0,
            pending: vec![],
        };
        driver.rank_from_null(correlations)?;
        Ok(driver)
    }

    /// Turns to other targets for the same rows. The working set keeps its packed columns, and a quadratic loss
    /// its Gram matrix and factor too.
    pub fn restart(&mut self, setup: Setup<'a>) -> Result<(), DesignError> {
        let Setup { objective, mut null, correlations, strategy, settings, rounding } = setup;
        // Unpenalised blocks are first fitted on their own.
        let keeps_columns = !objective.penalty.has_block_weights();
        if !(keeps_columns && objective.datafit.is_quadratic()) {
            self.strategy = strategy;
        }
        if keeps_columns {
            null.coef = vec![0.0; self.set.iterate.coef.len()];
            self.set.sub.objective = objective;
            self.set.sub.lambda = 1.0;
            self.set.iterate = null;
            (self.set.duals, self.set.twins) = Default::default();
        } else {
            self.set = empty_set(self.x, objective, null);
        }
        self.settings = settings;
        self.rounding = rounding;
        self.ranking = Ranking::default();
        self.budget = Budget::new(settings.max_memory, self.x, objective.datafit.n_outputs());
        self.rank_from_null(correlations)
    }

    /// Fits the unpenalised features, and ranks the others by their correlations with what is left.
    /// The `correlations` given are those of the null model's residual.
    fn rank_from_null(&mut self, correlations: Vec<f64>) -> Result<(), DesignError> {
        let (penalty, q) = (self.set.sub.objective.penalty, self.set.sub.n_outputs());
        self.scanner = Scanner::new(correlations, q);
        self.fit_unpenalised()?;
        self.scanner.fill_norms(penalty, 0..q);
        let largest = |largest: f64, &norm: &f64| if norm > largest { norm } else { largest };
        self.lambda_max = self.scanner.norms.iter().fold(0.0, largest);
        self.ranked.constrain_by_norm(self.lambda_max);
        self.ranking.replace(&mut self.scanner.norms, self.lambda_max);
        Ok(())
    }

    /// Fits the blocks of weight 0, and leaves the correlations of the result in the scanner.
    fn fit_unpenalised(&mut self) -> Result<(), DesignError> {
        let (x, objective) = (self.x, self.set.sub.objective);
        let n_blocks = objective.penalty.blocks().n_blocks();
        let weighted = 0..if objective.penalty.has_block_weights() { n_blocks } else { 0 };
        let free = weighted.filter(|&block| is_unpenalised(objective, block, 1.0));
        let free: Vec<usize> = free.filter(|&block| length(x, objective, block) > 0.0).collect();
        if free.is_empty() {
            // The correlations are those of the residual itself, so a projection may not move it.
            let point = self.set.dual_point(None, &mut self.monitor).point;
            let unmoved = point.direction() == self.set.iterate.residual;
            self.ranked = point;
            if unmoved {
                return Ok(());
            }
        } else {
            let bytes = packing_bytes(x, objective, &free);
            if bytes > self.budget.free(0) {
                self.monitor.stop = Some(Status::MemoryLimit { needed: self.budget.needed(bytes) });
                self.ranked = DualPoint::new(self.set.iterate.residual.clone(), false);
                return Ok(());
            }
            self.set.admit(x, free, false)?;
            let mut precise = self.strategy.for_unpenalised.map(|new_loop| new_loop());
            let inner = match &mut precise {
                Some(precise) => &mut **precise,
                None => &mut *self.strategy.inner,
            };
            inner.limit_memory(&self.set.sub, self.budget.free(bytes));
            let tolerance = BASE_ACCURACY * self.set.iterate.loss;
            // As with the intercept alone, a second solve doubles the digits of the correlations.
            for _ in 0..2 {
                self.monitor.start_subproblem();
                let mut descent = inner.solve(&mut self.set, tolerance, None, &mut self.monitor);
                self.ranked = descent.candidates.remove(0).point;
                if descent.status == Status::NoFiniteSolution {
                    break;
                }
            }
        }
        self.scanner.pass(x, &self.set, self.ranked.direction(), 0.0, &mut self.monitor.work)
    }

    /// Moves on to the first unsolved λ. Returns true if the iterate solves it as it is.
    pub(super) fn start(
        &mut self,
        lambdas: &[f64],
        warm_start: &mut Option<&Coefficients>,
    ) -> Result<bool, DesignError> {
        let (index, objective) = (self.n_solved, self.set.sub.objective);
        let lambda = lambdas[index];
        self.monitor.alpha_index = index;
        if lambda > self.lambda_max {
            self.strategy.inner.forget_path();
        }
        self.strategy.inner.next_lambda(&mut self.set, lambda, lambdas.len() - 1 - index);
        let empty = lambda >= self.lambda_max * (1.0 - LAMBDA_MAX_ROUNDING);
        if let Some(point) = warm_start.take_if(|_| !empty) {
            self.load_warm_start(point)?;
        }
        self.ranked.evaluate(objective.datafit, objective.offset, lambda);
        self.best = self.ranked.clone();
        let bounds = objectives(&self.set.sub, self.set.objective(), self.best.value());
        let solved = bounds.gap <= self.settings.tolerance
            && (empty || self.strategy.policy.accepts_start());
        if solved {
            let diverges = self.set.duals.diverges(&self.set.sub, &self.set.iterate);
            let status = if diverges { Status::NoFiniteSolution } else { Status::Converged };
            self.emit(self.rounding.answer(self.x, &self.set), bounds.rescaled, status);
        }
        Ok(solved)
    }

    /// Moves to `point`, unless it is no better than the iterate or does not fit in memory.
    pub(super) fn load_warm_start(&mut self, point: &Coefficients) -> Result<(), DesignError> {
        let (x, objective) = (self.x, self.set.sub.objective);
        let partition = objective.penalty.blocks();
        let mut blocks = point.features.clone();
        if !partition.are_singletons() {
            let in_support =
                |&block: &usize| partition.features(block).any(|j| point.row(j).is_some());
            blocks = (0..partition.n_blocks()).filter(in_support).collect();
        }
        blocks.retain(|&block| length(x, objective, block) > 0.0);
        if packing_bytes(x, objective, &blocks) > self.budget.free(self.set.sub.columns.bytes()) {
            return Ok(());
        }
        self.set.admit(x, blocks, false)?;
        let (cold, cold_objective) = (self.set.iterate.clone(), self.set.objective());
        self.set.load(&self.rounding.without_centres(point));
        // The point may come from shifted targets.
        refit_intercept(&self.set.sub, &mut self.set.iterate);
        self.unranked = self.set.objective() < cold_objective;
        if !self.unranked {
            self.set.iterate = cold;
        }
        self.strategy.inner.forget_path();
        Ok(())
    }
}
