//! Following a penalty whose weights change from one solve to the next.
//!
//! Every block with a weight of its own is a member of the working set. Outside it the penalty never changes, so
//! the ranking and the scans' bounds stay good.

use std::collections::BTreeSet;

use celer_extrapolation::internal::DualPoint;
use celer_linalg::DesignError;
use celer_penalties::Penalty;
use celer_penalties::internal::Reweighted;
use celer_solvers::Subproblem;
use celer_solvers::internal::Member;

use super::Driver;
use crate::blocks::packing_bytes;
use crate::working_set::WorkingSet;

impl<'a> Driver<'a> {
    /// From now on, solves under these `weights`, whose base must be the driver's penalty.
    pub fn reweight(&mut self, weights: &'a Reweighted<'a>) {
        self.set.weights = Some(weights);
        self.set.sub.objective.penalty = weights;
    }

    /// Makes members of the blocks that the weights list, and drops those that they exclude.
    pub(super) fn follow_weights(&mut self) -> Result<(), DesignError> {
        let Some(weights) = self.set.weights else { return Ok(()) };
        self.retain(|_, member| weights.block_weight(member.block).is_finite());
        let listed = (0..weights.blocks().n_blocks()).filter(|&block| weights.is_listed(block));
        self.admit(listed.collect())?;

        // No earlier dual point is known to be feasible under these weights.
        self.ranked = DualPoint::new(self.set.iterate.residual.clone(), false);
        self.set.duals.forget_penalty();
        self.strategy.inner.forget_path();
        Ok(())
    }

    /// The working set, with all of these `blocks` in it. They are the support of a solution, and so they fit in
    /// memory once the idle members have left.
    pub fn subproblem_with(&mut self, blocks: &[usize]) -> Result<&Subproblem<'a>, DesignError> {
        self.admit(blocks.to_vec())?;
        Ok(&self.set.sub)
    }

    fn admit(&mut self, mut blocks: Vec<usize>) -> Result<(), DesignError> {
        let wanted = BTreeSet::from_iter(blocks.iter().copied());
        blocks.retain(|&block| !self.set.contains(block));
        let bytes = packing_bytes(self.x, self.set.sub.objective, &blocks);
        if !blocks.is_empty() && bytes > self.budget.free(self.set.sub.columns.bytes()) {
            self.retain(|set, member| set.is_needed(member) || wanted.contains(&member.block));
        }
        self.set.admit(self.x, blocks, false)
    }

    fn retain(&mut self, stays: impl Fn(&WorkingSet, &Member) -> bool) {
        let keep: Vec<bool> = self.set.sub.members.iter().map(|it| stays(&self.set, it)).collect();
        if keep.contains(&false) {
            let survivors = self.set.retain(keep);
            self.strategy.inner.notify(&self.set.sub, survivors.change());
        }
    }
}
