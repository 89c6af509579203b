//! From a model and its data to the solver's problem, and from its solutions back to fits.

use std::sync::Arc;
use std::time::Instant;

use celer_datafits::Datafit;
use celer_datafits::internal::NOTHING_TO_EXPLAIN;
use celer_linalg::internal::{Preparation, Prepared, dot};
use celer_screening::Solution;
use celer_screening::internal::{Iterate, Objective, Rounding, Settings, fit_intercept};

use crate::explain::Explainer;
use crate::memory::{Footprint, Stage};
use crate::products::Products;
use crate::samples::Samples;
use crate::target_scale::Units;
use crate::{Dataset, Error, Fit, Glm, Grid, Model, Penalty, Proof, Response, Threads};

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
    /// The cross products of the folds, from which those of any training set are added up.
    pub(crate) products: Option<&'a Products>,
}

impl Run<'_> {
    pub(crate) fn of(glm: &Glm) -> Self {
        let Glm { threads, max_memory, keep_dual_points, .. } = *glm;
        let deadline = glm.time_limit.and_then(|limit| Instant::now().checked_add(limit));
        Self { threads, deadline, max_memory, keep_dual_points, products: None }
    }

    pub(crate) fn is_overdue(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }
}

/// A checked problem in the solver's units: losses are summed, and λ is alpha times n. Where the rows are on other
/// machines, its `samples` are `()`.
pub(crate) struct Problem<'a, S = Samples> {
    pub(crate) glm: &'a Glm,
    pub(crate) run: Run<'a>,
    pub(crate) samples: S,
    /// The rows of positive weight.
    pub(crate) n_rows: usize,
    /// What has been taken out of each output's targets, and belongs to its intercept.
    pub(crate) centres: Vec<f64>,
    pub(crate) units: Units,
    /// Its bounds are in the data's units. A solver takes the [`scaled_penalty`](Self::scaled_penalty).
    pub(crate) penalty: Arc<dyn Penalty>,
    /// Near the best intercept without features.
    guess: Vec<f64>,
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

/// The summed loss, and its best fit without features.
pub(crate) struct NullModel {
    pub(crate) datafit: Box<dyn Datafit>,
    pub(crate) iterate: Iterate,
}

impl NullModel {
    pub(crate) fn baseline(&self) -> Baseline {
        Baseline { null: self.iterate.loss, saturated: self.datafit.saturated_value() }
    }
}

fn footprint(glm: &Glm, n_rows: usize, n_features: usize, n_outputs: usize) -> Footprint {
    Footprint { n_rows, n_features, n_outputs, has_classes: glm.loss.response() == Response::Class }
}

impl<'a> Problem<'a> {
    pub(crate) fn new(glm: &'a Glm, data: &Dataset, run: Run<'a>) -> Result<Self, Error> {
        glm.check()?;
        let q = data.n_outputs(&glm.loss)?;
        footprint(glm, data.n_samples(), data.n_features(), q)
            .check(Stage::Targets, run.max_memory)?;
        let mut samples = Samples::new(data, &glm.loss, q)?;
        let guess = samples.prepare_fit(data, &glm.loss, glm.solves_with_intercept())?;
        let units = Units::of(glm, &samples);
        let penalty = glm.penalty(data.n_features(), units)?;
        glm.check_warm_start(data.n_features(), q)?;
        let (n_rows, centres) = (samples.rows.len(), samples.centres.clone());
        Ok(Self { glm, run, samples, n_rows, centres, units, penalty, guess })
    }

