//! Drawing one curve. All folds go down the grid in stages, each from where it was.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::job::Job;
use super::result::CvCurve;
use super::stopping;
use super::trace::{self, Trace, worse};
use crate::grid::Stops;
use crate::problem::Run;
use crate::saturation::{Saturation, Training};
use crate::{Ending, Error, Fit, Glm, Status, Step};

/// The finished curve of one l1 ratio and relaxation.
pub(super) struct Drawn {
    pub(super) curve: CvCurve,
    pub(super) ending: Ending,
    /// The worst status of its fits, or the limit that ended it.
    pub(super) status: Status,
    /// As in [`CvResult::unmet_gap`](super::CvResult::unmet_gap).
    pub(super) unmet_gap: f64,
    pub(super) absent_classes: Vec<(usize, usize)>,
    /// Whether a limit left some fold without any score.
    pub(super) lacks_folds: bool,
    /// The fits to all rows, if they kept pace with the folds.
    pub(super) whole: Option<Vec<Fit>>,
}

/// A curve on its way.
pub(super) struct Drawing<'a> {
    job: &'a Job<'a>,
    glm: &'a Glm,
    /// All that it may come to.
    alphas: Vec<f64>,
    stops: Stops,
    traces: Vec<Trace>,
    whole: Option<Whole>,
}

/// The path on all rows.
#[derive(Default)]
struct Whole {
    fits: Vec<Fit>,
    /// What ended the last stage early.
    ending: Option<Ending>,
}

