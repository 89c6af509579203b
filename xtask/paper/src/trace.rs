//! Follows plain coordinate descent from β = 0, gap check by gap check.

use std::{ops::ControlFlow, time::Duration};

use anyhow::{Context, Result};
use celer::{Status, Step};
use serde::Serialize;

use crate::{
    data::{Problem, Task},
    report::{Finding, Verdict},
    solvers::{self, Clock, Job, Method},
};

/// The trace ends when the rescaled gap is this small; rounding takes over soon after.
const SMALLEST_GAP: f64 = 1e-11;
/// The tolerance of the solve that gives the optimal objective.
const REFERENCE_TOL: f64 = 1e-14;
/// The gaps at which the two dual points are compared: the smallest that both reach.
const LEVELS: [f64; 5] = [1e-10, 1e-8, 1e-6, 1e-4, 1e-2];
/// Duplicate columns trade coefficients of the size of a rounding error for ever; below this
/// fraction of the largest, a coefficient has no sign.
const NEGLIGIBLE: f64 = 1e-10;

/// One gap check. All values are relative to F(0).
#[derive(Default, Serialize)]
pub struct Point {
    pub epoch: usize,
    pub objective: f64,
    /// With the rescaled residual of this epoch.
    pub rescaled_gap: f64,
    /// With the best dual point so far, extrapolated ones included, as the paper draws it.
    pub extrapolated_gap: f64,
    /// NaN if time ran out both here and for the solve that gives the optimum.
    pub suboptimality: f64,
    /// With the QP's dual point, where that was tried and did not fail.
    pub qp_gap: Option<f64>,
    pub qp_failed: Option<bool>,
    /// The same, with the QP posed on an orthonormal basis of the residuals.
    pub orthonormal_qp_gap: Option<f64>,
    pub nonzeros: usize,
    pub identified: bool,
}

pub struct Trace {
    pub points: Vec<Point>,
    /// The residual at each point, if they were asked for.
    pub residuals: Vec<Vec<f64>>,
    pub lambda: f64,
    pub out_of_time: bool,
}

/// The non-zero rows, with their signs where there is a single task.
fn signs(coef: &[(usize, Vec<f64>)]) -> Vec<(usize, bool)> {
    let size = |row: &[f64]| row.iter().fold(0.0, |largest: f64, value| largest.max(value.abs()));
    let floor = NEGLIGIBLE * coef.iter().map(|(_, row)| size(row)).fold(0.0, f64::max);
    let rows = coef.iter().filter(|(_, row)| size(row) > floor);
    rows.map(|(feature, row)| (*feature, row.len() == 1 && row[0] < 0.0)).collect()
}

/// A gap check, with its objectives relative to F(0).
struct Check<'a> {
    step: &'a Step<'a>,
    epoch: usize,
    primal: f64,
    rescaled_dual: f64,
    best_dual: f64,
}

