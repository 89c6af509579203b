//! The kernels that Python runs on one matrix, such as a Dask worker's block of X.

use celer::{Design, DesignError, Loss, Model, Summary, Threads};
use celer_linalg::internal::{Column, gather_each};
use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;

use crate::errors::{from_design_error, from_error, guarded};
use crate::matrix::with_matrix;

/// A [`Summary`] in a form that can be pickled: total weight, means, scatters.
pub type SummaryArrays<'py> = (f64, Bound<'py, PyArray1<f64>>, Bound<'py, PyArray1<f64>>);

/// Reads a summary that came from Python.
pub fn to_summary((total_weight, means, scatters): &SummaryArrays<'_>) -> PyResult<Summary> {
    Ok(Summary::new(*total_weight, means.to_vec()?, scatters.to_vec()?))
}

fn to_arrays<'py>(py: Python<'py>, summary: &Summary) -> SummaryArrays<'py> {
    (
        summary.total_weight(),
        PyArray1::from_slice(py, summary.means()),
        PyArray1::from_slice(py, summary.scatters()),
    )
}

/// Room for the products of every column of `block` with every vector.
fn products_for(block: &impl Design, vectors: &[f64]) -> Vec<f64> {
    let n_vectors = vectors.len().checked_div(block.n_samples()).unwrap_or(0);
    vec![0.0; block.n_features() * n_vectors]
}

/// Summarises the block whose first entry is at `origin` in X, and correlates it with `vectors`.
#[pyfunction]
pub fn summarise<'py>(
    block: &Bound<'py, PyAny>,
    origin: (usize, usize),
    weights: Option<PyReadonlyArray1<'py, f64>>,
    vectors: PyReadonlyArray1<'py, f64>,
) -> PyResult<(SummaryArrays<'py>, Bound<'py, PyArray1<f64>>)> {
    guarded(|| {
        let weights = weights.as_ref().map(|w| w.as_slice()).transpose()?;
        let vectors = vectors.as_slice()?;
        let (summary, products) = with_matrix(block, |block| {
            let mut products = products_for(&block, vectors);
            let summary = block
                .summarise(weights, vectors, &mut products, &Threads::new(1))
                .map_err(|error| from_design_error(placed_at(origin, error)))?;
            Ok((summary, products))
        })?;
        let py = block.py();
        Ok((to_arrays(py, &summary), PyArray1::from_vec(py, products)))
    })
}

/// The products of each column of `block` with each of `vectors`, column after column.
#[pyfunction]
pub fn correlate<'py>(
    block: &Bound<'py, PyAny>,
    vectors: PyReadonlyArray1<'py, f64>,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    guarded(|| {
        let vectors = vectors.as_slice()?;
        let products = with_matrix(block, |block| {
            let mut products = products_for(&block, vectors);
            block.correlate(vectors, &mut products, &Threads::new(1)).map_err(from_design_error)?;
            Ok(products)
        })?;
        Ok(PyArray1::from_vec(block.py(), products))
    })
}

/// The products of `x` with each of the vectors in `coef`, one after another.
#[pyfunction]
pub fn multiply<'py>(
    x: &Bound<'py, PyAny>,
    coef: PyReadonlyArray1<'py, f64>,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    guarded(|| {
        let coef = coef.as_slice()?;
        let products = with_matrix(x, |x| {
            let model = Model::new(Loss::Squared, coef, &vec![0.0; coef.len() / x.n_features()]);
            model.and_then(|model| model.decision_function(x, None)).map_err(from_error)
        })?;
        Ok(PyArray1::from_vec(x.py(), products))
    })
}

/// All entries of `x`, column after column.
#[pyfunction]
pub fn unpack<'py>(x: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyArray1<f64>>> {
    guarded(|| {
        let values = with_matrix(x, |x| {
            let (n, mut values) = (x.n_samples(), vec![]);
            values
                .try_reserve_exact(n * x.n_features())
                .map_err(|error| PyMemoryError::new_err(error.to_string()))?;
            values.resize(n * x.n_features(), 0.0);
            let add = &mut |j: usize, column: Column| column.add_to(1.0, &mut values[j * n..][..n]);
            gather_each(&x, &Vec::from_iter(0..x.n_features()), add).map_err(from_design_error)?;
            Ok(values)
        })?;
        Ok(PyArray1::from_vec(x.py(), values))
    })
}

/// The summary of two sets of rows together.
#[pyfunction]
pub fn merge_summaries<'py>(
    py: Python<'py>,
    first: SummaryArrays<'py>,
    second: SummaryArrays<'py>,
) -> PyResult<SummaryArrays<'py>> {
    guarded(|| {
        let mut merged = to_summary(&first)?;
        merged.merge(&to_summary(&second)?).map_err(from_design_error)?;
        Ok(to_arrays(py, &merged))
    })
}

/// Moves the place that an error names from a block to the whole of X.
fn placed_at(origin: (usize, usize), mut error: DesignError) -> DesignError {
    match &mut error {
        DesignError::NotFinite { row, column, .. } => {
            *row += origin.0;
            *column += origin.1;
        }
        DesignError::Magnitude { column, .. } => *column += origin.1,
        _ => {}
    }
    error
}
