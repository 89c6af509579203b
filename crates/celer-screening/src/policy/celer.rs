//! The paper's working sets.

use super::{Plan, Policy, Situation, nearest};
use crate::method::Paper;

/// The support and the blocks nearest to their constraints: twice the support in all.
pub(crate) struct Celer(pub(crate) Paper);

impl Policy for Celer {
    fn plan(&self, situation: &Situation) -> Plan {
        let (Self(paper), Situation { set, ranking, .. }) = (self, situation);
        let support = set.support_size();
        let others = match (support, situation.round) {
            (0, _) => paper.first_working_set,
            (_, 0) => 0,
            _ => support,
        };

        // Rank all others by the distance from the dual point to their constraint.
        let mut chosen = vec![false; ranking.norms.len()];
        set.sub.members.iter().for_each(|member| chosen[member.block] = set.is_needed(member));
        let boundary = situation.window[0] / situation.ranked.0.max(f64::EPSILON);
        let waiting = (0..chosen.len())
            .filter(|&b| !chosen[b] && (set.contains(b) || situation.is_admissible(b)));
        let waiting = waiting
            .filter(|_| others > 0)
            .map(|b| (situation.distance(b, ranking.norms[b], boundary), b));
        // The blocks that broke the last dual points always join, so that no round is wasted.
        let mut admit: Vec<usize> =
            ranking.worst.iter().copied().chain(nearest(waiting.collect(), others)).collect();
        admit.iter().for_each(|&block| chosen[block] = true);
        admit.retain(|&block| situation.is_admissible(block));
        let keep = set.sub.members.iter().map(|member| chosen[member.block]).collect();
        let tolerance = paper.inner_tol_ratio * situation.bounds.gap;
        Plan { keep, admit, tolerance, ..situation.unchanged() }
    }
}
