//! What can be wrong with a design matrix.

/// A design matrix that cannot be read or used. Rows and columns count from 0.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum DesignError {
    /// An array does not have the length that the shape implies.
    #[error("{what} has length {found}, but the shape needs {expected}")]
    #[non_exhaustive]
    Length {
        /// The array.
        what: &'static str,
        /// The length that the shape implies.
        expected: usize,
        /// The length given.
        found: usize,
    },
    /// The shape is more than this crate can index.
    #[error("x cannot be {n_samples} by {n_features}: each side must be below 2^32")]
    #[non_exhaustive]
    TooLarge {
        /// The rows asked for.
        n_samples: usize,
        /// The columns asked for.
        n_features: usize,
    },
    /// An entry is NaN or infinite.
    #[error("x has {value} at row {row}, column {column}")]
    #[non_exhaustive]
    NotFinite {
        /// Its row.
        row: usize,
        /// Its column.
        column: usize,
        /// The entry.
        value: f64,
    },
    /// A column's sum of squares overflows, or underflows where it is needed as a divisor.
    #[error("column {column} of x has values too large or too small to square; rescale it")]
    #[non_exhaustive]
    Magnitude {
        /// The column.
        column: usize,
    },
    /// The pointers of a compressed matrix do not rise from 0 to the number of entries.
    #[error("sparse pointer {position} is {value}; pointers must rise from 0 to {entries}")]
    #[non_exhaustive]
    Pointer {
        /// The pointer's position.
        position: usize,
        /// Its value.
        value: i128,
        /// The number of stored entries.
        entries: usize,
    },
    /// A sparse entry lies outside the matrix.
    #[error(
        "x has an entry at row {row}, column {column}, outside its {n_samples} rows and \
         {n_features} columns"
    )]
    #[non_exhaustive]
    IndexOutOfRange {
        /// The row given.
        row: i128,
        /// The column given.
        column: i128,
        /// The rows of the matrix.
        n_samples: usize,
        /// The columns of the matrix.
        n_features: usize,
    },
    /// A borrowed sparse column has row indices that repeat or fall.
    #[error(
        "column {column} of x lists row {row} twice or out of order; `SparseMatrix::from_csc` \
         sorts indices and adds up duplicates"
    )]
    #[non_exhaustive]
    Unsorted {
        /// The index that is out of order.
        row: usize,
        /// Its column.
        column: usize,
    },
    /// An argument that goes with the design is out of its range.
    #[error("{name} is {value}, but must be {expected}")]
    #[non_exhaustive]
    Argument {
        /// The argument.
        name: &'static str,
        /// Its value.
        value: String,
        /// Its range.
        expected: &'static str,
    },
    /// A [`Design`](crate::Design) from outside this crate failed.
    #[error("{0}")]
    External(#[source] Box<dyn std::error::Error + Send + Sync>),
}

impl DesignError {
    /// [`NotFinite`](Self::NotFinite), for a [`Design`](crate::Design) of your own to report.
    pub fn not_finite(row: usize, column: usize, value: f64) -> Self {
        Self::NotFinite { row, column, value }
    }

    /// [`Magnitude`](Self::Magnitude).
    #[doc(hidden)]
    pub fn magnitude(column: usize) -> Self {
        Self::Magnitude { column }
    }
}

/// Requires the array `what` to have the `expected` length.
pub fn check_length(what: &'static str, expected: usize, found: usize) -> Result<(), DesignError> {
    if expected == found {
        return Ok(());
    }
    Err(DesignError::Length { what, expected, found })
}

/// Requires an argument to be `valid`.
pub fn check_argument(
    name: &'static str,
    value: impl std::fmt::Debug,
    valid: bool,
    expected: &'static str,
) -> Result<(), DesignError> {
    if valid {
        Ok(())
    } else {
        Err(DesignError::Argument { name, value: format!("{value:?}"), expected })
    }
}

pub(crate) fn check_shape(n_samples: usize, n_features: usize) -> Result<(), DesignError> {
    if n_samples.max(n_features) < u32::MAX as usize {
        return Ok(());
    }
    Err(DesignError::TooLarge { n_samples, n_features })
}
