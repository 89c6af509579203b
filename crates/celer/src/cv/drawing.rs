//! Drawing the curves of one l1 ratio. All folds go down the grid in stages, each from where it was, and every
//! value of `relax` comes from the same solves.

use std::ops::{ControlFlow, Range};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::job::Job;
use super::stopping;
use super::strand::{Drawn, Strand};
use super::trace::{self, Stretch, Trace, for_folds};
use crate::grid::Stops;
use crate::problem::Run;
use crate::walk::Walked;
use crate::{Ending, Error, Glm, Model, Routes, Step};

/// The curves of one l1 ratio, in the order of their relaxations.
pub(super) struct Drawings {
    pub(super) curves: Vec<Drawn>,
    /// Each fold whose training rows lack a class, with that class.
    pub(super) absent_classes: Vec<(usize, usize)>,
    pub(super) routes: Routes,
}

/// A path to take through a stage, and what came of it.
enum Task {
    Whole(Option<Walked>),
    Fold(usize, Option<Stretch>),
}

/// Curves on their way.
struct Drawing<'a> {
    job: &'a Job<'a>,
    /// With the largest value of `relax`.
    glm: &'a Glm,
    alphas: &'a [f64],
    stops: Stops,
    /// Those that go on, each with its position among all.
    strands: Vec<(usize, Strand<'a>)>,
    /// Where each fold goes on from, or why it can have no score, as when it holds out the only row of a class.
    tips: Vec<Result<Option<Model>, Error>>,
    whole_tip: Option<Model>,
    routes: Routes,
}

/// With `tracks_whole`, all rows are fitted beside the folds.
pub(super) fn draw(
    job: &Job,
    glm: &Glm,
    relaxations: &[f64],
    tracks_whole: bool,
) -> Result<Drawings, Error> {
    let (n_rows, n_features) = job.subject.shape();
    let (wanted, n_folds) = (&job.cv.grid, job.subject.n_folds());
    let grid = wanted.for_path(glm, n_rows > n_features);
    let alphas =
        &wanted.alphas_of_search(grid.alphas(|| job.subject.alpha_max(&for_folds(glm)))?)[..];
    let strand = |&share: &f64| Strand {
        job,
        glm: glm.clone().relax(share),
        alphas,
        folds: vec![Some(Trace::EMPTY); n_folds],
        whole: tracks_whole.then_some(Trace::EMPTY),
    };
    let mut drawing = Drawing {
        job,
        glm,
        alphas,
        // It is the held-out score that says whether saturated fits still gain.
        stops: Stops { at_saturation: false, ..grid.stops },
        strands: relaxations.iter().map(strand).enumerate().collect(),
        tips: (0..n_folds).map(|_| Ok(None)).collect(),
        whole_tip: None,
        routes: Routes::default(),
    };

    // Stage after stage, until every curve has ended.
    let restarts_are_dear = job.subject.restarts_are_dear(glm);
    let mut drawn = vec![];
    let mut n_tried = 0;
    while !drawing.strands.is_empty() {
        let length = match wanted.is_auto() {
            true => stopping::stage_length(n_tried, wanted.n_alphas(), restarts_are_dear),
            false => alphas.len(),
        };
        let stage = n_tried..alphas.len().min(n_tried + length);
        n_tried = stage.end;
        drawing.solve_stage(stage)?;
        for (position, strand) in std::mem::take(&mut drawing.strands) {
            match strand.end(n_tried) {
                Some((length, ending)) => drawn.push((position, strand.finish(length, ending))),
                None => drawing.strands.push((position, strand)),
            }
        }
    }
    drawn.sort_by_key(|&(position, _)| position);
    let curves = drawn.into_iter().map(|(_, curve)| curve).collect();
    Ok(Drawings { curves, absent_classes: drawing.absent_classes(), routes: drawing.routes })
}

