//! A look at a solve in progress.

use celer_solvers::{Iterate, Subproblem};

/// The working set and the point on it.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub(crate) sub: &'a Subproblem<'a>,
    pub(crate) iterate: &'a Iterate,
    /// What each feature's coefficient is multiplied by on the way out.
    pub(crate) scale: &'a dyn Fn(usize) -> f64,
}
