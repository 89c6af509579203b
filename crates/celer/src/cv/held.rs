//! The folds of data whose targets are in this process.

use celer_linalg::internal::Gaps;
use celer_screening::internal::Observer;

use super::folds::Folds;
use super::score;
use super::subject::{Scored, Subject};
use crate::problem::Run;
use crate::route::{self, Shape};
use crate::{
    CrossValidation, Dataset, Error, Fit, Glm, Grid, Loss, Model, Path, Score, absent, hazards,
};

pub(super) struct Held<'a> {
    pub(super) data: &'a Dataset<'a>,
    pub(super) folds: &'a Folds<'a>,
    pub(super) gaps: &'a Gaps<'a>,
    pub(super) cv: &'a CrossValidation,
    pub(super) n_outputs: usize,
}

impl Held<'_> {
    /// The score of each of the `models`, which were fitted to `data` under the `training` weights.
    fn scores(
        &self,
        glm: &Glm,
        data: &Dataset,
        training: &[f64],
        mut held_out: Vec<f64>,
        models: &[&Model],
        run: Run,
    ) -> Result<Vec<f64>, Error> {
        // A class that the fold has not seen has an infinite deviance, which would hide the others'.
        for class in models.first().map_or(vec![], |model| model.absent_classes()) {
            let rows = held_out.iter_mut().zip(data.y);
            rows.filter(|&(_, &y)| y as usize == class).for_each(|(weight, _)| *weight = 0.0);
            if held_out.iter().all(|&weight| weight == 0.0) {
                return Err(Error::MissingClass { class: class as i64 });
            }
        }
        if data.events.is_some() && self.cv.score == Score::Deviance {
            score::added_deviances(&glm.loss, data, (training, &held_out), models)
        } else {
            let held_out = data.sample_weights(&held_out)?;
            score::errors(self.cv.score, &glm.loss, &held_out, self.n_outputs, models, run.products)
        }
    }
}

impl Subject for Held<'_> {
    fn n_folds(&self) -> usize {
        self.folds.count()
    }

    fn shape(&self) -> (usize, usize) {
        (self.data.n_weighted_rows(), self.data.n_features())
    }

    fn is_resident(&self) -> bool {
        route::is_resident(self.data)
    }

    /// They are where a path first forms a matrix that makes its alphas cheap: cross products or a kernel.
    fn restarts_are_dear(&self, glm: &Glm) -> bool {
        let (n_rows, n_features) = self.shape();
        let shape = Shape::of(self.data, &glm.loss);
        let is_dense = shape.entries == Some(n_features as f64);
        let has_kernel = glm.l1_ratio == 0.0 && n_rows < n_features;
        let has_products =
            glm.loss == Loss::Squared && !glm.takes_rounds() && n_rows >= 2 * n_features;
        (is_dense && (has_kernel || has_products))
            || route::is_tall(glm, shape, self.cv.grid.n_alphas(), glm.max_memory)
    }

    fn alpha_max(&self, glm: &Glm) -> Result<f64, Error> {
        absent::alpha_max(glm, self.data)
    }

    fn path(&self, glm: &Glm, grid: &Grid, run: Run, observer: Observer) -> Result<Path, Error> {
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
        let (training, held_out) = self.folds.weights(fold, self.data);
        self.data.sample_weights(&training)?;
        self.data.sample_weights(&held_out)?;
        self.gaps.refill(self.data.design(), &training, run.max_memory, |x, max_memory| {
            let data = self.data.with_design(x);
            let run = Run { max_memory, ..run };
            let path = absent::path(glm, &data.sample_weights(&training)?, grid, run, observer)?;
            let models = Vec::from_iter(path.fits.iter().map(Fit::model));
            let scores = self.scores(glm, &data, &training, held_out, &models, run)?;
            Ok(Scored { path, scores })
        })?
    }

    fn estimate_hazards(&self, glm: &Glm, fits: &mut [Fit]) -> Result<(), Error> {
        hazards::estimate(glm, self.data, fits)
    }
}
