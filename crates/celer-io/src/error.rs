//! The crate's one error type.

use std::{fmt, io};

use celer_coding::Message;
pub(crate) use celer_coding::internal::quoted;

/// Why a file could not be read.
///
/// The message names the file, the line and column where there is one, and the [`Setting`](crate::Setting)
/// that settles the matter. A setting has the name of its method of [`Reader`](crate::Reader), but for
/// `loss`, which stands for [`Reader::labels`](crate::Reader::labels).
#[derive(Debug)]
pub struct Error {
    file: Option<String>,
    line: Option<usize>,
    /// What `line` counts: lines, a sheet's rows, or the columns of a transposed table.
    unit: &'static str,
    /// With any settings formatted into it.
    message: String,
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self { file: None, line: None, unit: "line", message: message.into() }
    }

    pub(crate) fn on_line(mut self, line: usize) -> Self {
        self.line.get_or_insert(line);
        self
    }

    pub(crate) fn counted_in(self, unit: &'static str) -> Self {
        Self { unit, ..self }
    }

    /// Adds a sentence to the message.
    pub(crate) fn and(self, advice: &str) -> Self {
        Self { message: format!("{}; {advice}", self.message), ..self }
    }

    /// The innermost name wins, so that a fault in a folder names the file.
    pub(crate) fn in_file(mut self, file: impl fmt::Display) -> Self {
        self.file.get_or_insert_with(|| file.to_string());
        self
    }

    /// The whole text, with the file and the line.
    pub fn message(&self) -> Message {
        let place = match (&self.file, self.line) {
            (Some(file), Some(line)) => format!("{file}, {} {line}: ", self.unit),
            (Some(file), None) => format!("{file}: "),
            (None, Some(line)) => format!("{} {line}: ", self.unit),
            (None, None) => String::new(),
        };
        Message::new(place + &self.message)
    }

    /// The line of a text file or the row of a sheet at fault, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.line
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.message().fmt(f)
    }
}

impl std::error::Error for Error {}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        // A limit that was reached inside a stream comes back as it went in.
        let error = match error.downcast::<Self>() {
            Ok(own) => return own,
            Err(error) => error,
        };
        match error.kind() {
            io::ErrorKind::UnexpectedEof => {
                Self::new("the file ends too early: it is cut short or damaged")
            }
            _ => Self::new(error.to_string().replace(char::is_control, " ")),
        }
    }
}

/// Returns an [`Error`] with a formatted message.
macro_rules! refuse {
    ($($message:tt)*) => {
        return Err($crate::error::Error::new(format!($($message)*)))
    };
}
pub(crate) use refuse;

/// Runs a decoder that may panic on a damaged file, and makes an error of that.
#[cfg(any(feature = "parquet", feature = "workbooks"))]
pub(crate) fn guarded<T>(what: &str, decode: impl FnOnce() -> Result<T>) -> Result<T> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(decode))
        .unwrap_or_else(|_| Err(Error::new(format!("the {what} is damaged"))))
}

/// Another library's message, which may quote the file, without control characters.
pub(crate) fn cause(error: impl fmt::Display) -> String {
    error.to_string().chars().take(200).filter(|c| !c.is_control()).collect()
}
