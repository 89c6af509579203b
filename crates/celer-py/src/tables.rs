//! Lends a data frame's columns to `celer-coding`, whose coding Python keeps as JSON.

use celer_coding::{Coding, Column, Design, Error, Missing};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::errors::guarded;

/// `celer_rs._requests.Column`.
#[derive(FromPyObject)]
pub struct Lent<'py> {
    name: String,
    kind: String,
    numbers: PyReadonlyArray1<'py, f64>,
    texts: Vec<String>,
    codes: PyReadonlyArray1<'py, u32>,
    n_rows: usize,
    categorical: bool,
}

impl Lent<'_> {
    fn column(&self) -> PyResult<Column<'_>> {
        let column = match self.kind.as_str() {
            "numbers" => Column::numbers(&self.name, self.numbers.as_slice()?),
            "text" => Column::text(&self.name, &self.texts, self.codes.as_slice()?),
            "categories" => Column::categories(&self.name, &self.texts, self.codes.as_slice()?),
            what => Column::unusable(&self.name, what, self.n_rows),
        };
        Ok(column.categorical(self.categorical))
    }
}

fn borrow<'a>(columns: &'a [Lent<'_>]) -> PyResult<Vec<Column<'a>>> {
    columns.iter().map(Lent::column).collect()
}

/// The error, with the way out in Python's words.
fn advised(error: Error) -> PyErr {
    let spell = |setting: celer_coding::Setting| match setting.value {
        Some("true") => format!("{}=True", setting.name),
        _ => format!("{}=[{:?}]", setting.name, error.column()),
    };
    PyValueError::new_err(format!("in X, {}", error.message().spelt(spell)))
}

/// Each column in use, with the names of its features.
type Features = Vec<(String, Vec<String>)>;

/// The stored form of the columns' coding, their features, and the notes for the user.
#[pyfunction]
pub fn learn_coding(
    columns: Vec<Lent<'_>>,
    impute: bool,
) -> PyResult<(String, Features, Vec<String>)> {
    guarded(|| {
        let missing = if impute { Missing::Fill } else { Missing::Refuse };
        let (coding, notes) = Coding::learn(&borrow(&columns)?, missing).map_err(advised)?;
        let names = coding.feature_names();
        let features = coding.columns().map(|(name, span)| (name.into(), names[span].to_vec()));
        let stored = serde_json::to_string(&coding).map_err(damaged)?;
        Ok((stored, features.collect(), notes.iter().map(ToString::to_string).collect()))
    })
}

/// The values column after column and, if they are sparse, their rows and each column's start.
type Arrays<'py> = (Bound<'py, PyArray1<f64>>, Option<[Bound<'py, PyArray1<u32>>; 2]>);

/// The features of these columns under a stored coding, and the notes for the user.
#[pyfunction]
pub fn apply_coding<'py>(
    py: Python<'py>,
    stored: &str,
    columns: Vec<Lent<'py>>,
) -> PyResult<(Arrays<'py>, Vec<String>)> {
    guarded(|| {
        let coding: Coding = serde_json::from_str(stored).map_err(damaged)?;
        let coded = coding.apply(&borrow(&columns)?, None).map_err(advised)?;
        let arrays = match coded.design {
            Design::Dense(values) => (PyArray1::from_vec(py, values), None),
            Design::Sparse { col_ptr, row_idx, values } => (
                PyArray1::from_vec(py, values),
                Some([row_idx, col_ptr].map(|indices| PyArray1::from_vec(py, indices))),
            ),
        };
        Ok((arrays, coded.notes.iter().map(ToString::to_string).collect()))
    })
}

fn damaged(error: serde_json::Error) -> PyErr {
    PyValueError::new_err(format!("the model's coding of its columns is damaged: {error}"))
}
