//! Borrows a problem's arrays as a [`Dataset`].

use celer::{Dataset, Error};
use numpy::PyReadonlyArray1;
use pyo3::intern;
use pyo3::prelude::*;

use crate::errors::from_error;
use crate::external::External;
use crate::matrix::with_matrix;
use crate::survival::read_events;

/// `celer_rs._requests.Data`. `y` and `offset` hold one output after another.
#[derive(FromPyObject)]
pub struct Data<'py> {
    x: Bound<'py, PyAny>,
    y: PyReadonlyArray1<'py, f64>,
    n_tasks: usize,
    pub is_single: bool,
    weights: Option<PyReadonlyArray1<'py, f64>>,
    offset: Option<PyReadonlyArray1<'py, f64>>,
    has_events: bool,
    strata: Option<PyReadonlyArray1<'py, usize>>,
}

impl Data<'_> {
    /// Calls `work` on the borrowed data, with the GIL released.
    pub fn lend<R: Send>(
        &self,
        work: impl FnOnce(&Dataset<'_>) -> PyResult<R> + Send,
    ) -> PyResult<R> {
        let (mut y, mut n_tasks, mut events) = (self.y.as_slice()?, self.n_tasks, None);
        if self.has_events {
            let strata = self.strata.as_ref().map(|s| s.as_slice()).transpose()?;
            let found = read_events(y, y.len() / n_tasks.max(1), strata).map_err(from_error)?;
            (y, n_tasks, events) = (found.0, 1, Some(found.1));
        }
        let weights = self.weights.as_ref().map(|w| w.as_slice()).transpose()?;
        let offset = self.offset.as_ref().map(|o| o.as_slice()).transpose()?;
        let run = |data: Result<Dataset<'_>, Error>| {
            let mut data = data.map_err(from_error)?;
            if let Some(weights) = weights {
                data = data.sample_weights(weights).map_err(from_error)?;
            }
            if let Some(offset) = offset {
                data = data.offset(offset).map_err(from_error)?;
            }
            if let Some(events) = events {
                data = data.events(events).map_err(from_error)?;
            }
            work(&data)
        };
        let py = self.x.py();
        if self.x.getattr(intern!(py, "is_external"))?.is_truthy()? {
            let design = External::new(&self.x)?;
            py.detach(|| run(Dataset::from_design(&design, y, n_tasks)))
        } else {
            with_matrix(&self.x, |x| run(Dataset::multitask(x, y, n_tasks)))
        }
    }
}
