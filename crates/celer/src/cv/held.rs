//! The folds of data whose targets are in this process.

use celer_linalg::internal::Gaps;
use celer_screening::internal::Observer;

use super::folds::Folds;
use super::score;
use super::subject::{Scored, Subject};
use crate::plan::{self, Shape};
use crate::predictors::predictors;
use crate::problem::Run;
use crate::walk::Walked;
use crate::{CrossValidation, Dataset, Error, Fit, Glm, Grid, Model, Score, absent, hazards};

pub(super) struct Held<'a> {
    pub(super) data: &'a Dataset<'a>,
    pub(super) folds: &'a Folds<'a>,
    pub(super) gaps: &'a Gaps<'a>,
    pub(super) cv: &'a CrossValidation,
}

impl Subject for Held<'_> {
    fn n_folds(&self) -> usize {
        self.folds.count()
    }

    fn shape(&self) -> (usize, usize) {
        (self.data.n_weighted_rows(), self.data.n_features())
    }

    fn is_resident(&self) -> bool {
        plan::is_resident(self.data)
    }

    fn restarts_are_dear(&self, glm: &Glm) -> bool {
        let shape = Shape { n: self.data.n_weighted_rows(), ..Shape::of(self.data, &glm.loss) };
        plan::restarts_are_dear(glm, shape, self.cv.grid.n_alphas())
    }

    fn alpha_max(&self, glm: &Glm) -> Result<f64, Error> {
        absent::alpha_max(glm, self.data)
    }

    fn path(&self, glm: &Glm, grid: &Grid, run: Run, observer: Observer) -> Result<Walked, Error> {
        absent::path(glm, self.data, grid, run, observer)
    }

    fn fold(
        &self,
        glm: &Glm,
        grid: &Grid,
        fold: usize,
        run: Run,
        observer: Observer,
    ) -> Result<Scored, Error> {
        let (training, held_out) =
            self.folds.weights(fold, self.data.n_samples(), self.data.weights);
        self.data.sample_weights(&training)?;
        self.data.sample_weights(&held_out)?;
        self.gaps.refill(self.data.design(), &training, run.max_memory, |x, max_memory| {
            let data = self.data.with_design(x);
            let run = Run { max_memory, ..run };
            let walked = absent::path(glm, &data.sample_weights(&training)?, grid, run, observer)?;
            let models = Vec::from_iter(walked.fits().map(Fit::model));
            let scores = match data.events.is_some() && self.cv.score == Score::Deviance {
                true => score::added_deviances(&data, &training, &held_out, &models)?,
                false => score::of_seen_classes(
                    self.cv.score,
                    self.cv.least_probability,
                    &data.sample_weights(&held_out)?,
                    &models,
                )?,
            };
            Ok(Scored { walked, scores })
        })?
    }

    fn first_held_out(&self) -> Option<Vec<Vec<usize>>> {
        self.data.design().as_matrix().map(|_| self.folds.first_held_out(self.n_samples()))
    }

    fn predict(
        &self,
        fold: usize,
        rows: &[usize],
        models: &[&Model],
    ) -> Result<Vec<Vec<f64>>, Error> {
        if self.gaps.is_empty() {
            return predictors(self.data, rows, models);
        }
        // A limit of nothing has the gaps corrected as they are read, without a copy.
        let (training, _) = self.folds.weights(fold, self.n_samples(), self.data.weights);
        self.gaps.refill(self.data.design(), &training, Some(0), |x, _| {
            predictors(&self.data.with_design(x), rows, models)
        })?
    }

    fn n_samples(&self) -> usize {
        self.data.n_samples()
    }

    fn estimate_hazards(&self, glm: &Glm, fits: &mut [Fit]) -> Result<(), Error> {
        hazards::estimate(glm, self.data, fits)
    }
}
