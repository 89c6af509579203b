//! Turns the facade's errors, and any panic, into ordinary Python exceptions.

use std::panic::{self, AssertUnwindSafe};
use std::sync::{Mutex, PoisonError};

use celer::{DesignError, Error};
use pyo3::exceptions::{PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

use crate::spelling::spelt;

/// What the latest panic said, and where.
static LAST_PANIC: Mutex<String> = Mutex::new(String::new());

/// Keeps a panic's message for [`guarded`] instead of printing it.
///
/// The module carries its own copy of the standard library, so no other extension sees this hook.
pub fn silence_panics() {
    panic::set_hook(Box::new(|info| {
        *LAST_PANIC.lock().unwrap_or_else(PoisonError::into_inner) = info.to_string();
    }));
}

/// Runs `work`, reporting a panic as a `RuntimeError`.
///
/// PyO3's own `PanicException` would escape `except Exception` and bring down a worker process.
pub fn guarded<R>(work: impl FnOnce() -> PyResult<R>) -> PyResult<R> {
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| {
        let message = LAST_PANIC.lock().unwrap_or_else(PoisonError::into_inner);
        Err(PyRuntimeError::new_err(format!(
            "internal error in celer_rs, please report it: {message}"
        )))
    })
}

/// Lets the tests see what becomes of a panic.
#[cfg(debug_assertions)]
#[pyfunction]
pub fn provoke_panic() -> PyResult<()> {
    guarded(|| panic!("provoked"))
}

/// Bad data and bad settings are a `ValueError`, as in scikit-learn.
pub fn from_error(error: Error) -> PyErr {
    match error {
        Error::Design(error) => from_design_error(error),
        other => PyValueError::new_err(other.to_string()),
    }
}

/// The same for the workflow, with each setting spelt as Python's parameter.
pub fn from_workflow(error: celer_workflow::Error) -> PyErr {
    match error {
        celer_workflow::Error::External(cause) => from_design_error(DesignError::External(cause)),
        celer_workflow::Error::Output(message) => PyOSError::new_err(spelt(&message)),
        other => PyValueError::new_err(spelt(&other.message())),
    }
}

/// An exception raised inside a design written in Python comes back as it was.
pub fn from_design_error(error: DesignError) -> PyErr {
    match error {
        DesignError::External(cause) => match cause.downcast::<PyErr>() {
            Ok(exception) => *exception,
            Err(other) => PyRuntimeError::new_err(other.to_string()),
        },
        other => PyValueError::new_err(other.to_string()),
    }
}
