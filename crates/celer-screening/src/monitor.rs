//! Counting work, telling the observer, and noticing when to stop.

use std::ops::ControlFlow;
use std::time::Instant;

use crate::status::{Status, Work};
use crate::step::{Bounds, Snapshot, Step, StepKind};
use crate::view::View;

/// Sees each step, and may cancel the solve.
pub type Observer<'a> = &'a mut dyn FnMut(&Step) -> ControlFlow<()>;

pub(crate) struct Monitor<'a> {
    observer: Observer<'a>,
    deadline: Option<Instant>,
    pub(crate) unit: f64,
    max_epochs: usize,
    epochs_left: usize,
    pub(crate) alpha_index: usize,
    pub(crate) n_alphas: usize,
    /// The path as the caller wrote it, once it is known.
    pub(crate) alphas: Vec<f64>,
    pub(crate) work: Work,
    /// Why everything must stop, once it must.
    pub(crate) stop: Option<Status>,
    /// Whether gaps are those of a stand-in for the loss, which the observer is not shown.
    hides_gaps: bool,
}

impl<'a> Monitor<'a> {
    pub(crate) fn new(
        observer: Observer<'a>,
        deadline: Option<Instant>,
        unit: f64,
        max_epochs: usize,
    ) -> Self {
        let (work, epochs_left) = (Work::default(), max_epochs);
        Self {
            observer,
            deadline,
            unit,
            max_epochs,
            epochs_left,
            alpha_index: 0,
            n_alphas: 1,
            alphas: vec![],
            work,
            stop: None,
            hides_gaps: false,
        }
    }

    /// Forgets the last path, and why it ended.
    pub(crate) fn start_path(&mut self) {
        (self.alpha_index, self.stop) = (0, None);
    }

    /// Renews the allowance of epochs.
    pub(crate) fn start_subproblem(&mut self) {
        self.epochs_left = self.max_epochs;
    }

    /// Why the inner loop may not go on, if it may not.
    pub(crate) fn limit(&self) -> Option<Status> {
        self.stop.or((self.epochs_left == 0).then_some(Status::EpochLimit))
    }

    /// Does `work` whose gaps are not those of the true loss.
    pub(crate) fn without_gaps<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.hides_gaps = true;
        let result = work(self);
        self.hides_gaps = false;
        result
    }

    /// Counts an epoch, and returns whether another may follow.
    pub(crate) fn epoch(&mut self, view: View) -> bool {
        self.work.epochs += 1;
        self.epochs_left = self.epochs_left.saturating_sub(1);
        self.report(StepKind::Epoch, view, view.sub.lambda, None);
        self.limit().is_none()
    }

    /// Tells the observer that other long work is going on, and returns whether it may continue.
    pub(crate) fn proceeds(&mut self, view: View, lambda: f64) -> bool {
        self.report(StepKind::Epoch, view, lambda, None);
        self.stop.is_none()
    }

    pub(crate) fn report(
        &mut self,
        kind: StepKind,
        view: View,
        lambda: f64,
        bounds: Option<Bounds>,
    ) {
        if !(self.hides_gaps && bounds.is_some()) {
            self.report_state(kind, &view, lambda, bounds);
        }
    }

    /// Shows the observer a step, and looks at the clock.
    pub(crate) fn report_state(
        &mut self,
        kind: StepKind,
        state: &dyn Snapshot,
        lambda: f64,
        bounds: Option<Bounds>,
    ) {
        let Self { alpha_index, n_alphas, work, unit, .. } = *self;
        let alpha = self.alphas.get(alpha_index).copied().unwrap_or(lambda / unit);
        let step =
            Step { kind, alpha_index, n_alphas, alpha, work, bounds, unit, state, features: None };
        if (self.observer)(&step).is_break() {
            self.stop = Some(Status::Cancelled);
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            self.stop.get_or_insert(Status::TimeLimit);
        }
    }
}
