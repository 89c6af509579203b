//! Listens for Ctrl-C and reports progress while the solver runs without the GIL.

use std::ops::ControlFlow;
use std::time::Instant;

use celer::{Progress, Step, StepKind};
use celer_workflow::internal::{LOOK_PERIOD, Observer, watched};
use pyo3::prelude::*;

/// Observes a solve that runs on the thread that Python called.
pub struct Watch<'a> {
    report: Option<&'a Py<PyAny>>,
    last_look: Instant,
    raised: Option<PyErr>,
}

impl<'a> Watch<'a> {
    /// `report`, if any, is called with each gap on all features and each alpha solved.
    pub fn new(report: Option<&'a Py<PyAny>>) -> Self {
        Self { report, last_look: Instant::now(), raised: None }
    }

    /// Cancels the solve once Python has raised an exception.
    pub fn observe(&mut self, step: &Step<'_>) -> ControlFlow<()> {
        if self.raised.is_none() {
            self.raised = self.look(step).err();
        }
        match self.raised {
            Some(_) => ControlFlow::Break(()),
            None => ControlFlow::Continue(()),
        }
    }

    /// The exception that cancelled the solve, if one did.
    pub fn finish(self) -> PyResult<()> {
        self.raised.map_or(Ok(()), Err)
    }

    fn look(&mut self, step: &Step<'_>) -> PyResult<()> {
        if let (Some(report), StepKind::Gap | StepKind::Solved) = (self.report, step.kind()) {
            let line = (
                matches!(step.kind(), StepKind::Solved),
                (step.alpha_index(), step.n_alphas()),
                step.alpha(),
                step.work().iterations(),
                step.gap().unwrap_or(f64::NAN),
                (step.work().route().to_string(), step.work().declined().map(|it| it.to_string())),
            );
            Python::attach(|py| report.call1(py, line).map(drop))?;
        }
        if self.last_look.elapsed() >= LOOK_PERIOD {
            Python::attach(|py| py.check_signals())?;
            self.last_look = Instant::now();
        }
        Ok(())
    }
}

/// Runs `work` on a thread of its own, for a solve whose steps come from many threads.
///
/// Python handles signals only on its main thread, which therefore has to stay out of the pool.
/// `report`, if any, is called with the fits done, their total, and the share of the work done.
pub fn watch_from_outside<R: Send>(
    progress: &Progress,
    report: Option<&Py<PyAny>>,
    work: impl FnOnce(Observer) -> R + Send,
) -> PyResult<R> {
    let look = || {
        Python::attach(|py| {
            if let Some(report) = report {
                let (done, total) = progress.fits();
                report.call1(py, (done, total, progress.share()))?;
            }
            py.check_signals()
        })
    };
    watched(progress, look, work)
}
