//! The penalised fit at one alpha, as a sequence of weighted Lasso problems.

use celer_penalties::internal::Concave;
use celer_screening::internal::{Coefficients, Objectives};
use celer_screening::{Declined, Solution, Status};

use super::finish::ConcavePenalty;
use super::{Place, Rounds, Weighted, inherit_status};
use crate::convex_solver::Halt;

/// The shares of the tolerance to which a tangent Lasso is solved, and at which a finish stops. The rest is
/// for the distance between the two. Arbitrary.
const TANGENT_SHARE: f64 = 0.25;
const FINISH_SHARE: f64 = 0.01;

impl Rounds<'_> {
    /// The Lasso whose weights are `unit` over the sizes in a `first` one.
    pub(super) fn adaptive(
        &self,
        weighted: &mut Weighted,
        unit: f64,
        place: Place,
        first: Solution,
    ) -> Result<Solution, Halt> {
        let support = self.support(&first.coefficients);
        weighted
            .weights
            .set(support.members.iter().map(|it| (it.block, unit / it.size(&support.point))));
        let mut solution = self.solve(weighted, place, &first.coefficients, 1.0)?;
        inherit_status(&mut solution, &first);
        Ok(solution)
    }

    /// MCP or SCAD from `point`, by local linear approximation (Zou and Li, 2008) with a finish on the support.
    ///
    /// The Lasso that is tangent at a point lies above the objective. Solving it either shows that the point
    /// solves it too, and so is stationary, or leads to a lower point.
    pub(super) fn concave(
        &self,
        weighted: &mut Weighted,
        shape: Concave,
        stretch: f64,
        place: Place,
        mut point: Coefficients,
    ) -> Result<Solution, Halt> {
        let n_rows = self.n_rows as f64;
        let penalty = ConcavePenalty { shape, alpha: place.lambda / n_rows, n_rows, stretch };
        for round in 1.. {
            // Finish on the support, and take the slopes at exactly the numbers that would be returned.
            let mut support = self.support(&point);
            let mut loss = weighted.solver.restricted_loss(&support.blocks(), &support.features)?;
            let enough = FINISH_SHARE * self.settings.tolerance;
            penalty.finish(&mut support, &mut *loss, enough, &mut || self.relay.proceeds());
            let coefficients = support.answer(self.rounding);
            let value = loss.value(&support.point).ok_or(Declined::NoSums)?;
            drop(loss);
            weighted.weights.set(
                support.members.iter().map(|it| (it.block, penalty.slope(it, &support.point))),
            );

            // The dual point of the tangent Lasso bounds how far they are from solving it.
            weighted.is_warm = false;
            let solved = self.solve(weighted, place, &coefficients, TANGENT_SHARE)?;
            let tangent_primal = value + place.lambda * penalty.tangent_value(&support);
            let gap = Objectives::new(tangent_primal, solved.dual, self.relay.saturated()).gap;
            let status = match solved.status {
                status if status.ends_path() || status == Status::NoFiniteSolution => status,
                _ if gap <= self.rounding.tolerance => Status::Converged,
                // With most of the gap in the Lasso's own, another round has nothing to gain.
                Status::Converged if gap <= 2.0 * solved.gap => Status::Stalled,
                status if gap <= 2.0 * solved.gap => status,
                _ if round == self.settings.max_iter => Status::IterationLimit,
                _ => {
                    point = solved.coefficients;
                    continue;
                }
            };
            let primal = value + penalty.value(&support, &support.point);
            return Ok(Solution {
                coefficients,
                primal,
                loss: value,
                dual: primal - gap,
                gap,
                status,
                ..solved
            });
        }
        unreachable!("the rounds end at max_iter")
    }
}
