//! Where the outer loop starts: the null model, a warm start, and each new λ.

use celer_extrapolation::internal::DualPoint;
use celer_linalg::DesignError;
use celer_linalg::internal::Prepared;
use celer_solvers::internal::{Iterate, Objective, Subproblem};

use super::{Driver, Settings};
use crate::budget::Budget;
use crate::candidate::bounds;
use crate::inner::{Inner, fit_intercept};
use crate::method::Method;
use crate::monitor::{Monitor, Observer};
use crate::ranking::Ranking;
use crate::rounding::Rounding;
use crate::scan::Scanner;
use crate::solution::Coefficients;
use crate::status::Status;
use crate::working_set::{WorkingSet, is_unpenalised, length, packing_bytes};

/// The unpenalised features are fitted to this relative gap, so that λ_max is accurate.
const BASE_ACCURACY: f64 = 1e-14;
/// How far below λ_max, relatively, a λ can be put by computing it another way.
const LAMBDA_MAX_ROUNDING: f64 = 1e-12;

impl<'a> Driver<'a> {
    /// Starts from the `null` model, whose residual has these `correlations` with `x`, and fits the
    /// unpenalised features.
    pub fn new(
        x: &'a Prepared<'a>,
        objective: Objective<'a>,
        (null, correlations): (Iterate, Vec<f64>),
        settings: Settings,
        observer: Observer<'a>,
    ) -> Result<Self, DesignError> {
        let (sub, q) = (Subproblem::new(objective, x.threads()), objective.datafit.n_outputs());
        let n_blocks = objective.penalty.blocks().n_blocks();
        let mut driver = Self {
            x,
            settings,
            rounding: Rounding::default(),
            set: WorkingSet::new(sub, null, n_blocks, Box::new(|feature| x.scale(feature))),
            inner: Inner::new(settings.method),
            scanner: Scanner::new(correlations, q),
            ranking: Ranking::default(),
            budget: Budget::new(settings.max_memory, x, q),
            squeeze: Default::default(),
            monitor: Monitor::new(observer, settings.deadline, settings.unit, settings.max_epochs),
            ranked: DualPoint::new(vec![], false),
            best: DualPoint::new(vec![], false),
            lambda_max: 0.0,
            unranked: false,
            passes_counted: 0,

            solutions: vec![],
        };
        driver.fit_unpenalised()?;
        driver.scanner.fill_norms(objective.penalty, 0..q);
        let largest = |largest: f64, &norm: &f64| if norm > largest { norm } else { largest };
        driver.lambda_max = driver.scanner.norms.iter().fold(0.0, largest);
        driver.ranked.constrain_by_norm(driver.lambda_max);
        driver.ranking.replace(&mut driver.scanner.norms, driver.lambda_max);
        Ok(driver)
    }

    /// Fits the blocks of weight 0, and leaves the correlations of the result in the scanner.
    fn fit_unpenalised(&mut self) -> Result<(), DesignError> {
        let (x, objective) = (self.x, self.set.sub.objective);
        let weighted =
            objective.penalty.as_standard().and_then(|standard| standard.weights.as_ref());
        let free = (0..weighted.map_or(0, Vec::len))
            .filter(|&block| is_unpenalised(objective, block, 1.0));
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
            let mut inner = Inner::new(Method::Auto);
            inner.limit_memory(&self.set.sub, self.budget.free(bytes));
            let tolerance = BASE_ACCURACY * self.set.iterate.loss;
            // As with the intercept alone, a second solve doubles the digits of the correlations.
            for _ in 0..2 {
                let mut descent = inner.solve(&mut self.set, tolerance, None, &mut self.monitor);
                self.ranked = descent.candidates.remove(0).point;
                if descent.status == Status::NoFiniteSolution {
                    break;
                }
            }
        }
        self.scanner.pass(x, &self.set, self.ranked.direction(), 0.0)
    }

    /// Gives the observer the `alphas` behind the λ to come. Dividing by the unit would round them.
    pub fn announce(&mut self, alphas: &[f64]) {
        self.monitor.alphas = alphas.to_vec();
    }

    /// Tells the observer that other long work is going on, and returns whether it may continue.
    pub fn tick(&mut self, lambda: f64, n_lambdas: usize) -> bool {
        self.monitor.n_alphas = n_lambdas;
        self.monitor.proceeds(self.set.view(), lambda)
    }

    /// Moves on to the first unsolved λ. Returns true if the iterate solves it as it is.
    pub(super) fn start(
        &mut self,
        lambdas: &[f64],
        warm_start: &mut Option<&Coefficients>,
    ) -> Result<bool, DesignError> {
        let (index, objective) = (self.solutions.len(), self.set.sub.objective);
        let lambda = lambdas[index];
        self.monitor.alpha_index = index;
        if lambda > self.lambda_max {
            self.inner.forget_path();
        }
        self.inner.next_lambda(&mut self.set, lambda, lambdas.len() - 1 - index);
        let empty = lambda >= self.lambda_max * (1.0 - LAMBDA_MAX_ROUNDING);
        if let Some(point) = warm_start.take_if(|_| !empty) {
            self.load_warm_start(point)?;
        }
        self.ranked.evaluate(objective.datafit, objective.offset, lambda);
        self.best = self.ranked.clone();
        let bounds = bounds(&self.set.sub, self.set.objective(), self.best.value());
        // The default method always takes a step, which costs little and gains many digits.
        let solved = bounds.gap <= self.settings.tolerance
            && (empty || self.settings.method != Method::Auto);
        if solved {
            let diverges = self.set.duals.diverges(&self.set.sub, &self.set.iterate);
            let status = if diverges { Status::NoFiniteSolution } else { Status::Converged };
            self.emit(lambda, self.rounding.answer(self.x, &self.set), bounds.rescaled, status);
        }
        Ok(solved)
    }

    /// Makes the intercept the best one for the coefficients, which may come from shifted targets.
    fn refit_intercept(&mut self) {
        let WorkingSet { sub, iterate, .. } = &mut self.set;
        if sub.objective.intercept {
            let rest = Objective { offset: Some(&iterate.predictor), ..sub.objective };
            let change = fit_intercept(rest, vec![0.0; sub.n_outputs()], sub.threads).intercept;
            iterate.intercept.iter_mut().zip(change).for_each(|(b, change)| *b += change);
            iterate.refresh(sub);
        }
    }

    /// Moves to `point`, unless it is no better than the iterate or does not fit in memory.
    fn load_warm_start(&mut self, point: &Coefficients) -> Result<(), DesignError> {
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
        self.refit_intercept();
        self.unranked = self.set.objective() < cold_objective;
        if !self.unranked {
            self.set.iterate = cold;
        }
        self.inner.forget_path();
        Ok(())
    }
}
