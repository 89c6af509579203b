//! What the loops of `celer-screening` ask of a solver.

use crate::iterate::Iterate;
use crate::subproblem::Subproblem;

/// Is shown the iterate after each pass over the columns, and returns whether another may follow.
pub type OnEpoch<'a> = &'a mut dyn FnMut(&Iterate) -> bool;

/// Something that happened between two calls of [`InnerSolver::improve`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Change<'a> {
    /// A solve begins. Since the last one, blocks may have joined at the end of the subproblem, and
    /// its λ and the iterate may have changed.
    #[non_exhaustive]
    Start {
        /// The duality gap that will end it.
        tolerance: f64,
    },
    /// Some blocks have left the subproblem, and the others have closed up in their order.
    #[non_exhaustive]
    Dropped {
        /// Whether each block stayed.
        members: &'a [bool],
        /// Whether each column stayed.
        slots: &'a [bool],
    },
}

impl<'a> Change<'a> {
    #[doc(hidden)]
    pub fn start(tolerance: f64) -> Self {
        Self::Start { tolerance }
    }

    #[doc(hidden)]
    pub fn dropped(members: &'a [bool], slots: &'a [bool]) -> Self {
        Self::Dropped { members, slots }
    }
}

/// A way to lower the objective of a [`Subproblem`]. When to stop is the caller's business.
///
/// A solver may remember what it has learnt of the subproblem's columns, so each subproblem needs a
/// solver of its own, which is told of every [`Change`].
pub trait InnerSolver {
    /// Moves `iterate` by as much work as is worth one check of the duality gap. It calls `on_epoch`
    /// after each pass over the columns, and returns soon after that has said no.
    fn improve(&mut self, sub: &Subproblem, iterate: &mut Iterate, on_epoch: OnEpoch);

    /// Takes note of a `change`.
    fn notify(&mut self, _sub: &Subproblem, _change: Change) {}
}
