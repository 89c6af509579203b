//! The default inner loop: Newton steps, each model solved only as far as the gap needs.

use celer_extrapolation::Extrapolator;
use celer_solvers::internal::{Engine, Iterate};

use super::prediction::Prediction;
use super::progress::Progress;
use super::{Descent, Patience};
use crate::candidate::bounds;

use crate::monitor::Monitor;
use crate::status::Status;
use crate::step::{Bounds, StepKind, View};
use crate::working_set::WorkingSet;

/// Sweeps on one model before the gap is checked whatever their progress.
const MOST_SWEEPS: usize = 200;
/// Sweeps whose differences one extrapolation of the coefficients combines.
const DEPTH: usize = 4;
/// Sweeps over sparse columns that are shuffled. Later ones keep an order, so that they can be
/// extrapolated.
const SHUFFLED_SWEEPS: usize = 12;
/// Exact steps cost little more for going this much further than sweeps would.
const EXACT_MARGIN: f64 = 0.1;
/// A step that leaves more than this share of the gap suggests that the curvature is out of date.
const POOR_PROGRESS: f64 = 0.5;
/// Steps without progress that end the solve.
const PATIENCE: usize = 8;
/// Poor steps allowed once the loss is seen to fall for ever. Each Newton step leaves 1 / e of what
/// there is to gain, so about 35 still close the gap.
const DIVERGING_STEPS: usize = 50;
/// Steps allowed while the projection fails on a quadratic loss, where it fails for good. The objective
/// may then creep down for ever, along the difference of two columns that are nearly the same.
const UNPROVABLE_STEPS: usize = 200;

pub(crate) struct Adaptive {
    pub(super) engine: Engine,
    pub(super) prediction: Prediction,
    extrapolator: Extrapolator,
    scaled: Vec<f64>,
    /// The gap that was seen, over the one that the last moves foretold.
    calibration: f64,
}

impl Default for Adaptive {
    fn default() -> Self {
        let (engine, prediction, scaled) = Default::default();
        Self {
            engine,
            prediction,
            extrapolator: Extrapolator::new(DEPTH),
            scaled,
            calibration: 0.3,
        }
    }
}

impl Adaptive {
    pub(super) fn next_lambda(&mut self, set: &mut WorkingSet, lambda: f64, remaining: usize) {
        // An exact step on a quadratic lands on the solution from anywhere, unless there are norms.
        let needless = self.engine.was_exact() && set.sub.objective.datafit.is_quadratic();
        self.prediction.advance(set, lambda, !needless || set.sub.has_norms());
        self.engine.next_lambda(remaining);
    }

    pub(super) fn solve(
        &mut self,
        set: &mut WorkingSet,
        tolerance: f64,
        monitor: &mut Monitor,
    ) -> Descent {
        let (mut patience, mut aim, mut last_gap) =
            (Patience::new(PATIENCE), tolerance, f64::INFINITY);
        let (mut diverging, mut unprovable) = (0, 0);
        loop {
            let foretold = monitor.stop.is_none().then(|| self.step(set, aim, monitor)).flatten();
            let candidate = set.dual_point(None, monitor);
            let dual = candidate.point.value();
            let bounds = Bounds { rescaled: Some(dual), ..bounds(&set.sub, set.objective(), dual) };
            monitor.report(StepKind::InnerGap, set.view(), set.sub.lambda, Some(bounds));
            if let Some(foretold) = foretold {
                self.calibration =
                    (self.calibration * bounds.gap / foretold).sqrt().clamp(1e-4, 10.0);
            }
            let converged = (bounds.gap <= tolerance).then_some(Status::Converged);
            let is_quadratic = set.sub.objective.datafit.is_quadratic();
            unprovable += usize::from(!candidate.point.is_orthogonal());
            let is_stuck = is_quadratic && unprovable > UNPROVABLE_STEPS;
            let stalled = (patience.is_spent(bounds) || is_stuck).then_some(Status::Stalled);
            let poor = bounds.gap > POOR_PROGRESS * last_gap;
            diverging += usize::from(poor && set.duals.diverges(&set.sub, &set.iterate));
            let diverged = (diverging > DIVERGING_STEPS).then_some(Status::NoFiniteSolution);
            if let Some(status) = converged.or(monitor.limit()).or(stalled).or(diverged) {
                return Descent { candidates: vec![candidate], status };
            }
            if poor {
                self.engine.distrust(&set.sub);
                set.polish(monitor);
                aim *= 0.1;
            } else if foretold.is_some() {
                aim *= 0.7;
            }
            last_gap = bounds.gap;
        }
    }

    /// One Newton step, meant to bring the gap down to `aim`. If sweeps ended it because they seemed
    /// to have got there, returns the uncalibrated gap that they foretold.
    fn step(&mut self, set: &mut WorkingSet, aim: f64, monitor: &mut Monitor) -> Option<f64> {
        let WorkingSet { sub, iterate, scale, .. } = set;
        let mut tick = |iterate: &Iterate| monitor.epoch(View { sub, iterate, scale: &**scale });
        let digits = (iterate.loss / aim).log10().max(2.0).min(f64::DIGITS.into());
        let mut progress = Progress::new(aim, iterate.loss, sub.objective.datafit.is_quadratic());
        let mut foretold = None;
        self.engine.begin(sub, iterate);
        self.extrapolator.clear();
        for count in 0..MOST_SWEEPS {
            // The coefficients change ever less.
            if count == 0 || count.is_power_of_two() {
                progress.rescale(self.engine.coefficient_scale(sub), self.calibration);
            }
            let exact_target = (EXACT_MARGIN * progress.target).max(progress.noise);
            if self.engine.try_exact(sub, iterate, (exact_target, digits), &mut tick) {
                break;
            }
            let shuffled = count < SHUFFLED_SWEEPS && !sub.columns.is_dense();
            let sweep = self.engine.sweep(sub, iterate, progress.target, shuffled);
            foretold = progress.foretold(sweep);
            if !tick(iterate) || progress.is_enough(sweep) {
                break;
            }
            if shuffled {
                continue;
            }
            self.engine.scaled_trial(sub, &mut self.scaled);
            self.extrapolator.push(&self.scaled);
            if let Some(proposal) = self.extrapolator.extrapolate() {
                self.engine.consider(sub, proposal);
                self.extrapolator.clear();
            }
        }
        self.engine.finish(sub, iterate);
        foretold
    }
}
