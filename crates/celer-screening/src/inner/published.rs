//! The paper's inner loop: epochs, and now and then a gap check that may extrapolate and screen.

use celer_extrapolation::Extrapolator;
use celer_linalg::internal::Prepared;
use celer_solvers::Solver;
use celer_solvers::internal::{
    CoordinateDescent, Iterate, ProxNewton, ProximalGradient, retain_rows,
};

use super::{Descent, Patience};
use crate::candidate::{Candidate, bounds};
use crate::gap_safe::SafeBall;
use crate::method::{Features, Paper};
use crate::monitor::Monitor;
use crate::status::Status;
use crate::step::{Bounds, StepKind, View};
use crate::working_set::{Survivors, WorkingSet};

/// Gap checks without progress that end the solve. First-order methods can be very slow.
const PATIENCE: usize = 100;

pub(crate) struct Published {
    paper: Paper,
    descent: CoordinateDescent,
    gradient: ProximalGradient,
    newton: ProxNewton,
    extrapolator: Extrapolator,
}

impl Published {
    pub(super) fn new(paper: Paper) -> Self {
        let (descent, gradient, newton) = Default::default();
        Self { paper, descent, gradient, newton, extrapolator: Extrapolator::new(paper.depth) }
    }

    pub(super) fn retain(&mut self, survivors: &Survivors) {
        self.descent.retain(&survivors.members);
    }

    pub(super) fn solve(
        &mut self,
        set: &mut WorkingSet,
        tolerance: f64,
        screen: Option<&Prepared>,
        monitor: &mut Monitor,
    ) -> Descent {
        if self.paper.solver == Solver::ProximalGradient {
            self.gradient.start(&set.sub);
        }
        self.extrapolator.clear();
        let (mut patience, mut best, mut first) = (Patience::new(PATIENCE), None, true);
        let status = loop {
            self.iterate(set, std::mem::take(&mut first), monitor);
            let bounds = self.check_gap(set, &mut best, monitor);
            let converged = (bounds.gap <= tolerance).then_some(Status::Converged);
            let stalled = patience.is_spent(bounds).then_some(Status::Stalled);
            if let Some(status) = converged.or(monitor.limit()).or(stalled) {
                break status;
            }
            if let (Some(x), Some(best)) = (screen, &mut best) {
                self.screen(x, set, best, bounds);
            }
        };
        if self.extrapolates_after_newton(set) && monitor.limit().is_none() {
            self.descend_on_support(set, monitor);
            self.check_gap(set, &mut best, monitor);
        }
        let rescaled = set.dual_point(None, monitor);
        let best = best.filter(|best| best.point.value() > rescaled.point.value());
        Descent { candidates: [rescaled].into_iter().chain(best).collect(), status }
    }

    /// The work between two gap checks.
    fn iterate(&mut self, set: &mut WorkingSet, first: bool, monitor: &mut Monitor) {
        let WorkingSet { sub, iterate, scale, .. } = set;
        if monitor.stop.is_some() {
            return;
        }
        let mut tick = |iterate: &Iterate| monitor.epoch(View { sub, iterate, scale: &**scale });
        if self.paper.solver == Solver::ProxNewton {
            let passes = if first { 1 } else { self.paper.newton_passes };
            return self.newton.step(
                sub,
                iterate,
                (passes, self.paper.backtracking_steps),
                &mut tick,
            );
        }
        for _ in 0..self.paper.gap_every {
            match self.paper.solver {
                Solver::ProximalGradient => self.gradient.epoch(sub, iterate),
                _ => self.descent.epoch(sub, iterate, false),
            }
            if !tick(iterate) {
                break;
            }
        }
        iterate.refresh(sub);
        if self.paper.extrapolation {
            self.extrapolator.push(&iterate.predictor);
        }
    }

    /// Lets the rescaled and the extrapolated dual point compete with the `best` so far.
    fn check_gap(
        &mut self,
        set: &mut WorkingSet,
        best: &mut Option<Candidate>,
        monitor: &mut Monitor,
    ) -> Bounds {
        let rescaled = set.dual_point(None, monitor);
        let limit = self.extrapolator.extrapolate();
        let extrapolated = limit.map(|limit| set.dual_point(Some(limit), monitor));
        let value = |candidate: &Candidate| candidate.point.value();
        let values = (Some(value(&rescaled)), extrapolated.as_ref().map(value));
        let all = best.take().into_iter().chain([rescaled]).chain(extrapolated);
        *best = all.max_by(|a, b| value(a).total_cmp(&value(b)));
        let bounds = bounds(&set.sub, set.objective(), best.as_ref().map_or(0.0, value));
        let bounds = Bounds { rescaled: values.0, extrapolated: values.1, ..bounds };
        let kind =
            if self.paper.features == Features::All { StepKind::Gap } else { StepKind::InnerGap };
        monitor.report(kind, set.view(), set.sub.lambda, Some(bounds));
        bounds
    }

    fn screen(&mut self, x: &Prepared, set: &mut WorkingSet, best: &mut Candidate, bounds: Bounds) {
        let ball = SafeBall::new(x, &set.sub, best.point.scale(), bounds);
        let members = set.sub.members.iter().zip(&best.norms);
        let keep: Vec<bool> =
            members.map(|(member, &norm)| !ball.discards(member.block, norm)).collect();
        if keep.contains(&false) {
            retain_rows(&mut best.norms, 1, &keep);
            self.retain(&set.retain(keep));
        }
    }

    /// Newton iterates follow no linear recurrence, so Newton-Celer makes a sequence that does.
    fn extrapolates_after_newton(&self, set: &WorkingSet) -> bool {
        let Paper { solver, features, extrapolation, .. } = self.paper;
        let bounded = set.sub.objective.datafit.lipschitz().is_some();
        extrapolation && bounded && solver == Solver::ProxNewton && features == Features::WorkingSet
    }

    fn descend_on_support(&mut self, set: &mut WorkingSet, monitor: &mut Monitor) {
        self.extrapolator.push(&set.iterate.predictor);
        for _ in 0..self.paper.depth {
            self.descent.epoch(&set.sub, &mut set.iterate, true);
            set.iterate.refresh(&set.sub);
            self.extrapolator.push(&set.iterate.predictor);
            if !monitor.epoch(set.view()) {
                break;
            }
        }
    }
}
