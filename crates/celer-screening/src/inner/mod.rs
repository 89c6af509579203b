//! The inner loop: steps on the working set until its own gap is small.

mod patience;
mod published;

use celer_linalg::internal::Prepared;
use celer_solvers::{Change, Subproblem};
pub use patience::Patience;
pub(crate) use published::Published;

use crate::candidate::Candidate;
use crate::monitor::Monitor;
use crate::status::Status;
use crate::working_set::WorkingSet;

/// How an inner loop ended.
pub struct Descent {
    /// The rescaled residual, then any better point.
    pub candidates: Vec<Candidate>,
    /// Why it ended.
    pub status: Status,
}

/// An inner solver, with the gap checks that stop it.
pub trait InnerLoop {
    /// Solves the working set to a gap of `tolerance`. It may screen if it is given the design.
    fn solve(
        &mut self,
        set: &mut WorkingSet,
        tolerance: f64,
        screen: Option<&Prepared>,
        monitor: &mut Monitor,
    ) -> Descent;

    /// Passes a `change` on to the solver.
    fn notify(&mut self, sub: &Subproblem, change: Change);

    /// Says that the solver may hold this many `bytes`.
    fn limit_memory(&mut self, _sub: &Subproblem, _bytes: usize) {}

    /// Moves the working set on to `lambda`, with `remaining` more to come.
    fn next_lambda(&mut self, set: &mut WorkingSet, lambda: f64, _remaining: usize) {
        set.sub.lambda = lambda;
    }

    /// Says that the iterate is no longer the solution at the last λ.
    fn forget_path(&mut self) {}
}
