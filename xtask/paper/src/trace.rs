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
/// It also ends when that gap has stayed within 1 % for this many checks. Between two nearly equal
/// columns, descent can take a hundred thousand epochs to move a coefficient from one to the other.
const FLAT_CHECKS: usize = 20;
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

/// The rescaled gap at which the descent has stalled, if it has.
fn stall(points: &[Point]) -> Option<f64> {
    let last = points.last_chunk::<FLAT_CHECKS>()?;
    let level = last[0].rescaled_gap;
    last.iter().all(|point| (point.rescaled_gap - level).abs() <= 0.01 * level).then_some(level)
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
            rescaled_gap > SMALLEST_GAP && stall(&points).is_none()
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
        let has_settled = stall(&points).is_none()
            && (!out_of_time
                || reference.is_some_and(|solved| solved.nonzeros == last_signs.len()));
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

    /// Why the trace ends before its gap is small, if it does.
    pub fn early_end(&self) -> Option<&'static str> {
        match stall(&self.points) {
            Some(_) => Some("the descent stalls"),
            None => self.out_of_time.then_some("the run hit its time limit"),
        }
    }

    /// The first epoch at which `gap` is at most `level`.
    pub fn epochs_to(&self, level: f64, gap: impl Fn(&Point) -> f64) -> Option<usize> {
        self.points.iter().find(|point| gap(point) <= level).map(|point| point.epoch)
    }

    /// Tests that extrapolation closes the distance between the rescaled gap and the true error:
    /// in full, if it saves at least half of the epochs that a perfect dual point would, and the
    /// signs settle.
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
        let (stalled, identified) = (stall(&self.points), self.identification());
        let outset = |rescaled: usize| match stalled {
            Some(gap) => Some(format!("The descent stalls at a gap of {gap:.0e}, unidentified.")),
            None => identified
                .filter(|&epoch| !self.out_of_time || rescaled > epoch)
                .map(|epoch| format!("Identified by epoch {epoch}.")),
        };
        let judged = reached.and_then(|epochs| Some((epochs, outset(epochs.1)?)));
        let Some(((level, rescaled, extrapolated, truth), outset)) = judged else {
            let measured = "The trace ends before identification, or too soon after it.";
            return Finding::new(claim, measured, Verdict::Undecided);
        };
        let measured = format!(
            "{outset} The gap reaches {level:e} at epoch {extrapolated} with extrapolation and \
             {rescaled} with rescaling; the true suboptimality does at {truth}."
        );
        let saves = extrapolated < rescaled;
        let in_full = saves && 2 * extrapolated <= rescaled + truth && stalled.is_none();
        Finding::new(claim, measured, Verdict::of(in_full, saves))
    }
}

#[cfg(test)]
mod tests {
    use celer_io::Columns;

    use super::*;

    #[test]
    fn a_stall_between_nearly_equal_columns_ends_the_trace() {
        let x = Columns::Dense(vec![1.0, 0.0, 0.0, 1.0, 1e-8, 0.0]);
        let (name, origin) = Default::default();
        let problem = Problem { name, origin, n: 3, p: 2, q: 1, x, y: vec![1.0; 3] };
        let trace = Trace::record(&problem, Task::Lasso, 5.0, Duration::from_secs(600), false);
        let trace = trace.unwrap();
        assert!(trace.points.len() < 2 * FLAT_CHECKS, "{} checks", trace.points.len());
        assert_eq!(trace.early_end(), Some("the descent stalls"));
        assert_eq!(trace.identification(), None);
        assert!(trace.finding("").measured.starts_with("The descent stalls at a gap of"));
    }
}