/// A path to take through a stage.
enum Task<'t> {
    Whole(&'t mut Whole),
    Fold(usize, &'t mut Trace),
}

impl<'a> Drawing<'a> {
    /// With `tracks_whole`, all rows are fitted beside the folds.
    pub(super) fn new(job: &'a Job<'a>, glm: &'a Glm, tracks_whole: bool) -> Result<Self, Error> {
        let (n_rows, n_features) = job.subject.shape();
        let grid = job.cv.grid.for_path(glm, n_rows > n_features);
        let alphas = grid.alphas(|| job.subject.alpha_max(&for_folds(glm)))?;
        Ok(Self {
            job,
            glm,
            alphas: job.cv.grid.alphas_of_search(alphas),
            // It is the held-out score that says whether saturated fits still gain.
            stops: Stops { at_saturation: false, ..grid.stops },
            traces: (0..job.subject.n_folds()).map(|_| Trace::default()).collect(),
            whole: tracks_whole.then(Whole::default),
        })
    }

    pub(super) fn draw(mut self) -> Result<Drawn, Error> {
        let grid = &self.job.cv.grid;
        let restarts_are_dear = self.job.subject.restarts_are_dear(self.glm);
        let mut n_solved = 0;
        loop {
            let length = match grid.is_auto() {
                true => stopping::stage_length(n_solved, grid.n_alphas(), restarts_are_dear),
                false => self.alphas.len(),
            };
            let end = self.alphas.len().min(n_solved + length);
            self.solve_stage(n_solved..end)?;
            let (reached, cut) = self.reach();
            if grid.is_auto()
                && !self.lacks_folds()
                && let Some((length, ending)) = self.find_end(reached)
            {
                return Ok(self.finish(length, ending));
            }
            if cut.is_some() || end == self.alphas.len() {
                return Ok(self.finish(reached, cut.unwrap_or(Ending::LastAlpha)));
            }
            n_solved = end;
        }
    }

    /// Takes every path through the alphas at these positions.
    fn solve_stage(&mut self, mut stage: Range<usize>) -> Result<(), Error> {
        let mut traces = std::mem::take(&mut self.traces);
        let mut whole = self.whole.take();
        let mut beside_folds = whole.as_mut();
        // The folds need not go past the end of the path on all rows.
        let whole_leads = self.stops.max_features.is_some() || self.stops.until.is_some();
        if let Some(whole) = beside_folds.take_if(|_| whole_leads) {
            self.advance_whole(whole, stage.clone(), self.job.run)?;
            stage.end = whole.fits.len();
        }
        let folds = traces.iter_mut().enumerate().filter(|(_, trace)| trace.refusal.is_none());
        let folds = folds.map(|(fold, trace)| Task::Fold(fold, trace));
        if !stage.is_empty() {
            self.run_tasks(beside_folds.map(Task::Whole).into_iter().chain(folds), stage)?;
        }
        if traces.iter().all(|trace| trace.refusal.is_some()) {
            let source = Box::new(traces[0].refusal.take().expect("all have one"));
            return Err(Error::Fold { fold: 0, source });
        }
        (self.traces, self.whole) = (traces, whole);
        Ok(())
    }

    /// Runs the `tasks` side by side on one thread each, or else in turn on all threads. After an error,
    /// no more are begun.
    fn run_tasks<'t>(
        &self,
        tasks: impl Iterator<Item = Task<'t>>,
        stage: Range<usize>,
    ) -> Result<(), Error> {
        let job = self.job;
        let side_by_side = job.folds_run_side_by_side();
        let run = Run { threads: if side_by_side { 1 } else { job.run.threads }, ..job.run };
        let mut tasks: Vec<(Task, Result<(), Error>)> = tasks.map(|task| (task, Ok(()))).collect();
        let has_failed = AtomicBool::new(false);
        // Whatever the time, one fold must have a score for there to be a result.
        let has_score = AtomicBool::new(stage.start > 0);
        let work = if side_by_side { usize::MAX } else { 0 };
        job.threads.for_each(work, tasks.iter_mut(), |(): &mut (), (task, outcome)| {
            *outcome = match task {
                _ if has_failed.load(Relaxed) => return,
                Task::Whole(whole) => self.advance_whole(whole, stage.clone(), run),
                Task::Fold(_, trace) if has_score.load(Relaxed) && run.is_overdue() => {
                    trace.ending = Some(Ending::Limit);
                    return;
                }
                Task::Fold(fold, trace) => {
                    let outcome = self.advance_fold(*fold, trace, stage.clone(), run);
                    has_score.fetch_or(!trace.points.is_empty(), Relaxed);
                    outcome
                }
            };
            has_failed.fetch_or(outcome.is_err(), Relaxed);
        });
        tasks.into_iter().try_for_each(|(_, outcome)| outcome)
    }

    fn advance_whole(&self, whole: &mut Whole, stage: Range<usize>, run: Run) -> Result<(), Error> {
        let tip = whole.fits.last().map(|fit| (fit.model(), fit.status()));
        let (glm, grid) = trace::resumed(self.glm, &self.alphas[stage.clone()], self.stops, tip);
        let run = Run { keep_dual_points: glm.keep_dual_points, ..run };
        let path = self.job.subject.path(&glm, &grid, run, &mut |step| self.show(step, &stage))?;
        self.job.check_cancelled()?;
        whole.ending = trace::early_ending(&path);
        whole.fits.extend(path.fits);
        Ok(())
    }

    fn advance_fold(
        &self,
        fold: usize,
        trace: &mut Trace,
        stage: Range<usize>,
        run: Run,
    ) -> Result<(), Error> {
        let stops = Stops { max_features: None, until: None, ..self.stops };
        let alphas = &self.alphas[stage.clone()];
        let (glm, grid) = trace::resumed(&for_folds(self.glm), alphas, stops, trace.tip());
        match self.job.subject.fold(&glm, &grid, fold, run, &mut |step| self.show(step, &stage)) {
            Ok(scored) => trace.extend(scored),
            // The fold holds out all rows of a rare class, or all that are not 0. The others can still choose.
            Err(error @ (Error::MissingClass { .. } | Error::NoFiniteSolution { .. }))
                if self.job.cv.given_splits().is_none() =>
            {
                trace.refusal = Some(error);
            }
            Err(error @ (Error::Cancelled | Error::Design(_) | Error::Memory { .. })) => {
                return Err(error);
            }
            Err(error) => return Err(Error::Fold { fold, source: Box::new(error) }),
        }
        self.job.check_cancelled()
    }

    fn show(&self, step: &Step, stage: &Range<usize>) -> std::ops::ControlFlow<()> {
        self.job.show(&step.placed(stage.start, self.job.cv.grid.n_alphas().max(stage.end)))
    }

    /// The folds that can be scored.
    fn usable(&self) -> impl Iterator<Item = &Trace> + Clone {
        self.traces.iter().filter(|trace| trace.refusal.is_none())
    }

    fn lacks_folds(&self) -> bool {
        self.usable().any(|trace| trace.points.is_empty())
    }

    /// The length of the curve so far, and what keeps it from going on, if anything does.
    fn reach(&self) -> (usize, Option<Ending>) {
        let folds = self.usable().map(|trace| (trace.points.len(), trace.ending));
        let whole = self.whole.as_ref().map(|whole| (whole.fits.len(), whole.ending));
        if self.lacks_folds() {
            let furthest = folds.map(|(length, _)| length).max().unwrap_or(0);
            return (
                whole.map_or(furthest, |(length, _)| length.min(furthest)),
                Some(Ending::Limit),
            );
        }
        // Of paths that are equally short, one that has ended says why.
        let shortest =
            folds.chain(whole).min_by_key(|&(length, ending)| (length, ending.is_none()));
        shortest.unwrap_or_default()
    }

    /// The curve of the first `length` alphas. A fold that has fewer has no score.
    fn curve(&self, length: usize) -> CvCurve {
        let scores = |trace: &Trace| match trace.points.get(..length) {
            Some(points) => points.iter().map(|point| point.score).collect(),
            None => vec![f64::NAN; length],
        };
        let folds = self.traces.iter().map(scores).collect();
        CvCurve::new(self.glm, self.job.cv, self.alphas[..length].to_vec(), folds)
    }

    /// Where the first `length` alphas show that the search has gone far enough, if they do.
    fn find_end(&self, length: usize) -> Option<(usize, Ending)> {
        let mean_fit = |at: usize| {
            let fits = self.usable().map(|trace| trace.points[at].training);
            let count = fits.clone().count();
            Training {
                alpha: self.alphas[at],
                unexplained: fits.clone().map(|fit| fit.unexplained).sum::<f64>() / count as f64,
                n_used: fits.map(|fit| fit.n_used).sum::<usize>() / count,
            }
        };
        // A fit that a limit has cut short says nothing about its alpha.
        let is_cut = |trace: &Trace| trace.points[length - 1].status.ends_path();
        let length = if self.usable().any(is_cut) { length - 1 } else { length };
        let (n_rows, n_features) = self.job.subject.shape();
        let n_alphas = self.job.cv.grid.n_alphas();
        let saturation = Saturation { glm: self.glm, n_rows, n_features, n_alphas };
        stopping::find(&self.curve(length), &Vec::from_iter((0..length).map(mean_fit)), saturation)
    }

    fn finish(self, length: usize, ending: Ending) -> Drawn {
        let points = self.usable().flat_map(|trace| trace.points.iter().take(length));
        let unproved = points.filter(|point| point.status != Status::Converged);
        let unmet_gap = unproved.clone().map(|point| point.relative_gap).fold(0.0, f64::max);
        let mut status = unproved.map(|point| point.status).fold(Status::Converged, worse);
        if ending == Ending::Limit {
            // Where no fit tells of a limit, the time ran out between two.
            let of_whole = self.whole.iter().filter_map(|whole| whole.fits.last()).map(Fit::status);
            status = of_whole.chain([Status::TimeLimit]).fold(status, worse);
        }
        let absent = |(fold, trace): (usize, &Trace)| {
            trace.absent_classes().into_iter().map(move |class| (fold, class))
        };
        Drawn {
            curve: self.curve(length),
            ending,
            status,
            unmet_gap,
            absent_classes: self.traces.iter().enumerate().flat_map(absent).collect(),
            lacks_folds: self.lacks_folds(),
            whole: self.whole.map(|whole| whole.fits.into_iter().take(length).collect()),
        }
    }
}

/// A warm start may have seen the held-out rows, and only the fit to all rows is handed out.
fn for_folds(glm: &Glm) -> Glm {
    Glm { warm_start: None, round_to_f32: false, ..glm.clone() }
}
