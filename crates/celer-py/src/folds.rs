//! The folds of a search, for rows that stay on Dask workers.

use celer::CrossValidation;
use numpy::{PyArray1, PyArrayMethods};
use pyo3::prelude::*;

use crate::errors::{from_error, guarded};

/// Each row's fold, as a search of `k` folds with this seed deals them.
#[pyfunction]
pub fn deal_folds<'py>(
    classes: Bound<'py, PyArray1<usize>>,
    weights: Option<Bound<'py, PyArray1<f64>>>,
    groups: Option<Bound<'py, PyArray1<usize>>>,
    k: usize,
    seed: u64,
) -> PyResult<Bound<'py, PyArray1<usize>>> {
    guarded(|| {
        let py = classes.py();
        let classes = classes.to_vec()?;
        let weights = weights.map(|weights| weights.to_vec()).transpose()?;
        let groups = groups.map(|groups| groups.to_vec()).transpose()?;
        let plan = CrossValidation::k_fold(k).seed(seed);
        let plan = groups.into_iter().fold(plan, CrossValidation::fold_groups);
        // A worker must go on answering its scheduler meanwhile.
        let folds = py.detach(|| plan.deal(&classes, weights.as_deref()));
        Ok(PyArray1::from_vec(py, folds.map_err(from_error)?))
    })
}
