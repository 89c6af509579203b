//! Why a solve ended.

use std::fmt;

/// Why a solve ended. Whatever the reason, the gap reported is true of the coefficients returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The gap is within the tolerance.
    Converged,
    /// `max_iter` working sets were not enough.
    IterationLimit,
    /// `max_epochs` passes over one working set were not enough.
    EpochLimit,
    /// The time ran out. A path ends here.
    TimeLimit,
    /// The working set does not fit in `max_memory`. A path ends here.
    #[non_exhaustive]
    MemoryLimit {
        /// The bytes with which the solve could have gone on.
        needed: usize,
    },
    /// Rounding stopped all progress before the tolerance was met.
    Stalled,
    /// The unpenalised features can lower the loss for ever, as when they separate the classes.
    NoFiniteSolution,
    /// The observer asked to stop. A path ends here.
    Cancelled,
}

impl Status {
    /// Whether this ends a whole path, and not just the solve at one penalty.
    #[doc(hidden)]
    pub fn ends_path(self) -> bool {
        matches!(self, Self::TimeLimit | Self::MemoryLimit { .. } | Self::Cancelled)
    }

    /// The status of a result that rests on two solves: one that cut a path short, or else the first failure.
    #[doc(hidden)]
    #[must_use]
    pub fn worse(self, other: Self) -> Self {
        if self == Self::Converged || (other.ends_path() && !self.ends_path()) {
            other
        } else {
            self
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Converged => f.write_str("converged"),
            Self::IterationLimit => f.write_str("reached the limit on working sets (max_iter)"),
            Self::EpochLimit => f.write_str("reached the limit on epochs (max_epochs)"),
            Self::TimeLimit => f.write_str("reached the time limit"),
            Self::MemoryLimit { needed } => {
                let megabytes = needed.div_ceil(1_000_000);
                write!(
                    f,
                    "reached the memory limit (max_memory): it needs about {megabytes} MB to go on"
                )
            }
            Self::Stalled => {
                f.write_str("stalled: rounding errors are larger than the tolerance (tol)")
            }
            Self::NoFiniteSolution => f.write_str(
                "no finite solution exists: the unpenalised features lower the loss without end",
            ),
            Self::Cancelled => f.write_str("cancelled"),
        }
    }
}
