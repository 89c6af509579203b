//! From a model and its data to the solver's problem, and from its solutions back to fits.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Instant;

use celer_datafits::Datafit;
use celer_datafits::internal::NOTHING_TO_EXPLAIN;
use celer_linalg::internal::{Preparation, Prepared};
use celer_screening::Solution;
use celer_screening::internal::{
    Driver, Iterate, Objective, Observer, Rounding, Settings, Strategy, fit_intercept,
};

use crate::explain::Explainer;
use crate::samples::Samples;
use crate::{Dataset, Error, Fit, Glm, Grid, Model, Penalty, Step, Threads, compress};

/// The share of the tolerance that a solve aims for when rounding to `f32` will add to its gap.
const BEFORE_ROUNDING: f64 = 0.9;

/// The resources of one path, which a cross-validation shares out.
#[derive(Clone, Copy)]
pub(crate) struct Run {
    pub(crate) threads: usize,
    pub(crate) deadline: Option<Instant>,
    pub(crate) max_memory: Option<usize>,
    pub(crate) keep_dual_points: bool,
}

impl Run {
    pub(crate) fn of(glm: &Glm) -> Self {
        let Glm { threads, max_memory, keep_dual_points, .. } = *glm;
        let deadline = glm.time_limit.and_then(|limit| Instant::now().checked_add(limit));
        Self { threads, deadline, max_memory, keep_dual_points }
    }
}

/// A checked problem in the solver's units: losses are summed, and λ is alpha times n.
pub(crate) struct Problem<'a> {
    pub(crate) glm: &'a Glm,
    pub(crate) samples: Samples,
    datafit: Box<dyn Datafit>,
    pub(crate) penalty: Arc<dyn Penalty>,
    null: Iterate,
    pub(crate) settings: Settings,
    pub(crate) rounding: Rounding,
}

pub(crate) fn alpha_max(glm: &Glm, data: &Dataset) -> Result<f64, Error> {
    let threads = Threads::new(glm.threads);
    let problem = Problem::new(glm, data, Run::of(glm), &threads)?;
    let (x, correlations) = problem.prepare(data, &threads, false)?;
    problem.alpha_max(&x, correlations)
}

/// At least one fit, for the leading alphas of `grid`.
pub(crate) fn path(
    glm: &Glm,
    data: &Dataset,
    grid: &Grid,
    run: Run,
    observer: Observer,
) -> Result<Vec<Fit>, Error> {
    grid.check()?;
    let threads = Threads::new(run.threads);
    let mut problem = Problem::new(glm, data, run, &threads)?;
    if compress::pays(&problem, data, grid.n_alphas()) {
        return problem.solve(data, grid, true, &threads, observer);
    }
    data.by_columns(run.max_memory, &threads, |data, max_memory| {
        problem.settings.max_memory = max_memory;
        problem.solve(data, grid, false, &threads, observer)
    })
}

/// Refuses a memory `limit` that the first pass over `n_features` columns would break.
fn check_first_pass(n_features: usize, limit: Option<usize>) -> Result<(), Error> {
    /// Each column's mean, norm, scale, correlation and rank.
    const BYTES_PER_COLUMN: usize = 40;
    /// Up to this much is taken whatever the limit, so that the result can say what is needed. Arbitrary.
    const ALWAYS_AFFORDABLE: usize = 16 << 20;
    let needed = BYTES_PER_COLUMN * n_features;
    match limit {
        Some(limit) if needed > limit.max(ALWAYS_AFFORDABLE) => {
            Err(Error::Memory { limit, needed, n_features })
        }
        _ => Ok(()),
    }
}

impl<'a> Problem<'a> {
    fn new(glm: &'a Glm, data: &Dataset, run: Run, threads: &Threads) -> Result<Self, Error> {
        glm.check()?;
        check_first_pass(data.n_features(), run.max_memory)?;
        let q = data.n_outputs(&glm.loss)?;
        let penalty = glm.penalty(data.n_features(), q)?;
        let mut samples = Samples::new(data, &glm.loss, q)?;
        let guess = samples.prepare_fit(data, &glm.loss, glm.fit_intercept)?;
        let datafit = samples.datafit(&glm.loss);
        glm.check_against(&*datafit, data.n_features())?;
        let (offset, intercept) = (samples.offset.as_deref(), glm.fit_intercept);
        let null = fit_intercept(
            Objective { datafit: &*datafit, penalty: &*penalty, offset, intercept },
            guess,
            threads,
        );
        if !(null.loss + celer_linalg::internal::dot(&null.residual, &null.residual)).is_finite() {
            return Err(Error::Unsupported {
                reason: "the loss overflows without any feature: rescale y or the offset",
            });
        }
        let noise = NOTHING_TO_EXPLAIN * datafit.saturated_value().abs();
        let tolerance = if null.loss <= noise { noise } else { glm.tol * null.loss };
        let rounding = Rounding {
            centres: samples.centres.clone(),
            balanced: glm.loss.family().ignores_common_shift(),
            single: glm.round_to_f32,
            tolerance: if null.loss <= noise { f64::INFINITY } else { tolerance },
        };
        let settings = Settings {
            tolerance: if glm.round_to_f32 { BEFORE_ROUNDING * tolerance } else { tolerance },
            max_iter: glm.max_iter,
            max_epochs: glm.max_epochs,
            deadline: run.deadline,
            max_memory: run.max_memory,
            keep_dual_points: run.keep_dual_points,
            unit: samples.rows.len() as f64,
        };
        Ok(Self { glm, samples, datafit, penalty, null, settings, rounding })
    }

