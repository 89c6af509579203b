//! Cross-validation. A fold is the same data with the held-out rows weighted 0, so nothing
//! that the solver learns depends on those rows.

mod folds;
mod measure;
mod progress;
mod result;
mod score;
mod settings;
mod sharing;

use std::ops::ControlFlow;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use folds::Folds;
pub use measure::Score;
pub use progress::Progress;
pub use result::{CvCurve, CvResult};
pub use settings::{CrossValidation, Rule};

use crate::problem::Run;
use crate::{
    Dataset, Error, Fit, Glm, Grid, Path, Response, Status, Step, Threads, absent, hazards,
};

type SharedObserver<'a> = &'a (dyn Fn(&Step) -> ControlFlow<()> + Sync);

/// What one fold found.
struct Outcome {
    /// The held-out error at each alpha that it reached.
    errors: Vec<f64>,
    /// The worst status of its fits.
    status: Status,
    /// As in [`CvResult::unmet_gap`].
    unmet_gap: f64,
    absent_classes: Vec<usize>,
}

pub(crate) fn run(
    glm: &Glm,
    data: &Dataset,
    cv: &CrossValidation,
    observer: SharedObserver,
) -> Result<CvResult, Error> {
    glm.check()?;
    cv.check()?;
    cv.score.check(&glm.loss)?;
    let grid = cv.grid.for_data(data);
    let q = data.n_outputs(&glm.loss)?;
    let folds = Folds::new(cv, data, glm.loss.response() == Response::Class)?;
    let (run, threads) =
        (Run { keep_dual_points: false, ..Run::of(glm) }, Threads::new(glm.threads));
    let search = |data: &Dataset, run: Run| {
        Job { data, folds: &folds, q, score: cv.score, run, threads: &threads, observer }
            .search(glm, cv, &grid)
    };
    // What the folds can share depends on whether any candidate is relaxed.
    let most_relaxed = cv.candidates(glm).iter().map(|pair| pair.1).fold(0.0, f64::max);
    let glm = &glm.clone().relax(most_relaxed);
    sharing::among_folds(glm, (data, &folds), grid.n_alphas(), (run, &threads), observer, search)
}

/// The status that matters more: one that cut a path short, then any other failure.
fn worse(a: Status, b: Status) -> Status {
    if a == Status::Converged || (b.ends_path() && !a.ends_path()) { b } else { a }
}

struct Job<'a> {
    data: &'a Dataset<'a>,
    folds: &'a Folds<'a>,
    q: usize,
    score: Score,
    run: Run<'a>,
    threads: &'a Threads,
    observer: SharedObserver<'a>,
}

