//! The order of the solves along a path.

use std::ops::ControlFlow;

use celer_penalties::internal::{Others, Reweighted};
use celer_screening::internal::Coefficients;
use celer_screening::{Solution, Status};

use super::relax::{self, Relaxing};
use super::{Collector, Place, Reweighting, Rounds};
use crate::convex_solver::{ConvexSolver, Halt};

impl Rounds<'_> {
    /// Hands `collector` the fits at each of the falling `lambdas`. `plain` solves under the penalty as it is. The
    /// path may have a warm `start`, or be `resumed` from the tip of an earlier one.
    pub fn solve_path(
        &self,
        plain: &mut dyn ConvexSolver,
        lambdas: &[f64],
        start: Option<&Coefficients>,
        is_resumed: bool,
        collector: &mut dyn Collector,
    ) -> Result<(), Halt> {
        self.relay.begin_rounds();
        let is_concave = matches!(self.reweighting, Reweighting::Concave { .. });
        let weights = Reweighted::new(
            self.penalty,
            if is_concave { Others::Unchanged } else { Others::Excluded },
        );
        let mut weighted = match self.reweighting {
            Reweighting::None => None,
            _ => Some(self.weighted(&weights, self.settings)?),
        };
        let refit_penalty = relax::penalty(self.penalty);
        let refit_weights = Reweighted::new(&refit_penalty, Others::Excluded);
        let mut relaxing = Relaxing::new(&refit_weights);

        // What follows the penalised fit at each λ.
        let place =
            |index: usize| Place { lambda: lambdas[index], remaining: lambdas.len() - 1 - index };
        let mut end_fit = |place: Place, solution: Solution, tip: &Coefficients| {
            let mut fits = relaxing.apply(self, place, solution, &collector.relaxations())?;
            let work = self.relay.end_fit(&fits[0]);
            let is_cancelled = self.relay.stop() == Some(Status::Cancelled) && place.remaining > 0;
            for fit in &mut fits {
                fit.work = work;
                fit.status = if is_cancelled { Status::Cancelled } else { fit.status };
            }
            collector.take(fits, tip);
            Ok::<bool, Halt>(!collector.relaxations().is_empty())
        };

        // MCP and SCAD go from one stationary point to the next. A path begins at the Lasso, so a warm start
        // saves time and does not choose the stationary point.
        if let (Reweighting::Concave { shape, stretch }, Some(weighted)) =
            (self.reweighting, &mut weighted)
        {
            let mut point = start.filter(|_| is_resumed).cloned();
            if point.is_none() {
                plain.solve_path(&lambdas[..1], start, &mut |lasso| {
                    point = Some(self.end_round(lasso).coefficients);
                    ControlFlow::Break(())
                })?;
            }
            let mut point = point.expect("a path has a solution");
            for place in (0..lambdas.len()).map(place) {
                let solution = self.concave(weighted, shape, stretch, place, point)?;
                point = solution.coefficients.clone();
                if !end_fit(place, solution, &point)? {
                    break;
                }
            }
            return Ok(());
        }

        // The others build on each fit of the plain path.
        let mut places = (0..lambdas.len()).map(place);
        let mut outcome = Ok(true);
        plain.solve_path(lambdas, start, &mut |lasso| {
            let place = places.next().expect("there is a λ for each solution");
            let lasso = self.end_round(lasso);
            let tip = lasso.coefficients.clone();
            let solution = match (self.reweighting, &mut weighted) {
                (Reweighting::Adaptive { unit }, Some(weighted)) => {
                    self.adaptive(weighted, unit, place, lasso)
                }
                _ => Ok(lasso),
            };
            outcome = solution.and_then(|solution| end_fit(place, solution, &tip));
            if matches!(outcome, Ok(true)) {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        })?;
        outcome.map(drop)
    }
}
