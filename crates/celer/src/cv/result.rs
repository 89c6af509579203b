//! What a cross-validation found.

use super::measure::Score;
use super::settings::{CrossValidation, Rule};
use crate::{Ending, Fit, Glm, Path, Routes, Status};

/// The held-out [`Score`] at each alpha, for one l1 ratio and one relaxation.
#[derive(Clone, Debug, PartialEq)]
pub struct CvCurve {
    l1_ratio: f64,
    relax: f64,
    score: Score,
    alphas: Vec<f64>,
    fold_errors: Vec<Vec<f64>>,
    means: Vec<f64>,
    standard_errors: Vec<f64>,
}

impl CvCurve {
    /// The curve of `glm` from each fold's score at each of the `alphas`.
    pub(super) fn new(
        glm: &Glm,
        cv: &CrossValidation,
        alphas: Vec<f64>,
        folds: Vec<Vec<f64>>,
    ) -> Self {
        let fold_errors: Vec<Vec<f64>> =
            (0..alphas.len()).map(|a| folds.iter().map(|fold| fold[a]).collect()).collect();
        let weights = cv.fold_weights.clone().unwrap_or(vec![1.0; folds.len()]);
        let summaries = fold_errors.iter().map(|scores| mean_and_error(scores, &weights));
        let (means, standard_errors) =
            summaries.map(|(mean, error)| (mean, error * (cv.repeats as f64).sqrt())).unzip();
        let Glm { l1_ratio, relax, .. } = *glm;
        Self { l1_ratio, relax, score: cv.score, alphas, fold_errors, means, standard_errors }
    }

    /// The curve of these `fold_errors` at each of the `alphas`, which were found elsewhere.
    #[doc(hidden)]
    pub fn of_errors(l1_ratio: f64, alphas: Vec<f64>, fold_errors: Vec<Vec<f64>>) -> Self {
        let summary = |errors: &Vec<f64>| mean_and_error(errors, &vec![1.0; errors.len()]);
        let (means, standard_errors) = fold_errors.iter().map(summary).unzip();
        Self {
            l1_ratio,
            relax: 0.0,
            score: Score::Deviance,
            alphas,
            fold_errors,
            means,
            standard_errors,
        }
    }

    /// What the curve measures.
    pub fn score(&self) -> Score {
        self.score
    }

    /// The l1 ratio.
    pub fn l1_ratio(&self) -> f64 {
        self.l1_ratio
    }

    /// The share of the unpenalised refit.
    pub fn relax(&self) -> f64 {
        self.relax
    }

    /// The alphas, largest first, up to the search's [`ending`](CvResult::ending).
    pub fn alphas(&self) -> &[f64] {
        &self.alphas
    }

    /// For each alpha, the score of each fold. It is NaN, and counts for nothing, for a fold that
    /// has none: one that holds out all of a rare class, or that a time limit never let begin.
    pub fn fold_errors(&self) -> &[Vec<f64>] {
        &self.fold_errors
    }

    /// For each alpha, the mean over the folds, under any [weights](CrossValidation::fold_weights).
    pub fn means(&self) -> &[f64] {
        &self.means
    }

    /// For each alpha, the standard error of that mean.
    pub fn standard_errors(&self) -> &[f64] {
        &self.standard_errors
    }

    /// The position of the alpha that `rule` chooses.
    pub fn index(&self, rule: Rule) -> usize {
        let best = (0..self.means.len())
            .min_by(|&a, &b| self.cost(a).total_cmp(&self.cost(b)))
            .unwrap_or(0);
        let allowed = self.cost(best) + self.standard_errors[best];
        match rule {
            Rule::Min => best,
            Rule::OneStandardError => {
                (0..best).find(|&at| self.cost(at) <= allowed).unwrap_or(best)
            }
        }
    }

    /// The mean score at a position, with the sign that makes lower better.
    pub(super) fn cost(&self, at: usize) -> f64 {
        self.score.as_cost(self.means[at])
    }
}

