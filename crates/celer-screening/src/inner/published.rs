//! The paper's inner loop: epochs, and now and then a gap check that may extrapolate and screen.

use celer_extrapolation::Extrapolator;
use celer_linalg::internal::Prepared;
use celer_solvers::internal::retain_rows;
use celer_solvers::{Change, CoordinateDescent, InnerSolver, Solver, Subproblem};

use super::patience::Patience;
use super::{Descent, InnerLoop};
use crate::candidate::{Candidate, objectives};
use crate::gap_safe::SafeBall;
use crate::method::{Features, Paper};
use crate::monitor::Monitor;
use crate::objectives::Objectives;
use crate::status::Status;
use crate::step::StepKind;
use crate::working_set::WorkingSet;

/// Gap checks without progress that end the solve. It is large, as first-order methods can be very slow.
const PATIENCE: usize = 100;

pub(crate) struct Published<'a> {
    paper: Paper,
    solver: Box<dyn InnerSolver + 'a>,
    /// For the passes that follow Newton steps.
    support_descent: CoordinateDescent,
    extrapolator: Extrapolator,
}

impl InnerLoop for Published<'_> {
    fn solve(
        &mut self,
        set: &mut WorkingSet,
        tolerance: f64,
        screen: Option<&Prepared>,
        monitor: &mut Monitor,
    ) -> Descent {
        self.solver.notify(&set.sub, Change::start(tolerance));
        self.extrapolator.clear();
        let (mut patience, mut best) = (Patience::new(PATIENCE), None);
        let status = loop {
            set.improve(&mut *self.solver, monitor);
            if self.paper.extrapolation && self.paper.solver != Solver::ProxNewton {
                self.extrapolator.push(&set.iterate.predictor);
            }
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

    fn notify(&mut self, sub: &Subproblem, change: Change) {
        self.solver.notify(sub, change);
        self.support_descent.notify(sub, change);
    }
}

impl<'a> Published<'a> {
    /// The loop of the `paper`'s method, around `solver`.
    pub(crate) fn new(paper: Paper, solver: Box<dyn InnerSolver + 'a>) -> Self {
        Self {
            paper,
            solver,
            support_descent: CoordinateDescent::on_support(),
            extrapolator: Extrapolator::new(paper.depth),
        }
    }

    /// Lets the rescaled and the extrapolated dual point compete with the `best` so far.
    fn check_gap(
        &mut self,
        set: &mut WorkingSet,
        best: &mut Option<Candidate>,
        monitor: &mut Monitor,
    ) -> Objectives {
        let rescaled = set.dual_point(None, monitor);
        let limit = self.extrapolator.extrapolate();
        let extrapolated = limit.map(|limit| set.dual_point(Some(limit), monitor));
        let value = |candidate: &Candidate| candidate.point.value();
        let values = (Some(value(&rescaled)), extrapolated.as_ref().map(value));
        let all = best.take().into_iter().chain([rescaled]).chain(extrapolated);
        *best = all.max_by(|a, b| value(a).total_cmp(&value(b)));
        let bounds = objectives(&set.sub, set.objective(), best.as_ref().map_or(0.0, value));
        let bounds = Objectives { rescaled: values.0, extrapolated: values.1, ..bounds };
        let kind =
            if self.paper.features == Features::All { StepKind::Gap } else { StepKind::InnerGap };
        monitor.report(kind, set.view(), Some(bounds));
        bounds
    }

    fn screen(
        &mut self,
        x: &Prepared,
        set: &mut WorkingSet,
        best: &mut Candidate,
        bounds: Objectives,
    ) {
        let ball = SafeBall::new(x, &set.sub, best.point.scale(), bounds);
        let members = set.sub.members.iter().zip(&best.norms);
        let keep: Vec<bool> = members
            .map(|(it, &norm)| set.is_reweighted(it) || !ball.discards(it.block, norm))
            .collect();
        if keep.contains(&false) {
            retain_rows(&mut best.norms, 1, &keep);
            let survivors = set.retain(keep);
            self.notify(&set.sub, survivors.change());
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
            set.improve(&mut self.support_descent, monitor);
            self.extrapolator.push(&set.iterate.predictor);
            if monitor.limit().is_some() {
                break;
            }
        }
    }
}
