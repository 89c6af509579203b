//! Reaching a distant λ by way of a few larger ones, each solved loosely.
//!
//! A small working set at a tiny λ is all but unpenalised. A classifier then overfits it, its
//! curvature fades, and the Newton steps that must bring in the other features fail for a long
//! while. Along a path no such point is met. Nothing from these stages reaches the certificate.

use celer_linalg::DesignError;

use super::Driver;
use crate::candidate::objectives;
use crate::work::Shortcut;

/// The ratio of one stage's λ to the last one's. Text does as well down to 0.35, but dense data does not.
const STAGE_RATIO: f64 = 0.5;
/// The most stages. A λ further away gets wider ones.
const MOST_STAGES: f64 = 12.0;
/// Stored entries below which a solve is too short to gain.
const SMALL_DESIGN: usize = 1 << 18;
/// Up to this many features, the first few working sets hold them all.
const FEW_FEATURES: usize = 1000;
/// The share of its first gap to which a stage is solved.
const STAGE_ACCURACY: f64 = 0.5;

impl Driver<'_> {
    /// The values of λ on the way from the ranking's to `lambda`, if it is worth stopping at any.
    fn stages(&self, lambda: f64) -> Vec<f64> {
        let is_large = !self.x.passes_are_dear() && self.x.stored_entries() >= SMALL_DESIGN;
        let span = lambda / self.ranking.lambda;
        let needed = self.strategy.policy.plans_ahead()
            && !self.set.sub.objective.datafit.is_quadratic()
            && self.x.n_features() > FEW_FEATURES;
        if !(is_large && needed && span > 0.0 && !self.unranked) {
            return vec![];
        }
        let steps = span.log(STAGE_RATIO).round().min(MOST_STAGES + 1.0);
        (1..steps as usize).map(|k| self.ranking.lambda * span.powf(k as f64 / steps)).collect()
    }

    /// Brings the iterate and the ranking near to the solution at `lambda`, the next of `n_lambdas`.
    pub(super) fn approach(&mut self, lambda: f64, n_lambdas: usize) -> Result<(), DesignError> {
        let stages = self.stages(lambda);
        if stages.is_empty() {
            return Ok(());
        }
        let remaining = n_lambdas - 1 - self.n_solved;
        self.monitor.work.record(Shortcut::Continuation);
        self.strategy.inner.forget_path();
        for stage in stages {
            if self.monitor.stop.is_some() {
                break;
            }
            self.move_to(stage, remaining + 1);
            let mut plan = self.create_working_set(&[stage])?;
            let gap = objectives(&self.set.sub, self.set.objective(), self.best.value()).gap;
            plan.tolerance = plan.tolerance.max(STAGE_ACCURACY * gap);
            let mut trials = self.solve_subproblems(&[stage], n_lambdas, &plan);
            self.certify(&mut trials, n_lambdas)?;
            self.monitor.work.iterations = 0;
        }
        self.move_to(lambda, remaining);
        Ok(())
    }

    /// Makes `lambda` the one to solve for, with the ranking's dual point as the best so far.
    pub(super) fn move_to(&mut self, lambda: f64, remaining: usize) {
        let objective = self.set.sub.objective;
        self.strategy.inner.next_lambda(&mut self.set, lambda, remaining);
        self.ranked.evaluate(objective.datafit, objective.offset, lambda);
        self.best = self.ranked.clone();
    }
}
