//! From solutions of the working set to certified answers.

use celer_linalg::DesignError;

use super::{Driver, Trial};
use crate::blocks::length;
use crate::candidate::objectives;
use crate::objectives::Objectives;
use crate::rounding::Answer;
use crate::solution::Solution;
use crate::status::Status;
use crate::step::StepKind;

impl Driver<'_> {
    /// Makes the trials' dual points feasible for all features in one pass, and ranks the blocks by
    /// what it finds. Points that cannot be checked are dropped.
    pub(super) fn certify(
        &mut self,
        trials: &mut [Trial],
        n_lambdas: usize,
    ) -> Result<(), DesignError> {
        let (x, set, lambda) = (self.x, &self.set, trials[0].lambda);
        let outside = |block| !set.contains(block) && length(x, set.sub.objective, block) > 0.0;
        // Without the memory for all unpenalised columns, no point can be made orthogonal to them.
        let abandoned =
            matches!(self.monitor.stop, Some(Status::Cancelled | Status::MemoryLimit { .. }));
        let lacks_columns =
            || !set.is_closed() && lambda == 0.0 && (0..self.ranking.norms.len()).any(outside);
        if abandoned || lacks_columns() {
            trials.iter_mut().for_each(|trial| trial.candidates.clear());
            return Ok(());
        } else if lambda == 0.0 || set.is_closed() {
            return Ok(());
        }
        let remaining = n_lambdas - 1 - self.n_solved;

        if self.strategy.policy.tolerates_estimates() {
            self.scanner.consider_shortcuts(x, set, remaining, &mut self.budget);
        }
        let candidates = trials.iter().flat_map(|trial| &trial.candidates);
        let directions =
            candidates.map(|candidate| candidate.point.direction()).collect::<Vec<_>>().concat();
        self.scanner.pass(x, set, &directions, lambda, &mut self.monitor.work)?;

        self.ranking.worst.clear();
        let (mut index, mut missed) = (0, false);
        for trial in trials {
            for (rank, candidate) in trial.candidates.iter_mut().enumerate() {
                let worst = self.scanner.settle(set, index, candidate, trial.lambda);
                index += 1;
                trial.violated |= worst.is_some();
                self.ranking.worst.extend(worst);
                // A fresh point ranks the blocks, as an old one could repeat a working set for ever.
                if missed {
                    self.ranking.merge(&self.scanner.norms, trial.lambda);
                } else if rank == 0 || candidate.point.value() > self.ranked.value() {
                    self.ranking.replace(&mut self.scanner.norms, trial.lambda);
                    self.ranked.clone_from(&candidate.point);
                    // For a smaller λ, all that is known of the other blocks is that they held here.
                    self.ranked.constrain_by_norm(trial.lambda);
                }
            }
            let dual = self.ranked.value();
            missed |= objectives(&set.sub, trial.primal, dual).gap > self.settings.tolerance;
        }
        Ok(())
    }

    /// Turns the leading trials into solutions, and goes back to the first that needs more work.
    pub(super) fn settle(&mut self, trials: Vec<Trial>) {
        let last = trials.len() - 1;
        for (ahead, trial) in trials.into_iter().enumerate() {
            let rescaled = trial.candidates.first().map(|candidate| candidate.point.value());
            for (rank, candidate) in trial.candidates.iter().enumerate() {
                if (ahead > 0 && rank == 0) || candidate.point.value() >= self.best.value() {
                    self.best.clone_from(&candidate.point);
                }
            }
            self.monitor.work.iterations = self.monitor.work.iterations.max(1);
            self.monitor.alpha_index = self.n_solved;
            let bounds = Objectives {
                rescaled,
                ..objectives(&self.set.sub, trial.primal, self.best.value())
            };
            self.monitor.report(StepKind::Gap, self.set.view(), Some(bounds));
            let Some(status) = self.verdict(&trial, bounds) else {
                if ahead < last {
                    self.set.sub.lambda = trial.lambda;
                    self.set.load(&self.rounding.without_centres(&trial.answer.coefficients));
                    self.strategy.inner.forget_path();
                }
                return;
            };
            self.emit(trial.answer, rescaled, status);
            if status.ends_path() || (ahead < last && self.monitor.stop == Some(Status::Cancelled))
            {
                return;
            }
        }
    }

    /// Why the solve at the trial's λ ends, if it does.
    fn verdict(&self, trial: &Trial, bounds: Objectives) -> Option<Status> {
        let unfinished = trial.status != Status::Converged;
        if bounds.gap <= self.settings.tolerance {
            Some(if trial.diverges { Status::NoFiniteSolution } else { Status::Converged })
        } else if self.monitor.stop.is_some() {
            self.monitor.stop
        } else if unfinished && !trial.violated {
            Some(if trial.diverges { Status::NoFiniteSolution } else { trial.status })
        } else if self.monitor.work.iterations < self.settings.max_iter {
            None
        } else if trial.status == Status::EpochLimit {
            Some(Status::EpochLimit)
        } else {
            Some(Status::IterationLimit)
        }
    }

    /// Records the answer, which the best dual point certifies. The `rescaled` dual
    /// objective is for the observer.
    pub(super) fn emit(&mut self, answer: Answer, rescaled: Option<f64>, mut status: Status) {
        let dual = self.best.value() - answer.cancellation(self.x, &self.set);
        let Answer { coefficients, primal, loss } = answer;
        let bounds = Objectives { rescaled, ..objectives(&self.set.sub, primal, dual) };
        if status == Status::Converged && bounds.gap > self.rounding.tolerance {
            status = Status::Stalled;
        }
        self.monitor.work.passes = self.x.take_passes();
        self.monitor.report(StepKind::Solved, self.set.view(), Some(bounds));
        let dual_point = self.settings.keep_dual_points.then(|| {
            let (scale, direction) = (self.best.scale(), self.x.spread(self.best.direction()));
            direction.iter().map(|theta| if scale > 0.0 { scale * theta } else { 0.0 }).collect()
        });
        self.n_solved += 1;
        self.pending.push(Solution {
            dual_point,
            diverging: self.set.duals.diverging_features().to_vec(),
            work: self.monitor.relay.with_route(std::mem::take(&mut self.monitor.work)),
            ..Solution::new(coefficients, loss, bounds, status)
        });
    }
}
