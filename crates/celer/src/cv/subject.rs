//! What a search asks of its data, wherever that is.

use celer_screening::internal::Observer;

use crate::problem::Run;
use crate::walk::Walked;
use crate::{Error, Fit, Glm, Grid, Model};

/// Some data with its folds.
pub(crate) trait Subject: Sync {
    fn n_folds(&self) -> usize;

    /// The numbers of rows and of features.
    fn shape(&self) -> (usize, usize);

    /// Whether X is in memory, where folds gain from running side by side.
    fn is_resident(&self) -> bool;

    /// Whether setting a fold up again costs more than solving some dozens of alphas too many.
    fn restarts_are_dear(&self, glm: &Glm) -> bool;

    fn alpha_max(&self, glm: &Glm) -> Result<f64, Error>;

    /// The fits to all rows.
    fn path(&self, glm: &Glm, grid: &Grid, run: Run, observer: Observer) -> Result<Walked, Error>;

    /// Fits the training rows of a fold, and scores those that it holds out.
    fn fold(
        &self,
        glm: &Glm,
        grid: &Grid,
        fold: usize,
        run: Run,
        observer: Observer,
    ) -> Result<Scored, Error>;

    /// For each fold, the rows that it is the first to hold out, if they are at hand.
    fn first_held_out(&self) -> Option<Vec<Vec<usize>>>;

    /// The linear predictors of a fold's `models` on some of its held-out `rows`.
    fn predict(
        &self,
        fold: usize,
        rows: &[usize],
        models: &[&Model],
    ) -> Result<Vec<Vec<f64>>, Error>;

    /// The number of rows, with those that weigh nothing.
    fn n_samples(&self) -> usize;

    /// Completes the fits of a Cox model.
    fn estimate_hazards(&self, _glm: &Glm, _fits: &mut [Fit]) -> Result<(), Error> {
        Ok(())
    }
}

/// A fold's paths, with the held-out score of each fit, one path after another.
pub(crate) struct Scored {
    pub(crate) walked: Walked,
    pub(crate) scores: Vec<f64>,
}
