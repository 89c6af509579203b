//! What all parts of a search share: its data, its settings, its resources and its observer.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use celer_screening::internal::Relay;

use super::settings::CrossValidation;
use super::subject::Subject;
use crate::problem::Run;
use crate::{Error, Step, StepKind, Threads};

pub type SharedObserver<'a> = &'a (dyn Fn(&Step) -> ControlFlow<()> + Sync);

pub(super) struct Job<'a> {
    pub(super) subject: &'a dyn Subject,
    pub(super) cv: &'a CrossValidation,
    pub(super) run: Run<'a>,
    pub(super) threads: &'a Threads,
    observer: SharedObserver<'a>,
    /// Whether the observer has asked to stop, which every fold must then heed.
    is_cancelled: AtomicBool,
}

impl<'a> Job<'a> {
    pub(super) fn new(
        subject: &'a dyn Subject,
        cv: &'a CrossValidation,
        run: Run<'a>,
        threads: &'a Threads,
        observer: SharedObserver<'a>,
    ) -> Self {
        Self { subject, cv, run, threads, observer, is_cancelled: false.into() }
    }

    /// They do unless X is remote or memory is bounded. Either way, results cannot depend on the threads.
    pub(super) fn folds_run_side_by_side(&self) -> bool {
        self.subject.is_resident() && self.run.max_memory.is_none()
    }

    pub(super) fn show(&self, step: &Step) -> ControlFlow<()> {
        if (self.observer)(step).is_break() {
            self.is_cancelled.store(true, Relaxed);
        }
        if self.is_cancelled.load(Relaxed) {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }

    /// Does some long `work`, which asks from time to time whether it may go on.
    pub(super) fn watch(&self, work: impl FnOnce(&mut dyn FnMut() -> bool)) -> Result<(), Error> {
        let observer = |step: &Step| self.show(step);
        let relay = Relay::new(&observer, self.run.deadline, self.cv.grid.n_alphas());
        work(&mut || relay.proceeds());
        self.check_cancelled()
    }

    pub(super) fn announce(&self, kind: StepKind) -> Result<(), Error> {
        Relay::new(&|step| self.show(step), None, self.cv.grid.n_alphas()).announce(kind);
        self.check_cancelled()
    }

    pub(super) fn check_cancelled(&self) -> Result<(), Error> {
        if self.is_cancelled.load(Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }
}
