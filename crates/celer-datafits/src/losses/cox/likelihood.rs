//! Minus the log partial likelihood, as the solvers see it.

use std::sync::{Arc, Mutex, PoisonError};

use celer_linalg::internal::{dot, largest_size};

use super::point::{Point, TermList};
use super::risk_sets::RiskSets;
use super::risks::Risks;
use crate::datafit::{Datafit, RECESSION_SLACK};
use crate::dual_bound::DualBound;
use crate::events::Ties;
use crate::hazard::{Hazard, HazardCurve};
use crate::low_rank::{LowRank, SHARE_KEPT};
use crate::targets::Targets;

/// The largest shift of a predictor for which the dual bound holds: no probability may turn negative.
const LARGEST_SHIFT: f64 = 0.5;
/// How far an entry of a dual point may be from what its shift implies, relative to the terms that it
/// was added up from. A projection takes up to a few hundred steps, each with its rounding.
const SHIFT_ROUNDING: f64 = 2e-13;
/// The most that the damping of the Hessian may add to a shift's curvature, as a share of the true one.
const DAMPED_SHARE: f64 = 0.01;
/// A residual is events less expected events, so a change by this share of those is rounding.
const RESIDUAL_ROUNDING: f64 = 8.0 * f64::EPSILON;

pub(crate) struct PartialLikelihood {
    sets: Arc<RiskSets>,
    terms: TermList,
    weights: Vec<f64>,
    /// Their logarithms, unless all are 0.
    log_weights: Option<Vec<f64>>,
    /// The strata that have rows, rising.
    strata: Vec<usize>,
    infimum: f64,
    /// The last point asked for. Its gradient, curvature and dual bound are asked for one after another.
    last: Mutex<Option<Arc<Point>>>,
}

impl PartialLikelihood {
    pub(crate) fn new(ties: Ties, targets: &Targets) -> Self {
        let sets = Arc::new(RiskSets::new(&targets.values, &targets.follow_up));
        let log_weights = targets.weights.as_ref().map(|all| all.iter().map(|w| w.ln()).collect());
        let weights = targets.weights.clone().unwrap_or_else(|| vec![1.0; targets.n_samples]);
        let terms = TermList::new(&sets, ties, &weights);
        let infimum = terms.infimum();
        let mut strata = targets.follow_up.strata.clone();
        strata.sort_unstable();
        strata.dedup();
        Self { sets, terms, weights, log_weights, strata, infimum, last: Mutex::new(None) }
    }

    fn at(&self, predictor: &[f64]) -> Arc<Point> {
        let mut last = self.last.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(point) = last.as_ref().filter(|point| point.predictor == predictor) {
            return point.clone();
        }
        let point = Point::new(self.risks(predictor), &self.terms, &self.weights, predictor);
        last.insert(Arc::new(point)).clone()
    }

    fn risks(&self, predictor: &[f64]) -> Risks {
        let Some(logs) = &self.log_weights else { return Risks::new(&self.sets, predictor) };
        Risks::new(&self.sets, &Vec::from_iter(predictor.iter().zip(logs).map(|(z, log)| z + log)))
    }
}

/// Whether a `shift`, which has this `curvature` under the damped Hessian, did its work through the damping.
/// That happens where the loss is all but flat, as along a column that orders the events. No change of the
/// probabilities stands behind such a move, so the bound on the conjugate does not hold for it.
fn rests_on_damping(point: &Point, shift: &[f64], curvature: f64) -> bool {
    let mut damping = vec![0.0; shift.len()];
    point.add_product(1.0 - SHARE_KEPT, shift, &mut damping);
    let rounding = RESIDUAL_ROUNDING.powi(2) * dot(&point.expected, &point.expected);
    dot(shift, &damping) > DAMPED_SHARE * curvature && dot(&damping, &damping) > rounding
}

impl Datafit for PartialLikelihood {
    fn n_samples(&self) -> usize {
        self.weights.len()
    }

    fn n_outputs(&self) -> usize {
        1
    }

    fn weights(&self) -> Option<&[f64]> {
        self.log_weights.as_ref().map(|_| &self.weights[..])
    }

    fn value(&self, predictor: &[f64]) -> f64 {
        self.terms.value(&self.risks(predictor), &self.weights, predictor)
    }