impl Job<'_> {
    /// Draws a curve for each l1 ratio and relaxation, and fits all the data at the best point.
    fn search(&self, glm: &Glm, cv: &CrossValidation, grid: &Grid) -> Result<CvResult, Error> {
        let candidates = cv.candidates(glm);
        let (mut curves, mut status, mut path) = (vec![], Status::Converged, None);
        let (mut absent_classes, mut unmet_gap) = (vec![], 0.0);
        for &(l1_ratio, relax) in &candidates {
            // A warm start may have seen the held-out rows, and only the refit is handed out.
            let whole = glm.clone().l1_ratio(l1_ratio).relax(relax);
            let glm = Glm { warm_start: None, round_to_f32: false, ..whole.clone() };
            let alphas = grid.alphas(|| absent::alpha_max(&glm, self.data))?;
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
        Ok(CvResult { fit, path, curves, chosen, status, unmet_gap, absent_classes, best_is_last })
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
        let resident = self.data.design().as_matrix().is_some_and(|x| !x.is_mapped());
        let side_by_side = resident && self.run.max_memory.is_none();
        let run = Run { threads: if side_by_side { 1 } else { self.run.threads }, ..self.run };
        let (failed, path) = (AtomicBool::new(false), OnceLock::new());
        let mut outcomes: Vec<Option<Result<Outcome, Error>>> =
            (0..self.folds.count()).map(|_| None).collect();
        let whole = whole.filter(|_| side_by_side);
        let tasks = outcomes.iter_mut().enumerate().map(Some).chain([None]);
        let work = if side_by_side { usize::MAX } else { 0 };
        self.threads.for_each(work, tasks, |(): &mut (), task| match (task, whole) {
            _ if failed.load(Ordering::Relaxed) => {}
            (Some((fold, outcome)), _) => {
                let result = self.fold(glm, grid, fold, run).map_err(|error| match error {
                    Error::Cancelled | Error::Design(_) => error,
                    _ => Error::Fold { fold, source: Box::new(error) },
                });
                failed.fetch_or(outcome.insert(result).is_err(), Ordering::Relaxed);
            }
            (None, Some(whole)) => {
                let run = Run { keep_dual_points: whole.keep_dual_points, ..run };
                path.get_or_init(|| self.path(whole, self.data, grid, run));
            }
            (None, None) => {}
        });
        let outcomes = outcomes.into_iter().flatten().collect::<Result<_, _>>()?;
        Ok((outcomes, path.into_inner().transpose()?))
    }

    fn fold(&self, glm: &Glm, grid: &Grid, fold: usize, run: Run) -> Result<Outcome, Error> {
        let (weights, mut held_out) = self.folds.weights(fold, self.data);
        let training = self.data.sample_weights(&weights)?;
        self.data.sample_weights(&held_out)?;
        let fits = self.path(glm, &training, grid, run)?;
        let status = fits.iter().map(Fit::status).fold(Status::Converged, worse);
        let unproved = fits.iter().filter(|fit| !fit.converged());
        let unmet_gap = unproved.map(|fit| fit.gap() / fit.null_objective()).fold(0.0, f64::max);

        // A class that the fold has not seen has an infinite deviance, which would hide the others'.
        let absent_classes = fits[0].model().absent_classes();
        for &class in &absent_classes {
            let rows = held_out.iter_mut().zip(self.data.y);
            rows.filter(|&(_, &y)| y as usize == class).for_each(|(weight, _)| *weight = 0.0);
            if held_out.iter().all(|&weight| weight == 0.0) {
                return Err(Error::MissingClass { class: class as i64 });
            }
        }
        let errors = if self.data.events.is_some() && self.score == Score::Deviance {
            score::added_deviances(&glm.loss, self.data, (&weights, &held_out), &fits)?
        } else {
            let held_out = self.data.sample_weights(&held_out)?;
            score::errors(self.score, &glm.loss, &held_out, self.q, &fits, run.products)?
        };
        Ok(Outcome { errors, status, unmet_gap, absent_classes })
    }

    fn path(&self, glm: &Glm, data: &Dataset, grid: &Grid, run: Run) -> Result<Vec<Fit>, Error> {
        let fits = absent::path(glm, data, grid, run, &mut |step| (self.observer)(step))?;
        if fits.iter().any(|fit| fit.status() == Status::Cancelled) {
            Err(Error::Cancelled)
        } else {
            Ok(fits)
        }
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
            self.path(
                &glm,
                self.data,
                &Grid::given(alphas.to_vec()),
                Run { keep_dual_points, ..self.run },
            )
        };
        let mut path = match solved {
            None if cv.keep_path => Some(solve(curve.alphas(), glm.keep_dual_points)?),
            solved => solved,
        };
        path.iter_mut().for_each(|fits| fits.truncate(curve.alphas().len()));
        path.iter_mut().try_for_each(|fits| hazards::estimate(&glm, self.data, fits))?;
        // A limit may have ended the path before the chosen alpha.
        let fit = match path.as_ref().and_then(|fits| fits.get(chosen)) {
            Some(fit) => fit.clone(),
            None => {
                // Which stationary point MCP or SCAD reaches depends on the way, so take that of the folds.
                let first = if glm.penalty_kind.default_concavity().is_some() { 0 } else { chosen };
                let mut fits = solve(&curve.alphas()[first..=chosen], true)?;
                let mut fit = fits.pop().expect("a path has a fit");
                hazards::estimate(&glm, self.data, std::slice::from_mut(&mut fit))?;
                fit
            }
        };
        Ok((fit, path.map(Path::new)))
    }
}
