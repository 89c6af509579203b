//! Borrows the `Dense`, `Sparse` and `Calls` objects of `celer_rs._arrays` as a [`Matrix`].

use celer::{DesignError, Element, Matrix};
use numpy::prelude::*;
use numpy::{PyArray1, PyArray2};
use pyo3::exceptions::PyTypeError;
use pyo3::intern;
use pyo3::prelude::*;

use crate::errors::from_design_error;
use crate::indices::PrivateCopy;
use crate::plink::Calls;

/// Calls `work` on a view of `x`, with the GIL released.
pub fn with_matrix<R: Send>(
    x: &Bound<'_, PyAny>,
    work: impl FnOnce(Matrix<'_>) -> PyResult<R> + Send,
) -> PyResult<R> {
    with_view(x, |matrix| x.py().detach(|| work(matrix)))
}

/// Calls `work` on a view of `x`, keeping the GIL.
pub fn with_view<R>(
    x: &Bound<'_, PyAny>,
    work: impl FnOnce(Matrix<'_>) -> PyResult<R>,
) -> PyResult<R> {
    let py = x.py();
    let values = x.getattr(intern!(py, "values"))?;
    if x.getattr(intern!(py, "is_sparse"))?.is_truthy()? {
        return with_sparse(x, &values, work);
    }
    if x.getattr(intern!(py, "is_coded"))?.is_truthy()? {
        return x.extract::<Calls>()?.lend(work);
    }
    let mapped = x.getattr(intern!(py, "mapped"))?.is_truthy()?;
    if let Ok(values) = values.cast::<PyArray2<f64>>() {
        with_dense(values, mapped, work)
    } else if let Ok(values) = values.cast::<PyArray2<f32>>() {
        with_dense(values, mapped, work)
    } else if let Ok(values) = values.cast::<PyArray2<i8>>() {
        with_dense(values, mapped, work)
    } else {
        with_dense(values.cast::<PyArray2<u8>>()?, mapped, work)
    }
}

fn with_dense<T: Element + numpy::Element, R>(
    array: &Bound<'_, PyArray2<T>>,
    mapped: bool,
    work: impl FnOnce(Matrix<'_>) -> PyResult<R>,
) -> PyResult<R> {
    let (n, p) = (array.shape()[0], array.shape()[1]);
    let borrowed = array.try_readonly()?;
    // `as_slice` accepts both memory orders, and refuses anything else.
    let values = borrowed.as_slice()?;
    let matrix = if array.is_fortran_contiguous() {
        Matrix::col_major(values, n, p)
    } else {
        Matrix::row_major(values, n, p)
    };
    let matrix = matrix.map_err(from_design_error)?;
    let matrix = if mapped { matrix.mapped() } else { matrix };
    work(matrix)
}

fn with_sparse<R>(
    x: &Bound<'_, PyAny>,
    values: &Bound<'_, PyAny>,
    work: impl FnOnce(Matrix<'_>) -> PyResult<R>,
) -> PyResult<R> {
    let py = x.py();
    let (n, p): (usize, usize) = x.getattr(intern!(py, "shape"))?.extract()?;
    let col_ptr = x.getattr(intern!(py, "col_ptr"))?;
    let row_idx = x.getattr(intern!(py, "row_idx"))?;

    macro_rules! try_types {
        ($index:ty, $value:ty) => {
            if let (Ok(col_ptr), Ok(row_idx), Ok(values)) = (
                col_ptr.cast::<PyArray1<$index>>(),
                row_idx.cast::<PyArray1<$index>>(),
                values.cast::<PyArray1<$value>>(),
            ) {
                let (col_ptr, row_idx) = (col_ptr.try_readonly()?, row_idx.try_readonly()?);
                let (col_ptr, row_idx) = (col_ptr.as_slice()?, row_idx.as_slice()?);
                let values = values.try_readonly()?;
                let values = values.as_slice()?;
                let (col_ptr, row_idx) = (PrivateCopy::of(col_ptr)?, PrivateCopy::of(row_idx)?);
                return match py.detach(|| Matrix::csc(n, p, col_ptr.get(), row_idx.get(), values)) {
                    Ok(matrix) => work(matrix),
                    Err(DesignError::Unsorted { .. }) => {
                        drop(row_idx);
                        with_view(&x.call_method0("tidy")?, work)
                    }
                    Err(error) => Err(from_design_error(error)),
                };
            }
        };
    }
    try_types!(i32, f64);
    try_types!(i32, f32);
    try_types!(i64, f64);
    try_types!(i64, f32);
    Err(PyTypeError::new_err(
        "a sparse X needs float32 or float64 values, and int32 or int64 indices",
    ))
}
