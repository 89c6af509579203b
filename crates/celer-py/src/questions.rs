//! What Python asks the facade about losses, paths and progress, so that it repeats none of it.

use std::time::Duration;

use celer::{Error, Loss, Path, Progress, Response, Score};
use numpy::{PyArray1, PyArrayMethods};
use pyo3::prelude::*;

use crate::errors::{from_error, guarded};

type Floats<'py> = Bound<'py, PyArray1<f64>>;
/// The name and value of each parameter and choice of a loss.
pub type Parameters = Vec<(String, Setting)>;

/// The value of one of those.
#[derive(FromPyObject, IntoPyObject)]
pub enum Setting {
    Number(f64),
    Word(String),
}

fn refused(error: impl Into<Error>) -> PyErr {
    from_error(error.into())
}

/// The built-in loss of this name, with these parameters.
pub fn read_loss(name: &str, parameters: &Parameters) -> PyResult<Loss> {
    let set = |loss: Loss, (name, value): &(String, Setting)| match value {
        Setting::Number(number) => loss.with_parameter(name, *number),
        Setting::Word(word) => loss.with_choice(name, word),
    };
    Loss::named(name).and_then(|loss| parameters.iter().try_fold(loss, set)).map_err(refused)
}

/// The fields of `celer_rs._losses.Loss` after its name.
type Description = (&'static str, &'static str, bool, Vec<(&'static str, Setting)>);

/// Every built-in loss.
#[pyfunction]
pub fn losses() -> Vec<Description> {
    let describe = |loss: Loss| {
        let response = match loss.response() {
            Response::Class => "class",
            Response::Rate => "rate",
            Response::Risk => "risk",
            _ => "value",
        };
        let numbers = loss.parameters().into_iter().map(|(name, it)| (name, Setting::Number(it)));
        let words = loss.choices().into_iter().map(|it| (it.name, Setting::Word(it.value.into())));
        (
            loss.name(),
            response,
            loss.family().output_range().contains(&2),
            numbers.chain(words).collect(),
        )
    };
    Loss::built_in().into_iter().map(describe).collect()
}

/// The expected targets for a linear predictor, output after output.
#[pyfunction]
pub fn inverse_link<'py>(
    loss: &str,
    parameters: Parameters,
    predictor: Floats<'py>,
    n_outputs: usize,
) -> PyResult<Floats<'py>> {
    guarded(|| {
        let means = read_loss(loss, &parameters)?.inverse_link(predictor.to_vec()?, n_outputs);
        Ok(PyArray1::from_vec(predictor.py(), means.map_err(refused)?))
    })
}

/// The loss's own score of a linear predictor.
#[pyfunction]
pub fn score(
    loss: &str,
    parameters: Parameters,
    y: Floats<'_>,
    predictor: Floats<'_>,
    weights: Option<Floats<'_>>,
) -> PyResult<f64> {
    guarded(|| {
        let weights = weights.map(|weights| weights.to_vec()).transpose()?;
        let loss = read_loss(loss, &parameters)?;
        loss.score(&y.to_vec()?, &predictor.to_vec()?, weights.as_deref()).map_err(refused)
    })
}

/// A cross-validation's score in words.
#[pyfunction]
pub fn describe_score(score: &str, loss: &str) -> PyResult<&'static str> {
    let score = match score.parse().map_err(from_error)? {
        Score::Deviance if loss == Loss::Squared.name() => Score::Mse,
        score => score,
    };
    Ok(score.description())
}

/// After which of a path's alphas this one lies, and what share of the way to the next.
#[pyfunction]
pub fn locate_alpha(alphas: Floats<'_>, alpha: f64, snap: bool) -> PyResult<(usize, f64)> {
    guarded(|| Path::locate(&alphas.to_vec()?, alpha, snap).map_err(from_error))
}

/// A path's table.
#[pyfunction]
pub fn path_table(rows: Vec<(f64, usize, f64, f64, bool)>) -> String {
    Path::table(rows)
}

/// The bar for work of which this share took so many seconds.
#[pyfunction]
pub fn progress_bar(share: f64, seconds: f64) -> String {
    Progress::bar(share, Duration::try_from_secs_f64(seconds).unwrap_or_default())
}