    /// Whether the rounding of their mean has left the centred targets with one that matters.
    pub(crate) fn is_roughly_centred(&self) -> bool {
        let squares: f64 = self.null.intercept.iter().map(|b| b * b).sum();
        self.settings.unit * squares > 1e-20 * self.null.loss
    }

    fn has_nothing_to_explain(&self) -> bool {
        self.null.loss <= NOTHING_TO_EXPLAIN * self.datafit.saturated_value().abs()
    }

    /// The first pass: X as the solver sees it, and its correlations with the null model's residual.
    /// `scans` says whether more passes will follow.
    fn prepare<'x>(
        &self,
        data: &'x Dataset,
        threads: &'x Threads,
        scans: bool,
    ) -> Result<(Prepared<'x>, Vec<f64>), Error> {
        let (weights, centre) = (self.samples.row_weights.as_deref(), self.glm.fit_intercept);
        let sketch = scans
            && Strategy::of(self.glm.method).wants_sketch(
                data.design(),
                self.datafit.n_outputs(),
                &self.settings,
            );
        let how = Preparation { weights, centre, standardize: self.glm.standardize, sketch };
        let mut correlations = vec![0.0; data.n_features() * self.datafit.n_outputs()];
        let x = Prepared::new(data.design(), how, &self.null.residual, &mut correlations, threads)?;
        Ok((x, correlations))
    }

    fn driver<'d>(
        &'d self,
        x: &'d Prepared<'d>,
        penalty: &'d dyn Penalty,
        correlations: Vec<f64>,
        observer: Observer<'d>,
    ) -> Result<Driver<'d>, Error> {
        let (offset, intercept) = (self.samples.offset.as_deref(), self.glm.fit_intercept);
        let objective = Objective { datafit: &*self.datafit, penalty, offset, intercept };
        Ok(Driver::new(
            x,
            objective,
            (self.null.clone(), correlations),
            (Strategy::of(self.glm.method), self.settings),
            observer,
        )?)
    }

    fn alpha_max(&self, x: &Prepared, correlations: Vec<f64>) -> Result<f64, Error> {
        let stand_in = self.penalty.grid_stand_in();
        let penalty = stand_in.as_deref().unwrap_or(&*self.penalty);
        let mut unobserved = |_: &Step| ControlFlow::Continue(());
        Ok(self.alpha_max_of(&self.driver(x, penalty, correlations, &mut unobserved)?))
    }

    fn alpha_max_of(&self, driver: &Driver) -> f64 {
        if self.has_nothing_to_explain() { 0.0 } else { driver.lambda_max() / self.settings.unit }
    }

    fn solve(
        &self,
        data: &Dataset,
        grid: &Grid,
        compress: bool,
        threads: &Threads,
        observer: Observer,
    ) -> Result<Vec<Fit>, Error> {
        let (x, correlations) = self.prepare(data, threads, !compress)?;
        let spare =
            if compress || self.penalty.is_pure_ridge() { correlations.clone() } else { vec![] };
        let mut driver = self.driver(&x, &*self.penalty, correlations, observer)?;
        let alphas = grid.alphas(|| match self.penalty.is_pure_ridge() {
            true => self.alpha_max(&x, spare.clone()),
            false => Ok(self.alpha_max_of(&driver)),
        })?;
        let lambdas: Vec<f64> =
            alphas.iter().map(|alpha| (alpha * self.settings.unit).min(f64::MAX)).collect();
        driver.announce(&alphas);
        let warm_start = self.glm.warm_start.as_ref().map(|model| &model.coefficients);
        let compressed = compress
            .then(|| compress::products(self, &x, &mut || driver.tick(lambdas[0], lambdas.len())));
        let solutions = match compressed.flatten() {
            None => driver.solve(&lambdas, warm_start, self.rounding.clone())?,
            Some(products) => {
                drop(driver);
                match compress::solve(self, &x, &products, (&alphas, &lambdas), observer)? {
                    Some(solutions) => solutions,
                    None => {
                        let mut driver = self.driver(&x, &*self.penalty, spare, observer)?;
                        driver.announce(&alphas);
                        driver.solve(&lambdas, warm_start, self.rounding.clone())?
                    }
                }
            }
        };
        let explainer = Explainer::new(&x, &*self.penalty);
        Ok(solutions
            .into_iter()
            .zip(alphas)
            .map(|(solution, alpha)| self.to_fit(solution, alpha, &explainer))
            .collect())
    }

    fn to_fit(&self, solution: Solution, alpha: f64, explainer: &Explainer) -> Fit {
        let Solution { coefficients, primal, dual, gap, mut dual_point, status, work } = solution;
        let (unit, saturated) = (self.settings.unit, self.datafit.saturated_value());
        dual_point.iter_mut().flatten().for_each(|theta| *theta /= unit);
        let n_features = self.penalty.blocks().n_features();
        Fit {
            alpha,
            loss: primal / unit - alpha * explainer.penalty(&coefficients),
            deviations: explainer.deviations(&coefficients),
            model: Model { loss: self.glm.loss.clone(), n_features, coefficients },
            objective: (primal + saturated) / unit,
            dual_objective: (dual + saturated) / unit,
            gap: gap / unit,
            null_objective: self.null.loss.max(0.0) / unit,
            dual_point,
            status,
            work,
        }
    }
}