impl Drawing<'_> {
    /// Takes every path through the alphas at these positions.
    fn solve_stage(&mut self, mut stage: Range<usize>) -> Result<(), Error> {
        let mut tasks = Vec::from_iter(self.strands[0].1.whole.as_ref().map(|_| Task::Whole(None)));
        // The folds need not go past the end of the path on all rows.
        if !tasks.is_empty() && (self.stops.max_features.is_some() || self.stops.until.is_some()) {
            self.run_tasks(std::mem::take(&mut tasks), stage.clone())?;
            let lengths = self
                .strands
                .iter()
                .filter_map(|(_, strand)| strand.whole.as_ref())
                .map(|whole| whole.points.len());
            stage.end = lengths.max().unwrap_or(stage.end);
        }
        let usable = (0..self.tips.len()).filter(|&fold| self.tips[fold].is_ok());
        tasks.extend(usable.map(|fold| Task::Fold(fold, None)));
        if !stage.is_empty() {
            self.run_tasks(tasks, stage)?;
        }
        if self.tips.iter().all(Result::is_err) {
            let source = Box::new(self.tips.swap_remove(0).expect_err("all are errors"));
            return Err(Error::Fold { fold: 0, source });
        }
        Ok(())
    }

    /// Runs the `tasks` side by side on one thread each, or else in turn on all threads. After an error,
    /// no more are begun.
    fn run_tasks(&mut self, tasks: Vec<Task>, stage: Range<usize>) -> Result<(), Error> {
        let job = self.job;
        let side_by_side = job.folds_run_side_by_side() && tasks.len() > 1;
        let shares = Vec::from_iter(self.strands.iter().map(|(_, strand)| strand.glm.relax));
        let run = Run {
            threads: if side_by_side { 1 } else { job.run.threads },
            relaxations: Some(&shares),
            ..job.run
        };
        let mut tasks: Vec<(Task, Result<(), Error>)> =
            tasks.into_iter().map(|task| (task, Ok(()))).collect();
        let has_failed = AtomicBool::new(false);
        // Whatever the time, one fold must have a score for there to be a result.
        let has_score = AtomicBool::new(stage.start > 0);
        let work = if side_by_side { usize::MAX } else { 0 };
        job.threads.for_each(work, tasks.iter_mut(), |(): &mut (), (task, outcome)| {
            *outcome = match task {
                _ if has_failed.load(Relaxed) => return,
                Task::Whole(walked) => {
                    self.solve_whole(&stage, run).map(|found| *walked = Some(found))
                }
                Task::Fold(..) if has_score.load(Relaxed) && run.is_overdue() => return,
                Task::Fold(fold, stretch) => self.solve_fold(*fold, &stage, run).map(|found| {
                    has_score.fetch_or(found.tip.is_some(), Relaxed);
                    *stretch = Some(found);
                }),
            };
            let is_fatal =
                |error| matches!(task, Task::Whole(_)) || !self.spares_other_folds(error);
            has_failed.fetch_or(outcome.as_ref().is_err_and(is_fatal), Relaxed);
        });
        job.check_cancelled()?;
        tasks.into_iter().try_for_each(|(task, outcome)| self.take_in(task, outcome))
    }

    fn solve_whole(&self, stage: &Range<usize>, run: Run) -> Result<Walked, Error> {
        let last = self.strands[0].1.whole.as_ref().and_then(|whole| whole.points.last());
        let tip = self.whole_tip.as_ref().zip(last.map(|fit| fit.status()));
        let (glm, grid) = trace::resumed(self.glm, &self.alphas[stage.clone()], self.stops, tip);
        let run = Run { keep_dual_points: glm.keep_dual_points, ..run };
        let walked = self.job.subject.path(&glm, &grid, run, &|step| self.show(step, stage))?;
        self.job.check_cancelled().map(|()| walked)
    }

    fn solve_fold(&self, fold: usize, stage: &Range<usize>, run: Run) -> Result<Stretch, Error> {
        let last = self.strands[0].1.folds[fold].as_ref().and_then(|trace| trace.points.last());
        let tip = self.tips[fold].iter().flatten().next().zip(last.map(|point| point.status));
        let stops = Stops { max_features: None, until: None, ..self.stops };
        let (glm, grid) =
            trace::resumed(&for_folds(self.glm), &self.alphas[stage.clone()], stops, tip);
        let scored =
            self.job.subject.fold(&glm, &grid, fold, run, &|step| self.show(step, stage))?;
        let n_models = self.tips.len() * self.job.cv.grid.n_alphas() * self.strands.len();
        self.job
            .check_cancelled()
            .map(|()| Stretch::new(scored, self.job.room_for_models() / n_models))
    }

    /// Whether a fold with this `error` holds out all rows of a rare class, or all that are not 0. The others can
    /// still choose.
    fn spares_other_folds(&self, error: &Error) -> bool {
        matches!(error, Error::MissingClass { .. } | Error::NoFiniteSolution { .. })
            && self.job.cv.given_splits().is_none()
    }

    fn take_in(&mut self, task: Task, outcome: Result<(), Error>) -> Result<(), Error> {
        let is_spared = outcome.as_ref().is_err_and(|error| self.spares_other_folds(error));
        let strands = self.strands.iter_mut().map(|(_, strand)| strand);
        match (task, outcome) {
            (Task::Whole(Some(walked)), _) => {
                self.routes.add(&Routes::of(walked.fits()));
                self.whole_tip = walked.tip;
                let wholes = strands.filter_map(|strand| strand.whole.as_mut());
                wholes.zip(walked.paths).for_each(|(whole, path)| whole.extend(path.into()));
            }
            (Task::Whole(None), outcome) => outcome?,
            (Task::Fold(fold, Some(Stretch { traces, tip, routes })), _) => {
                self.routes.add(&routes);
                if tip.is_some() {
                    self.tips[fold] = Ok(tip);
                }
                strands
                    .filter_map(|strand| strand.folds[fold].as_mut())
                    .zip(traces)
                    .for_each(|(trace, more)| trace.extend(more));
            }
            // The time ran out before it was begun.
            (Task::Fold(fold, None), Ok(())) => {
                strands
                    .filter_map(|strand| strand.folds[fold].as_mut())
                    .for_each(|trace| trace.ending = Some(Ending::Limit));
            }
            (Task::Fold(fold, None), Err(error)) if is_spared => {
                strands.for_each(|strand| strand.folds[fold] = None);
                self.tips[fold] = Err(error);
            }
            (_, Err(error @ (Error::Cancelled | Error::Design(_) | Error::Memory { .. }))) => {
                return Err(error);
            }
            (Task::Fold(fold, None), Err(error)) => {
                return Err(Error::Fold { fold, source: Box::new(error) });
            }
        }
        Ok(())
    }

    fn show(&self, step: &Step, stage: &Range<usize>) -> ControlFlow<()> {
        self.job.show(&step.placed(stage.start, self.job.cv.grid.n_alphas().max(stage.end)))
    }

    fn absent_classes(&self) -> Vec<(usize, usize)> {
        let classes = |tip: &Result<Option<Model>, Error>| match tip {
            Err(Error::MissingClass { class }) => vec![(*class).max(0) as usize],
            Ok(Some(model)) => model.absent_classes(),
            _ => vec![],
        };
        self.tips
            .iter()
            .enumerate()
            .flat_map(|(fold, tip)| classes(tip).into_iter().map(move |class| (fold, class)))
            .collect()
    }
}
