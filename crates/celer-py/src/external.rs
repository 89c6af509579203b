//! A [`Design`] whose passes are made by a Python object: a Dask array, or a streamed file.

use celer::{ColumnSink, Design, DesignError, Summary, Threads};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::blocks::{SummaryArrays, to_summary};
use crate::errors::from_design_error;
use crate::matrix::with_view;

/// Forwards the three operations on X to a `celer_rs._arrays.External`.
pub struct External {
    object: Py<PyAny>,
    n_samples: usize,
    n_features: usize,
}

impl External {
    /// Wraps `object`, reading its shape.
    pub fn new(object: &Bound<'_, PyAny>) -> PyResult<Self> {
        let (n_samples, n_features) = object.getattr("shape")?.extract()?;
        Ok(Self { object: object.clone().unbind(), n_samples, n_features })
    }

    /// Takes the GIL for one call, and lets its exception travel through the solver.
    fn call<R>(
        &self,
        work: impl FnOnce(&Bound<'_, PyAny>) -> PyResult<R>,
    ) -> Result<R, DesignError> {
        Python::attach(|py| work(self.object.bind(py)))
            .map_err(|exception| DesignError::External(Box::new(exception)))
    }
}

impl Design for External {
    fn n_samples(&self) -> usize {
        self.n_samples
    }

    fn n_features(&self) -> usize {
        self.n_features
    }

    fn summarise(
        &self,
        weights: Option<&[f64]>,
        vectors: &[f64],
        out: &mut [f64],
        _: &Threads,
    ) -> Result<Summary, DesignError> {
        self.call(|object| {
            let py = object.py();
            let weights = weights.map(|weights| PyArray1::from_slice(py, weights));
            let answer =
                object.call_method1("summarise", (weights, PyArray1::from_slice(py, vectors)))?;
            let (summary, products): (SummaryArrays<'_>, _) = answer.extract()?;
            copy_products(&products, out)?;
            to_summary(&summary)
        })
    }

    fn correlate(&self, vectors: &[f64], out: &mut [f64], _: &Threads) -> Result<(), DesignError> {
        self.call(|object| {
            let vectors = PyArray1::from_slice(object.py(), vectors);
            copy_products(&object.call_method1("correlate", (vectors,))?.extract()?, out)
        })
    }

    fn gather(&self, features: &[usize], sink: &mut ColumnSink<'_>) -> Result<(), DesignError> {
        self.call(|object| {
            let features = PyArray1::from_iter(object.py(), features.iter().map(|&j| j as i64));
            for batch in object.call_method1("gather", (features,))?.try_iter()? {
                with_view(&batch?, |columns| {
                    let all: Vec<usize> = (0..columns.n_features()).collect();
                    columns.gather(&all, sink).map_err(from_design_error)
                })?;
            }
            Ok(())
        })
    }
}

fn copy_products(products: &PyReadonlyArray1<'_, f64>, out: &mut [f64]) -> PyResult<()> {
    let products = products.as_slice()?;
    if products.len() != out.len() {
        return Err(PyValueError::new_err(format!(
            "a pass over X gave {} products where {} were expected",
            products.len(),
            out.len()
        )));
    }
    out.copy_from_slice(products);
    Ok(())
}