    pub(crate) fn objective<'o>(
        &'o self,
        datafit: &'o dyn Datafit,
        penalty: &'o dyn Penalty,
    ) -> Objective<'o> {
        let (offset, intercept) =
            (self.samples.offset.as_deref(), self.glm.solves_with_intercept());
        Objective { datafit, penalty, offset, intercept }
    }

    /// Builds the loss, and fits the intercept alone.
    pub(crate) fn null_model(&self, threads: &Threads) -> Result<NullModel, Error> {
        let n_features = self.penalty.blocks().n_features();
        footprint(self.glm, self.n_rows, n_features, self.centres.len())
            .check(Stage::Iterates, self.run.max_memory)?;
        let datafit = self.samples.datafit(&self.glm.loss);
        self.glm.check_method(&*datafit)?;
        let iterate =
            fit_intercept(self.objective(&*datafit, &*self.penalty), self.guess.clone(), threads);
        if !(iterate.loss + dot(&iterate.residual, &iterate.residual)).is_finite() {
            return Err(Error::Unsupported {
                reason: "the loss overflows without any feature: rescale y or the offset",
            });
        }
        Ok(NullModel { datafit, iterate })
    }

    /// The first pass: X as the solver sees it, and its correlations with the `residuals`. With `sketch`,
    /// it also makes an 8-bit copy.
    pub(crate) fn prepare<'x>(
        &self,
        data: &'x Dataset,
        residuals: &[f64],
        sketch: bool,
        threads: &'x Threads,
    ) -> Result<(Prepared<'x>, Vec<f64>), Error> {
        let (weights, centre) =
            (self.samples.row_weights.as_deref(), self.glm.solves_with_intercept());
        let how = Preparation { weights, centre, standardize: self.glm.standardize, sketch };
        let mut correlations =
            vec![0.0; data.n_features() * (residuals.len() / self.samples.rows.len())];
        let x = Prepared::new(data.design(), how, residuals, &mut correlations, threads)?;
        Ok((x, correlations))
    }
}

impl<'a> Problem<'a, ()> {
    /// The problem on `n_rows` rows of `p` columns elsewhere, whose targets have lost these `centres`.
    pub(crate) fn without_samples(
        glm: &'a Glm,
        run: Run<'a>,
        (n_rows, p): (usize, usize),
        centres: Vec<f64>,
        units: Units,
    ) -> Result<Self, Error> {
        let penalty = glm.penalty(p, units)?;
        Ok(Self { glm, run, samples: (), n_rows, centres, units, penalty, guess: vec![] })
    }
}

impl<S> Problem<'_, S> {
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

    /// The limits of a solve that aims for a gap of `tolerance`.
    pub(crate) fn limits(&self, tolerance: f64) -> Settings {
        let (Glm { max_iter, max_epochs, .. }, Run { deadline, max_memory, keep_dual_points, .. }) =
            (self.glm, self.run);
        Settings {
            tolerance,
            max_iter: *max_iter,
            max_epochs: *max_epochs,
            deadline,
            max_memory,
            keep_dual_points,
            unit: self.unit(),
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
        (
            self.limits(if glm.round_to_f32 { BEFORE_ROUNDING * tolerance } else { tolerance }),
            rounding,
        )
    }

    /// The alphas of `grid`, and their λ.
    pub(crate) fn grid(
        &self,
        grid: &Grid,
        lambda_max: impl FnOnce() -> Result<f64, Error>,
    ) -> Result<(Vec<f64>, Vec<f64>), Error> {
        let alphas = grid.alphas(|| Ok(lambda_max()? / self.unit()))?;
        let lambdas = alphas.iter().map(|alpha| (alpha * self.unit()).min(f64::MAX)).collect();
        Ok((alphas, lambdas))
    }

    /// The `solutions` at the leading `alphas`, in the caller's units.
    pub(crate) fn fits(
        &self,
        solutions: Vec<Solution>,
        alphas: &[f64],
        baseline: Baseline,
        explainer: &Explainer,
    ) -> Vec<Fit> {
        solutions
            .into_iter()
            .zip(alphas)
            .map(|(solution, &alpha)| self.fit(solution, alpha, baseline, explainer))
            .collect()
    }

    pub(crate) fn fit(
        &self,
        solution: Solution,
        alpha: f64,
        baseline: Baseline,
        explainer: &Explainer,
    ) -> Fit {
        let Solution { mut coefficients, mut dual_point, diverging, .. } = solution;
        let Solution { primal, dual, gap, status, work, .. } = solution;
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
            loss: primal / unit - alpha * explainer.penalty(&coefficients),
            deviations: explainer.deviations(&coefficients),
            model: Model { loss: self.glm.loss.clone(), n_features, coefficients, hazard: None },
            objective: (primal + saturated) / unit,
            dual_objective: (dual + saturated) / unit,
            gap: gap / unit,
            null_objective: baseline.null.max(0.0) / unit,
            dual_point,
            proof: Proof::Minimum,
            status,
            diverging,
            work,
        }
    }
}

/// The [`scaled_penalty`](Problem::scaled_penalty) of each of the `problems`, which differ only in their
/// targets. Neighbours share one unless their ridges differ.
pub(crate) fn scaled_penalties<'p, S: 'p>(
    problems: impl Iterator<Item = &'p Problem<'p, S>>,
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
