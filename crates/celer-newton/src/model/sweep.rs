//! Cyclic coordinate descent on the model, with extra visits to the coordinates that still move.

use celer_linalg::internal::sum;
use celer_penalties::Terms;

use super::QuadraticModel;
use super::block_step::BlockScratch;
use celer_solvers::Subproblem;
use celer_solvers::internal::Order;

/// Rounds of extra visits after a sweep, and their work in sweeps, at most. Two nearly equal columns
/// need hundreds of rounds, which cost next to nothing.
const REVISITS: usize = 1000;
const REVISIT_WORK: f64 = 3.0;
/// Gains for their cost, as shares of the last sweep's: from which a member is revisited, down to
/// which it goes on being, and below which its move is not made. All were tuned on text data.
const WORTH_REVISITING: f64 = 0.5;
const WORTH_STAYING: f64 = 0.3;
const WORTH_MOVING: f64 = 0.03;
/// Moves from this share of the target on are always made.
const ALWAYS_MOVING: f64 = 0.3;

/// The order of visits, and how far each member last moved.
#[derive(Debug, Default)]
pub(crate) struct Sweeper {
    /// The penalty of each slot, when every member is a single coefficient with a built-in one.
    terms: Vec<Terms>,
    costs: Vec<f64>,
    /// The square of the move that each member last wanted, which is about twice its gain.
    gains: Vec<f64>,
    /// Their sum over that of the costs, at the last revisits.
    average: f64,
    /// The square of the shortest move that is always made.
    always: f64,
    movers: Vec<usize>,
    scratch: BlockScratch,
    order: Order,
    /// What the visits since `aim_at` have cost, in the units of `Column::cost`, and gained.
    pub(crate) work: f64,
    pub(crate) gain: f64,
}

impl Sweeper {
    /// Takes in the subproblem's members and λ.
    pub(crate) fn start(&mut self, sub: &Subproblem) {
        let q = sub.n_outputs();
        self.terms.clear();
        if q == 1 && sub.members.len() == sub.columns.n_columns() {
            self.terms.extend(sub.members.iter().filter_map(|member| sub.terms(member)));
        }
        self.costs.clear();
        self.costs.extend(sub.members.iter().map(|member| sub.cost_of(member)));
        self.gains.resize(sub.members.len(), 0.0);
        self.order.cut(self.costs.iter().copied());
    }

    /// Each slot's penalty, if it is separable.
    pub(crate) fn separable_terms(&self) -> Option<&[Terms]> {
        (!self.terms.is_empty()).then_some(&self.terms)
    }

    /// Starts the counts again, and lets visits leave out moves far shorter than `target`.
    pub(crate) fn aim_at(&mut self, target: f64) {
        (self.work, self.gain, self.always) = (0.0, 0.0, (ALWAYS_MOVING * target).powi(2));
    }

    /// Improves one member, and returns the square of the move that it wanted.
    #[inline(always)]
    fn visit(&mut self, sub: &Subproblem, model: &mut QuadraticModel, index: usize) -> f64 {
        let cost = self.costs[index];
        let least = (WORTH_MOVING * self.average * cost).min(self.always);
        let (gain, moved) = match self.terms.get(index) {
            Some(terms) => model.visit_coordinate(sub, index, terms, least),
            None => {
                let length = model.visit_block(sub, index, &mut self.scratch);
                (length * length, length > 0.0)
            }
        };
        self.gains[index] = gain;
        self.gain += 0.5 * gain;
        self.work += if moved { 2.0 * cost } else { cost };
        gain
    }

    /// Visits these members in turn, and returns the largest gain.
    #[inline(never)]
    fn visit_all(
        &mut self,
        sub: &Subproblem,
        model: &mut QuadraticModel,
        members: impl Iterator<Item = usize>,
    ) -> f64 {
        let mut largest = 0.0;
        for index in members {
            let gain = self.visit(sub, model, index);
            largest = if gain > largest { gain } else { largest };
        }
        largest
    }

    /// Visits every member once. Returns the longest move, as the model measures it.
    pub(crate) fn sweep(&mut self, sub: &Subproblem, model: &mut QuadraticModel) -> f64 {
        self.visit_all(sub, model, 0..sub.members.len()).sqrt()
    }

    /// The same in a new order each time.
    pub(crate) fn shuffled_sweep(&mut self, sub: &Subproblem, model: &mut QuadraticModel) -> f64 {
        let mut order = std::mem::take(&mut self.order);
        order.shuffle();
        let largest = order.runs().map(|run| self.visit_all(sub, model, run)).fold(0.0, f64::max);
        self.order = order;
        largest.sqrt()
    }

    /// Visits members again for as long as their last gain was high for their cost.
    pub(crate) fn revisit(&mut self, sub: &Subproblem, model: &mut QuadraticModel) {
        let average = sum(&self.gains) / sum(&self.costs);
        self.average = average;
        let mut movers = std::mem::take(&mut self.movers);
        movers.clear();
        movers.extend(
            (0..self.gains.len())
                .filter(|&i| self.gains[i] > WORTH_REVISITING * average * self.costs[i]),
        );
        let most_work = (1.0 + REVISIT_WORK) * self.work;
        for _ in 0..REVISITS {
            if movers.is_empty() || self.work > most_work {
                break;
            }
            self.visit_all(sub, model, movers.iter().copied());
            movers.retain(|&i| self.gains[i] > WORTH_STAYING * average * self.costs[i]);
        }
        self.movers = movers;
    }
}

impl QuadraticModel {
    /// Minimises over the single coefficient in `slot`, unless the square of the move is below
    /// `least`. Returns that square, and whether the move was made.
    #[inline(always)]
    fn visit_coordinate(
        &mut self,
        sub: &Subproblem,
        slot: usize,
        terms: &Terms,
        least: f64,
    ) -> (f64, bool) {
        let (curvature, old) = (self.diagonal[slot], self.coef[slot]);
        let mean = self.means.get(slot).copied();
        let product = match &self.single {
            Some(single) => single.product(slot),
            None => sub.columns.column(slot).dot(&self.residual),
        };
        let gradient = product - mean.map_or(0.0, |mean| mean * self.sums[0]);
        let new = terms.minimise(curvature * old + gradient, curvature);
        if new == old || !new.is_finite() {
            return (0.0, false);
        }
        let gain = (new - old) * (curvature + terms.ridge) * (new - old);
        if gain < least && new != 0.0 && !terms.bounds.is_at_end(new) {
            return (gain, false);
        }
        self.coef[slot] = new;
        match &mut self.single {
            Some(single) => single.subtract_fit(slot, new - old),
            None => {
                let weights = self.curvature.diagonal();
                sub.columns.column(slot).add_weighted_to(old - new, weights, &mut self.residual);
            }
        }
        if let Some(mean) = mean {
            self.sums[0] -= (new - old) * mean * self.total;
        }
        (gain, true)
    }
}
