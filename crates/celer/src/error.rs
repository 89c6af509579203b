//! Everything that can be wrong with a request.

use crate::{BlocksError, DesignError, LossError, Status};

/// Input that cannot be solved. Positions count from 0.
///
/// Running out of iterations, time or memory is not an error but a [`Status`].
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Something is wrong with X.
    #[error(transparent)]
    Design(#[from] DesignError),
    /// The groups do not partition the features.
    #[error(transparent)]
    Groups(#[from] BlocksError),
    /// Two sizes that must agree do not.
    #[error("{what} is {found}, but must be {expected}")]
    #[non_exhaustive]
    Shape {
        /// The size, as in "the length of y".
        what: &'static str,
        /// What it must be.
        expected: usize,
        /// What it is.
        found: usize,
    },
    /// There is nothing to fit.
    #[error("there are no {what}")]
    #[non_exhaustive]
    Empty {
        /// What is missing.
        what: &'static str,
    },
    /// An entry of an array is not a number, or not one that is allowed there.
    #[error("{what} has {} at {place}, but needs {expected}", short(*value))]
    #[non_exhaustive]
    Value {
        /// The array.
        what: &'static str,
        /// Where the entry is, as in "row 3".
        place: String,
        /// The entry.
        value: f64,
        /// What is allowed.
        expected: &'static str,
    },
    /// A setting is out of its range.
    #[error("{name} is {value}, but must be {expected}")]
    #[non_exhaustive]
    Setting {
        /// The setting.
        name: &'static str,
        /// Its value.
        value: String,
        /// Its range.
        expected: &'static str,
    },
    /// No row has this class, or it has no weight and a single class is left.
    #[error("y has no sample of class {class}, and a classifier needs some of every class")]
    #[non_exhaustive]
    MissingClass {
        /// Its label.
        class: i64,
    },
    /// Settings that make no sense together.
    #[error("{reason}")]
    #[non_exhaustive]
    Unsupported {
        /// Which, and why.
        reason: &'static str,
    },
    /// The objective has no minimum.
    #[error("no finite solution exists: {reason}")]
    #[non_exhaustive]
    NoFiniteSolution {
        /// What lets it fall without end.
        reason: &'static str,
        /// As in [`Fit::diverging_features`](crate::Fit::diverging_features). It is empty if the targets
        /// alone are to blame.
        features: Vec<usize>,
    },
    /// A fold of a cross-validation failed.
    #[error("in fold {fold} of the cross-validation: {source}")]
    #[non_exhaustive]
    Fold {
        /// The fold.
        fold: usize,
        /// What went wrong in it.
        source: Box<Error>,
    },
    /// A model was asked of a path at an alpha beyond its ends.
    #[error("alpha is {alpha}, but the path only goes from {} to {}", four_digits(*smallest), four_digits(*largest))]
    #[non_exhaustive]
    OutsideGrid {
        /// What was asked for.
        alpha: f64,
        /// The path's last alpha.
        smallest: f64,
        /// Its first.
        largest: f64,
    },
    /// The observer cancelled a cross-validation.
    #[error("{}", Status::Cancelled)]
    Cancelled,
    /// A loss objects in a way that no other variant covers, as to a name that it does not know.
    #[error(transparent)]
    Loss(LossError),
    /// The memory cannot hold the arrays that any solve needs, so there is no result to give a status to.
    #[error("{}, but {cause} need at least {} MB", memory_at_hand(*limit), needed.div_ceil(1_000_000))]
    #[non_exhaustive]
    Memory {
        /// `max_memory`, or nothing if it is the system that has too little.
        limit: Option<usize>,
        /// The bytes that the arrays take.
        needed: usize,
        /// What makes them large, as in "30000 rows of 10000 classes".
        cause: String,
    },
}

impl Error {
    /// What a loss objected to, for targets whose outputs have `n` rows each.
    pub(crate) fn of_loss(error: LossError, n: usize) -> Self {
        match error {
            LossError::Value { what, position, value, expected, .. } => {
                let place = if position < n {
                    format!("row {position}")
                } else {
                    format!("row {}, column {}", position % n, position / n)
                };
                Self::Value { what, place, value, expected }
            }
            error => error.into(),
        }
    }
}

impl From<LossError> for Error {
    fn from(error: LossError) -> Self {
        match error {
            LossError::Parameter { name, value, expected, .. } => {
                Self::Setting { name, value: format!("{value:?}"), expected }
            }
            LossError::MissingClass { class, .. } => Self::MissingClass { class: class as i64 },
            LossError::NoFiniteSolution { reason, .. } => {
                Self::NoFiniteSolution { reason, features: vec![] }
            }
            LossError::Shape { reason, .. } => Self::Unsupported { reason },
            error => Self::Loss(error),
        }
    }
}

fn memory_at_hand(limit: Option<usize>) -> String {
    limit.map_or("the system has no more memory".into(), |limit| {
        format!("max_memory is {limit} bytes")
    })
}

/// Requires `found` to be `expected`.
pub(crate) fn check_size(what: &'static str, expected: usize, found: usize) -> Result<(), Error> {
    if expected == found { Ok(()) } else { Err(Error::Shape { what, expected, found }) }
}

/// Requires a setting to be `valid`.
pub(crate) fn check_setting(
    name: &'static str,
    value: impl std::fmt::Debug,
    valid: bool,
    expected: &'static str,
) -> Result<(), Error> {
    if valid { Ok(()) } else { Err(Error::Setting { name, value: format!("{value:?}"), expected }) }
}

/// How an array's entries are named in messages.
#[derive(Clone, Copy)]
pub(crate) enum Places {
    /// Rows of outputs that have this length.
    Rows(usize),
    Positions,
}

/// Requires every one of `values` to pass `check`, which otherwise says what is allowed.
pub(crate) fn check_values(
    what: &'static str,
    values: &[f64],
    places: Places,
    check: impl Fn(f64) -> Result<(), &'static str>,
) -> Result<(), Error> {
    let failure =
        values.iter().enumerate().find_map(|(at, &value)| Some((at, check(value).err()?)));
    let Some((at, expected)) = failure else { return Ok(()) };
    let place = match places {
        Places::Rows(n) if values.len() > n => format!("row {}, column {}", at % n, at / n),
        Places::Rows(_) => format!("row {at}"),
        Places::Positions => format!("position {at}"),
    };
    Err(Error::Value { what, place, value: values[at], expected })
}

/// A number as one would write it: with an exponent if it would otherwise run to many digits.
fn short(value: f64) -> String {
    format!("{value:?}").trim_end_matches(".0").to_owned()
}

/// A number from 0 up, to four significant digits.
pub(crate) fn four_digits(value: f64) -> String {
    if (1e-4..1e4).contains(&value) {
        format!("{value:.*}", (3.0 - value.log10().floor()) as usize)
    } else {
        format!("{value:.3e}")
    }
}

pub(crate) fn finite(value: f64) -> Result<(), &'static str> {
    if value.is_finite() { Ok(()) } else { Err("a finite number") }
}

pub(crate) fn finite_from_zero(value: f64) -> Result<(), &'static str> {
    if value.is_finite() && value >= 0.0 { Ok(()) } else { Err("a finite number from 0 up") }
}
