//! The order of coordinate descent: a sweep, and then extra visits to the coordinates that still move.

use celer_linalg::internal::sum;
use celer_solvers::internal::Order;

use crate::stopping::Sweep;

/// Rounds of extra visits after a sweep, and their work in sweeps, at most. Two nearly equal columns
/// need hundreds of rounds, which cost next to nothing.
const REVISITS: usize = 1000;
const REVISIT_WORK: f64 = 3.0;
/// Gains for their cost, as shares of the last sweep's: from which a member is revisited, down to
/// which it goes on being, and below which its move is not made. All were tuned on text data.
const WORTH_REVISITING: f64 = 0.5;
const WORTH_STAYING: f64 = 0.3;
const WORTH_MOVING: f64 = 0.03;
/// Members that all cost alike, as dense ones do, are revisited only from this many times those gains.
const ALIKE_STRICTNESS: f64 = 3.0;
/// Moves from this share of the target on are always made.
const ALWAYS_MOVING: f64 = 0.3;

/// Improves the member at an index, unless the square of its move is below a given least. Returns that square, and
/// whether the move was made.
pub(super) trait Visit: FnMut(usize, f64) -> (f64, bool) {}

impl<F: FnMut(usize, f64) -> (f64, bool)> Visit for F {}

/// The order of visits, and how far each member last moved.
#[derive(Debug, Default)]
pub(super) struct Sweeper {
    costs: Vec<f64>,
    /// The square of the move that each member last wanted, which is about twice its gain.
    gains: Vec<f64>,
    /// Their sum over that of the costs, at the last revisits.
    average: f64,
    /// The square of the shortest move that is always made.
    always: f64,
    movers: Vec<usize>,
    order: Order,
    /// What the gains that call for a revisit are multiplied by.
    strictness: f64,
    done: Sweep,
}

impl Sweeper {
    /// Takes in what reading each member `costs`, and whether all cost much `alike`.
    pub(super) fn start(&mut self, costs: impl Iterator<Item = f64>, alike: bool) {
        self.strictness = if alike { ALIKE_STRICTNESS } else { 1.0 };
        self.costs.clear();
        self.costs.extend(costs);
        self.gains.resize(self.costs.len(), 0.0);
        self.order.cut(self.costs.iter().copied());
    }

    /// Visits every member once, `shuffled` or in order, and then some again. Moves far shorter than `target` may be
    /// left out.
    #[inline(always)]
    pub(super) fn sweep(&mut self, target: f64, shuffled: bool, visit: &mut impl Visit) -> Sweep {
        (self.done, self.always) = (Sweep::default(), (ALWAYS_MOVING * target).powi(2));
        let largest = if shuffled {
            let mut order = std::mem::take(&mut self.order);
            order.shuffle();
            let largest = order.runs().map(|run| self.visit_all(run, visit)).fold(0.0, f64::max);
            self.order = order;
            largest
        } else {
            self.visit_all(0..self.costs.len(), visit)
        };
        self.revisit(visit);
        Sweep { longest: largest.sqrt(), ..self.done }
    }

    /// Visits these members in turn, and returns the largest gain.
    #[inline(never)]
    fn visit_all(&mut self, members: impl Iterator<Item = usize>, visit: &mut impl Visit) -> f64 {
        let mut largest = 0.0;
        for index in members {
            let cost = self.costs[index];
            let (gain, moved) = visit(index, (WORTH_MOVING * self.average * cost).min(self.always));
            self.gains[index] = gain;
            self.done.gain += 0.5 * gain;
            self.done.work += if moved { 2.0 * cost } else { cost };
            largest = if gain > largest { gain } else { largest };
        }
        largest
    }

    /// Visits members again for as long as their last gain was high for their cost.
    fn revisit(&mut self, visit: &mut impl Visit) {
        let average = sum(&self.gains) / sum(&self.costs);
        self.average = average;
        let mut movers = std::mem::take(&mut self.movers);
        movers.clear();
        let (revisit, stay) = (self.strictness * WORTH_REVISITING, self.strictness * WORTH_STAYING);
        movers.extend(
            (0..self.gains.len()).filter(|&i| self.gains[i] > revisit * average * self.costs[i]),
        );
        let most_work = (1.0 + REVISIT_WORK) * self.done.work;
        for _ in 0..REVISITS {
            if movers.is_empty() || self.done.work > most_work {
                break;
            }
            self.visit_all(movers.iter().copied(), visit);
            movers.retain(|&i| self.gains[i] > stay * average * self.costs[i]);
        }
        self.movers = movers;
    }
}
