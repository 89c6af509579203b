//! Which blocks the next working set holds, and how accurately it is solved.

mod celer;
mod everything;
mod gap_safe;
mod trend;

pub(crate) use celer::Celer;
pub(crate) use everything::Everything;
pub(crate) use gap_safe::GapSafe;
pub(crate) use trend::Trend;

use celer_linalg::internal::Prepared;

use crate::blocks::{is_unpenalised, length};
use crate::objectives::Objectives;
use crate::ranking::Ranking;
use crate::working_set::WorkingSet;

/// What a policy may look at.
pub(crate) struct Situation<'a> {
    pub(crate) x: &'a Prepared<'a>,
    pub(crate) set: &'a WorkingSet<'a>,
    pub(crate) ranking: &'a Ranking,
    /// The values of λ to be solved on this working set, largest first.
    pub(crate) window: &'a [f64],
    /// The working sets already solved for the first of them.
    pub(crate) round: usize,
    /// Its gap so far, and the gap that ends it.
    pub(crate) bounds: Objectives,
    pub(crate) tolerance: f64,
    /// The multiple of the ranking's direction that is feasible, and its gap.
    pub(crate) ranked: (f64, Objectives),
    /// Whether the iterate is a warm start, of which the ranking knows nothing.
    pub(crate) unranked: bool,
}

/// A policy's decision.
pub(crate) struct Plan {
    /// Whether each member stays.
    pub(crate) keep: Vec<bool>,
    /// The blocks to add, most wanted first.
    pub(crate) admit: Vec<usize>,
    /// The gap at which the inner loop stops.
    pub(crate) tolerance: f64,
    /// Whether it screens.
    pub(crate) screen: bool,
    /// Whether the set is most of X, which is better left where it is.
    pub(crate) borrow: bool,
}

/// A way to choose working sets. The provided methods describe one that takes no shortcut.
pub(crate) trait Policy {
    /// Plans the next working set, for a λ above 0.
    fn plan(&self, situation: &Situation) -> Plan;

    /// Takes blocks that are of no use out of those that a plan would `admit`. Returns true if it has
    /// learnt enough that a new plan would be a better one.
    fn sift(&self, _x: &Prepared, _set: &mut WorkingSet, _admit: &mut Vec<usize>) -> bool {
        false
    }

    /// Whether one working set can serve several λ, which are then checked in one pass.
    fn plans_ahead(&self) -> bool {
        false
    }

    /// Whether it can rank blocks by estimates, so that passes may bound most correlations.
    fn tolerates_estimates(&self) -> bool {
        false
    }

    /// Whether a starting point that already meets the tolerance is returned as it is.
    fn accepts_start(&self) -> bool {
        true
    }
}

impl Situation<'_> {
    /// The current members, solved to the end.
    pub(crate) fn unchanged(&self) -> Plan {
        let keep = vec![true; self.set.sub.members.len()];
        Plan { keep, admit: vec![], tolerance: self.tolerance, screen: false, borrow: false }
    }

    /// Every block that can leave 0.
    pub(crate) fn everything(&self) -> Plan {
        let admit = (0..self.ranking.norms.len()).filter(|&block| self.is_admissible(block));
        Plan { admit: admit.collect(), borrow: true, ..self.unchanged() }
    }

    fn is_admissible(&self, block: usize) -> bool {
        !self.set.contains(block) && length(self.x, self.set.outside_objective(), block) > 0.0
    }

    /// The admissible ones of `blocks`, each after its [`distance`](Self::distance).
    fn distances(
        &self,
        blocks: Vec<usize>,
        norm: impl Fn(usize) -> f64,
        lambda: f64,
    ) -> Vec<(f64, usize)> {
        let (blocks, lengths) = (blocks.into_iter(), self.x.norms());
        // There may be millions, so the commonest penalty is not asked about each.
        let Some(terms) = self.set.outside_penalty().uniform_terms() else {
            let admissible = blocks.filter(|&block| self.is_admissible(block));
            return admissible
                .map(|block| (self.distance(block, norm(block), lambda), block))
                .collect();
        };
        let admissible = blocks
            .filter(|&j| !(self.set.contains(j) || self.set.twins.is_copy(j)) && lengths[j] > 0.0);
        admissible
            .map(|j| (((lambda - norm(j)) * terms.l1 / lengths[j]).max(f64::NEG_INFINITY), j))
            .collect()
    }

    /// How far a direction with this dual `norm` on `block` is from the constraint at `lambda`. It
    /// is negative beyond it, and does not depend on the scale of the columns.
    fn distance(&self, block: usize, norm: f64, lambda: f64) -> f64 {
        let objective = self.set.outside_objective();
        if is_unpenalised(objective, block, lambda) {
            return f64::NEG_INFINITY;
        }
        let radius = Some(objective.penalty.radius(block)).filter(|&r| r > 0.0).unwrap_or(1.0);
        let distance = (lambda - norm) * radius / length(self.x, objective, block);
        // This takes NaN as the nearest of all.
        distance.max(f64::NEG_INFINITY)
    }
}

/// The `count` blocks of least distance, nearest first.
fn nearest(mut blocks: Vec<(f64, usize)>, count: usize) -> Vec<usize> {
    let order = |a: &(f64, usize), b: &(f64, usize)| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1));
    if count < blocks.len() {
        blocks.select_nth_unstable_by(count, order);
        blocks.truncate(count);
    }
    blocks.sort_unstable_by(order);
    blocks.into_iter().map(|(_, block)| block).collect()
}
