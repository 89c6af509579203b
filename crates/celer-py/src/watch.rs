//! Listens for Ctrl-C and reports progress while the solver runs without the GIL.

use std::ops::ControlFlow;
use std::panic::resume_unwind;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use celer::{Progress, Step, StepKind};
use pyo3::prelude::*;

/// Time between two looks at the signals. Each takes the GIL, which a busy Python thread keeps for
/// 5 ms, so this bounds the loss at 5 % and still answers at once to a person.
const SIGNAL_PERIOD: Duration = Duration::from_millis(100);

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
        if self.last_look.elapsed() >= SIGNAL_PERIOD {
            Python::attach(|py| py.check_signals())?;
            self.last_look = Instant::now();
        }
        Ok(())
    }
}

/// An observer that any thread may call.
pub type SharedObserver<'a> = &'a (dyn Fn(&Step<'_>) -> ControlFlow<()> + Sync);

/// Runs `work` on a thread of its own, for a solve whose steps come from many threads.
///
/// Python handles signals only on its main thread, which therefore has to stay out of the pool.
/// `report`, if any, is called with the fits done, their total, and the share of the work done.
pub fn watch_from_outside<R: Send>(
    progress: &Progress,
    report: Option<&Py<PyAny>>,
    work: impl FnOnce(SharedObserver<'_>) -> R + Send,
) -> PyResult<R> {
    let cancelled = AtomicBool::new(false);
    let observer = |step: &Step<'_>| {
        progress.observe(step);
        match cancelled.load(Relaxed) {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    };
    let look = || {
        Python::attach(|py| {
            if let Some(report) = report {
                let (done, total) = progress.fits();
                report.call1(py, (done, total, progress.share()))?;
            }
            py.check_signals()
        })
    };
    thread::scope(|scope| {
        let (running, ended) = mpsc::channel::<()>();
        let worker = thread::Builder::new().spawn_scoped(scope, || {
            let _closes_on_exit = running;
            work(&observer)
        })?;
        let mut outcome = Ok(());
        while outcome.is_ok() && ended.recv_timeout(SIGNAL_PERIOD) == Err(RecvTimeoutError::Timeout)
        {
            outcome = look();
        }
        cancelled.store(outcome.is_err(), Relaxed);
        let result = worker.join().unwrap_or_else(|panic| resume_unwind(panic));
        outcome.and_then(|()| look()).map(|()| result)
    })
}
