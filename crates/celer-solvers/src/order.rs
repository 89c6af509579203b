//! The order in which a sweep visits the members of a subproblem.
//!
//! Columns with a common component, as non-negative ones have, converge slowly in any fixed order.
//! A new order mends that, and runs of neighbouring members keep its reads sequential.

use std::ops::Range;

/// The cost of a run, in the units of `Column::cost`: long enough to stream from memory.
const RUN_COST: f64 = 8_000.0;

/// Runs of members, in the order of their visits.
#[derive(Debug, Default)]
pub struct Order {
    runs: Vec<Range<usize>>,
    state: u64,
}

impl Order {
    /// Cuts members with these `costs` into runs.
    pub fn cut(&mut self, costs: impl ExactSizeIterator<Item = f64>) {
        self.runs.clear();
        let (count, mut start, mut cost) = (costs.len(), 0, 0.0);
        for (end, member_cost) in (1..).zip(costs) {
            cost += member_cost;
            if cost >= RUN_COST || end == count {
                self.runs.push(start..end);
                (start, cost) = (end, 0.0);
            }
        }
    }

    /// Puts the runs in a new order, which depends only on the earlier calls.
    pub fn shuffle(&mut self) {
        for last in 1..self.runs.len() {
            // A linear congruential generator, whose high bits are good enough for this.
            self.state = self.state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            self.runs.swap(last, (((self.state >> 32) * (last as u64 + 1)) >> 32) as usize);
        }
    }

    /// The runs, in their present order.
    pub fn runs(&self) -> impl Iterator<Item = Range<usize>> {
        self.runs.iter().cloned()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shuffle_visits_each_member_once() {
        let mut order = Order::default();
        for count in 0..60 {
            order.cut((0..count).map(|member| (member % 4 * 3_000) as f64));
            order.shuffle();
            let mut visits: Vec<usize> = order.runs().flatten().collect();
            assert!(count < 50 || !visits.is_sorted());
            visits.sort_unstable();
            assert_eq!(visits, Vec::from_iter(0..count));
        }
    }
}
