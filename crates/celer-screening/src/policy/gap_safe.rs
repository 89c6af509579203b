//! The features that survive Gap Safe screening, perhaps after a solve on a guess of them.

use super::{Plan, Policy, Situation};
use crate::gap_safe::SafeBall;
use crate::method::WarmStartSet;

/// Screens before each solve and during it. At each λ it first solves on this warm-start set.
pub(crate) struct GapSafe(pub(crate) WarmStartSet);

impl Policy for GapSafe {
    fn plan(&self, situation: &Situation) -> Plan {
        match (self.0, situation.round) {
            (WarmStartSet::Active, 0) => Plan { screen: true, ..situation.unchanged() },
            (WarmStartSet::Strong, 0) => {
                // The sequential strong rule.
                let threshold = 2.0 * situation.window[0] - situation.ranking.lambda;
                choose(situation, |_, norm| norm >= threshold)
            }
            _ => {
                let (scale, bounds) = situation.ranked;
                let ball = SafeBall::new(situation.x, &situation.set.sub, scale, bounds);
                choose(situation, |block, norm| !ball.discards(block, norm))
            }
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
