//! The partial likelihood at one predictor, with its gradient and Hessian.
//!
//! Take a time whose d events weigh W together, and let R and T be the summed risks of its survivors and
//! its events. Breslow's loss has the term W log(R + T). Efron's has (W / d) log(R + cT) for each of
//! c = 1, (d − 1) / d, …, 1 / d. Both subtract the weighted predictors of the events.

use std::array::from_fn;
use std::ops::Range;

use celer_linalg::internal::{Column, ln, sum, vectorized};

use super::lanes::{LANES, Lanes};
use super::risk_sets::RiskSets;
use super::risks::{Risks, Sides};
use crate::events::Ties;
use crate::low_rank::{LowRank, SHARE_KEPT};

/// Sums over one time's terms w log(R + cT), with D = R + cT.
#[derive(Clone, Copy, Debug, Default)]
struct Terms {
    /// Of w / D and of wc / D: the hazards of a survivor and of an event.
    hazards: Sides,
    /// Of w / D², wc / D² and wc² / D².
    squares: [f64; 3],
    /// Whether there are several terms.
    is_split: bool,
}

impl Terms {
    /// The terms' second derivatives in R and T, negated, times a change of those `sums`.
    fn bend(&self, sums: Sides) -> Sides {
        let [plain, mixed, last] = self.squares;
        Sides {
            survivors: plain * sums.survivors + mixed * sums.events,
            events: mixed * sums.survivors + last * sums.events,
        }
    }
}

/// The Hessian is diag(`expected`) − AᵀA, where A has a row for each time and one more where it is split.
#[derive(Debug)]
pub(super) struct Point {
    pub(super) predictor: Vec<f64>,
    /// The loss above its infimum.
    pub(super) value: f64,
    /// Each row's weighted events less those expected: its martingale residual.
    pub(super) residual: Vec<f64>,
    pub(super) expected: Vec<f64>,
    pub(super) risks: Risks,
    terms: Vec<Terms>,
}

/// All terms of the loss, one time after another. They do not depend on the predictor.
#[derive(Debug, Default)]
pub(super) struct TermList {
    /// Where each time's lie, and the time of each.
    spans: Vec<Range<usize>>,
    times: Vec<u32>,
    /// w and c.
    weights: Vec<f64>,
    shares: Vec<f64>,
    /// cW, which D is in the saturated model.
    saturated: Vec<f64>,
}

impl TermList {
    /// For rows with these `weights`.
    pub(super) fn new(sets: &RiskSets, ties: Ties, weights: &[f64]) -> Self {
        let mut list = Self::default();
        for (k, time) in (0..).zip(&sets.times) {
            let events = sets.events_at(time);
            let weight: f64 = events.iter().map(|&row| weights[row]).sum();
            let count = if ties == Ties::Efron { events.len() } else { 1 };
            list.spans.push(list.times.len()..list.times.len() + count);
            for share in (0..count).map(|l| (count - l) as f64 / count as f64) {
                list.times.push(k);
                list.weights.push(weight / count as f64);
                list.shares.push(share);
                list.saturated.push(share * weight);
            }
        }
        list
    }

    /// The loss where R is 0 and the tied events have one predictor.
    pub(super) fn infimum(&self) -> f64 {
        self.weights.iter().zip(&self.saturated).map(|(w, saturated)| w * saturated.ln()).sum()
    }

    /// The loss above that infimum, for the `risks` of rows with these `weights` at this `predictor`.
    pub(super) fn value(&self, risks: &Risks, weights: &[f64], predictor: &[f64]) -> f64 {
        self.value_at(&self.at_risk(&risks.sums(|_| 1.0)), risks, weights, predictor)
    }

    /// Each term's D, from the `sums` of each time's risks.
    fn at_risk(&self, sums: &[Sides]) -> Vec<f64> {
        let of_term =
            |(&k, c): (&u32, &f64)| sums[k as usize].survivors + c * sums[k as usize].events;
        self.times.iter().zip(&self.shares).map(of_term).collect()
    }

    fn value_at(&self, at_risk: &[f64], risks: &Risks, weights: &[f64], predictor: &[f64]) -> f64 {
        let mut logs = vec![0.0; at_risk.len()];
        vectorized(
            #[inline(always)]
            || {
                let constants = self.weights.iter().zip(&self.saturated);
                for ((log, d), (w, saturated)) in logs.iter_mut().zip(at_risk).zip(constants) {
                    let ratio = d / saturated;
                    *log = w * if ratio < f64::INFINITY { ln(ratio) } else { ratio };
                }
            },
        );
        let lead =
            |(k, row, _): (usize, usize, f64)| weights[row] * (risks.log_units[k] - predictor[row]);
        sum(&logs) + sum(&Vec::from_iter(risks.events().map(lead)))
    }

