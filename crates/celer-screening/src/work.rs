//! What a solve took, and which ways it went.

use crate::route::{Declined, Route};

/// A device of the default solver that saves time, and that no certificate rests on unchecked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shortcut {
    /// A quadratic model was minimised through a Cholesky factor.
    ExactStep,
    /// Newton steps were found by conjugate gradients.
    ConjugateGradients,
    /// Sweeps read a 16-bit or single-precision copy of the columns.
    ShortCopy,
    /// Sweeps were accelerated, by extrapolation or within the span of their last moves.
    Acceleration,
    /// The residual that a Newton step predicted served as the dual direction.
    ModelResidual,
    /// A distant alpha was reached through larger ones.
    Continuation,
    /// A scan skipped features that could not have drifted near their threshold.
    DriftBounds,
    /// A scan read the 8-bit copy of X.
    Sketch,
    /// Copies of a sparse column were kept out of the working set.
    Twins,
    /// A softmax was swept one class at a time.
    ByClass,
    /// A quantile loss was minimised by the simplex method.
    Simplex,
    /// A square-root loss was minimised as least squares, by a search for the noise level.
    NoiseSearch,
    /// Each group was given its best length, which makes the gap of second order.
    GroupLengths,
}

/// The work spent on one penalty. None of it depends on a clock.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Work {
    #[doc(hidden)]
    pub iterations: usize,
    #[doc(hidden)]
    pub epochs: usize,
    #[doc(hidden)]
    pub passes: usize,
    #[doc(hidden)]
    pub route: Route,
    #[doc(hidden)]
    pub declined: Option<Declined>,
    /// A bit for each [`Shortcut`].
    shortcuts: u32,
}

impl Work {
    /// The working sets that were solved.
    pub fn iterations(&self) -> usize {
        self.iterations
    }

    /// The passes over a working set. An exact step on the support counts as one.
    pub fn epochs(&self) -> usize {
        self.epochs
    }

    /// The passes over all of X, or over a compact copy of it. One that serves several penalties
    /// counts for the first.
    pub fn passes(&self) -> usize {
        self.passes
    }

    /// The route that solved it.
    pub fn route(&self) -> Route {
        self.route
    }

    /// Why an earlier route gave up, at this alpha or before it, if one did.
    pub fn declined(&self) -> Option<Declined> {
        self.declined
    }

    /// Whether `shortcut` was taken.
    pub fn used(&self, shortcut: Shortcut) -> bool {
        self.shortcuts >> shortcut as u32 & 1 == 1
    }

    /// Records that `shortcut` was taken.
    #[doc(hidden)]
    pub fn record(&mut self, shortcut: Shortcut) {
        self.shortcuts |= 1 << shortcut as u32;
    }

    /// Takes in `more` work on the same route.
    #[doc(hidden)]
    pub fn add(&mut self, more: Self) {
        self.iterations += more.iterations;
        self.epochs += more.epochs;
        self.passes += more.passes;
        self.shortcuts |= more.shortcuts;
    }
}
