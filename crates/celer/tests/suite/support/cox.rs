//! Cox's partial likelihood from its definition, with every risk set written out.

use super::checker::Exact;
use super::problem::{Family, FollowUp, Problem};

/// The mean loss: Σ weight · log Σ factor · exp(z) over the `terms`, less `events` · z.
pub struct PartialLikelihood {
    /// For each event, its weight, and the rows at risk with the logarithms of their factors.
    pub terms: Vec<(f64, Vec<(usize, f64)>)>,
    pub events: Vec<f64>,
    pub infimum: f64,
    strata: Vec<usize>,
}

impl PartialLikelihood {
    pub fn of(problem: &Problem) -> Option<Self> {
        let Family::Cox { efron } = problem.family else { return None };
        let (FollowUp { events, starts, strata }, time) = (&problem.follow_up, &problem.y);
        let (shares, strata) = (problem.shares(), strata.clone().unwrap_or(vec![0; problem.n]));
        let rows: Vec<usize> = (0..problem.n).filter(|&i| shares[i] > 0.0).collect();
        let (mut terms, mut infimum) = (vec![], 0.0);
        for &i in rows.iter().filter(|&&i| events[i] == 1.0) {
            let has_entered = |j: usize| starts.as_ref().is_none_or(|start| start[j] < time[i]);
            let is_at_risk =
                |&j: &usize| strata[j] == strata[i] && has_entered(j) && time[i] <= time[j];
            let at_risk: Vec<usize> = rows.iter().copied().filter(is_at_risk).collect();
            let is_tied = |j: usize| time[j] == time[i] && events[j] == 1.0;
            let tied: Vec<usize> = at_risk.iter().copied().filter(|&j| is_tied(j)).collect();
            let (count, total) = (tied.len() as f64, tied.iter().map(|&j| shares[j]).sum::<f64>());
            let gone = if efron { tied.iter().filter(|&&j| j < i).count() as f64 } else { 0.0 };
            // Inside the logarithm, the weights average 1.
            let (left, unit) = (1.0 - gone / count, rows.len() as f64);
            let factor =
                |&j: &usize| (j, (unit * shares[j] * if is_tied(j) { left } else { 1.0 }).ln());
            terms.push((total / count, at_risk.iter().map(factor).collect()));
            infimum += total / count * (unit * total * left).ln();
        }
        let events = events.iter().zip(&shares).map(|(event, share)| event * share).collect();
        Some(Self { terms, events, infimum, strata })
    }

    /// The loss at `z`, and the events that each row is expected to have.
    pub fn evaluate(&self, z: &[f64]) -> (f64, Vec<f64>) {
        let events = self.events.iter().zip(z);
        let mut value = events.fold(Exact::default(), |sum, (&event, &z)| sum.plus(-event, z));
        let mut expected = vec![0.0; z.len()];
        for (weight, rows) in &self.terms {
            let top = rows.iter().map(|&(j, log)| z[j] + log).fold(f64::MIN, f64::max);
            let total: f64 = rows.iter().map(|&(j, log)| (z[j] + log - top).exp()).sum();
            value = value.plus(*weight, top).plus(*weight, total.ln());
            rows.iter()
                .for_each(|&(j, log)| expected[j] += weight * (z[j] + log - top).exp() / total);
        }
        (value.value(), expected)
    }

    /// The dual value is the infimum of the loss plus θᵀz. This approaches it from above, by iterative
    /// scaling from `z`. It is −∞ where that sum plainly falls for ever.
    pub fn dual_value(&self, theta: &[f64], mut z: Vec<f64>) -> f64 {
        let wanted: Vec<f64> = self.events.iter().zip(theta).map(|(event, t)| event - t).collect();
        let total = |own: &usize| -> f64 {
            theta.iter().zip(&self.strata).filter(|(_, other)| *other == own).map(|(t, _)| t).sum()
        };
        if wanted.iter().any(|&m| m < -1e-14)
            || self.strata.iter().any(|own| total(own).abs() > 1e-13)
        {
            return f64::NEG_INFINITY;
        }
        let mut least = f64::INFINITY;
        for _ in 0..20 {
            let (value, expected) = self.evaluate(&z);
            least = least.min(value + theta.iter().zip(&z).map(|(t, z)| t * z).sum::<f64>());
            for (i, z) in z.iter_mut().enumerate().filter(|&(i, _)| expected[i] > 1e-12) {
                *z += (wanted[i] / expected[i]).clamp(0.1, 10.0).ln();
            }
        }
        least
    }
}
