//! Certifying solutions that were found on all of X by other means, as a ridge's are through its kernel.
//!
//! The working set is then all of X, so its gap is the whole certificate.

use celer_linalg::DesignError;
use celer_solvers::{Iterate, Subproblem};

use super::Driver;
use crate::blocks::{length, packing_bytes};
use crate::candidate::objectives;
use crate::solution::Solution;
use crate::status::Status;

impl<'a> Driver<'a> {
    /// Makes every block a member, if `extra` bytes fit beside them. Returns whether they do.
    pub fn admit_all(&mut self, extra: usize) -> Result<bool, DesignError> {
        let objective = self.set.sub.objective;
        let blocks = 0..objective.penalty.blocks().n_blocks();
        let blocks: Vec<usize> = blocks.filter(|&it| length(self.x, objective, it) > 0.0).collect();
        if packing_bytes(self.x, objective, &blocks) + extra > self.budget.free(0) {
            return Ok(false);
        }
        self.unranked = true;
        self.set.admit(self.x, blocks, true).map(|()| true)
    }

    /// The working set, and the point on it.
    pub fn state(&mut self) -> (&Subproblem<'a>, &mut Iterate) {
        (&self.set.sub, &mut self.set.iterate)
    }

    /// The gap that ends a solve.
    pub fn tolerance(&self) -> f64 {
        self.settings.tolerance
    }

    /// The iterate as the solution at `lambda`, the `index`-th of its path, if a dual point along `direction`
    /// proves it. That has these `correlations` with the members, if they are known.
    pub fn prove(
        &mut self,
        index: usize,
        lambda: f64,
        direction: Vec<f64>,
        correlations: Option<&[f64]>,
    ) -> Option<Solution> {
        let set = &mut self.set;
        set.sub.lambda = lambda;
        self.best = set.duals.of_direction(&set.sub, &set.iterate, direction, correlations).point;
        let answer = self.rounding.answer(self.x, set);
        let gap = objectives(&set.sub, answer.primal, self.best.value()).gap;
        if gap.is_nan() || gap > self.settings.tolerance {
            return None;
        }
        self.monitor.alpha_index = index;
        self.monitor.work.iterations = 1;
        self.emit(answer, Some(self.best.value()), Status::Converged);
        self.pending.pop()
    }
}
