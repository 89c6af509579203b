//! What the user should know of a result.

use std::fmt;

use celer_io::Message;

/// How much a [`Note`] matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// All went as it should. The command prints it, and Python does not.
    Information,
    /// The result is what was asked for, but other settings may give a better one. R does not print it.
    Advice,
    /// Something was guessed, left out, or had no effect.
    Warning,
    /// A solve stopped before its gap was within the tolerance.
    NotConverged,
}

/// A sentence for the user.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Note {
    /// How much it matters.
    pub severity: Severity,
    /// What it says.
    pub message: Message,
}

impl Note {
    pub(crate) fn information(message: impl Into<Message>) -> Self {
        Self { severity: Severity::Information, message: message.into() }
    }

    pub(crate) fn advice(message: impl Into<Message>) -> Self {
        Self { severity: Severity::Advice, message: message.into() }
    }

    pub(crate) fn warning(message: impl Into<Message>) -> Self {
        Self { severity: Severity::Warning, message: message.into() }
    }

    pub(crate) fn not_converged(message: impl Into<Message>) -> Self {
        Self { severity: Severity::NotConverged, message: message.into() }
    }
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.message.fmt(f)
    }
}
