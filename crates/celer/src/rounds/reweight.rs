//! The penalised fit at one alpha, as a sequence of weighted Lasso problems.
//!
//! Each function begins at `start`, and leaves there where the next alpha should begin.

use celer_penalties::internal::{Concave, Reweighted};
use celer_screening::Solution;
use celer_screening::internal::Coefficients;

use super::face::Face;
use super::newton::Flattened;
use super::solver::{Found, Rounds, worse};
use crate::{Error, Status};

/// The shares of the tolerance to which a tangent Lasso is solved, and at which a finish stops. The rest is
/// for the distance between the two. Arbitrary.
const TANGENT_SHARE: f64 = 0.25;
const FINISH_SHARE: f64 = 0.01;

/// The model's convex penalty as it is.
pub(super) fn plain(rounds: &mut Rounds, start: &mut Option<Coefficients>) -> Result<Found, Error> {
    let solution =
        rounds.solve((rounds.objective().penalty, rounds.lambda()), start.as_ref(), 1.0)?;
    let loss = rounds.face(start.insert(solution.coefficients.clone()))?.loss();
    Ok(Found { solution, loss })
}

/// A Lasso, and then another whose weights are the inverse sizes of the first.
pub(super) fn adaptive(
    rounds: &mut Rounds,
    start: &mut Option<Coefficients>,
) -> Result<Found, Error> {
    let (base, lambda) = (rounds.objective().penalty, rounds.lambda());
    let first = rounds.solve((base, lambda), start.as_ref(), 1.0)?;
    let unit = rounds.units().coef;
    let mut factors = vec![f64::INFINITY; base.blocks().n_blocks()];
    {
        let face = rounds.face(start.insert(first.coefficients))?;
        face.members.iter().for_each(|m| factors[m.block] = unit / m.size(&face.point));
    }
    let mut solution =
        rounds.solve((&Reweighted { base, factors }, lambda), start.as_ref(), 1.0)?;
    solution.status = worse(first.status, solution.status);
    if solution.diverging.is_empty() {
        solution.diverging = first.diverging;
    }
    let loss = rounds.face(&solution.coefficients)?.loss();
    Ok(Found { solution, loss })
}

/// MCP or SCAD, by local linear approximation (Zou and Li, 2008) with a finish on the support.
///
/// The Lasso that is tangent at a point lies above the objective. Solving it either shows that the point
/// solves it too, and so is stationary, or leads to a lower point.
pub(super) fn concave(
    rounds: &mut Rounds,
    shape: Concave,
    is_first: bool,
    start: &mut Option<Coefficients>,
) -> Result<Found, Error> {
    let (base, lambda) = (rounds.objective().penalty, rounds.lambda());
    let flattened = Flattened {
        shape,
        alpha: rounds.tally.alpha,
        unit: rounds.tally.unit,
        stretch: rounds.units().coef_per_alpha,
    };
    let mut point = match start.take() {
        Some(point) if !is_first => point,
        // A path begins at the Lasso, so a warm start saves time and does not choose the stationary point.
        warm => rounds.solve((base, lambda), warm.as_ref(), 1.0)?.coefficients,
    };
    for round in 1.. {
        // Finish on the support, and take the slopes at exactly the numbers that would be returned.
        let mut face = rounds.face(&point)?;
        let enough = FINISH_SHARE * rounds.settings.tolerance;
        flattened.finish(&mut face, enough, &mut || rounds.proceeds(&point));
        let coefficients = face.answer(&rounds.rounding);
        let (loss, (tangent, tangent_penalty)) = (face.loss(), tangent(&face, flattened));
        let (primal, tangent_primal) =
            (loss + flattened.penalty(&face, &face.point), loss + lambda * tangent_penalty);
        drop(face);

        // The dual point of the tangent Lasso bounds how far they are from solving it.
        let solved = rounds.solve((&tangent, lambda), Some(&coefficients), TANGENT_SHARE)?;
        let gap = rounds.tally.gap(tangent_primal, solved.dual);
        let status = match solved.status {
            status if status.ends_path() || status == Status::NoFiniteSolution => status,
            _ if gap <= rounds.rounding.tolerance => Status::Converged,
            // With most of the gap in the Lasso's own, another round has nothing to gain.
            Status::Converged if gap <= 2.0 * solved.gap => Status::Stalled,
            status if gap <= 2.0 * solved.gap => status,
            _ if round == rounds.settings.max_iter => Status::IterationLimit,
            _ => {
                point = solved.coefficients;
                continue;
            }
        };
        *start = Some(coefficients.clone());
        let solution = Solution { coefficients, primal, dual: primal - gap, gap, status, ..solved };
        return Ok(Found { solution, loss });
    }
    unreachable!("the rounds end at max_iter")
}

/// The Lasso penalty that is tangent at the face's point, and its value there.
fn tangent<'a>(face: &Face<'a>, flattened: Flattened) -> (Reweighted<'a>, f64) {
    let base = face.objective.penalty;
    let mut factors = vec![1.0; base.blocks().n_blocks()];
    let mut value = 0.0;
    for member in &face.members {
        let (slope, mut terms) = (flattened.slope(member, &face.point), member.terms);
        (factors[member.block], terms.l1, terms.l2) = (slope, slope * terms.l1, slope * terms.l2);
        value += terms.value(&face.point[member.entries.clone()]);
    }
    (Reweighted { base, factors }, value)
}
