//! The relaxed fit: a penalised one, mixed with the unpenalised refit of its support.

use celer_linalg::internal::axpy;
use celer_penalties::internal::{Reweighted, Standard};
use celer_penalties::{Blocks, Penalty};
use celer_screening::internal::{Coefficients, Settings};
use celer_screening::{Declined, Solution};

use super::support::Support;
use super::{Place, Rounds, Weighted, inherit_status};
use crate::convex_solver::Halt;

/// The Lasso within the bounds of `base`. A refit gives each feature of its support the weight 0 in this.
pub(super) fn penalty(base: &dyn Penalty) -> Standard {
    Standard {
        blocks: Blocks::singletons(base.blocks().n_features()),
        weights: None,
        l1_ratio: 1.0,
        group_ratio: 1.0,
        coef_unit: 1.0,
        bounds: base.coef_bounds().clone(),
    }
}

/// Refits each support of a path.
pub(super) struct Relaxing<'a> {
    weights: &'a Reweighted<'a>,
    /// It is made when the first refit is needed.
    solver: Option<Weighted<'a>>,
    /// The last support and its refit, which serves for as long as the path keeps that support.
    last: Option<(Vec<usize>, Solution)>,
}

impl<'a> Relaxing<'a> {
    pub(super) fn new(weights: &'a Reweighted<'a>) -> Self {
        Self { weights, solver: None, last: None }
    }

    /// The `penalised` fit, moved each of these `shares` of the way to its refit.
    pub(super) fn apply(
        &mut self,
        rounds: &'a Rounds,
        place: Place,
        penalised: Solution,
        shares: &[f64],
    ) -> Result<Vec<Solution>, Halt> {
        let support = &penalised.coefficients.features;
        if support.is_empty()
            || penalised.status.ends_path()
            || shares.iter().all(|&share| share == 0.0)
        {
            return Ok(vec![penalised; shares.len()]);
        }

        // Refit the support. Only the penalised fit's dual point is handed out.
        let settings = Settings { keep_dual_points: false, ..rounds.settings };
        let weighted = match &mut self.solver {
            Some(weighted) => weighted,
            none => none.insert(rounds.weighted(self.weights, settings)?),
        };
        let refit = match self.last.take() {
            Some((last, refit)) if last == *support => refit,
            _ => {
                self.weights.set(support.iter().map(|&feature| (feature, 0.0)));
                rounds.solve(
                    weighted,
                    Place { lambda: 1.0, ..place },
                    &penalised.coefficients,
                    1.0,
                )?
            }
        };
        let (_, refit) = self.last.insert((support.clone(), refit));

        // Mix the two.
        let mut loss = weighted.solver.restricted_loss(support, support)?;
        let relax = |&share: &f64| {
            let mut relaxed = penalised.clone();
            if share == 0.0 {
                return Ok(relaxed);
            }
            relaxed.gap = relaxed.gap.max(refit.gap);
            inherit_status(&mut relaxed, refit);
            if share == 1.0 {
                return Ok(Solution {
                    coefficients: refit.coefficients.clone(),
                    loss: refit.loss,
                    ..relaxed
                });
            }
            move_towards(&mut relaxed.coefficients, &refit.coefficients, share);
            let mut mixed = Support::new(
                rounds.form,
                self.weights.base(),
                rounds.rounding,
                &relaxed.coefficients,
            );
            relaxed.coefficients = mixed.answer(rounds.rounding);
            relaxed.loss = loss.value(&mixed.point).ok_or(Declined::NoSums)?;
            Ok(relaxed)
        };
        shares.iter().map(relax).collect()
    }
}

/// Moves `point` a `share` of the way to its `refit`, which lacks any feature that a bound holds at 0.
fn move_towards(point: &mut Coefficients, refit: &Coefficients, share: f64) {
    let q = point.intercept.len();
    point.values.iter_mut().chain(&mut point.intercept).for_each(|b| *b *= 1.0 - share);
    axpy(share, &refit.intercept, &mut point.intercept);
    for (feature, row) in refit.features.iter().zip(refit.values.chunks_exact(q)) {
        let at = point.features.partition_point(|other| other < feature);
        axpy(share, row, &mut point.values[at * q..][..q]);
    }
}
