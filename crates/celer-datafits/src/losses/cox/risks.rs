//! The rows' risks s exp(z) at one predictor, and their sums over the risk sets.
//!
//! As in a running softmax, every sum is kept relative to its own largest term. So none overflows or
//! vanishes, however far apart the predictors are.

use std::ops::{Add, Mul};
use std::sync::Arc;

use celer_linalg::internal::{exp, vectorized};

use super::risk_sets::RiskSets;

/// Sums over the survivors of a time, and over its events. Also any pair that goes with those.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sides<T = f64> {
    pub(super) survivors: T,
    pub(super) events: T,
}

#[derive(Debug)]
pub(super) struct Risks {
    pub(super) sets: Arc<RiskSets>,
    /// The logarithm of each time's unit, which is the largest risk in its set.
    pub(super) log_units: Vec<f64>,
    /// The risk of each event, in the unit of its time.
    pub(super) of_events: Vec<f64>,
    /// The risk of each entry, in the unit of its node.
    of_entries: Vec<f64>,
    /// For each node, the next one's unit in its own (0 at a chain's end), and its unit in its time's.
    links: Vec<f64>,
    to_times: Vec<f64>,
}

fn exponentials(logs: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = logs.collect();
    vectorized(
        #[inline(always)]
        || {
            for value in &mut values {
                *value = exp(*value);
            }
        },
    );
    values
}

impl Risks {
    /// For rows whose risks have these `logs`.
    pub(super) fn new(sets: &Arc<RiskSets>, logs: &[f64]) -> Self {
        let (at_nodes, mut log_units) = sets.maxima(logs);
        let mut events = Vec::from_iter(sets.events.iter().map(|&row| logs[row]));
        for (time, unit) in sets.times.iter().zip(&mut log_units) {
            let own = &mut events[time.events.clone()];
            let top = own.iter().fold(*unit, |top, &log| if log > top { log } else { top });
            own.iter_mut().for_each(|log| *log -= top);
            *unit = top;
        }
        let entries = sets.entries.iter().map(|e| logs[e.row as usize] - at_nodes[e.node as usize]);
        let links = sets.nodes.iter().enumerate().map(|(at, node)| match node.ends_chain {
            true => f64::NEG_INFINITY,
            false => at_nodes[at + 1] - at_nodes[at],
        });
        let nodes = sets.nodes.iter().zip(&at_nodes);
        Self {
            sets: sets.clone(),
            of_events: exponentials(events.into_iter()),
            of_entries: exponentials(entries),
            links: exponentials(links),
            to_times: exponentials(nodes.map(|(node, top)| top - log_units[node.time as usize])),
            log_units,
        }
    }

    /// For each time and in its unit, the sums of each row's risk times its `value`.
    #[inline(always)]
    pub(super) fn sums<T>(&self, value: impl Fn(usize) -> T) -> Vec<Sides<T>>
    where
        T: Copy + Default + Add<Output = T> + Mul<f64, Output = T>,
    {
        let sets = &*self.sets;
        let mut entering = vec![T::default(); sets.nodes.len()];
        for (entry, &risk) in sets.entries.iter().zip(&self.of_entries) {
            let sum = &mut entering[entry.node as usize];
            *sum = *sum + value(entry.row as usize) * risk;
        }
        let mut sums = Vec::with_capacity(sets.times.len());
        for time in &sets.times {
            let mut events = T::default();
            for (&row, &risk) in
                sets.events_at(time).iter().zip(&self.of_events[time.events.clone()])
            {
                events = events + value(row) * risk;
            }
            sums.push(Sides { survivors: T::default(), events });
        }
        let mut running = T::default();
        for (at, node) in sets.nodes.iter().enumerate().rev() {
            running = entering[at] + running * self.links[at];
            let sum = &mut sums[node.time as usize].survivors;
            *sum = *sum + running * self.to_times[at];
        }
        sums
    }

    /// The transpose of those sums over survivors: adds to each row its risk times the sum of the
    /// `hazard` of each time that it survives.
    #[inline]
    pub(super) fn add_to_survivors(&self, hazard: impl Fn(usize) -> f64, out: &mut [f64]) {
        let mut carried = 0.0;
        let cumulative: Vec<f64> = (self.sets.nodes.iter().enumerate())
            .map(|(at, node)| {
                let cumulative = carried + self.to_times[at] * hazard(node.time as usize);
                carried = self.links[at] * cumulative;
                cumulative
            })
            .collect();
        for (entry, risk) in self.sets.entries.iter().zip(&self.of_entries) {
            out[entry.row as usize] += risk * cumulative[entry.node as usize];
        }
    }

    /// Each event's time, row and risk.
    #[inline(always)]
    pub(super) fn events(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        let events = self.sets.event_times.iter().zip(&self.sets.events).zip(&self.of_events);
        events.map(|((&k, &row), &risk)| (k as usize, row, risk))
    }
}
