//! Doing one job on many parts: weightings of the rows, or batches of the columns.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

use celer_linalg::internal::Gaps;
use celer_screening::internal::Relay;

use crate::cv::SharedObserver;
use crate::many_fits::for_many_fits;
use crate::plan::{self, Shape};
use crate::problem::Run;
use crate::{Dataset, Design, Error, Glm, Step, StepKind, Threads};

/// Runs `job` on each of so many parts, side by side on the `threads`, and tells the `observer` of each that is done.
/// The job's own observer does not pass on its fits. After an error, no more parts are begun.
pub(super) fn each_part<R: Send>(
    n_parts: usize,
    threads: &Threads,
    observer: SharedObserver,
    job: impl Fn(usize, SharedObserver) -> Result<R, Error> + Sync,
) -> Result<Vec<R>, Error> {
    let (is_cancelled, has_failed) = (AtomicBool::new(false), AtomicBool::new(false));
    let show = |step: &Step| {
        is_cancelled.fetch_or(observer(step).is_break(), Relaxed);
        if is_cancelled.load(Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let inner = |step: &Step| match step.kind() {
        StepKind::Solved | StepKind::CurveDone | StepKind::SearchDone => ControlFlow::Continue(()),
        _ => show(step),
    };
    let announce = |kind| Relay::new(&show, None, 1).announce(kind);
    let mut results = Vec::from_iter((0..n_parts).map(|_| None));
    threads.for_each(usize::MAX, results.iter_mut().enumerate(), |(): &mut (), (part, out)| {
        if !(has_failed.load(Relaxed) || is_cancelled.load(Relaxed)) {
            has_failed.fetch_or(out.insert(job(part, &inner)).is_err(), Relaxed);
            announce(StepKind::CurveDone);
        }
    });
    if is_cancelled.load(Relaxed) {
        return Err(Error::Cancelled);
    }
    let results = results.into_iter().flatten().collect::<Result<_, _>>()?;
    announce(StepKind::SearchDone);
    Ok(results)
}

/// One weighting of the rows, with the resources that are left for it.
#[doc(hidden)]
pub struct Part<'a> {
    /// Its position.
    pub index: usize,
    /// The model, with the threads, the time and the memory of this part.
    pub glm: Glm,
    /// The rows under its weights, with their gaps filled from those that count.
    pub data: Dataset<'a>,
    /// What its solves are to show their steps to.
    pub observer: SharedObserver<'a>,
}

impl Dataset<'_> {
    /// X.
    #[doc(hidden)]
    pub fn x(&self) -> &dyn Design {
        self.design()
    }
}

impl Glm {
    /// This model with the threads, the time and any memory limit of a [`Part`]'s.
    #[doc(hidden)]
    pub fn with_resources_of(self, other: &Self) -> Self {
        let max_memory = other.max_memory.or(self.max_memory);
        Self { threads: other.threads, time_limit: other.time_limit, max_memory, ..self }
    }

    /// Runs `job` under each of so many `weights` of the rows. They share any copy of X and the time limit, and run
    /// side by side unless X is remote or memory is bounded.
    #[doc(hidden)]
    pub fn each_weighting<R: Send>(
        &self,
        data: &Dataset,
        n_parts: usize,
        weights: impl Fn(usize) -> Vec<f64> + Sync,
        observer: SharedObserver,
        job: impl Fn(Part) -> Result<R, Error> + Sync,
    ) -> Result<Vec<R>, Error> {
        let (threads, deadline) = (Threads::new(self.threads), Run::of(self).deadline);
        let side_by_side = plan::is_resident(data) && self.max_memory.is_none();
        let own_threads =
            if side_by_side { (threads.count() / n_parts.max(1)).max(1) } else { self.threads };
        let run = |data: &Dataset, max_memory: Option<usize>| {
            let gaps = Gaps::of(data.design(), data.filled);
            let serial = Threads::new(1);
            each_part(
                n_parts,
                if side_by_side { &threads } else { &serial },
                observer,
                |index, observer| {
                    let weights = weights(index);
                    data.sample_weights(&weights)?;
                    gaps.refill(data.design(), &weights, max_memory, |x, max_memory| {
                        let time_limit =
                            deadline.map(|it| it.saturating_duration_since(Instant::now()));
                        // A warm start may have seen the other rows.
                        let glm = Self {
                            threads: own_threads,
                            max_memory,
                            time_limit,
                            warm_start: None,
                            ..self.clone()
                        };
                        let data = data.with_design(x).sample_weights(&weights)?;
                        job(Part { index, glm, data, observer })
                    })?
                },
            )
        };
        if plan::is_tall(self, Shape::of(data, &self.loss), n_parts, self.max_memory) {
            return run(data, self.max_memory);
        }
        for_many_fits(data, self, self.max_memory, &threads, run)
    }
}

/// Says which `fold` an error about the rows belongs to.
pub(super) fn in_fold(fold: usize, error: Error) -> Error {
    match error {
        Error::MissingClass { .. } | Error::NoFiniteSolution { .. } | Error::Empty { .. } => {
            Error::Fold { fold, source: Box::new(error) }
        }
        error => error,
    }
}
