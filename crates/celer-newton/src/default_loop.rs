//! The default inner loop: a gap check after each Newton step, and a predicted start at each λ. The
//! constants were tuned on the peer benchmark and the tests of hard inputs.

use celer_linalg::internal::Prepared;
use celer_screening::internal::{
    Candidate, Descent, InnerLoop, Monitor, Objectives, Patience, WorkingSet, objectives,
};
use celer_screening::{Shortcut, Status, StepKind};
use celer_solvers::{Change, InnerSolver, Subproblem};

use crate::engine::Engine;
use crate::newton_cg::NewtonCg;
use crate::polish::Polish;
use crate::prediction::Prediction;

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
/// Unknowns up to which polishing costs little, and follows any poor step. With more, it waits until Newton's method
/// gains no more than this share of the objective in two steps, or has made a poor step for every so many of them.
const FEW_UNKNOWNS: usize = 48;
const SETTLED: f64 = 1e-13;
const UNKNOWNS_PER_POOR_STEP: usize = 4;

/// Newton steps on a smooth loss, until the working set's gap is small.
#[derive(Default)]
pub(crate) struct DefaultLoop {
    pub(crate) engine: Engine,
    newton_cg: NewtonCg,
    prediction: Prediction,
}

impl InnerLoop for DefaultLoop {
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
        let (mut last_primals, mut poor_steps) = ([f64::INFINITY; 2], 0);
        let mut best: Option<Candidate> = None;
        loop {
            if self.newton_cg.suits(&set.sub) {
                set.improve(&mut self.newton_cg, monitor);
                monitor.work.record(Shortcut::ConjugateGradients);
            } else {
                set.improve(&mut self.engine, monitor);
                monitor.work.add(std::mem::take(&mut self.engine.work));
            }

            // Measure the gap on the working set.
            let candidate = set.dual_point(None, monitor);
            let dual = candidate.point.value();
            let bounds =
                Objectives { rescaled: Some(dual), ..objectives(&set.sub, set.objective(), dual) };
            monitor.report(StepKind::InnerGap, set.view(), Some(bounds));
            let is_poor = bounds.gap > POOR_PROGRESS * std::mem::replace(&mut last_gap, bounds.gap);
            self.engine.learn_from_gap(bounds.gap, is_poor);
            self.newton_cg.learn_from_gap(is_poor);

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

            // The last resort, for columns that are badly scaled or nearly collinear.
            let fall = last_primals[0] - bounds.primal;
            last_primals = [last_primals[1], bounds.primal];
            poor_steps += usize::from(is_poor);
            if is_poor && let Some((slots, bytes)) = set.duals.ill_conditioned_slots(&set.sub) {
                let unknowns = slots.len() * set.sub.n_outputs();
                if unknowns <= FEW_UNKNOWNS
                    || fall <= SETTLED * bounds.primal
                    || poor_steps * UNKNOWNS_PER_POOR_STEP >= unknowns
                {
                    set.improve(&mut Polish { slots, bytes }, monitor);
                    poor_steps = 0;
                }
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

    fn limit_memory(&mut self, sub: &Subproblem, bytes: usize) {
        self.engine.limit_memory(sub, bytes);
        self.newton_cg.memory = bytes;
    }

    fn next_lambda(&mut self, set: &mut WorkingSet, lambda: f64, remaining: usize) {
        self.prediction.advance(set, lambda, self.engine.gains_from_warm_start(&set.sub));
        self.engine.next_lambda(remaining);
    }

    fn forget_path(&mut self) {
        self.prediction = Prediction::default();
    }
}
