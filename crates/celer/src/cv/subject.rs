//! What a search asks of its data, wherever that is.

use celer_screening::internal::Observer;

use crate::problem::Run;
use crate::walk::Walked;
use crate::{Error, Fit, Glm, Grid};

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
