//! The jobs that Python asks for: paths, which may have one alpha, and cross-validations.

use celer::{CrossValidation, Dataset, Error, Grid, Progress, Rule};
use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::{from_error, guarded};
use crate::external::External;
use crate::matrix::with_matrix;
use crate::results;
use crate::settings::Settings;
use crate::survival::read_events;
use crate::watch::{Watch, watch_from_outside};

/// `celer_rs._requests.Data`. `y` and `offset` hold one output after another.
#[derive(FromPyObject)]
pub struct Data<'py> {
    x: Bound<'py, PyAny>,
    y: PyReadonlyArray1<'py, f64>,
    n_tasks: usize,
    is_single: bool,
    sample_weight: Option<PyReadonlyArray1<'py, f64>>,
    offset: Option<PyReadonlyArray1<'py, f64>>,
    has_events: bool,
    strata: Option<PyReadonlyArray1<'py, usize>>,
}

impl Data<'_> {
    /// Calls `work` on the borrowed data, with the GIL released.
    fn lend<R: Send>(&self, work: impl FnOnce(&Dataset<'_>) -> PyResult<R> + Send) -> PyResult<R> {
        let (mut y, mut n_tasks, mut events) = (self.y.as_slice()?, self.n_tasks, None);
        if self.has_events {
            let strata = self.strata.as_ref().map(|s| s.as_slice()).transpose()?;
            let found = read_events(y, y.len() / n_tasks.max(1), strata).map_err(from_error)?;
            (y, n_tasks, events) = (found.0, 1, Some(found.1));
        }
        let weights = self.sample_weight.as_ref().map(|w| w.as_slice()).transpose()?;
        let offset = self.offset.as_ref().map(|o| o.as_slice()).transpose()?;
        let run = |data: Result<Dataset<'_>, Error>| {
            let mut data = data.map_err(from_error)?;
            if let Some(weights) = weights {
                data = data.sample_weights(weights).map_err(from_error)?;
            }
            if let Some(offset) = offset {
                data = data.offset(offset).map_err(from_error)?;
            }
            if let Some(events) = events {
                data = data.events(events).map_err(from_error)?;
            }
            work(&data)
        };
        let py = self.x.py();
        if self.x.getattr(intern!(py, "is_external"))?.is_truthy()? {
            let design = External::new(&self.x)?;
            py.detach(|| run(Dataset::from_design(&design, y, n_tasks)))
        } else {
            with_matrix(&self.x, |x| run(Dataset::multitask(x, y, n_tasks)))
        }
    }
}

/// `celer_rs._requests.Grid`: the alphas, or else their number and the ratio of last to first.
#[derive(FromPyObject)]
pub struct Alphas<'py>(Option<Bound<'py, PyArray1<f64>>>, usize, Option<f64>);

impl Alphas<'_> {
    fn into_grid(self) -> PyResult<Grid> {
        Ok(match self {
            Self(Some(alphas), ..) => Grid::given(alphas.to_vec()?),
            Self(None, n_alphas, Some(min_ratio)) => Grid::geometric(n_alphas, min_ratio),
            Self(None, n_alphas, None) => Grid::auto(n_alphas),
        })
    }
}

/// Solves along a grid.
#[pyfunction]
pub fn path<'py>(
    py: Python<'py>,
    data: Data<'py>,
    settings: Settings<'py>,
    alphas: Alphas<'py>,
    report: Option<Py<PyAny>>,
) -> PyResult<Bound<'py, PyDict>> {
    guarded(|| {
        let (glm, grid) = (settings.into_glm()?.round_to_f32(data.is_single), alphas.into_grid()?);
        let path = data.lend(|data| {
            let mut watch = Watch::new(report.as_ref());
            let path = glm.path_observed(data, &grid, |step| watch.observe(step));
            watch.finish()?;
            path.map_err(from_error)
        })?;
        results::solution(py, path.fits(), path.passes())
    })
}

/// Solves along a grid for each task alone.
#[pyfunction]
pub fn paths_by_task<'py>(
    py: Python<'py>,
    data: Data<'py>,
    settings: Settings<'py>,
    alphas: Alphas<'py>,
    report: Option<Py<PyAny>>,
) -> PyResult<Vec<Bound<'py, PyDict>>> {
    guarded(|| {
        let (glm, grid) = (settings.into_glm()?.round_to_f32(data.is_single), alphas.into_grid()?);
        let paths = data.lend(|data| {
            let mut watch = Watch::new(report.as_ref());
            let paths = glm.paths_by_task(data, &grid, |step| watch.observe(step));
            watch.finish()?;
            paths.map_err(from_error)
        })?;
        paths.iter().map(|path| results::solution(py, path.fits(), path.passes())).collect()
    })
}

type Rows<'py> = Bound<'py, PyArray1<usize>>;

/// `celer_rs._requests.Search`: what a cross-validation tries, and how it chooses.
#[derive(FromPyObject)]
pub struct Search<'py> {
    splits: Vec<(Rows<'py>, Rows<'py>)>,
    grid: Alphas<'py>,
    l1_ratios: Vec<f64>,
    relaxations: Vec<f64>,
    one_standard_error: bool,
    score: String,
    keep_path: bool,
}

impl Search<'_> {
    fn into_cross_validation(self) -> PyResult<CrossValidation> {
        let splits = (self.splits.iter())
            .map(|(train, test)| Ok((train.to_vec()?, test.to_vec()?)))
            .collect::<PyResult<_>>()?;
        let rule = match self.one_standard_error {
            true => Rule::OneStandardError,
            false => Rule::Min,
        };
        Ok(CrossValidation::splits(splits)
            .grid(self.grid.into_grid()?)
            .l1_ratios(self.l1_ratios)
            .relaxations(self.relaxations)
            .score(self.score.parse().map_err(from_error)?)
            .keep_path(self.keep_path)
            .rule(rule))
    }
}

/// Chooses alpha and the l1 ratio on held-out rows, then refits on all rows.
#[pyfunction]
pub fn cross_validate<'py>(
    py: Python<'py>,
    data: Data<'py>,
    settings: Settings<'py>,
    search: Search<'py>,
    report: Option<Py<PyAny>>,
) -> PyResult<Bound<'py, PyDict>> {
    guarded(|| {
        let glm = settings.into_glm()?.round_to_f32(data.is_single);
        let cv = search.into_cross_validation()?;
        let result = data.lend(|data| {
            watch_from_outside(&Progress::of(&cv), report.as_ref(), |observer| {
                glm.cross_validate_observed(data, &cv, observer)
            })?
            .map_err(from_error)
        })?;
        results::selection(py, &result)
    })
}
