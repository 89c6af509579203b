//! `SparseGLM` and `SparseGLMCV`: their requests go to `celer-workflow`, and its results come back.

mod after;
mod figures;
mod fitted;
mod requests;

use celer::{Dataset, Matrix};
use celer_workflow::internal::default_huber_delta;
use celer_workflow::{Classes, Problem, Schema};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use self::fitted::Fitted;
use self::requests::{Described, Options};
use crate::errors::{from_error, from_workflow, guarded};
use crate::questions::read_loss;
use crate::source::Source;
use crate::spelling::warnings;
use crate::watch::{Watch, watch_from_outside};

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Fitted>()?;
    module.add_function(wrap_pyfunction!(run, module)?)?;
    after::register(module)?;
    module.add_function(wrap_pyfunction!(order_classes, module)?)?;
    module.add_function(wrap_pyfunction!(huber_delta, module)?)?;
    module.add_function(wrap_pyfunction!(locate_columns, module)?)?;
    module.add_function(wrap_pyfunction!(figures::path_figure, module)?)?;
    module.add_function(wrap_pyfunction!(figures::search_figure, module)?)
}

/// A result with its warnings.
type Outcome = (Fitted, Vec<(bool, String)>);

/// Does a `job`: "fit", "path" or "search".
#[pyfunction]
fn run<'py>(
    job: &str,
    data: &Bound<'py, PyAny>,
    described: Described<'py>,
    options: Options<'py>,
    report: Option<Py<PyAny>>,
) -> PyResult<Outcome> {
    guarded(|| {
        let settings = options.into_settings()?;
        let extras = described.into_extras()?;
        let result = Source::read(data)?.lend_input(data.py(), |input| {
            let problem = match Problem::new(extras.added_to(input), &settings) {
                Ok(problem) => problem,
                Err(error) => return Ok(Err(error)),
            };
            if job == "search" {
                let progress = problem.progress().map_err(from_workflow)?;
                return watch_from_outside(&progress, report.as_ref(), |observer| {
                    problem.search(observer)
                });
            }
            let mut watch = Watch::new(report.as_ref());
            let observer = |step: &celer::Step| watch.observe(step);
            let result = if job == "path" { problem.path(observer) } else { problem.fit(observer) };
            watch.finish().map(|()| result)
        })?;
        let fitted = result.map_err(from_workflow)?;
        let notes = warnings(fitted.notes());
        Ok((Fitted(fitted), notes))
    })
}

/// The `sorted` classes in the order of the model's outputs.
#[pyfunction]
fn order_classes(sorted: Vec<String>, loss: &str, positive: Option<&str>) -> PyResult<Vec<String>> {
    let classes = Classes::new("y", sorted, &read_loss(loss, &Vec::new())?, positive);
    Ok(classes.map_err(from_workflow)?.names)
}

/// Huber's default delta, for the Dask worker that is given all the targets.
#[pyfunction]
fn huber_delta(
    y: PyReadonlyArray1<'_, f64>,
    weights: Option<PyReadonlyArray1<'_, f64>>,
    offset: Option<PyReadonlyArray1<'_, f64>>,
) -> PyResult<f64> {
    guarded(|| {
        let y = y.as_slice()?;
        let weights = weights.as_ref().map(|it| it.as_slice()).transpose()?;
        let offset = offset.as_ref().map(|it| it.as_slice()).transpose()?;
        let delta = || {
            let zeros = Matrix::csc::<u32, f64>(y.len(), 1, &[0, 0], &[], &[])?;
            let data =
                weights.into_iter().try_fold(Dataset::new(zeros, y)?, Dataset::sample_weights)?;
            Ok(default_huber_delta(&offset.into_iter().try_fold(data, Dataset::offset)?))
        };
        delta().map_err(from_error)
    })
}

/// Where each of the `needed` columns is among the `given` ones.
#[pyfunction]
fn locate_columns(needed: Vec<String>, given: Vec<String>) -> PyResult<Vec<usize>> {
    Schema::locate(&Vec::from_iter(needed.iter().map(String::as_str)), &given)
        .map_err(from_workflow)
}
