//! The paper's working sets.

use super::{Plan, Policy, Situation, nearest};
use crate::method::Paper;
use crate::ranking::Ranking;

/// Blocks ranked at a time, so that their distances take 32 kB and stay in cache.
const RUN: usize = 2048;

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
        let nearest = if others > 0 { nearest_at_zero(situation, others) } else { vec![] };
        // The blocks that broke the last dual points always join, so that no round is wasted.
        let mut admit: Vec<usize> = ranking.worst.iter().copied().chain(nearest).collect();
        admit.iter().for_each(|&block| chosen[block] = true);
        admit.retain(|&block| situation.is_admissible(block));
        let keep = set.sub.members.iter().map(|member| chosen[member.block]).collect();
        let tolerance = paper.inner_tol_ratio * situation.bounds.gap;
        Plan { keep, admit, tolerance, ..situation.unchanged() }
    }
}

/// The `count` blocks outside the support whose constraints are nearest to the ranking's dual point.
fn nearest_at_zero(situation: &Situation, count: usize) -> Vec<usize> {
    let Situation { set, ranking: Ranking { norms, .. }, .. } = situation;
    let boundary = situation.window[0] / situation.ranked.0.max(f64::EPSILON);
    let idle = set.sub.members.iter().filter(|member| !set.is_needed(member));
    let mut found: Vec<(f64, usize)> =
        idle.map(|m| (situation.distance(m.block, norms[m.block], boundary), m.block)).collect();

    // Of millions of blocks, few are nearer than the `count` nearest so far, and only those are kept.
    let mut cutoff = f64::INFINITY;
    for first in (0..norms.len()).step_by(RUN) {
        let run = (first..norms.len().min(first + RUN)).collect();
        let distances = situation.distances(run, |block| norms[block], boundary);
        found.extend(distances.into_iter().filter(|&(distance, _)| distance <= cutoff));
        if found.len() > count.saturating_mul(2) {
            let order =
                |a: &(f64, usize), b: &(f64, usize)| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1));
            cutoff = found.select_nth_unstable_by(count, order).1.0;
            found.truncate(count + 1);
        }
    }
    nearest(found, count)
}
