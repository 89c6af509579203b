//! The paper's choices of features: all of them, those that survive screening, or Celer's.

use super::{Plan, Situation, nearest};
use crate::gap_safe::SafeBall;
use crate::method::{Features, Paper, WarmStartSet};

pub(super) fn plan(paper: Paper, situation: &Situation) -> Plan {
    let first = situation.round == 0;
    match paper.features {
        Features::All => situation.everything(),
        Features::WorkingSet => celer(paper, situation),
        Features::GapSafe(WarmStartSet::Active) if first => {
            Plan { screen: true, ..situation.unchanged() }
        }
        Features::GapSafe(WarmStartSet::Strong) if first => {
            let threshold = 2.0 * situation.window[0] - situation.ranking.lambda;
            choose(situation, |_, norm| norm >= threshold)
        }
        Features::GapSafe(_) => {
            let (scale, bounds) = situation.ranked;
            let ball = SafeBall::new(situation.x, &situation.set.sub, scale, bounds);
            choose(situation, |block, norm| !ball.discards(block, norm))
        }
    }
}

/// The support and the blocks that are `wanted` given their dual norm, solved with screening.
fn choose(situation: &Situation, wanted: impl Fn(usize, f64) -> bool) -> Plan {
    let Situation { set, ranking, .. } = situation;
    let wanted = |block: usize| wanted(block, ranking.norms[block]);
    let keep = set.sub.members.iter().map(|member| set.is_needed(member) || wanted(member.block));
    let admit =
        (0..ranking.norms.len()).filter(|&block| wanted(block) && situation.is_admissible(block));
    Plan {
        keep: keep.collect(),
        admit: admit.collect(),
        screen: true,
        borrow: true,
        ..situation.unchanged()
    }
}

/// The support and the blocks nearest to their constraints: twice the support in all.
fn celer(paper: Paper, situation: &Situation) -> Plan {
    let Situation { set, ranking, .. } = situation;
    let support = set.support_size();
    let others = match (support, situation.round) {
        (0, _) => paper.first_working_set,
        (_, 0) => 0,
        _ => support,
    };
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
