//! Counting the work of the loops by columns, and noticing when they must stop.

use crate::objectives::Objectives;
use crate::relay::{Event, Relay};
use crate::status::Status;
use crate::step::StepKind;
use crate::view::View;
use crate::work::Work;

/// One driver's counts and limits.
pub struct Monitor<'a> {
    /// The line to the observer.
    pub relay: &'a Relay<'a>,
    max_epochs: usize,
    epochs_left: usize,
    pub(crate) alpha_index: usize,
    /// The work at the current λ.
    pub work: Work,
    /// Why everything must stop, once it must.
    pub(crate) stop: Option<Status>,
}

impl<'a> Monitor<'a> {
    pub(crate) fn new(relay: &'a Relay<'a>, max_epochs: usize) -> Self {
        let work = Work::default();
        Self { relay, max_epochs, epochs_left: max_epochs, alpha_index: 0, work, stop: None }
    }

    /// Renews the allowance of epochs.
    pub(crate) fn start_subproblem(&mut self) {
        self.epochs_left = self.max_epochs;
    }

    /// Why the inner loop may not go on, if it may not.
    pub fn limit(&self) -> Option<Status> {
        self.stop.or((self.epochs_left == 0).then_some(Status::EpochLimit))
    }

    /// Counts an epoch, and returns whether another may follow.
    pub(crate) fn epoch(&mut self, view: View) -> bool {
        self.work.epochs += 1;
        self.epochs_left = self.epochs_left.saturating_sub(1);
        self.report(StepKind::Epoch, view, None);
        self.limit().is_none()
    }

    /// Tells the observer that other long work is going on, and returns whether it may continue.
    pub fn proceeds(&mut self, view: View) -> bool {
        self.report(StepKind::Epoch, view, None);
        self.stop.is_none()
    }

    /// Shows the observer a step.
    pub fn report(&mut self, kind: StepKind, view: View, objectives: Option<Objectives>) {
        self.relay
            .show(Event { kind, index: self.alpha_index, objectives, work: self.work }, &view);
        self.stop = match (self.stop, self.relay.stop()) {
            (_, Some(Status::Cancelled)) => Some(Status::Cancelled),
            (own, shared) => own.or(shared),
        };
    }
}
