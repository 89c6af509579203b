//! Lends a data frame's columns to `celer-coding`, whose coding Python keeps as JSON.

use celer_coding::internal::{Reserved, could_name_rows, is_same_number};
use celer_coding::{Coding, Column, Design, Error, Missing};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::errors::guarded;
use crate::spelling::spelt;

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
            "durations" => Column::durations(&self.name, self.numbers.as_slice()?),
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
pub type Features = Vec<(String, Vec<String>)>;

pub fn read_coding(stored: &str) -> PyResult<Coding> {
    serde_json::from_str(stored).map_err(damaged)
}

/// The stored form of a `coding`, and its features.
pub fn describe_coding(coding: &Coding) -> PyResult<(String, Features)> {
    let names = coding.feature_names();
    let features = coding.columns().map(|(name, span)| (name.into(), names[span].to_vec()));
    Ok((serde_json::to_string(coding).map_err(damaged)?, features.collect()))
}

/// The coding of those `columns` that repeat none of the `reserved` ones, and the notes for the user.
#[pyfunction]
pub fn learn_coding(
    columns: Vec<Lent<'_>>,
    reserved: Vec<Lent<'_>>,
    impute: bool,
    references: Vec<(String, String)>,
) -> PyResult<((String, Features), Vec<String>)> {
    guarded(|| {
        let missing = if impute { Missing::Fill } else { Missing::Refuse };
        let learnt = Coding::learn_beside(&borrow(&columns)?, &borrow(&reserved)?, missing);
        let (coding, notes) = learnt.map_err(advised)?;
        let coding = coding.with_references(&references).map_err(advised)?;
        Ok((describe_coding(&coding)?, notes.iter().map(spelt).collect()))
    })
}

/// The stored coding of all these `columns`, of which those that `stored` lacks are bare numbers.
#[pyfunction]
pub fn whole_coding(stored: &str, columns: Vec<String>) -> PyResult<String> {
    serde_json::to_string(&read_coding(stored)?.completed(columns)).map_err(damaged)
}

/// The positions of the columns of numbers that may be no features, to judge by their `names` and their
/// `first_rows`, which come column after column. Only those then need to be read whole.
#[pyfunction]
pub fn doubtful_columns(
    names: Vec<String>,
    first_rows: PyReadonlyArray1<'_, f64>,
    reserved: Vec<Lent<'_>>,
) -> PyResult<Vec<usize>> {
    guarded(|| {
        let first_rows = first_rows.as_slice()?;
        let n_rows = first_rows.len() / names.len().max(1);
        let reserved = borrow(&reserved)?;
        let reserved = Reserved::new(&reserved);
        let numbers = reserved.numbers();
        let is_doubtful = |&position: &usize| {
            let name = &names[position];
            let values = &first_rows[position * n_rows..][..n_rows];
            let agrees =
                |(own, theirs): (&f64, &f64)| own.is_nan() || is_same_number(*own, *theirs);
            values.iter().all(|value| value.is_nan())
                || numbers.iter().any(|theirs| values.iter().zip(theirs).all(agrees))
                || reserved.repeated_by(&Column::numbers(name, &[])).is_some()
                || could_name_rows(name, values.iter().copied())
        };
        Ok((0..names.len()).filter(is_doubtful).collect())
    })
}

/// The values column after column and, if they are sparse, their rows and each column's start.
type Arrays<'py> = (Bound<'py, PyArray1<f64>>, Option<[Bound<'py, PyArray1<u32>>; 2]>);
/// Each feature in which missing numbers were filled in, with those rows.
type Filled<'py> = Vec<(usize, Bound<'py, PyArray1<u32>>)>;

/// The features of these columns under a stored coding, what was filled in, and the notes for the user.
#[pyfunction]
pub fn apply_coding<'py>(
    py: Python<'py>,
    stored: &str,
    columns: Vec<Lent<'py>>,
) -> PyResult<(Arrays<'py>, Filled<'py>, Vec<String>)> {
    guarded(|| {
        let coded = read_coding(stored)?.apply(&borrow(&columns)?, None).map_err(advised)?;
        let arrays = match coded.design {
            Design::Dense(values) => (PyArray1::from_vec(py, values), None),
            Design::Sparse { col_ptr, row_idx, values } => (
                PyArray1::from_vec(py, values),
                Some([row_idx, col_ptr].map(|indices| PyArray1::from_vec(py, indices))),
            ),
        };
        let filled = coded.filled.into_iter().map(|(j, rows)| (j, PyArray1::from_vec(py, rows)));
        Ok((arrays, filled.collect(), coded.notes.iter().map(spelt).collect()))
    })
}

fn damaged(error: serde_json::Error) -> PyErr {
    PyValueError::new_err(format!("the model's coding of its columns is damaged: {error}"))
}
