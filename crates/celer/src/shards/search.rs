//! Cross-validation on shards. A fold lists sets of rows, which only the shards can tell apart.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use celer_linalg::internal::SERIAL;
use celer_screening::internal::{Observer, Pass};

use super::answer::Answer;
use super::caller::Shards;
use super::message::{Question, Topic};
use super::solve::Solver;
use crate::cv::job::{Job, SharedObserver};
use crate::cv::subject::{Scored, Subject};
use crate::problem::Run;
use crate::{CrossValidation, CvResult, Error, Fit, Glm, Grid, Loss, Model, Path, Score};

/// [`Glm::cross_validate_observed`], for [given splits](CrossValidation::splits) that list sets and not rows. There
/// is nothing if the route gives up, or if the score is not a sum over rows.
pub fn cross_validate(
    glm: &Glm,
    shards: &dyn Shards,
    cv: &CrossValidation,
    observer: SharedObserver,
) -> Result<Option<CvResult>, Error> {
    let (widest, solver) = (cv.check_for(glm)?, Solver::new(shards));
    let is_tall = solver.caller.is_tall(&widest, cv.grid.n_alphas());
    let Some(splits) =
        cv.given_splits().filter(|splits| is_tall && cv.score != Score::Auc && !splits.is_empty())
    else {
        return solver.caller.unless_failed(Ok(None));
    };
    let subject = Sharded { solver, splits, score: cv.score, has_given_up: false.into() };
    let found = Job::new(&subject, cv, Run::of(glm), &SERIAL, observer).search(glm);
    let found = if subject.has_given_up.load(Relaxed) { Ok(None) } else { found.map(Some) };
    subject.solver.caller.unless_failed(found)
}

struct Sharded<'a> {
    solver: Solver<'a>,
    splits: &'a [(Vec<usize>, Vec<usize>)],
    score: Score,
    has_given_up: AtomicBool,
}

impl Sharded<'_> {
    /// How often each set is among these, or once if they are not given.
    fn factors(&self, sets: Option<&[usize]>) -> Vec<f64> {
        let count =
            |set| sets.map_or(1, |sets| sets.iter().filter(|&&other| other == set).count()) as f64;
        (0..self.solver.caller.shards.n_sets()).map(count).collect()
    }

    /// Ends the search for want of something.
    fn demand<T>(&self, found: Option<T>) -> Result<T, Error> {
        self.has_given_up.fetch_or(found.is_none(), Relaxed);
        found.ok_or(Error::Cancelled)
    }

    fn solve(
        &self,
        glm: &Glm,
        sets: Option<&[usize]>,
        grid: &Grid,
        run: Run,
        observer: Observer,
    ) -> Result<Path, Error> {
        let paths = self.solver.paths(glm, (&self.factors(sets), false), grid, run, observer)?;
        Ok(self.demand(paths)?.remove(0))
    }

    fn scores(&self, glm: &Glm, factors: &[f64], models: &[&Model]) -> Option<Vec<f64>> {
        if glm.loss == Loss::Squared
            && matches!(self.score, Score::Deviance | Score::Mse)
            && let Some(errors) = self.solver.pooled(glm, factors)?.mean_squared_errors(models)
        {
            return Some(errors);
        }
        let coefs = models.iter().flat_map(|model| model.coef()).collect();
        let intercepts = models.iter().flat_map(|model| model.intercept()).copied().collect();
        let pass = Pass { coefs, intercepts, stride: 1, ..Pass::default() };
        let n_classes = models.first()?.n_outputs() / self.solver.caller.shards.shape().2;
        let question = Question {
            choice: self.score as usize,
            n_classes,
            pass,
            ..Question::new(Topic::Scores, factors)
        };
        let Answer::Totals(totals) = self.solver.caller.ask(&question)? else { return None };
        Some(totals[1..].iter().map(|total| total / totals[0]).collect())
    }
}

impl Subject for Sharded<'_> {
    fn n_folds(&self) -> usize {
        self.splits.len()
    }

    fn shape(&self) -> (usize, usize) {
        let (n_rows, n_features, _) = self.solver.caller.shards.shape();
        (n_rows, n_features)
    }

    fn restarts_are_dear(&self, _glm: &Glm) -> bool {
        true
    }

    fn is_resident(&self) -> bool {
        false
    }

    /// A grid of one alpha starts there, and is solved at once.
    fn alpha_max(&self, glm: &Glm) -> Result<f64, Error> {
        let unobserved = &mut |_: &crate::Step| ControlFlow::Continue(());
        Ok(self.solve(glm, None, &Grid::geometric(1, 1.0), Run::of(glm), unobserved)?.fits[0]
            .alpha())
    }

    fn path(&self, glm: &Glm, grid: &Grid, run: Run, observer: Observer) -> Result<Path, Error> {
        self.solve(glm, None, grid, run, observer)
    }

    fn fold(
        &self,
        glm: &Glm,
        grid: &Grid,
        fold: usize,
        run: Run,
        observer: Observer,
    ) -> Result<Scored, Error> {
        let (training, held_out) = &self.splits[fold];
        let path = self.solve(glm, Some(training), grid, run, observer)?;
        let models = Vec::from_iter(path.fits.iter().map(Fit::model));
        let scores = self.demand(self.scores(glm, &self.factors(Some(held_out)), &models))?;
        Ok(Scored { path, scores })
    }
}
