//! Fits that take several convex solves at each alpha: the adaptive Lasso, MCP, SCAD and the relaxed fit.

mod face;
mod newton;
mod relax;
mod reweight;
mod solver;

use celer_penalties::internal::Concave;
use celer_screening::Solution;
use celer_screening::internal::{Observer, Settings, Strategy};

use crate::cutoff::Cutoff;
use crate::explain::Explainer;
use crate::problem::Problem;
use crate::{
    Dataset, Error, Fit, Glm, Grid, Path, PenaltyKind, Proof, Status, Threads, by_columns,
};
use relax::Relaxing;
use solver::Rounds;

/// The fits at the leading alphas of `grid`.
pub(crate) fn path(
    problem: &Problem,
    data: &Dataset,
    grid: &Grid,
    threads: &Threads,
    observer: Observer,
) -> Result<Path, Error> {
    let (glm, null) = (problem.glm, problem.null_model(threads)?);
    data.by_columns(problem.run.max_memory, threads, |data, max_memory| {
        // All solves share the first pass.
        let limits = Settings { max_memory, ..problem.limits(0.0) };
        let sketch =
            Strategy::of(glm.method).wants_sketch(data.design(), null.datafit.n_outputs(), &limits);
        let (x, correlations) = problem.prepare(data, &null.iterate.residual, sketch, threads)?;
        let (alphas, _) = problem
            .grid(grid, || by_columns::lambda_max(problem, &null, &x, correlations.clone()))?;
        let penalty = problem.scaled_penalty(|j| x.scale(j))?;
        let mut rounds =
            Rounds::new((problem, &*penalty), (&x, correlations), &null, max_memory, observer);
        let explainer = Explainer::of(&x, &*penalty);

        let mut start = glm.warm_start.as_ref().map(|model| model.coefficients.clone());
        let (mut relaxing, mut fits) = (Relaxing::default(), vec![]);
        let mut cutoff = Cutoff::new(problem, grid, &alphas, null.baseline(), &explainer);
        for index in 0..alphas.len() {
            rounds.begin(&alphas, index);
            let mut found = match (concave(glm), glm.penalty_kind) {
                (Some(shape), _) => {
                    let is_first = index == 0 && !grid.stops.is_resumed;
                    reweight::concave(&mut rounds, shape, is_first, &mut start)?
                }
                (None, PenaltyKind::Adaptive) => reweight::adaptive(&mut rounds, &mut start)?,
                (None, _) => reweight::plain(&mut rounds, &mut start)?,
            };
            if glm.relax > 0.0 {
                relaxing.apply(&mut rounds, &mut found, glm.relax)?;
            }
            if rounds.end(&mut found.solution).is_break() && index + 1 < alphas.len() {
                found.solution.status = Status::Cancelled;
            }
            let Solution { coefficients, status, .. } = &found.solution;
            let has_ended = cutoff.is_last_at_loss(coefficients, found.loss, *status);
            let fit = problem.fit(found.solution, alphas[index], null.baseline(), &explainer);
            fits.push(Fit { loss: found.loss / problem.unit(), proof: proof(glm), ..fit });
            if has_ended {
                break;
            }
        }
        cutoff.path(fits)
    })
}

fn concave(glm: &Glm) -> Option<Concave> {
    let gamma = glm.concavity.or(glm.penalty_kind.default_concavity())?;
    match glm.penalty_kind {
        PenaltyKind::Mcp => Some(Concave::Mcp(gamma)),
        PenaltyKind::Scad => Some(Concave::Scad(gamma)),
        PenaltyKind::L1 | PenaltyKind::Adaptive => None,
    }
}

fn proof(glm: &Glm) -> Proof {
    match glm.penalty_kind {
        _ if glm.relax > 0.0 => Proof::RelaxedParts,
        PenaltyKind::L1 => Proof::Minimum,
        PenaltyKind::Adaptive => Proof::MinimumGivenWeights,
        PenaltyKind::Mcp | PenaltyKind::Scad => Proof::StationaryPoint,
    }
}
