//! What can go wrong, in the user's own names.

use std::fmt;

use celer::DesignError;
use celer_io::{Message, Setting};

/// The result of any call of this crate.
pub type Result<T> = std::result::Result<T, Error>;

/// Why there is no result. A solve that stops short is not an error, but a [`Note`](crate::Note).
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// The data, a setting or a model file is at fault.
    Input(Message),
    /// `max_memory` is too small for a solve to start.
    Memory(Message),
    /// A file could not be written.
    Output(Message),
    /// The observer cancelled the call.
    Cancelled,
    /// The caller's own [`Design`](celer::Design) failed with this error.
    External(Box<dyn std::error::Error + Send + Sync>),
}

impl Error {
    /// The error as a sentence that knows the settings it names.
    pub fn message(&self) -> Message {
        match self {
            Self::Input(message) | Self::Memory(message) | Self::Output(message) => message.clone(),
            Self::Cancelled => "cancelled".into(),
            Self::External(cause) => cause.to_string().into(),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.message().fmt(f)
    }
}

impl std::error::Error for Error {}

impl From<celer::Error> for Error {
    fn from(error: celer::Error) -> Self {
        match error {
            celer::Error::Design(DesignError::External(cause)) => Self::External(cause),
            celer::Error::Cancelled => Self::Cancelled,
            // A name without a space is that of a setting.
            celer::Error::Setting { name, value, expected, .. } if !name.contains(' ') => {
                let setting = Setting::named(name);
                Self::Input(format!("{setting} is {value}, but must be {expected}").into())
            }
            error => Self::Input(error.to_string().into()),
        }
    }
}

impl From<DesignError> for Error {
    fn from(error: DesignError) -> Self {
        celer::Error::from(error).into()
    }
}

impl From<celer::LossError> for Error {
    fn from(error: celer::LossError) -> Self {
        celer::Error::from(error).into()
    }
}

impl From<celer_io::Error> for Error {
    fn from(error: celer_io::Error) -> Self {
        Self::Input(error.message())
    }
}

/// Returns [`Error::Input`] with a formatted message.
macro_rules! refuse {
    ($($message:tt)*) => {
        return Err($crate::Error::Input(format!($($message)*).into()))
    };
}
pub(crate) use refuse;
