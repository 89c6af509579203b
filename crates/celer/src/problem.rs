//! From a model and its data to the solver's problem, and from its solutions back to fits.

use std::sync::Arc;
use std::time::Instant;

use celer_datafits::internal::NOTHING_TO_EXPLAIN;
use celer_screening::Solution;
use celer_screening::internal::{Rounding, Settings};

use crate::explain::Explainer;
use crate::target_scale::Units;
use crate::{Declined, Error, Fit, Glm, Grid, Model, Penalty, Proof, Response};

/// The share of the tolerance that a solve aims for when rounding to `f32` will add to its gap. That adds
/// far less than the rest.
const BEFORE_ROUNDING: f64 = 0.9;

/// The resources of one path, which a cross-validation shares out.
#[derive(Clone, Copy)]
pub(crate) struct Run<'a> {
    pub(crate) threads: usize,
    pub(crate) deadline: Option<Instant>,
    pub(crate) max_memory: Option<usize>,
    pub(crate) keep_dual_points: bool,
    /// The values of `relax` that each get a path, if not just the model's own.
    pub(crate) relaxations: Option<&'a [f64]>,
    /// Why a route by rows has given up on this path already, if one has.
    pub(crate) declined: Option<Declined>,
}

impl Run<'_> {
    pub(crate) fn of(glm: &Glm) -> Self {
        let Glm { threads, max_memory, keep_dual_points, .. } = *glm;
        let deadline = glm.time_limit.and_then(|limit| Instant::now().checked_add(limit));
        Self { threads, deadline, max_memory, keep_dual_points, relaxations: None, declined: None }
    }

    pub(crate) fn is_overdue(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }
}

/// A checked problem in the solver's units: losses are summed, and λ is alpha times n.
pub(crate) struct Problem<'a> {
    pub(crate) glm: &'a Glm,
    pub(crate) run: Run<'a>,
    /// The rows of positive weight.
    pub(crate) n_rows: usize,
    /// What has been taken out of each output's targets, and belongs to its intercept.
    pub(crate) centres: Vec<f64>,
    pub(crate) units: Units,
    /// Its bounds are in the data's units. A solver takes the [`scaled_penalty`](Self::scaled_penalty).
    pub(crate) penalty: Arc<dyn Penalty>,
}

/// The loss of the model without features, and of the saturated one that it is measured from.
#[derive(Clone, Copy)]
pub(crate) struct Baseline {
    pub(crate) null: f64,
    pub(crate) saturated: f64,
}

impl Baseline {
    /// Whether the null model's loss is only rounding.
    pub(crate) fn leaves_nothing(self) -> bool {
        self.null <= NOTHING_TO_EXPLAIN * self.saturated.abs()
    }
}

impl<'a> Problem<'a> {
    /// The problem on `n_rows` rows of `p` columns, whose targets have lost these `centres`, one for each output.
    pub(crate) fn new(
        glm: &'a Glm,
        run: Run<'a>,
        n_rows: usize,
        p: usize,
        centres: Vec<f64>,
        units: Units,
    ) -> Result<Self, Error> {
        let penalty = glm.penalty(p, units)?;
        glm.check_warm_start(p, centres.len())?;
        Ok(Self { glm, run, n_rows, centres, units, penalty })
    }

    /// What the solver's objectives and λ are divided by.
    pub(crate) fn unit(&self) -> f64 {
        self.n_rows as f64
    }

    /// The penalty on the coefficients of columns that were multiplied by their `scale`.
    pub(crate) fn scaled_penalty(
        &self,
        scale: impl Fn(usize) -> f64,
    ) -> Result<Arc<dyn Penalty>, Error> {
        let (bounds, p) = (self.penalty.coef_bounds(), self.penalty.blocks().n_features());
        match self.glm.standardize && bounds.limits_size() {
            true => self.glm.penalty_within(p, self.units, bounds.for_scaled_columns(p, scale)),
            false => Ok(self.penalty.clone()),
        }
    }

