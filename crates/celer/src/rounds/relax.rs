//! The relaxed fit: a penalised one, mixed with the unpenalised refit of its support.

use celer_linalg::internal::axpy;
use celer_penalties::internal::Standard;
use celer_screening::Solution;

use super::solver::{Found, Rounds, worse};
use crate::{Blocks, Error};

/// The last support and its refit, which serves for as long as a path keeps that support.
#[derive(Default)]
pub(super) struct Relaxing(Option<(Vec<usize>, Solution)>);

impl Relaxing {
    /// Moves the coefficients that were `found` a `share` of the way to their refit.
    pub(super) fn apply(
        &mut self,
        rounds: &mut Rounds,
        found: &mut Found,
        share: f64,
    ) -> Result<(), Error> {
        let solution = &mut found.solution;
        let (point, q) = (&mut solution.coefficients, rounds.objective().datafit.n_outputs());
        if point.features.is_empty() || solution.status.ends_path() {
            return Ok(());
        }
        let refit = match self.0.take() {
            Some((support, refit)) if support == point.features => refit,
            _ => rounds.solve((&only(rounds, &point.features), 1.0), Some(point), 1.0)?,
        };
        let (_, refit) = self.0.insert((point.features.clone(), refit));
        solution.gap = solution.gap.max(refit.gap);
        solution.status = worse(solution.status, refit.status);
        if solution.diverging.is_empty() {
            solution.diverging.clone_from(&refit.diverging);
        }
        if share == 1.0 {
            (*point, found.loss) = (refit.coefficients.clone(), refit.primal);
            return Ok(());
        }

        // The refit lacks a feature that a bound holds at 0.
        point.values.iter_mut().chain(&mut point.intercept).for_each(|b| *b *= 1.0 - share);
        axpy(share, &refit.coefficients.intercept, &mut point.intercept);
        for (feature, row) in refit.support().iter().zip(refit.support_coef().chunks_exact(q)) {
            let at = point.features.partition_point(|other| other < feature);
            axpy(share, row, &mut point.values[at * q..][..q]);
        }
        let mut face = rounds.face(point)?;
        *point = face.answer(&rounds.rounding);
        found.loss = face.loss();
        Ok(())
    }
}

/// The penalty that leaves the `support` free, but for its bounds, and excludes the other features.
fn only(rounds: &Rounds, support: &[usize]) -> Standard {
    let mut weights = vec![f64::INFINITY; rounds.x.n_features()];
    support.iter().for_each(|&feature| weights[feature] = 0.0);
    let (blocks, bounds) =
        (Blocks::singletons(weights.len()), rounds.objective().penalty.coef_bounds().clone());
    Standard {
        blocks,
        weights: Some(weights),
        l1_ratio: 1.0,
        group_ratio: 1.0,
        coef_unit: 1.0,
        bounds,
    }
}
