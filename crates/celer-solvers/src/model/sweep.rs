//! Cyclic coordinate descent on the model, with extra visits to the coordinates that still move.

use celer_penalties::internal::Terms;

use super::Model;
use super::block::BlockScratch;
use crate::subproblem::Subproblem;

/// Rounds of extra visits after a sweep, at most. A member stays in them while its gain for its cost
/// is this share of the sweep's, which is about what the next sweep would earn. Both were tuned on
/// text data.
const REVISITS: usize = 20;
const WORTH_REVISITING: f64 = 0.2;
/// The cost of a run of members that a shuffle keeps together: long enough to stream from memory.
const RUN_COST: f64 = 16_000.0;

/// The order of visits, and how far each member last moved.
#[derive(Debug, Default)]
pub(crate) struct Sweeper {
    /// The penalty of each slot, when every member is a single coefficient with a built-in one.
    terms: Vec<Terms>,
    costs: Vec<f64>,
    moves: Vec<f64>,
    movers: Vec<usize>,
    scratch: BlockScratch,
    runs: Vec<std::ops::Range<usize>>,
    state: u64,
    /// What the visits since `start` have cost, in the units of `Column::cost`.
    pub(crate) work: f64,
}

impl Sweeper {
    /// Takes in the subproblem's members and λ.
    pub(crate) fn start(&mut self, sub: &Subproblem) {
        let q = sub.n_outputs();
        self.terms.clear();
        if q == 1 && sub.members.len() == sub.columns.n_columns() {
            self.terms.extend(sub.members.iter().filter_map(|member| sub.terms(member)));
        }
        let cost = |slot| (sub.columns.column(slot).cost() * q) as f64;
        self.costs.clear();
        self.costs.extend(sub.members.iter().map(|m| m.slots.clone().map(cost).sum::<f64>()));
        self.moves.resize(sub.members.len(), 0.0);
        self.work = 0.0;
        self.runs.clear();
        let (mut start, mut cost) = (0, 0.0);

        for (index, member_cost) in self.costs.iter().enumerate() {
            cost += member_cost;
            if cost >= RUN_COST || index + 1 == self.costs.len() {
                self.runs.push(start..index + 1);
                (start, cost) = (index + 1, 0.0);
            }
        }
    }

    #[inline]
    fn visit(&mut self, sub: &Subproblem, model: &mut Model, index: usize) -> f64 {
        let length = match self.terms.get(index) {
            Some(terms) => model.visit_coordinate(sub, index, terms),
            None => model.visit_block(sub, index, &mut self.scratch),
        };
        self.moves[index] = length;
        self.work += self.costs[index] * if length > 0.0 { 2.0 } else { 1.0 };
        length
    }

    /// Visits every member once. Returns the longest move, as the model measures it.
    pub(crate) fn sweep(&mut self, sub: &Subproblem, model: &mut Model) -> f64 {
        (0..sub.members.len())
            .fold(0.0, |longest, index| self.visit(sub, model, index).max(longest))
    }

    /// The same in a new order each time, by runs of members that keep the reads sequential. Columns
    /// with a common component, as non-negative ones have, converge slowly in any fixed order.
    pub(crate) fn shuffled_sweep(&mut self, sub: &Subproblem, model: &mut Model) -> f64 {
        let mut runs = std::mem::take(&mut self.runs);
        for last in 1..runs.len() {
            // A linear congruential generator, whose high bits are good enough for this.
            self.state = self.state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            runs.swap(last, (((self.state >> 32) * (last as u64 + 1)) >> 32) as usize);
        }
        let order = runs.iter().cloned().flatten();
        let longest = order.fold(0.0, |longest, index| self.visit(sub, model, index).max(longest));
        self.runs = runs;
        longest
    }

    /// Σ (curvature · change)² over the last sweep.
    pub(crate) fn squared_gradient(&self, sub: &Subproblem, model: &Model) -> f64 {
        let moves = self.moves.iter().zip(&sub.members);
        moves.map(|(length, member)| length * length * model.diagonal[member.slots.start]).sum()
    }

    /// Visits again, a few times, the members whose last gain for their cost was above average.
    pub(crate) fn revisit(&mut self, sub: &Subproblem, model: &mut Model) {
        let average =
            self.moves.iter().map(|m| m * m).sum::<f64>() / self.costs.iter().sum::<f64>();
        let mut movers = std::mem::take(&mut self.movers);
        movers.clear();
        movers.extend(
            (0..self.moves.len()).filter(|&i| self.moves[i].powi(2) > average * self.costs[i]),
        );
        for _ in 0..REVISITS {
            for &index in &movers {
                self.visit(sub, model, index);
            }
            movers.retain(|&i| self.moves[i].powi(2) > WORTH_REVISITING * average * self.costs[i]);
        }
        self.movers = movers;
    }
}

impl Model {
    /// Minimises over the single coefficient in `slot`, and returns the length of the move.
    #[inline]
    fn visit_coordinate(&mut self, sub: &Subproblem, slot: usize, terms: &Terms) -> f64 {
        let (column, curvature, old) =
            (sub.columns.column(slot), self.diagonal[slot], self.coef[slot]);
        let mean = self.means.get(slot).copied();
        let gradient = column.dot(&self.residual) - mean.map_or(0.0, |mean| mean * self.sums[0]);
        let new = terms.minimise(curvature * old + gradient, curvature);
        if new == old || !new.is_finite() {
            return 0.0;
        }
        self.coef[slot] = new;
        column.add_weighted_to(old - new, self.curvature.diagonal(), &mut self.residual);
        if let Some(mean) = mean {
            self.sums[0] -= (new - old) * mean * self.total;
        }
        (new - old).abs() * (curvature + terms.ridge).sqrt()
    }
}
