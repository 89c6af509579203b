//! Keeping the working set within `max_memory`.

use super::Driver;
use super::squeeze::Squeeze;
use crate::blocks::{length, packing_bytes};
use crate::candidate::objectives;
use crate::policy::Plan;
use crate::status::Status;

impl Driver<'_> {
    /// Cuts a plan down to the memory limit, or stops the path if too little progress fits within it.
    pub(super) fn fit_in_memory(&mut self, plan: &mut Plan, lambda: f64) {
        if self.monitor.work.iterations <= 1 {
            self.squeeze = Squeeze::default();
        }
        let (x, set, norms) = (self.x, &self.set, &self.ranking.norms);
        let bytes = |block: &usize| packing_bytes(x, set.sub.objective, [block]);
        if self.settings.max_memory.is_none()
            || plan.admit.iter().map(bytes).sum::<usize>()
                < self.budget.free(set.sub.columns.bytes())
        {
            return;
        }
        plan.keep = set.sub.members.iter().map(|member| set.is_needed(member)).collect();
        let needed = set.sub.members.iter().filter(|member| set.is_needed(member));
        let used: usize = needed.map(|member| bytes(&member.block)).sum();
        let excess = |block: usize| (norms[block] - lambda) / length(x, set.sub.objective, block);
        plan.admit.sort_by(|&a, &b| excess(b).total_cmp(&excess(a)));
        let (mut total, free) = (0, self.budget.free(used));
        let fitting = plan.admit.iter().take_while(|block| {
            total += bytes(block);
            total <= free
        });
        let fitting = fitting.count();
        let wanted = plan.admit.iter().filter(|&&block| lambda == 0.0 || norms[block] > lambda);
        let wanted: usize = wanted.map(bytes).sum();
        let gap = objectives(&set.sub, set.objective(), self.best.value()).gap;
        if wanted > free && (fitting == 0 || lambda == 0.0 || self.squeeze.is_hopeless(gap)) {
            let needed = self.budget.needed(used + wanted.min(used.max(total)));
            self.monitor.stop = Some(Status::MemoryLimit { needed });
        }
        plan.admit.truncate(fitting);
    }
}
