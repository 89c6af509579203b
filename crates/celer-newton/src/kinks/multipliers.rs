//! The method of multipliers, for a loss with kinks (Rockafellar, 1976).
//!
//! A round has the default inner loop minimise the augmented Lagrangian, which is the loss smoothed around
//! the last dual point. Its residual is the next dual point, and lies in the true loss's dual domain. So each
//! round has a gap for the true loss, and no other gap leaves this file. Unlike plain smoothing, this needs no
//! width near 0: on a linear programme, it ends at the exact solution after finitely many rounds.

use celer_datafits::internal::Nonsmooth;
use celer_screening::internal::{
    Candidate, Descent, InnerLoop, Monitor, Objectives, Patience, WorkingSet, objectives,
};
use celer_screening::{Status, StepKind};
use celer_solvers::{Iterate, Subproblem};

use crate::default_loop::DefaultLoop;

/// Rounds without progress that end the solve.
const PATIENCE: usize = 12;
/// A coefficient is dust if it moves all the predictors together by less than this share of the objective.
const DUST: f64 = 1e-4;
/// Rounds past the tolerance, at most, for the sake of exact zeros.
const FURTHER_ROUNDS: usize = 3;

// The constants below steer the effort only. They gave the fewest epochs on seeded quantile and square-root
// problems, wide and tall.

/// The first width, as a share of the mean loss, when nothing is proved yet.
const FIRST_WIDTH: f64 = 0.3;
/// A round is solved to this share of the gap, but not beyond `TOLERANCE_SHARE` of the tolerance.
const GAP_SHARE: f64 = 0.03;
const TOLERANCE_SHARE: f64 = 0.3;
/// A round is slow if its smoothing leaves more than this share of the last round's gap.
const SLOW_SHARE: f64 = 0.1;
/// The factors of the width after a slow round, and after one that rounding stalled.
const NARROW: f64 = 0.25;
const WIDEN: f64 = 10.0;

/// Goes on from the iterate and the `best` dual point so far, whose direction is the `centre`.
pub(super) fn take_rounds(
    smooth: &mut DefaultLoop,
    centre: &mut [f64],
    loss: &dyn Nonsmooth,
    set: &mut WorkingSet,
    mut best: Candidate,
    tolerance: f64,
    monitor: &mut Monitor,
) -> Descent {
    // The gap of the last dual point says how far there is to go, and so how much to smooth.
    let (objective, n) = (set.sub.objective, set.sub.n_samples());
    let (mut lowest, mut primal) = (set.iterate.clone(), set.objective());
    let mut gap = objectives(&set.sub, primal, best.point.value()).gap;
    let widest = objective.datafit.value(&vec![0.0; n]).max(primal) / n as f64;
    let mut width = FIRST_WIDTH * widest * (gap / primal).sqrt();

    let (mut patience, mut last_gap) = (Patience::new(PATIENCE), None::<f64>);
    let mut further_rounds = 0;
    loop {
        // Minimise the smoothed loss.
        let smoothed = loss.smoothed(width, centre);
        let floor = if further_rounds > 0 { 0.0 } else { TOLERANCE_SHARE * tolerance };
        let aim = (GAP_SHARE * gap).max(floor);
        let (mut descent, smooth_gap, residual) = set.with_loss(&*smoothed, |set| {
            smooth.engine.forget_loss(&set.sub);
            let descent = monitor.relay.without_gaps(|| smooth.solve(set, aim, None, monitor));
            let gap = set.objective() - descent.candidates[0].point.value();
            (descent, gap, set.iterate.residual.clone())
        });

        // Measure both points on the true loss. Neither improves in every round, so keep the best.
        let mut found = descent.candidates.remove(0);
        found.point.evaluate(objective.datafit, objective.offset, set.sub.lambda);
        let is_proved = descent.status == Status::Converged;
        centre.copy_from_slice(if is_proved { found.point.direction() } else { &residual });
        let now = objectives(&set.sub, set.objective(), found.point.value());
        if found.point.value() >= best.point.value() {
            best = found;
        }
        if now.primal <= primal {
            lowest.clone_from(&set.iterate);
            primal = now.primal;
        }
        let dual = best.point.value();
        let bounds = Objectives { rescaled: Some(now.dual), ..objectives(&set.sub, primal, dual) };
        monitor.report(StepKind::InnerGap, set.view(), Some(bounds));
        gap = bounds.gap;

        // Dust that the gap has no room to remove may go in further rounds.
        let stalled = patience.is_spent(bounds).then_some(Status::Stalled);
        let mut end = monitor.limit().or(stalled);
        if gap <= tolerance {
            let is_clean = clear_dust(&set.sub, &mut lowest, dual, tolerance);
            primal = lowest.objective(&set.sub);
            further_rounds += 1;
            if is_clean || end.is_some() || further_rounds > FURTHER_ROUNDS {
                end = Some(Status::Converged);
            }
        }
        if let Some(status) = end {
            set.iterate = lowest;
            return Descent { candidates: vec![best], status };
        }

        // A narrower kink speeds up the rounds, but magnifies the rounding of the residual.
        let bias = now.gap - smooth_gap;
        if descent.status == Status::Stalled && bias < smooth_gap {
            width = (width * WIDEN).min(widest);
        } else if bias > last_gap.map_or(smooth_gap, |last| SLOW_SHARE * last) {
            width *= NARROW;
        }
        last_gap = Some(now.gap);
    }
}

/// Sets to 0 the coefficients that only the smoothing keeps off it, as where many rows are tied, if the gap to
/// `dual` then stays within the `tolerance`. Returns whether none is left.
pub(super) fn clear_dust(
    sub: &Subproblem,
    iterate: &mut Iterate,
    dual: f64,
    tolerance: f64,
) -> bool {
    let most = DUST * iterate.objective(sub);
    let is_dust = |&slot: &usize| {
        let coef = iterate.coef[slot];
        coef != 0.0
            && coef.abs() * sub.columns.column(slot).values().iter().map(|x| x.abs()).sum::<f64>()
                <= most
    };
    let dust: Vec<usize> = (0..iterate.coef.len()).filter(is_dust).collect();
    if dust.is_empty() {
        return true;
    }
    let mut clean = iterate.clone();
    dust.into_iter().for_each(|slot| clean.coef[slot] = 0.0);
    clean.refresh(sub);
    let holds = objectives(sub, clean.objective(sub), dual).gap <= tolerance;
    if holds {
        *iterate = clean;
    }
    holds
}