    fn value_and_residual(&self, predictor: &[f64], out: &mut [f64]) -> f64 {
        let point = self.at(predictor);
        out.copy_from_slice(&point.residual);
        point.value
    }

    fn saturated_value(&self) -> f64 {
        self.infimum
    }

    fn residual(&self, predictor: &[f64], out: &mut [f64]) {
        out.copy_from_slice(&self.at(predictor).residual);
    }

    fn curvature(&self, predictor: &[f64], diagonal: &mut [f64], _coupling: &mut [f64]) {
        diagonal.copy_from_slice(&self.at(predictor).expected);
    }

    fn low_rank(&self, predictor: &[f64]) -> Option<Arc<dyn LowRank>> {
        Some(self.at(predictor))
    }

    /// The conjugate has no closed form, so a point that comes without its predictor proves nothing.
    fn dual_value(&self, _theta: &[f64], scale: f64) -> f64 {
        if scale == 0.0 { 0.0 } else { f64::NEG_INFINITY }
    }

    /// The conjugate at the gradient u is zᵀu − F(z). A shift w multiplies the probabilities of each risk
    /// set by 1 + w − their mean of w, which moves u by Hw. As χ² bounds Kullback and Leibler's divergence,
    /// that adds at most zᵀHw + wᵀHw.
    fn dual_bound(&self, theta: &[f64], predictor: &[f64], shift: &[f64]) -> Option<DualBound> {
        let point = self.at(predictor);
        let mut value = point.value + dot(theta, predictor);
        if theta != point.residual {
            // That θ is the residual less Hw is checked, not assumed.
            (shift.len() == theta.len()).then_some(())?;
            let mut change: Vec<f64> =
                shift.iter().zip(&point.expected).map(|(w, m)| w * m).collect();
            point.add_product(-SHARE_KEPT, shift, &mut change);
            let largest = largest_size(&point.residual);
            let holds = |i: usize| {
                let error = theta[i] - (point.residual[i] - change[i]);
                error.abs() <= SHIFT_ROUNDING * (point.expected[i] + largest)
                    && (shift[i].abs() <= LARGEST_SHIFT || point.expected[i] == 0.0)
            };
            (0..theta.len()).all(holds).then_some(())?;
            let curvature = dot(shift, &change).abs();
            if rests_on_damping(&point, shift, curvature) {
                return None;
            }
            value -= curvature;
        }
        let events = point.expected_on_time(if theta == point.residual { &[] } else { shift });
        Some(DualBound::new(value, events.into_iter().map(|(row, m)| (m, self.weights[row]))))
    }

    fn lipschitz(&self) -> Option<f64> {
        None
    }

    /// It does if every event leads its risk set, and some row is left behind.
    fn recedes(&self, direction: &[f64], sizes: &[f64]) -> bool {
        let sets = &*self.sets;
        let (_, lowest) = sets.maxima(&Vec::from_iter(direction.iter().map(|d| -d)));
        let lead = |(time, lowest): (_, &f64)| direction[sets.events_at(time)[0]] + lowest;
        let most = sets.times.iter().zip(&lowest).map(lead).fold(0.0, f64::max);
        let slack = |row: usize| RECESSION_SLACK * sizes[row].min(most);
        let lowered: Vec<f64> = (0..direction.len()).map(|i| direction[i] - slack(i)).collect();
        let leads = |(time, highest): (_, f64)| {
            let events = sets.events_at(time);
            let highest = events.iter().map(|&row| lowered[row]).fold(highest, f64::max);
            events.iter().all(|&row| direction[row] + slack(row) >= highest)
        };
        most > 0.0 && sets.times.iter().zip(sets.maxima(&lowered).1).all(leads)
    }

    fn hazard(&self, predictor: &[f64]) -> Option<Hazard> {
        let empty =
            |&stratum: &usize| HazardCurve { stratum, times: vec![], log_cumulative: vec![] };
        let mut curves: Vec<HazardCurve> = self.strata.iter().map(empty).collect();
        for (time, log) in self.sets.times.iter().zip(self.at(predictor).log_hazards()) {
            let curve = &mut curves[self.strata.partition_point(|&other| other < time.stratum)];
            let before = curve.log_cumulative.last().copied().unwrap_or(f64::NEG_INFINITY);
            curve.times.push(time.time);
            curve.log_cumulative.push(before.max(log) + (-(before - log).abs()).exp().ln_1p());
        }
        Hazard::new(curves).ok()
    }
}
