//! The partial likelihood at one predictor, with its gradient and Hessian.
//!
//! Take a time whose d events weigh W together, and let R and T be the summed risks of its survivors and
//! its events. Breslow's loss has the term W log(R + T). Efron's has (W / d) log(R + cT) for each of
//! c = 1, (d − 1) / d, …, 1 / d. Both subtract the weighted predictors of the events.

use celer_linalg::internal::sum;

use super::risks::{Risks, Sides};
use crate::events::Ties;
use crate::low_rank::LowRank;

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

/// The weight w and the share c of each term of a time with `count` events of this total `weight`.
pub(super) fn terms_of(ties: Ties, count: usize, weight: f64) -> impl Iterator<Item = (f64, f64)> {
    let count = if ties == Ties::Efron { count } else { 1 };
    (0..count).map(move |l| (weight / count as f64, (count - l) as f64 / count as f64))
}

impl Point {
    /// For the `risks` of rows with these `weights` at this `predictor`.
    pub(super) fn new(risks: Risks, ties: Ties, weights: &[f64], predictor: &[f64]) -> Self {
        // Go through the times. Each loss is measured from its infimum, where R is 0 and the tied
        // events have one predictor.
        let (sets, sums) = (&*risks.sets, risks.sums(|_| 1.0));
        let (mut terms, mut losses) =
            (Vec::with_capacity(sums.len()), Vec::with_capacity(sums.len()));
        for ((time, sums), unit) in sets.times.iter().zip(&sums).zip(&risks.log_units) {
            let events = sets.events_at(time);
            let weight: f64 = events.iter().map(|&row| weights[row]).sum();
            let mut loss: f64 = events.iter().map(|&i| weights[i] * (unit - predictor[i])).sum();
            let mut found = Terms::default();
            for (w, c) in terms_of(ties, events.len(), weight) {
                let at_risk = sums.survivors + c * sums.events;
                let (hazard, square) = (w / at_risk, w / (at_risk * at_risk));
                loss += w * (at_risk / (c * weight)).ln();
                found.hazards.survivors += hazard;
                found.hazards.events += hazard * c;
                let [plain, mixed, last] = found.squares;
                found.squares = [plain + square, mixed + square * c, last + square * c * c];
                found.is_split = c < 1.0;
            }
            terms.push(found);
            losses.push(loss);
        }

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
        Self {
            predictor: predictor.to_vec(),
            value: sum(&losses),
            residual,
            expected,
            risks,
            terms,
        }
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

    fn image(&self, v: &[f64]) -> Vec<f64> {
        let mut image = Vec::with_capacity(2 * self.terms.len());
        for (terms, sums) in self.terms.iter().zip(self.risks.sums(|row| v[row])) {
            // The Cholesky factor of the time's 2 × 2 matrix of second derivatives.
            let [plain, mixed, last] = terms.squares;
            let slope = mixed / plain;
            image.push(plain.sqrt() * (sums.survivors + slope * sums.events));
            if terms.is_split {
                image.push((last - slope * mixed).max(0.0).sqrt() * sums.events);
            }
        }
        image
    }

    fn add_product(&self, factor: f64, v: &[f64], out: &mut [f64]) {
        let mut sums = self.risks.sums(|row| factor * v[row]);
        sums.iter_mut().zip(&self.terms).for_each(|(sums, terms)| *sums = terms.bend(*sums));
        self.risks.add_to_survivors(|k| sums[k].survivors, out);
        self.risks.events().for_each(|(k, row, risk)| out[row] += risk * sums[k].events);
    }
}
