//! What Python asks the facade about losses, paths and progress, so that it repeats none of it.

use std::time::Duration;

use celer::{Loss, Path, Progress, Response};
use pyo3::prelude::*;

use crate::errors::from_error;

/// The name and value of each parameter and choice of a loss.
pub type Parameters = Vec<(String, Setting)>;

/// The value of one of those.
#[derive(FromPyObject, IntoPyObject)]
pub enum Setting {
    Number(f64),
    Word(String),
}

/// The built-in loss of this name, with these parameters.
pub fn read_loss(name: &str, parameters: &Parameters) -> PyResult<Loss> {
    let set = |loss: Loss, (name, value): &(String, Setting)| match value {
        Setting::Number(number) => loss.with_parameter(name, *number),
        Setting::Word(word) => loss.with_choice(name, word),
    };
    Loss::named(name)
        .and_then(|loss| parameters.iter().try_fold(loss, set))
        .map_err(|error| from_error(error.into()))
}

/// The name and the value of each parameter and choice of `loss`.
pub fn parameters_of(loss: &Loss) -> Vec<(&'static str, Setting)> {
    let numbers = loss.parameters().into_iter().map(|(name, it)| (name, Setting::Number(it)));
    let words = loss.choices().into_iter().map(|it| (it.name, Setting::Word(it.value.into())));
    numbers.chain(words).collect()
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
        (loss.name(), response, loss.family().output_range().contains(&2), parameters_of(&loss))
    };
    Loss::built_in().into_iter().map(describe).collect()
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