/// The weighted mean of the folds that have a score, and its standard error.
fn mean_and_error(scores: &[f64], weights: &[f64]) -> (f64, f64) {
    let folds =
        scores.iter().zip(weights).filter(|&(score, &weight)| !score.is_nan() && weight > 0.0);
    let k = folds.clone().count() as f64;
    let total: f64 = folds.clone().map(|(_, weight)| weight).sum();
    let mean = folds.clone().map(|(score, weight)| weight * score).sum::<f64>() / total;
    let scatter: f64 = folds.map(|(score, weight)| weight * (score - mean).powi(2)).sum();
    let error = (scatter / (total * (k - 1.0).max(1.0))).sqrt();
    (mean, if mean.is_finite() { error } else { f64::INFINITY })
}

/// The curves of a cross-validation, and the model that they chose, fitted to all the data.
#[derive(Clone, Debug)]
pub struct CvResult {
    pub(super) fit: Fit,
    pub(super) path: Option<Path>,
    pub(super) curves: Vec<CvCurve>,
    pub(super) chosen: usize,
    pub(super) status: Status,
    pub(super) unmet_gap: f64,
    pub(super) absent_classes: Vec<(usize, usize)>,
    pub(super) best_is_last: bool,
    pub(super) ending: Ending,
    pub(super) n_folds: usize,
    pub(super) routes: Routes,
    pub(super) held_out: Vec<Vec<f64>>,
}

impl CvResult {
    /// The fit to all the data at the chosen alpha and l1 ratio.
    pub fn fit(&self) -> &Fit {
        &self.fit
    }

    /// The chosen alpha.
    pub fn alpha(&self) -> f64 {
        self.fit.alpha()
    }

    /// The alpha with the best mean score, whichever [`Rule`] chose.
    pub fn alpha_min(&self) -> f64 {
        self.curve().alphas[self.curve().index(Rule::Min)]
    }

    /// The largest alpha whose mean score is within one standard error of the best.
    pub fn alpha_1se(&self) -> f64 {
        self.curve().alphas[self.curve().index(Rule::OneStandardError)]
    }

    /// The fits to all the data at the alphas of the chosen curve, if they were
    /// [kept](crate::CrossValidation::keep_path).
    pub fn path(&self) -> Option<&Path> {
        self.path.as_ref()
    }

    /// The chosen l1 ratio.
    pub fn l1_ratio(&self) -> f64 {
        self.curve().l1_ratio
    }

    /// The chosen share of the unpenalised refit.
    pub fn relax(&self) -> f64 {
        self.curve().relax
    }

    /// The curve of the chosen l1 ratio and relaxation.
    pub fn curve(&self) -> &CvCurve {
        &self.curves[self.chosen]
    }

    /// A curve for each l1 ratio and, within that, each relaxation, in the order given. Those that a time
    /// limit left no room for are missing at the end.
    pub fn curves(&self) -> &[CvCurve] {
        &self.curves
    }

    /// Why the chosen curve has no smaller alpha.
    pub fn ending(&self) -> Ending {
        self.ending
    }

    /// The routes that solved the folds and the fit to all rows.
    pub fn routes(&self) -> &Routes {
        &self.routes
    }

    /// Each row's linear predictor, less any offset, from the first fold that held it out: one list for the chosen
    /// alpha, or one for each of its curve, if they were [kept](CrossValidation::held_out). A row that no fold has
    /// scored gets NaN. There are none for a [`Design`](crate::Design) of your own.
    pub fn held_out(&self) -> &[Vec<f64>] {
        &self.held_out
    }

    /// The number of folds, over all repeats.
    pub fn n_folds(&self) -> usize {
        self.n_folds
    }

    /// [`Status::Converged`] if every solve of every fold did, and otherwise why one did not.
    pub fn status(&self) -> Status {
        self.status
    }

    /// The largest gap, over its null objective, among the folds' fits that did not converge. It is
    /// 0 if all did.
    pub fn unmet_gap(&self) -> f64 {
        self.unmet_gap
    }

    /// Each fold whose training rows lack a class, with that class. The fold's fits give
    /// it no probability at any alpha, so its held-out rows of that class are not scored. A class
    /// that has no weight in any row is in the refit's [`absent_classes`](crate::Model::absent_classes)
    /// instead.
    pub fn absent_classes(&self) -> &[(usize, usize)] {
        &self.absent_classes
    }

    /// Whether the search ran out of a grid that was not [given](crate::Grid::given) while its last alpha
    /// was the best, so that a [geometric](crate::Grid::geometric) one with a smaller `min_ratio` may find
    /// a better model.
    pub fn best_is_last(&self) -> bool {
        self.best_is_last
    }
}
