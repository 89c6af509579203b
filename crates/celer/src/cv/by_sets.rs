//! Folds that are made of whole sets of rows, so that all share their sums.

use std::ops::ControlFlow;

use celer_linalg::internal::SERIAL;
use celer_rows::internal::{Answer, Pass, Question, Topic};
use celer_screening::internal::Observer;

use super::folds::Folds;
use super::held::Held;
use super::score;
use super::subject::{Scored, Subject};
use crate::problem::Run;
use crate::row_sets::RowSets;
use crate::walk::Walked;
use crate::{Dataset, Error, Fit, Glm, Grid, Loss, Model, PenaltyKind, Score};

pub(super) struct BySets<'a> {
    pub(super) sets: &'a RowSets<'a>,
    /// They list sets, and not rows.
    pub(super) folds: Folds<'a>,
    pub(super) n_rows: usize,
    pub(super) score: Score,
    /// The rows with their own folds, if they are in this process.
    pub(super) here: Option<&'a Held<'a>>,
}

impl BySets<'_> {
    fn solve(
        &self,
        glm: &Glm,
        factors: &[f64],
        grid: &Grid,
        run: Run,
        observer: Observer,
    ) -> Result<Walked, Error> {
        let run = Run { keep_dual_points: run.keep_dual_points && self.here.is_some(), ..run };
        Ok(self.sets.paths(glm, factors, false, grid, run, observer)?.remove(0))
    }

    /// The score of each of the `models` on the sets under these `factors`, if sums over the rows give it.
    fn summed_scores(&self, loss: &Loss, factors: &[f64], models: &[&Model]) -> Option<Vec<f64>> {
        let points = Vec::from_iter(models.iter().map(|model| &model.coefficients));
        if matches!(loss, Loss::Squared | Loss::SquareRoot)
            && matches!(self.score, Score::Deviance | Score::Mse)
            && let Some(errors) = self.sets.all.mean_squared_errors(factors, &points)
        {
            let is_root = *loss == Loss::SquareRoot && self.score == Score::Deviance;
            return Some(
                errors.into_iter().map(|it| if is_root { 2.0 * it.sqrt() } else { it }).collect(),
            );
        }
        let first = models
            .first()
            .filter(|model| self.here.is_none() && model.absent_classes().is_empty())?;
        let intercepts = models.iter().flat_map(|model| model.intercept()).copied().collect();
        let question = Question {
            choice: self.score as usize,
            n_classes: first.n_outputs() / self.sets.shape.n_tasks,
            pass: Pass {
                coefs: models.iter().flat_map(|model| model.coef()).collect(),
                ..Pass::of_intercepts(intercepts)
            },
            ..Question::new(Topic::Scores, factors)
        };
        let Answer::Totals(totals) = self.sets.all.ask(&question, &SERIAL, &mut || true)? else {
            return None;
        };
        Some(totals[1..].iter().map(|total| total / totals[0]).collect())
    }
}

/// A shard's answer to a `question` about scores: the sum of its `weights`, and that times each model's score.
pub(crate) fn answer_scores(
    data: &Dataset,
    weights: Option<Vec<f64>>,
    loss: &Loss,
    question: &Question,
) -> Option<Answer> {
    let weights = weights.unwrap_or_else(|| vec![1.0; data.n_samples()]);
    let total: f64 = weights.iter().sum();
    if total == 0.0 {
        return Some(Answer::Nothing);
    }
    let q = data.n_tasks * question.n_classes;
    let models =
        question.pass.coefs.chunks(data.n_features() * q).zip(question.pass.intercepts.chunks(q));
    let models: Vec<Model> = models
        .map(|(coef, intercept)| Model::new(loss.clone(), coef, intercept).ok())
        .collect::<Option<_>>()?;
    let score = *Score::ALL.get(question.choice)?;
    let means =
        score::errors(score, 0.0, &data.sample_weights(&weights).ok()?, &Vec::from_iter(&models))
            .ok()?;
    Some(Answer::Totals([1.0].iter().chain(&means).map(|mean| total * mean).collect()))
}

impl Subject for BySets<'_> {
    fn n_folds(&self) -> usize {
        self.folds.count()
    }

    fn shape(&self) -> (usize, usize) {
        (self.n_rows, self.sets.shape.p)
    }

    fn is_resident(&self) -> bool {
        self.sets.shape.is_resident
    }

    fn restarts_are_dear(&self, _glm: &Glm) -> bool {
        true
    }

    /// A grid of one alpha starts there, and is solved at once.
    fn alpha_max(&self, glm: &Glm) -> Result<f64, Error> {
        let convex = glm.clone().penalty_kind(PenaltyKind::L1).relax(0.0);
        let run = Run { keep_dual_points: false, ..Run::of(glm) };
        let walked =
            self.path(&convex, &Grid::geometric(1, 1.0), run, &|_| ControlFlow::Continue(()))?;
        Ok(walked.into_path().fits[0].alpha())
    }

    fn path(&self, glm: &Glm, grid: &Grid, run: Run, observer: Observer) -> Result<Walked, Error> {
        self.solve(glm, &self.sets.all.whole(), grid, run, observer)
    }

    fn fold(
        &self,
        glm: &Glm,
        grid: &Grid,
        fold: usize,
        run: Run,
        observer: Observer,
    ) -> Result<Scored, Error> {
        let (training, held_out) = self.folds.weights(fold, self.sets.all.n_sets, None);
        let walked = self.solve(glm, &training, grid, run, observer)?;
        let models = Vec::from_iter(walked.fits().map(Fit::model));
        let scores = self.summed_scores(&glm.loss, &held_out, &models);
        self.sets.all.check()?;
        let scores = match scores {
            Some(scores) => scores,
            None => self.sets.weighted(&held_out, |data| {
                score::of_seen_classes(self.score, 0.0, data, &models)
            })?,
        };
        Ok(Scored { walked, scores })
    }

    fn first_held_out(&self) -> Option<Vec<Vec<usize>>> {
        self.here?.first_held_out()
    }

    fn predict(
        &self,
        fold: usize,
        rows: &[usize],
        models: &[&Model],
    ) -> Result<Vec<Vec<f64>>, Error> {
        self.here.map_or(Ok(vec![]), |here| here.predict(fold, rows, models))
    }

    fn n_samples(&self) -> usize {
        self.sets.shape.n
    }
}
