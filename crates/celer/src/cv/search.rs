//! The search over candidates and folds, wherever the data is.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use super::measure::Score;
use super::result::{CvCurve, CvResult};
use super::settings::{CrossValidation, Rule};
use crate::problem::Run;
use crate::{Error, Fit, Glm, Grid, Path, Status, Threads};

/// Some data with its folds.
pub(crate) trait Subject: Sync {
    fn n_folds(&self) -> usize;

    /// Whether X is in memory, where folds gain from running side by side.
    fn is_resident(&self) -> bool;

    fn alpha_max(&self, glm: &Glm) -> Result<f64, Error>;

    /// The fits to all rows.
    fn path(&self, glm: &Glm, grid: &Grid, run: Run) -> Result<Vec<Fit>, Error>;

    /// Fits the training rows of a fold, and scores those that it holds out.
    fn fold(&self, glm: &Glm, grid: &Grid, fold: usize, run: Run) -> Result<Outcome, Error>;

    /// Completes the fits of a Cox model.
    fn estimate_hazards(&self, _glm: &Glm, _fits: &mut [Fit]) -> Result<(), Error> {
        Ok(())
    }
}

/// What one fold found.
pub(crate) struct Outcome {
    /// The held-out error at each alpha that it reached.
    errors: Vec<f64>,
    /// The worst status of its fits.
    status: Status,
    /// As in [`CvResult::unmet_gap`].
    unmet_gap: f64,
    absent_classes: Vec<usize>,
}

impl Outcome {
    pub(crate) fn new(fits: &[Fit], errors: Vec<f64>) -> Self {
        let status = fits.iter().map(Fit::status).fold(Status::Converged, worse);
        let unproved = fits.iter().filter(|fit| !fit.converged());
        let unmet_gap = unproved.map(|fit| fit.gap() / fit.null_objective()).fold(0.0, f64::max);
        Self { errors, status, unmet_gap, absent_classes: fits[0].model().absent_classes() }
    }
}

/// The status that matters more: one that cut a path short, then any other failure.
fn worse(a: Status, b: Status) -> Status {
    if a == Status::Converged || (b.ends_path() && !a.ends_path()) { b } else { a }
}

/// The `fits`, unless the observer cancelled them.
pub(crate) fn uncancelled(fits: Vec<Fit>) -> Result<Vec<Fit>, Error> {
    if fits.iter().any(|fit| fit.status() == Status::Cancelled) {
        Err(Error::Cancelled)
    } else {
        Ok(fits)
    }
}

pub(crate) struct Job<'a> {
    pub(crate) subject: &'a dyn Subject,
    pub(crate) run: Run<'a>,
    pub(crate) threads: &'a Threads,
}

