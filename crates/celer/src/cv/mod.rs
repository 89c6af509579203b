//! Cross-validation. A fold is the same data with the held-out rows weighted 0, so nothing
//! that the solver learns depends on those rows.

mod folds;
mod measure;
mod progress;
mod result;
pub(crate) mod score;
pub(crate) mod search;
mod settings;
mod sharing;

use std::ops::ControlFlow;

use folds::Folds;
pub use measure::Score;
pub use progress::Progress;
pub use result::{CvCurve, CvResult};
use search::{Job, Outcome, Subject, uncancelled};
pub use settings::{CrossValidation, Rule};

use crate::problem::Run;
use crate::route;
use crate::{Dataset, Error, Fit, Glm, Grid, Response, Step, Threads, absent, hazards};

pub(crate) type SharedObserver<'a> = &'a (dyn Fn(&Step) -> ControlFlow<()> + Sync);

pub(crate) fn run(
    glm: &Glm,
    data: &Dataset,
    cv: &CrossValidation,
    observer: SharedObserver,
) -> Result<CvResult, Error> {
    let widest = cv.check_for(glm)?;
    let grid = cv.grid.for_data(data);
    let q = data.n_outputs(&glm.loss)?;
    let folds = Folds::new(cv, data, glm.loss.response() == Response::Class)?;
    let (run, threads) =
        (Run { keep_dual_points: false, ..Run::of(glm) }, Threads::new(glm.threads));
    let search = |data: &Dataset, run: Run| {
        let subject = Held { data, folds: &folds, q, score: cv.score, observer };
        Job { subject: &subject, run, threads: &threads }.search(glm, cv, &grid)
    };
    sharing::among_folds(
        &widest,
        (data, &folds),
        grid.n_alphas(),
        (run, &threads),
        observer,
        search,
    )
}

/// Data whose targets are in this process.
struct Held<'a> {
    data: &'a Dataset<'a>,
    folds: &'a Folds<'a>,
    q: usize,
    score: Score,
    observer: SharedObserver<'a>,
}

impl Held<'_> {
    fn solve(&self, glm: &Glm, data: &Dataset, grid: &Grid, run: Run) -> Result<Vec<Fit>, Error> {
        uncancelled(absent::path(glm, data, grid, run, &mut |step| (self.observer)(step))?)
    }
}

impl Subject for Held<'_> {
    fn n_folds(&self) -> usize {
        self.folds.count()
    }

    fn is_resident(&self) -> bool {
        route::is_resident(self.data)
    }

    fn alpha_max(&self, glm: &Glm) -> Result<f64, Error> {
        absent::alpha_max(glm, self.data)
    }

    fn path(&self, glm: &Glm, grid: &Grid, run: Run) -> Result<Vec<Fit>, Error> {
        self.solve(glm, self.data, grid, run)
    }

    fn fold(&self, glm: &Glm, grid: &Grid, fold: usize, run: Run) -> Result<Outcome, Error> {
        let (weights, mut held_out) = self.folds.weights(fold, self.data);
        let training = self.data.sample_weights(&weights)?;
        self.data.sample_weights(&held_out)?;
        let fits = self.solve(glm, &training, grid, run)?;
        let models = Vec::from_iter(fits.iter().map(Fit::model));

        // A class that the fold has not seen has an infinite deviance, which would hide the others'.
        for class in models[0].absent_classes() {
            let rows = held_out.iter_mut().zip(self.data.y);
            rows.filter(|&(_, &y)| y as usize == class).for_each(|(weight, _)| *weight = 0.0);
            if held_out.iter().all(|&weight| weight == 0.0) {
                return Err(Error::MissingClass { class: class as i64 });
            }
        }
        let errors = if self.data.events.is_some() && self.score == Score::Deviance {
            score::added_deviances(&glm.loss, self.data, (&weights, &held_out), &models)?
        } else {
            let held_out = self.data.sample_weights(&held_out)?;
            score::errors(self.score, &glm.loss, &held_out, self.q, &models, run.products)?
        };
        Ok(Outcome::new(&fits, errors))
    }

    fn estimate_hazards(&self, glm: &Glm, fits: &mut [Fit]) -> Result<(), Error> {
        hazards::estimate(glm, self.data, fits)
    }
}