    /// The sums over each time's terms.
    fn by_time(&self, mut at_risk: Vec<f64>) -> Vec<Terms> {
        vectorized(
            #[inline(always)]
            || at_risk.iter_mut().for_each(|d| *d = 1.0 / *d),
        );
        let of_time = |span: &Range<usize>| {
            let (mut found, w) = (Terms::default(), self.weights[span.start]);
            for (inverse, c) in at_risk[span.clone()].iter().zip(&self.shares[span.clone()]) {
                let hazard = w * inverse;
                let square = hazard * inverse;
                found.hazards.survivors += hazard;
                found.hazards.events += hazard * c;
                let [plain, mixed, last] = found.squares;
                found.squares = [plain + square, mixed + square * c, last + square * c * c];
            }
            Terms { is_split: span.len() > 1, ..found }
        };
        self.spans.iter().map(of_time).collect()
    }
}

impl Point {
    /// For the `risks` of rows with these `weights` at this `predictor`.
    pub(super) fn new(risks: Risks, list: &TermList, weights: &[f64], predictor: &[f64]) -> Self {
        let (sets, sums) = (&*risks.sets, risks.sums(|_| 1.0));
        let at_risk = list.at_risk(&sums);
        let value = list.value_at(&at_risk, &risks, weights, predictor);
        let terms = list.by_time(at_risk);

        // Hand the hazards out to the rows.
        let mut expected = vec![0.0; predictor.len()];
        risks.add_to_survivors(|k| terms[k].hazards.survivors, &mut expected);
        let mut residual: Vec<f64> = expected.iter().map(|expected| -expected).collect();
        for (k, row, risk) in risks.events() {
            let Terms { hazards, .. } = terms[k];
            expected[row] += risk * hazards.events;
            // A lone event gains what the survivors lose, which keeps its digits when it is small.
            residual[row] += match sets.times[k].events.len() {
                1 => sums[k].survivors * hazards.survivors,
                _ => weights[row] - risk * hazards.events,
            };
        }
        Self { predictor: predictor.to_vec(), value, residual, expected, risks, terms }
    }

    /// Av for several v, which are given and returned entry by entry.
    fn images(&self, v: &[Lanes]) -> Vec<Lanes> {
        let mut images = Vec::with_capacity(2 * self.terms.len());
        vectorized(
            #[inline(always)]
            || {
                for (terms, sums) in self.terms.iter().zip(self.risks.sums(|row| v[row])) {
                    // The Cholesky factor of the time's 2 × 2 matrix of second derivatives.
                    let [plain, mixed, last] = terms.squares;
                    let slope = mixed / plain;
                    images.push((sums.survivors + sums.events * slope) * plain.sqrt());
                    if terms.is_split {
                        images.push(sums.events * (last - slope * mixed).max(0.0).sqrt());
                    }
                }
            },
        );
        images
    }

    /// The logarithm of the baseline hazard of each time.
    pub(super) fn log_hazards(&self) -> impl Iterator<Item = f64> {
        let times = self.terms.iter().zip(&self.risks.log_units);
        times.map(|(terms, unit)| terms.hazards.survivors.ln() - unit)
    }

    /// Each event's row, and how much of it is expected at its own time, to first order in a `shift` of
    /// the predictor. That may be empty.
    pub(super) fn expected_on_time(&self, shift: &[f64]) -> Vec<(usize, f64)> {
        let sums = if shift.is_empty() { vec![] } else { self.risks.sums(|row| shift[row]) };
        let expected = |(k, row, risk): (usize, usize, f64)| {
            let terms = &self.terms[k];
            let mean = sums.get(k).map_or(0.0, |&sums| terms.bend(sums).events);
            (row, risk * (terms.hazards.events * (1.0 + shift.get(row).unwrap_or(&0.0)) - mean))
        };
        self.risks.events().map(expected).collect()
    }
}

impl LowRank for Point {
    fn rank(&self) -> usize {
        self.terms.len() + self.terms.iter().filter(|terms| terms.is_split).count()
    }

    fn images_of(&self, columns: &[(Column, f64)]) -> Vec<Vec<f64>> {
        let (mut all, mut rows) = (vec![], vec![]);
        for batch in columns.chunks(LANES) {
            let mean = |lane: usize| batch.get(lane).map_or(0.0, |(_, mean)| -mean);
            rows.clear();
            rows.resize(batch[0].0.n_samples(), Lanes(from_fn(mean)));
            for (lane, (column, _)) in batch.iter().enumerate() {
                column.for_each(|row, x| rows[row].0[lane] += x);
            }
            let images = self.images(&rows);
            let of_lane =
                |lane| images.iter().map(|it: &Lanes| SHARE_KEPT.sqrt() * it.0[lane]).collect();
            all.extend((0..batch.len()).map(of_lane));
        }
        all
    }

    fn add_product(&self, factor: f64, v: &[f64], out: &mut [f64]) {
        let mut sums = self.risks.sums(|row| factor * v[row]);
        sums.iter_mut().zip(&self.terms).for_each(|(sums, terms)| *sums = terms.bend(*sums));
        self.risks.add_to_survivors(|k| sums[k].survivors, out);
        self.risks.events().for_each(|(k, row, risk)| out[row] += risk * sums[k].events);
    }
}
