//! Rows that stay on Dask workers: the caller's view of them, and what a worker runs.

use std::sync::OnceLock;

use celer::shards::{self, Borrower, Shards};
use celer::{Dataset, DesignError};
use numpy::{Element, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;

use crate::data::Data;
use crate::errors::{from_error, guarded};
use crate::external::External;
use crate::questions::{Parameters, read_loss};

/// Forwards questions to a `celer_rs._shards.Shards`.
pub struct Sharded {
    object: Py<PyAny>,
    shape: (usize, usize, usize),
    n_sets: usize,
    pub is_single: bool,
    gathered: OnceLock<Gathered>,
}

/// The rows' vectors in this process, beside an X that stays on its workers.
struct Gathered {
    x: External,
    y: Vec<f64>,
    weights: Option<Vec<f64>>,
    offset: Option<Vec<f64>>,
    sets: Option<Vec<u32>>,
}

impl Gathered {
    /// From what `Shards.gather` returns.
    fn read(answer: &Bound<'_, PyAny>) -> PyResult<Self> {
        fn copy<T: Element>(array: Option<PyReadonlyArray1<'_, T>>) -> PyResult<Option<Vec<T>>> {
            Ok(array.map(|array| array.to_vec()).transpose()?)
        }
        let (x, y, weights, offset, sets): (Bound<PyAny>, PyReadonlyArray1<f64>, _, _, _) =
            answer.extract()?;
        Ok(Self {
            x: External::new(&x)?,
            y: y.to_vec()?,
            weights: copy(weights)?,
            offset: copy(offset)?,
            sets: copy(sets)?,
        })
    }
}

impl Sharded {
    pub fn new(object: &Bound<'_, PyAny>) -> PyResult<Self> {
        Ok(Self {
            object: object.clone().unbind(),
            shape: object.getattr("shape")?.extract()?,
            n_sets: object.getattr("n_sets")?.extract()?,
            is_single: object.getattr("is_single")?.extract()?,
            gathered: OnceLock::new(),
        })
    }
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
                &self
                    .object
                    .bind(py)
                    .call_method1("ask", (bytes(py, question),))?
                    .extract::<PyBackedBytes>()?,
            ))
        };
        Python::attach(ask).map_err(|exception| DesignError::External(Box::new(exception)))
    }

    fn gather(&self, borrower: Borrower) -> Result<(), DesignError> {
        if self.gathered.get().is_none() {
            let gathered =
                Python::attach(|py| Gathered::read(&self.object.bind(py).call_method0("gather")?));
            let _ = self
                .gathered
                .set(gathered.map_err(|exception| DesignError::External(Box::new(exception)))?);
        }
        let Gathered { x, y, weights, offset, sets } =
            self.gathered.get().expect("it was just set");
        let data = Dataset::from_design(x, y, self.shape.2)
            .and_then(|data| weights.as_deref().into_iter().try_fold(data, Dataset::sample_weights))
            .and_then(|data| offset.as_deref().into_iter().try_fold(data, Dataset::offset));
        borrower(
            &data.map_err(|error| DesignError::External(Box::new(from_error(error))))?,
            sets.as_deref(),
        );
        Ok(())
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
        let found = data.lend(|data| Ok(shards::answer(data, sets, &loss, &numbers(question))))?;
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
