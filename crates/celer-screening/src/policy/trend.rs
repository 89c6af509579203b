//! The default choice: the blocks that the path's trend carries over their threshold.

use celer_linalg::internal::Prepared;

use super::{Plan, Policy, Situation, nearest};
use crate::working_set::WorkingSet;

/// Blocks that may join at once: a multiple of the support, plus a number that is larger where a
/// pass over all features takes longer. The constants here were tuned on the peer benchmark.
const GROWTH: usize = 2;
const FEWEST_JOINING: usize = 100;
const FEATURES_PER_JOINER: usize = 300;
/// The same where passes are dear, and the growth allowed there.
const FEWEST_JOINING_REMOTE: usize = 400;
const REMOTE_GROWTH: usize = 3;
/// Blocks join from this far below their threshold: a fixed share of it, plus a share of the
/// relative step in λ.
const MARGIN: f64 = 0.01;
const STEP_MARGIN: f64 = 0.2;
/// The margin after a miss, which shows the prediction to be poor.
const REPAIR_MARGIN: f64 = 0.03;
/// Members at 0 leave from this much further down, once they are this share of the work.
const EVICTION_MARGIN: f64 = 0.05;
const EVICTION_SHARE: f64 = 0.15;
/// A set known to lack blocks is solved to this share of the current gap.
const PARTIAL_ACCURACY: f64 = 0.2;

/// A step in λ by this share is checked at this share of its first gap, if that is still so many
/// times the tolerance, and if X is at most so many times the size of the working set.
const LONG_STEP: f64 = 0.15;
const EARLY_ACCURACY: f64 = 0.03;
const DIGITS_LEFT: f64 = 100.0;
const CHEAP_PASS: usize = 6;
/// The same where a pass reads a byte for each entry.
const CHEAP_SKETCH: usize = 8 * CHEAP_PASS;

/// Like the strong rule, but from each block's own last two correlations.
pub(crate) struct Trend;

impl Policy for Trend {
    fn plan(&self, situation: &Situation) -> Plan {
        plan(situation)
    }

    fn sift(&self, x: &Prepared, set: &mut WorkingSet, admit: &mut Vec<usize>) -> bool {
        let penalty = set.outside_penalty();
        set.twins.sift(x, penalty, admit)
    }

    fn plans_ahead(&self) -> bool {
        true
    }

    fn tolerates_estimates(&self) -> bool {
        true
    }

    /// It always takes a step, which costs little and gains many digits.
    fn accepts_start(&self) -> bool {
        false
    }
}

fn plan(situation: &Situation) -> Plan {
    let Situation { x, set, ranking, window, round, .. } = *situation;
    if situation.unranked {
        return situation.unchanged();
    }

    // Forecast each block's dual norm, and set the threshold from which it joins.
    let (first, last) = (window[0], window[window.len() - 1]);
    let remote = x.passes_are_dear();
    let expected = ranking.forecast(if remote { ranking.lambda } else { last });
    let step = (1.0 - last / ranking.lambda).max(0.0);
    let margin = if round == 0 { MARGIN + STEP_MARGIN * step } else { REPAIR_MARGIN };
    // A spare column costs little beside another pass over a file.
    let threshold = last * if remote { 0.5 } else { 1.0 - margin };

    // Admit the blocks above it, nearest to their constraint first, as far as there is room.
    let waiting =
        situation.distances(expected.above(threshold), |block| expected.norm(block), first);
    let support = set.support_size();
    let room = if remote {
        FEWEST_JOINING_REMOTE + REMOTE_GROWTH * support
    } else {
        FEWEST_JOINING.max(x.n_features() / FEATURES_PER_JOINER) + GROWTH * support
    };
    // Without a threshold, as under pure ridge, every block will be needed.
    let room = room.max(waiting.iter().filter(|block| block.0 == f64::NEG_INFINITY).count());
    let complete = remote || waiting.iter().filter(|block| block.0 < 0.0).count() <= room;
    let admit = nearest(waiting, room);

    // Evict the members at 0 that are well below it, once that saves enough work.
    let idle = threshold - EVICTION_MARGIN * last;
    let stays = |member| set.is_needed(member) || expected.norm(member.block) >= idle;
    let mut keep: Vec<bool> = set.sub.members.iter().map(stays).collect();
    let leaving = set.sub.members.iter().zip(&keep).filter(|(_, keep)| !**keep);
    let saved: usize = leaving
        .flat_map(|(m, _)| m.slots.clone())
        .map(|slot| set.sub.columns.column(slot).cost())
        .sum();
    if (saved as f64) < EVICTION_SHARE * set.sub.columns.cost() as f64 {
        keep.fill(true);
    }
    let partial = if complete { 0.0 } else { PARTIAL_ACCURACY * situation.bounds.gap };

    // After a long step, a miss is likely. It is looked for before the last digits, if that is cheap. A sketch makes
    // it worth looking again after each miss.
    let is_small =
        |factor: usize| !remote && x.stored_entries() < factor * set.sub.columns.entries();
    let is_long = round == 0 && step > LONG_STEP;
    let is_worth_it = match x.has_sketch() {
        true => (is_long || round > 0) && is_small(CHEAP_SKETCH),
        false => is_long && !set.sub.columns.is_dense() && is_small(CHEAP_PASS),
    };
    let early = EARLY_ACCURACY * situation.bounds.gap;
    let checks_early = is_worth_it && early > DIGITS_LEFT * situation.tolerance;
    let partial = if checks_early { partial.max(early) } else { partial };
    Plan { keep, admit, tolerance: situation.tolerance.max(partial), ..situation.unchanged() }
}