    /// The limits of a solve from this `baseline`, and the form of its answers.
    pub(crate) fn settings(&self, baseline: Baseline) -> (Settings, Rounding) {
        let (glm, is_trivial) = (self.glm, baseline.leaves_nothing());
        let tolerance = if is_trivial {
            NOTHING_TO_EXPLAIN * baseline.saturated.abs()
        } else {
            glm.tol * baseline.null
        };
        let rounding = Rounding {
            centres: self.centres.clone(),
            balanced: glm.loss.family().ignores_common_shift(),
            bounds: self.penalty.coef_bounds().clone(),
            single: glm.round_to_f32,
            tolerance: if is_trivial { f64::INFINITY } else { tolerance },
        };
        let settings = Settings {
            tolerance: if glm.round_to_f32 { BEFORE_ROUNDING * tolerance } else { tolerance },
            max_iter: glm.max_iter,
            max_epochs: glm.max_epochs,
            max_memory: self.run.max_memory,
            keep_dual_points: self.run.keep_dual_points,
        };
        (settings, rounding)
    }

    /// The alphas of `grid`.
    pub(crate) fn alphas(
        &self,
        grid: &Grid,
        lambda_max: impl FnOnce() -> Result<f64, Error>,
    ) -> Result<Vec<f64>, Error> {
        grid.alphas(|| Ok(lambda_max()? / self.unit()))
    }

    pub(crate) fn lambda(&self, alpha: f64) -> f64 {
        (alpha * self.unit()).min(f64::MAX)
    }

    /// The `solution` at `alpha`, in the caller's units.
    pub(crate) fn fit(
        &self,
        solution: Solution,
        alpha: f64,
        proof: Proof,
        baseline: Baseline,
        explainer: &Explainer,
    ) -> Fit {
        let Solution { mut coefficients, mut dual_point, diverging, .. } = solution;
        let Solution { primal, loss, dual, gap, status, work, .. } = solution;
        let (unit, saturated) = (self.unit(), baseline.saturated);
        dual_point.iter_mut().flatten().for_each(|theta| *theta /= unit);
        if self.glm.loss.response() == Response::Risk {
            // The loss is blind to the intercept. This one measures risks from the mean row.
            let intercept = 0.0 - explainer.mean_product(&coefficients);
            let single = f64::from(intercept as f32);
            let fits_f32 = self.glm.round_to_f32 && single.is_finite();
            coefficients.intercept.fill(if fits_f32 { single } else { intercept });
        }
        let n_features = self.penalty.blocks().n_features();
        Fit {
            alpha,
            loss: loss / unit,
            deviations: explainer.deviations(&coefficients),
            model: Model { loss: self.glm.loss.clone(), n_features, coefficients, hazard: None },
            objective: (primal + saturated) / unit,
            dual_objective: (dual + saturated) / unit,
            gap: gap / unit,
            null_objective: baseline.null.max(0.0) / unit,
            dual_point,
            proof,
            status,
            diverging,
            work,
        }
    }
}

/// The [`scaled_penalty`](Problem::scaled_penalty) of each of the `problems`, which differ only in their
/// targets. Neighbours share one unless their ridges differ.
pub(crate) fn scaled_penalties<'p>(
    problems: impl Iterator<Item = &'p Problem<'p>>,
    scale: impl Fn(usize) -> f64,
) -> Result<Vec<Arc<dyn Penalty>>, Error> {
    let mut penalties: Vec<Arc<dyn Penalty>> = vec![];
    let mut units = Units::NONE;
    for problem in problems {
        let is_alike = problem.glm.l1_ratio == 1.0 || problem.units == units;
        penalties.push(match penalties.last() {
            Some(last) if is_alike => last.clone(),
            _ => problem.scaled_penalty(&scale)?,
        });
        units = problem.units;
    }
    Ok(penalties)
}
