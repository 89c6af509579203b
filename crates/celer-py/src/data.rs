//! Borrows a problem's arrays, for the facade or for the workflow.

use celer::{Dataset, Precomputed};
use celer_workflow::{Input, Rows};
use numpy::PyReadonlyArray1;
use pyo3::intern;
use pyo3::prelude::*;

use crate::errors::{from_design_error, from_error};
use crate::external::External;
use crate::matrix::with_matrix;

/// `celer_rs._requests.Data`. `y` and `offset` hold one output after another.
#[derive(FromPyObject)]
pub struct Data<'py> {
    x: Bound<'py, PyAny>,
    y: PyReadonlyArray1<'py, f64>,
    n_tasks: usize,
    pub is_single: bool,
    weights: Option<PyReadonlyArray1<'py, f64>>,
    offset: Option<PyReadonlyArray1<'py, f64>>,
    gram: Option<PyReadonlyArray1<'py, f64>>,
}

impl Data<'_> {
    /// Calls `work` on the borrowed arrays, with the GIL released.
    pub fn lend_input<R: Send>(
        &self,
        work: impl FnOnce(Input<'_>) -> PyResult<R> + Send,
    ) -> PyResult<R> {
        let y = self.y.as_slice()?;
        let weights = self.weights.as_ref().map(|w| w.as_slice()).transpose()?;
        let offset = self.offset.as_ref().map(|o| o.as_slice()).transpose()?;
        let is_single = self.is_single;
        let run = |x: Rows<'_>| {
            let mut input = Input::new(x, y);
            input.sample_weights = weights;
            input.offset = offset;
            input.is_single_precision = is_single;
            work(input)
        };
        let py = self.x.py();
        if self.x.getattr(intern!(py, "is_external"))?.is_truthy()? {
            let design = External::new(&self.x)?;
            py.detach(|| run(Rows::Design(&design)))
        } else {
            with_matrix(&self.x, |x| run(Rows::Matrix(x)))
        }
    }

    /// The same, as the facade takes them.
    pub fn lend<R: Send>(
        &self,
        work: impl FnOnce(&Dataset<'_>) -> PyResult<R> + Send,
    ) -> PyResult<R> {
        let n_tasks = self.n_tasks;
        let gram = self.gram.as_ref().map(|gram| gram.as_slice()).transpose()?;
        self.lend_input(|input| {
            let precomputed;
            let data = match input.x {
                Rows::Matrix(x) if gram.is_some() => {
                    precomputed = Precomputed::with_gram(x, gram.unwrap_or_default())
                        .map_err(from_design_error)?;
                    Dataset::from_design(&precomputed, &input.y, n_tasks)
                }
                Rows::Design(x) => Dataset::from_design(x, &input.y, n_tasks),
                Rows::Matrix(x) => Dataset::multitask(x, &input.y, n_tasks),
                _ => unreachable!("these arrays are in this process"),
            };
            let data = data
                .and_then(|data| {
                    input.sample_weights.into_iter().try_fold(data, Dataset::sample_weights)
                })
                .and_then(|data| input.offset.into_iter().try_fold(data, Dataset::offset));
            work(&data.map_err(from_error)?)
        })
    }
}
