//! What a loss can object to.

/// Targets or parameters that a loss cannot take. Positions count from 0.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum LossError {
    /// No built-in loss, or no parameter of this loss, has that name.
    #[error("{what} is {name:?}, but must be one of: {known}")]
    #[non_exhaustive]
    Unknown {
        /// What was named.
        what: &'static str,
        /// The name given.
        name: String,
        /// The names that exist.
        known: String,
    },
    /// A parameter is out of its range.
    #[error("{name} is {value:?}, but must be {expected}")]
    #[non_exhaustive]
    Parameter {
        /// The parameter.
        name: &'static str,
        /// Its value.
        value: f64,
        /// Its range.
        expected: &'static str,
    },
    /// A target or a weight is outside its domain.
    #[error("{what} has {value:?} at position {position}, but needs {expected}")]
    #[non_exhaustive]
    Value {
        /// The array.
        what: &'static str,
        /// Where the entry is.
        position: usize,
        /// The entry.
        value: f64,
        /// What is allowed.
        expected: &'static str,
    },
    /// A class has no sample.
    #[error("y has no sample of class {class}")]
    #[non_exhaustive]
    MissingClass {
        /// The class, counting from 0.
        class: usize,
    },
    /// The intercept alone lowers the loss without end.
    #[error("no finite solution exists: {reason}")]
    #[non_exhaustive]
    NoFiniteSolution {
        /// What lets it fall.
        reason: &'static str,
    },
    /// The arrays have a shape that this loss does not take.
    #[error("{reason}")]
    #[non_exhaustive]
    Shape {
        /// Which, and why.
        reason: &'static str,
    },
}

/// Requires every one of `values` to pass `check`, which otherwise says what is allowed.
pub(crate) fn check_each(
    what: &'static str,
    values: &[f64],
    check: impl Fn(f64) -> Result<(), &'static str>,
) -> Result<(), LossError> {
    values.iter().enumerate().try_for_each(|(position, &value)| {
        check(value).map_err(|expected| LossError::Value { what, position, value, expected })
    })
}
