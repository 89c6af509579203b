//! The forms in which a solver holds its problem, and why one may give up.

use std::fmt;

/// How the data was held while an alpha was solved. The answer does not depend on it, but the time does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Route {
    /// Working sets of columns, with a residual. It serves every problem.
    #[default]
    Columns,
    /// The n × n kernel of a ridge on wide data.
    Kernel,
    /// The cross products of tall least squares, from one pass over X.
    CrossProducts,
    /// Newton's method on tall data, with a few passes over the rows.
    Rows,
}

impl Route {
    /// Its name in Python, R and the command.
    pub fn name(self) -> &'static str {
        match self {
            Self::Columns => "columns",
            Self::Kernel => "kernel",
            Self::CrossProducts => "cross_products",
            Self::Rows => "rows",
        }
    }
}

impl fmt::Display for Route {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name().replace('_', " "))
    }
}

/// Why a route gave up. The alphas that it had proved are kept, and the route by columns does the rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Declined {
    /// The sums over the rows could not be formed, as when a value is at fault or a class has no row.
    NoSums,
    /// Some products overflow or underflow.
    OutOfRange,
    /// The model without features leaves only rounding.
    NothingToExplain,
    /// Its bound on the gap stayed above the tolerance, as with nearly collinear unpenalised features.
    Unproved,
    /// Newton's method did not settle, as where no finite solution exists.
    TooManySteps,
    /// It does not fit in `max_memory`.
    Memory,
}

impl fmt::Display for Declined {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NoSums => "the sums over the rows could not be formed",
            Self::OutOfRange => "some products overflow or underflow",
            Self::NothingToExplain => "there is nothing to explain",
            Self::Unproved => "its bound on the gap stayed above the tolerance",
            Self::TooManySteps => "Newton's method did not settle",
            Self::Memory => "it does not fit in max_memory",
        })
    }
}
