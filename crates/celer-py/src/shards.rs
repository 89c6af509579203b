//! Rows that stay on Dask workers: the caller's view of them, and what a worker runs.

use celer::DesignError;
use celer::shards::{self, Shard, Shards};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;

use crate::data::Data;
use crate::errors::guarded;
use crate::questions::{Parameters, read_loss};

/// Forwards questions to a `celer_rs._shards.Shards`.
#[derive(FromPyObject)]
pub struct Sharded {
    ask: Py<PyAny>,
    shape: (usize, usize, usize),
    n_sets: usize,
    pub is_single: bool,
}

impl Shards for Sharded {
    fn shape(&self) -> (usize, usize, usize) {
        self.shape
    }

    fn n_sets(&self) -> usize {
        self.n_sets
    }

    fn ask(&self, question: &[f64]) -> Result<Vec<f64>, DesignError> {
        let ask = |py: Python<'_>| -> PyResult<_> {
            Ok(numbers(
                &self.ask.bind(py).call1((bytes(py, question),))?.extract::<PyBackedBytes>()?,
            ))
        };
        Python::attach(ask).map_err(|exception| DesignError::External(Box::new(exception)))
    }
}

fn bytes<'py>(py: Python<'py>, message: &[f64]) -> Bound<'py, PyBytes> {
    PyBytes::new(py, bytemuck::cast_slice(message))
}

fn numbers(message: &[u8]) -> Vec<f64> {
    message.as_chunks().0.iter().map(|&bytes| f64::from_ne_bytes(bytes)).collect()
}

/// The answer of one block of rows to a `question`.
#[pyfunction]
pub fn answer<'py>(
    py: Python<'py>,
    data: Data<'py>,
    sets: Option<PyReadonlyArray1<'py, u32>>,
    loss: (String, Parameters),
    question: &[u8],
) -> PyResult<Bound<'py, PyBytes>> {
    guarded(|| {
        let (loss, sets) =
            (read_loss(&loss.0, &loss.1)?, sets.as_ref().map(|sets| sets.as_slice()).transpose()?);
        let found =
            data.lend(|&data| Ok(Shard { data, sets, loss: &loss }.answer(&numbers(question))))?;
        Ok(bytes(py, &found))
    })
}

/// The sum of some answers.
#[pyfunction]
pub fn merge_answers(py: Python<'_>, answers: Vec<PyBackedBytes>) -> PyResult<Bound<'_, PyBytes>> {
    guarded(|| {
        let answers: Vec<Vec<f64>> = answers.iter().map(|answer| numbers(answer)).collect();
        Ok(bytes(py, &shards::merge(&Vec::from_iter(answers.iter().map(Vec::as_slice)))))
    })
}