impl Job<'_> {
    /// Draws a curve for each l1 ratio and relaxation, and fits all the data at the best point.
    pub(crate) fn search(
        &self,
        glm: &Glm,
        cv: &CrossValidation,
        grid: &Grid,
    ) -> Result<CvResult, Error> {
        let candidates = cv.candidates(glm);
        let (mut curves, mut status, mut path) = (vec![], Status::Converged, None);
        let (mut absent_classes, mut unmet_gap) = (vec![], 0.0);
        for &(l1_ratio, relax) in &candidates {
            // A warm start may have seen the held-out rows, and only the refit is handed out.
            let whole = glm.clone().l1_ratio(l1_ratio).relax(relax);
            let glm = Glm { warm_start: None, round_to_f32: false, ..whole.clone() };
            let alphas = grid.alphas(|| self.subject.alpha_max(&glm))?;
            let whole = Some(&whole).filter(|_| cv.keep_path && candidates.len() == 1);
            let outcomes;
            (outcomes, path) = self.validate(&glm, &Grid::given(alphas.clone()), whole)?;
            status = outcomes.iter().map(|outcome| outcome.status).fold(status, worse);
            unmet_gap = outcomes.iter().map(|found| found.unmet_gap).fold(unmet_gap, f64::max);
            absent_classes = (outcomes.iter().enumerate())
                .flat_map(|(fold, found)| found.absent_classes.iter().map(move |&k| (fold, k)))
                .collect();
            curves.push(CvCurve::new(
                (l1_ratio, relax),
                cv.score,
                alphas,
                outcomes.into_iter().map(|outcome| outcome.errors).collect(),
            ));
        }

        let least = |curve: &CvCurve| curve.cost(curve.index(Rule::Min));
        let chosen = (0..curves.len())
            .min_by(|&a, &b| least(&curves[a]).total_cmp(&least(&curves[b])))
            .unwrap_or(0);
        if least(&curves[chosen]).is_nan() {
            let reason = match cv.score {
                Score::Concordance => {
                    "no fold holds out an event with another row at risk, and so none has a concordance: use fewer folds, or another score"
                }
                _ => {
                    "every fold holds out a single class, and so has no area under the curve: use fewer folds, or another score"
                }
            };
            return Err(Error::Unsupported { reason });
        }
        let (fit, path) = self.refit(glm, &curves[chosen], cv, path)?;
        let absent_everywhere = fit.model().absent_classes();
        absent_classes.retain(|(_, class)| !absent_everywhere.contains(class));
        let best = curves[chosen].index(Rule::Min);
        let best_is_last = !cv.grid.is_given() && best > 0 && best + 1 == cv.grid.n_alphas();
        let ending =
            if status.ends_path() { crate::Ending::Limit } else { crate::Ending::LastAlpha };
        let n_folds = self.subject.n_folds();
        Ok(CvResult {
            fit,
            path,
            curves,
            chosen,
            status,
            unmet_gap,
            absent_classes,
            best_is_last,
            ending,
            n_folds,
        })
    }

    /// Solves and scores every fold. They run side by side, unless X is remote or memory is bounded:
    /// then each in turn gets all threads, so that results cannot depend on their number. Side by side, the
    /// path of the `whole` data is solved too if it is asked for, by a thread that would otherwise idle.
    fn validate(
        &self,
        glm: &Glm,
        grid: &Grid,
        whole: Option<&Glm>,
    ) -> Result<(Vec<Outcome>, Option<Vec<Fit>>), Error> {
        let side_by_side = self.subject.is_resident() && self.run.max_memory.is_none();
        let run = Run { threads: if side_by_side { 1 } else { self.run.threads }, ..self.run };
        let (failed, path) = (AtomicBool::new(false), OnceLock::new());
        let mut outcomes: Vec<Option<Result<Outcome, Error>>> =
            (0..self.subject.n_folds()).map(|_| None).collect();
        let whole = whole.filter(|_| side_by_side);
        let tasks = outcomes.iter_mut().enumerate().map(Some).chain([None]);
        let work = if side_by_side { usize::MAX } else { 0 };
        self.threads.for_each(work, tasks, |(): &mut (), task| match (task, whole) {
            _ if failed.load(Ordering::Relaxed) => {}
            (Some((fold, outcome)), _) => {
                let result = self.subject.fold(glm, grid, fold, run).map_err(|error| match error {
                    Error::Cancelled | Error::Design(_) => error,
                    _ => Error::Fold { fold, source: Box::new(error) },
                });
                failed.fetch_or(outcome.insert(result).is_err(), Ordering::Relaxed);
            }
            (None, Some(whole)) => {
                let run = Run { keep_dual_points: whole.keep_dual_points, ..run };
                path.get_or_init(|| self.subject.path(whole, grid, run));
            }
            (None, None) => {}
        });
        let outcomes = outcomes.into_iter().flatten().collect::<Result<_, _>>()?;
        Ok((outcomes, path.into_inner().transpose()?))
    }

    /// The fit to all the data at the chosen alpha, and the path that it is on, if that is kept. It may be
    /// `solved` already.
    fn refit(
        &self,
        glm: &Glm,
        curve: &CvCurve,
        cv: &CrossValidation,
        solved: Option<Vec<Fit>>,
    ) -> Result<(Fit, Option<Path>), Error> {
        let (glm, chosen) =
            (glm.clone().l1_ratio(curve.l1_ratio()).relax(curve.relax()), curve.index(cv.rule));
        let solve = |alphas: &[f64], keep_dual_points| {
            self.subject.path(
                &glm,
                &Grid::given(alphas.to_vec()),
                Run { keep_dual_points, ..self.run },
            )
        };
        let mut path = match solved {
            None if cv.keep_path => Some(solve(curve.alphas(), glm.keep_dual_points)?),
            solved => solved,
        };
        path.iter_mut().for_each(|fits| fits.truncate(curve.alphas().len()));
        path.iter_mut().try_for_each(|fits| self.subject.estimate_hazards(&glm, fits))?;
        // A limit may have ended the path before the chosen alpha.
        let fit = match path.as_ref().and_then(|fits| fits.get(chosen)) {
            Some(fit) => fit.clone(),
            None => {
                // Which stationary point MCP or SCAD reaches depends on the way, so take that of the folds.
                let first = if glm.penalty_kind.default_concavity().is_some() { 0 } else { chosen };
                let mut fits = solve(&curve.alphas()[first..=chosen], true)?;
                let mut fit = fits.pop().expect("a path has a fit");
                self.subject.estimate_hazards(&glm, std::slice::from_mut(&mut fit))?;
                fit
            }
        };
        Ok((fit, path.map(Path::new)))
    }
}
