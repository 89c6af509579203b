//! Who is at risk at each time of an event, laid out for running sums that never subtract.
//!
//! A row survives a run of consecutive event times. Adding it where that run begins and subtracting it
//! where it ends would lose the small risks beside the large. So, as in a disjoint sparse table, the run
//! is cut in two at the index with the most trailing zeros. Each half then starts at a place that many
//! rows share, and the halves that share a start and a direction form a *chain* with a *node* for each
//! time. A row enters a chain at the node of its farthest time, and sums run from there to the start.
//! Rows that are at risk from the first time on need one chain for each stratum. With late entries, K
//! times take at most K log₂ K nodes.

use std::ops::Range;

use crate::events::FollowUp;

/// A time at which some rows of a stratum have their event.
#[derive(Clone, Debug)]
pub(super) struct EventTime {
    pub(super) stratum: usize,
    pub(super) time: f64,
    /// Where those rows stand in [`RiskSets::events`].
    pub(super) events: Range<usize>,
}

/// A row, and the node at which it enters a chain.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    pub(super) row: u32,
    pub(super) node: u32,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Node {
    /// Its place in [`RiskSets::times`].
    pub(super) time: u32,
    pub(super) ends_chain: bool,
}

/// The risk set of a time is its events and its *survivors*: the other rows at risk.
#[derive(Debug)]
pub(super) struct RiskSets {
    /// In the order of their strata, and then rising.
    pub(super) times: Vec<EventTime>,
    /// The rows that have an event, in that order.
    pub(super) events: Vec<usize>,
    /// The place in `times` of each of those.
    pub(super) event_times: Vec<u32>,
    pub(super) entries: Vec<Entry>,
    pub(super) nodes: Vec<Node>,
}

/// The chains that cover a `run` of times, in a stratum whose times begin at `first`, each with the
/// length that is covered. Chain 2k runs forwards from time k, and chain 2k + 1 backwards from k − 1.
fn cover(run: Range<usize>, first: usize) -> [(usize, usize); 2] {
    if run.start == first || run.len() <= 1 {
        return [(2 * run.start, run.len()), (0, 0)];
    }
    let level = (run.start ^ (run.end - 1)).ilog2();
    let cut = (run.end - 1) >> level << level;
    [(2 * cut, run.end - cut), (2 * cut + 1, cut - run.start)]
}

impl RiskSets {
    /// For rows that are followed until their `stops`.
    pub(super) fn new(stops: &[f64], follow_up: &FollowUp) -> Self {
        // Sort the events, and gather the ties. Adding zero turns −0 into 0.
        let key = |row: usize| (follow_up.strata[row], stops[row] + 0.0);
        let mut events: Vec<usize> = (0..stops.len()).filter(|&i| follow_up.events[i]).collect();
        events.sort_by(|&a, &b| key(a).0.cmp(&key(b).0).then(key(a).1.total_cmp(&key(b).1)));
        let mut times: Vec<EventTime> = vec![];
        for tied in events.chunk_by(|&a, &b| key(a) == key(b)) {
            let ((stratum, time), first) = (key(tied[0]), times.last().map_or(0, |t| t.events.end));
            times.push(EventTime { stratum, time, events: first..first + tied.len() });
        }

        // Find the chains that each row enters, and how long each must be.
        let (mut halves, mut lengths) = (vec![], vec![0; 2 * times.len()]);
        for (row, &stop) in stops.iter().enumerate() {
            let stratum = follow_up.strata[row];
            let first = times.partition_point(|t| t.stratum < stratum);
            let until = |time: f64| {
                first + times[first..].partition_point(|t| t.stratum == stratum && t.time <= time)
            };
            let run =
                until(follow_up.starts[row])..until(stop) - usize::from(follow_up.events[row]);
            for (chain, length) in cover(run, first).into_iter().filter(|half| half.1 > 0) {
                lengths[chain] = length.max(lengths[chain]);
                halves.push((row, chain, length));
            }
        }

        // Lay the chains end to end.
        let (mut nodes, mut starts) = (vec![], vec![]);
        for (chain, &length) in lengths.iter().enumerate() {
            starts.push(nodes.len());
            let time = |step| if chain % 2 == 0 { chain / 2 + step } else { chain / 2 - 1 - step };
            let node = |step| Node { time: time(step) as u32, ends_chain: step + 1 == length };
            nodes.extend((0..length).map(node));
        }
        let entry = |(row, chain, length): (usize, usize, usize)| Entry {
            row: row as u32,
            node: (starts[chain] + length - 1) as u32,
        };
        let entries = halves.into_iter().map(entry).collect();
        let event_times =
            (0..).zip(&times).flat_map(|(k, time)| time.events.clone().map(move |_| k));
        Self { event_times: event_times.collect(), times, events, entries, nodes }
    }

    /// The largest of the rows' `values` that has reached each node, and that among the survivors of
    /// each time. It is −∞ where there are none.
    pub(super) fn maxima(&self, values: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let raise = |top: &mut f64, value: f64| *top = if value > *top { value } else { *top };
        let mut at_nodes = vec![f64::NEG_INFINITY; self.nodes.len()];
        for entry in &self.entries {
            raise(&mut at_nodes[entry.node as usize], values[entry.row as usize]);
        }
        let (mut at_times, mut farther) = (vec![f64::NEG_INFINITY; self.times.len()], 0.0);
        for (node, top) in self.nodes.iter().zip(&mut at_nodes).rev() {
            if !node.ends_chain {
                raise(top, farther);
            }
            raise(&mut at_times[node.time as usize], *top);
            farther = *top;
        }
        (at_nodes, at_times)
    }

    /// The rows that have their event at this `time`.
    pub(super) fn events_at(&self, time: &EventTime) -> &[usize] {
        &self.events[time.events.clone()]
    }
}