/// Runs `method` until `visit` returns false. Returns whether time ran out first.
fn follow(method: Method, job: Job, mut visit: impl FnMut(Check) -> bool) -> Result<bool> {
    let n = job.problem.n as f64;
    let unit = job.problem.null_objective(job.task) / n;
    let glm =
        job.task.glm().method(method.in_library().context("not a method of the library")?).tol(0.0);
    let (clock, mut last_epoch, mut is_done) = (Clock::start(job.limit), None, false);
    let fit = glm.fit_observed(&job.problem.dataset()?, job.lambdas[0] / n, |step: &Step| {
        let epoch = step.work().epochs();
        let values = (step.objective(), step.rescaled_dual_objective(), step.dual_objective());
        // A check after a cancellation would fall between two regular ones.
        if let (Some(primal), Some(rescaled), Some(best)) = values
            && last_epoch < Some(epoch)
            && !is_done
        {
            let [primal, rescaled_dual, best_dual] =
                [primal, rescaled, best].map(|value| value / unit);
            is_done =
                !visit(Check { step, epoch, primal, rescaled_dual, best_dual }) || clock.is_out();
            last_epoch = Some(epoch);
        }
        if is_done { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    })?;
    Ok(fit.status() == Status::Cancelled && clock.is_out())
}

impl Trace {
    /// Runs the same descent twice, since the extrapolated gap would end it before the rescaled
    /// one is small.
    pub fn record(
        problem: &Problem,
        task: Task,
        divisor: f64,
        limit: Duration,
        keep_residuals: bool,
    ) -> Result<Self> {
        let lambda = problem.lambda_max(task)? / divisor;
        let job = Job { problem, task, lambdas: &[lambda], tol: REFERENCE_TOL, limit };
        let (mut points, mut residuals) = (Vec::new(), Vec::new());
        let (mut last_signs, mut last_change) = (Vec::new(), 0);
        let out_of_time = follow(Method::PlainCd, job, |check| {
            let current = signs(&check.step.sparse_coef());
            if current != last_signs {
                (last_signs, last_change) = (current, check.epoch);
            }
            if keep_residuals {
                residuals.push(check.step.residual().to_vec());
            }
            let rescaled_gap = check.primal - check.rescaled_dual;
            points.push(Point {
                epoch: check.epoch,
                objective: check.primal,
                rescaled_gap,
                nonzeros: last_signs.len(),
                ..Point::default()
            });
            rescaled_gap > SMALLEST_GAP
        })?;
        let last_epoch = points.last().context("the solver made no gap check")?.epoch;

        // These two runs only annotate the first, so a short limit must not spoil them.
        let job = Job { limit: (2 * limit).max(Duration::from_secs(30)), ..job };
        let mut duals = Vec::new();
        follow(Method::PlainCdExtrapolated, job, |check| {
            duals.push(check.best_dual);
            check.epoch < last_epoch && check.primal - check.best_dual > f64::EPSILON
        })?;
        let reference = solvers::solve(Method::Default, job)?.solved.pop();

        let bound = reference.map_or(1.0, |solved| solved.objective / problem.null_objective(task));
        let least = points.iter().map(|point| point.objective).fold(bound, f64::min);
        let optimum = if out_of_time && reference.is_none() { f64::NAN } else { least };
        // Signs that have only lasted to a premature end may change again.
        let has_settled =
            !out_of_time || reference.is_some_and(|solved| solved.nonzeros == last_signs.len());
        for (index, point) in points.iter_mut().enumerate() {
            let best_dual = duals.get(index).or(duals.last()).copied().unwrap_or(0.0);
            point.extrapolated_gap = point.objective - best_dual;
            point.suboptimality = point.objective - optimum;
            point.identified = has_settled && point.epoch >= last_change;
        }
        Ok(Self { points, residuals, lambda, out_of_time })
    }

    /// The first gap check from which the signs, or with several tasks the support, are final.
    pub fn identification(&self) -> Option<usize> {
        self.points.iter().find(|point| point.identified).map(|point| point.epoch)
    }

    /// The first epoch at which `gap` is at most `level`.
    pub fn epochs_to(&self, level: f64, gap: impl Fn(&Point) -> f64) -> Option<usize> {
        self.points.iter().find(|point| gap(point) <= level).map(|point| point.epoch)
    }

    /// Tests that extrapolation closes the distance between the rescaled gap and the true error:
    /// in full, if it saves at least half of the epochs that a perfect dual point would.
    pub fn finding(&self, claim: &str) -> Finding {
        let reached = LEVELS.into_iter().find_map(|level| {
            let rescaled = self.epochs_to(level, |point| point.rescaled_gap)?;
            let extrapolated = self.epochs_to(level, |point| point.extrapolated_gap)?;
            Some((
                level,
                rescaled,
                extrapolated,
                self.epochs_to(level, |point| point.suboptimality)?,
            ))
        });
        let judged = reached
            .zip(self.identification())
            .filter(|(epochs, identified)| !self.out_of_time || epochs.1 > *identified);
        let Some(((level, rescaled, extrapolated, truth), identified)) = judged else {
            let measured = "The time limit came before identification, or too soon after it.";
            return Finding::new(claim, measured, Verdict::Undecided);
        };
        let measured = format!(
            "Identified by epoch {identified}. The gap reaches {level:e} at epoch {extrapolated} with \
             extrapolation and {rescaled} with rescaling; the true suboptimality does at {truth}."
        );
        let saves = extrapolated < rescaled;
        Finding::new(
            claim,
            measured,
            Verdict::of(saves && 2 * extrapolated <= rescaled + truth, saves),
        )
    }
}
