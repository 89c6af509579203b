//! Validation, stability selection, intervals, criteria, and many targets.

use celer::Progress;
use celer_workflow::{Input, Kind, Problem, Settings, Stability, Wanted};
use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::figures;
use super::fitted::Fitted;
use super::requests::{Described, GivenFolds, Options};
use crate::errors::{from_workflow, guarded};
use crate::source::Source;
use crate::spelling::warnings;
use crate::watch::watch_from_outside;

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(validate, module)?)?;
    module.add_function(wrap_pyfunction!(select_stably, module)?)?;
    module.add_function(wrap_pyfunction!(debias, module)?)?;
    module.add_function(wrap_pyfunction!(degrees_of_freedom, module)?)?;
    module.add_function(wrap_pyfunction!(each_target, module)?)
}

type Warnings = Vec<(bool, String)>;

/// `celer_rs._problem.Problem`.
#[derive(FromPyObject)]
struct Posed<'py> {
    data: Bound<'py, PyAny>,
    described: Described<'py>,
    options: Options<'py>,
}

impl Posed<'_> {
    /// Calls `work` with the GIL released.
    fn lend<R: Send>(
        self,
        work: impl FnOnce(Input, &Settings) -> PyResult<R> + Send,
    ) -> PyResult<R> {
        guarded(|| {
            let settings = self.options.into_settings()?;
            let extras = self.described.into_extras()?;
            Source::read(&self.data)?
                .lend_input(self.data.py(), |input| work(extras.added_to(input), &settings))
        })
    }

    fn solve<R: Send>(self, work: impl FnOnce(Problem) -> PyResult<R> + Send) -> PyResult<R> {
        self.lend(|input, settings| work(Problem::new(input, settings).map_err(from_workflow)?))
    }
}

/// The fields of `celer_rs.Validation`, and the warnings.
#[pyfunction]
fn validate<'py>(
    posed: Posed<'py>,
    outer: GivenFolds<'py>,
    report: Option<Py<PyAny>>,
) -> PyResult<(Bound<'py, PyDict>, Warnings)> {
    let (py, outer) = (posed.data.py(), outer.into_folds()?);
    let found = posed.solve(|problem| {
        watch_from_outside(&outer.progress(), report.as_ref(), |observer| {
            problem.validate(&outer, observer)
        })?
        .map_err(from_workflow)
    })?;
    let fields = PyDict::new(py);
    fields
        .set_item("predictions", PyArray1::from_vec(py, found.predictions().means_by_output()))?;
    fields.set_item("scores", &found.scores)?;
    fields.set_item("alphas", PyArray1::from_iter(py, found.fits.iter().map(|fit| fit.alpha)))?;
    fields.set_item("converged", found.converged)?;
    fields.set_item("_text", found.to_string())?;
    fields.set_item("_figure", figures::fields(py, &found.figure)?)?;
    Ok((fields, warnings(&found.notes)))
}

/// The fields of `celer_rs.StableFeatures`, and the warnings.
#[pyfunction]
fn select_stably<'py>(
    posed: Posed<'py>,
    false_selections: f64,
    threshold: Option<f64>,
    pairs: usize,
    report: Option<Py<PyAny>>,
) -> PyResult<(Bound<'py, PyDict>, Warnings)> {
    let py = posed.data.py();
    let stability = Stability { false_selections, threshold, pairs, ..Stability::default() };
    let found = posed.solve(|problem| {
        let progress = Progress::of_parts(pairs.saturating_mul(2));
        watch_from_outside(&progress, report.as_ref(), |observer| {
            problem.select_stably(&stability, observer)
        })?
        .map_err(from_workflow)
    })?;
    let (stable, fields) = (&found.stable, PyDict::new(py));
    fields.set_item("frequencies", PyArray1::from_slice(py, &stable.frequencies))?;
    fields.set_item(
        "selected",
        PyArray1::from_iter(py, stable.selected.iter().map(|&j| j as isize)),
    )?;
    fields.set_item("threshold", stable.threshold)?;
    fields.set_item("n_kept", stable.n_kept)?;
    fields.set_item("bound", stable.bound)?;
    fields.set_item("converged", stable.status == celer::Status::Converged)?;
    fields.set_item(
        "_ranking",
        Vec::from_iter(found.ranking().into_iter().map(|j| (j, found.schema.feature_name(j)))),
    )?;
    fields.set_item("_text", found.to_string())?;
    fields.set_item("_figure", figures::fields(py, &found.figure())?)?;
    Ok((fields, warnings(&found.notes)))
}

#[derive(FromPyObject)]
enum GivenFeatures {
    Positions(Vec<usize>),
    Names(Vec<String>),
}

/// The names of the features, the columns of their table, and the warnings. The fit is a search if `searches`.
#[pyfunction]
fn debias<'py>(
    posed: Posed<'py>,
    searches: bool,
    features: Option<GivenFeatures>,
    level: f64,
    exponentiate: bool,
    report: Option<Py<PyAny>>,
) -> PyResult<(Vec<String>, String, Bound<'py, PyDict>, Warnings)> {
    let py = posed.data.py();
    let wanted = match features {
        None => Wanted::All,
        Some(GivenFeatures::Positions(positions)) => Wanted::Positions(positions),
        Some(GivenFeatures::Names(names)) => Wanted::Names(names),
    };
    let found = posed.solve(|mut problem| {
        let (features, progress) =
            problem.prepare_intervals(&wanted, level).map_err(from_workflow)?;
        let of_search = problem.progress().map_err(from_workflow)?;
        let fitted =
            watch_from_outside(&of_search, report.as_ref().filter(|_| searches), |observer| {
                if searches { problem.search(observer) } else { problem.fit(observer) }
            })?
            .map_err(from_workflow)?;
        watch_from_outside(&progress, report.as_ref(), |observer| {
            let found = problem.debias(&fitted, &features, level, observer)?;
            if exponentiate { found.with_ratios(&fitted) } else { Ok(found) }
        })?
        .map_err(from_workflow)
    })?;
    let columns = PyDict::new(py);
    for (title, column) in found.columns() {
        columns.set_item(title, PyArray1::from_vec(py, column))?;
    }
    let names = found.rows.into_iter().map(|row| row.feature).collect();
    Ok((names, found.scale, columns, warnings(&found.notes)))
}

#[pyfunction]
fn degrees_of_freedom(posed: Posed<'_>, path: &Fitted) -> PyResult<Vec<f64>> {
    posed.solve(|problem| problem.degrees_of_freedom(&path.0).map_err(from_workflow))
}

/// A fit or a search for each target, with its warnings.
#[pyfunction]
fn each_target(
    posed: Posed<'_>,
    searches: bool,
    report: Option<Py<PyAny>>,
) -> PyResult<Vec<(Fitted, Warnings)>> {
    let kind = if searches { Kind::Search } else { Kind::Fit };
    let all = posed.lend(|input, settings| {
        let progress = Progress::of_parts(input.schema.targets.len());
        watch_from_outside(&progress, report.as_ref(), |observer| {
            input.each_target(settings, kind, observer)
        })?
        .map_err(from_workflow)
    })?;
    Ok(all
        .into_iter()
        .map(|it| (warnings(it.notes()), Fitted(it)))
        .map(|(notes, it)| (it, notes))
        .collect())
}
