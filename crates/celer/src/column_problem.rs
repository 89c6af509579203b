//! A problem whose targets are in this process, as the route by columns needs them.

use celer_datafits::Datafit;
use celer_linalg::internal::{Preparation, Prepared, dot};
use celer_solvers::Iterate;
use celer_solvers::internal::{Objective, fit_intercept};

use crate::memory::{Footprint, Stage};
use crate::problem::{Baseline, Problem, Run};
use crate::samples::Samples;
use crate::target_scale::Units;
use crate::{Dataset, Error, Glm, Penalty, Response, Threads};

/// A checked problem with its samples.
pub(crate) struct ColumnProblem<'a> {
    pub(crate) problem: Problem<'a>,
    pub(crate) samples: Samples,
    /// Near the best intercept without features.
    guess: Vec<f64>,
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

impl<'a> ColumnProblem<'a> {
    /// One for all tasks of `data`, or one for each if they are fitted `apart`.
    pub(crate) fn of_tasks(
        glm: &'a Glm,
        data: &Dataset,
        apart: bool,
        run: Run<'a>,
    ) -> Result<Vec<Self>, Error> {
        let width = if apart { 1 } else { data.n_tasks };
        (0..data.n_tasks)
            .step_by(width)
            .map(|first| Self::new(glm, &data.tasks(first..first + width), run))
            .collect()
    }

    pub(crate) fn new(glm: &'a Glm, data: &Dataset, run: Run<'a>) -> Result<Self, Error> {
        glm.check()?;
        let q = data.n_outputs(&glm.loss)?;
        footprint(glm, data.n_samples(), data.n_features(), q)
            .check(Stage::Targets, run.max_memory)?;
        let mut samples = Samples::new(data, &glm.loss, q)?;
        let guess = samples.prepare_fit(data, &glm.loss, glm.solves_with_intercept())?;
        let units = Units::of(glm, &samples);
        let problem = Problem::new(
            glm,
            run,
            samples.rows.len(),
            data.n_features(),
            samples.centres.clone(),
            units,
        )?;
        Ok(Self { problem, samples, guess })
    }

    pub(crate) fn objective<'o>(
        &'o self,
        datafit: &'o dyn Datafit,
        penalty: &'o dyn Penalty,
    ) -> Objective<'o> {
        let (offset, intercept) =
            (self.samples.offset.as_deref(), self.problem.glm.solves_with_intercept());
        Objective { datafit, penalty, offset, intercept }
    }

    /// Builds the loss, and fits the intercept alone.
    pub(crate) fn null_model(&self, threads: &Threads) -> Result<NullModel, Error> {
        let n_features = self.problem.penalty.blocks().n_features();
        footprint(self.problem.glm, self.problem.n_rows, n_features, self.problem.centres.len())
            .check(Stage::Iterates, self.problem.run.max_memory)?;
        let datafit = self.samples.datafit(&self.problem.glm.loss);
        self.problem.glm.check_method(&*datafit)?;
        let iterate = fit_intercept(
            self.objective(&*datafit, &*self.problem.penalty),
            self.guess.clone(),
            threads,
        );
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
            (self.samples.row_weights.as_deref(), self.problem.glm.solves_with_intercept());
        let how =
            Preparation { weights, centre, standardize: self.problem.glm.standardize, sketch };
        let mut correlations =
            vec![0.0; data.n_features() * (residuals.len() / self.samples.rows.len())];
        let x = Prepared::new(data.design(), how, residuals, &mut correlations, threads)?;
        Ok((x, correlations))
    }
}
