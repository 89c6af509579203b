//! The default inner loop: a gap check after each Newton step, and a predicted start at each λ. The
//! constants were tuned on the peer benchmark and the tests of hard inputs.

use celer_extrapolation::Extrapolator;
use celer_linalg::internal::Prepared;
use celer_solvers::internal::{Accelerator, Engine, NewtonCg};
use celer_solvers::{Change, InnerSolver, Subproblem};

use super::patience::Patience;
use super::prediction::Prediction;
use super::{Descent, InnerLoop};
use crate::candidate::{Candidate, bounds};
use crate::monitor::Monitor;
use crate::status::Status;
use crate::step::{Bounds, StepKind};
use crate::working_set::WorkingSet;

/// Sweeps whose differences one Anderson step on the coefficients combines.
const DEPTH: usize = 4;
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
    engine: Engine,
    newton_cg: NewtonCg,
    prediction: Prediction,
}

impl Default for Adaptive {
    fn default() -> Self {
        let (newton_cg, prediction) = Default::default();
        Self { engine: Engine::new(anderson), newton_cg, prediction }
    }
}

/// Anderson acceleration, which starts afresh after each proposal.
fn anderson() -> Accelerator {
    let mut extrapolator = Extrapolator::new(DEPTH);
    Box::new(move |term| {
        extrapolator.push(term);
        let proposal = extrapolator.extrapolate()?.to_vec();
        extrapolator.clear();
        Some(proposal)
    })
}

impl InnerLoop for Adaptive {
    fn solve(
        &mut self,
        set: &mut WorkingSet,
        tolerance: f64,
        _screen: Option<&Prepared>,
        monitor: &mut Monitor,
    ) -> Descent {
        self.notify(&set.sub, Change::start(tolerance));
        let (mut patience, mut last_gap) = (Patience::new(PATIENCE), f64::INFINITY);
        let (mut diverging, mut unprovable) = (0, 0);
        let mut best: Option<Candidate> = None;
        loop {
            match self.newton_cg.suits(&set.sub) {
                true => set.improve(&mut self.newton_cg, monitor),
                false => set.improve(&mut self.engine, monitor),
            }

            // Measure the gap on the working set.
            let candidate = set.dual_point(None, monitor);
            let dual = candidate.point.value();
            let bounds = Bounds { rescaled: Some(dual), ..bounds(&set.sub, set.objective(), dual) };
            monitor.report(StepKind::InnerGap, set.view(), set.sub.lambda, Some(bounds));
            let is_poor = bounds.gap > POOR_PROGRESS * std::mem::replace(&mut last_gap, bounds.gap);
            self.notify(&set.sub, Change::Gap { gap: bounds.gap, is_poor });

            // Stop at the tolerance, at a limit, or when it cannot be reached.
            let converged = (bounds.gap <= tolerance).then_some(Status::Converged);
            let is_quadratic = set.sub.objective.datafit.is_quadratic();
            unprovable += usize::from(!candidate.point.is_orthogonal());
            let is_stuck = is_quadratic && unprovable > UNPROVABLE_STEPS;
            let stalled = (patience.is_spent(bounds) || is_stuck).then_some(Status::Stalled);
            diverging += usize::from(is_poor && set.duals.diverges(&set.sub, &set.iterate));
            let diverged = (diverging > DIVERGING_STEPS).then_some(Status::NoFiniteSolution);
            // On the way to a stall, dual points get worse as well as better.
            let better =
                best.take().filter(|best| converged.is_none() && best.point.value() > dual);
            if let Some(status) = converged.or(monitor.limit()).or(stalled).or(diverged) {
                return Descent {
                    candidates: [candidate].into_iter().chain(better).collect(),
                    status,
                };
            }
            best = better.or(Some(candidate));
            if is_poor {
                set.polish(monitor);
            }
        }
    }

    fn notify(&mut self, sub: &Subproblem, change: Change) {
        self.engine.notify(sub, change);
        self.newton_cg.notify(sub, change);
        if let Change::Dropped { slots, .. } = change {
            self.prediction.retain(slots, sub.n_outputs());
        }
    }

    fn next_lambda(&mut self, set: &mut WorkingSet, lambda: f64, remaining: usize) {
        self.prediction.advance(set, lambda, self.engine.gains_from_warm_start(&set.sub));
        self.engine.notify(&set.sub, Change::Lambda { remaining });
    }

    fn forget_path(&mut self) {
        self.prediction = Prediction::default();
    }
}
