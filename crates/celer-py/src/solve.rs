//! The jobs that Python asks for: paths, which may have one alpha, and cross-validations.

use celer::{CrossValidation, Error, Grid, Path, Progress, shards};
use numpy::{PyArray1, PyArrayMethods};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::{from_error, guarded};
use crate::results;
use crate::settings::Settings;
use crate::source::{Lent, Source};
use crate::watch::{Watch, watch_from_outside};

/// `celer_rs._requests.Grid`: the alphas, or else their number and the ratio of last to first.
#[derive(FromPyObject)]
pub struct Alphas<'py>(Option<Bound<'py, PyArray1<f64>>>, usize, Option<f64>);

impl Alphas<'_> {
    pub fn into_grid(self) -> PyResult<Grid> {
        Ok(match self {
            Self(Some(alphas), ..) => Grid::given(alphas.to_vec()?),
            Self(None, n_alphas, Some(min_ratio)) => Grid::geometric(n_alphas, min_ratio),
            Self(None, n_alphas, None) => Grid::auto(n_alphas),
        })
    }
}

/// Solves along a grid: all tasks together, or each `apart`.
#[pyfunction]
pub fn path<'py>(
    data: &Bound<'py, PyAny>,
    settings: Settings<'py>,
    alphas: Alphas<'py>,
    apart: bool,
    report: Option<Py<PyAny>>,
) -> PyResult<Vec<Bound<'py, PyDict>>> {
    guarded(|| {
        let (py, source) = (data.py(), Source::read(data)?);
        let (glm, grid) =
            (settings.into_glm()?.round_to_f32(source.is_single()), alphas.into_grid()?);
        let paths = source.lend(py, |lent| {
            let mut watch = Watch::new(report.as_ref());
            let observer = |step: &celer::Step| watch.observe(step);
            let paths: Result<Vec<Path>, Error> = match lent {
                Lent::Sharded(rows) => shards::paths(&glm, rows, &grid, apart, observer),
                Lent::Held(data) if apart => glm.paths_by_task(data, &grid, observer),
                Lent::Held(data) => glm.path_observed(data, &grid, observer).map(|path| vec![path]),
            };
            watch.finish()?;
            paths.map_err(from_error)
        })?;
        let solution = |path: &Path| results::solution(py, path.fits(), path.passes());
        paths.iter().map(solution).collect()
    })
}

type Rows<'py> = Bound<'py, PyArray1<usize>>;

/// `celer_rs._requests.Search`: what a cross-validation tries.
#[derive(FromPyObject)]
pub struct Search<'py> {
    splits: Vec<(Rows<'py>, Rows<'py>)>,
    grid: Alphas<'py>,
    l1_ratios: Vec<f64>,
}

impl Search<'_> {
    fn into_cross_validation(self) -> PyResult<CrossValidation> {
        let splits = (self.splits.iter())
            .map(|(train, test)| Ok((train.to_vec()?, test.to_vec()?)))
            .collect::<PyResult<_>>()?;
        Ok(CrossValidation::splits(splits).grid(self.grid.into_grid()?).l1_ratios(self.l1_ratios))
    }
}

/// Chooses alpha and the l1 ratio on held-out rows, then refits on all rows.
#[pyfunction]
pub fn cross_validate<'py>(
    data: &Bound<'py, PyAny>,
    settings: Settings<'py>,
    search: Search<'py>,
    report: Option<Py<PyAny>>,
) -> PyResult<Bound<'py, PyDict>> {
    guarded(|| {
        let (py, source) = (data.py(), Source::read(data)?);
        let glm = settings.into_glm()?.round_to_f32(source.is_single());
        let cv = search.into_cross_validation()?;
        let result = source.lend(py, |lent| {
            watch_from_outside(&Progress::of(&cv), report.as_ref(), |observer| match lent {
                Lent::Held(data) => glm.cross_validate_observed(data, &cv, observer),
                Lent::Sharded(rows) => shards::cross_validate(&glm, rows, &cv, observer),
            })?
            .map_err(from_error)
        })?;
        results::selection(py, &result)
    })
}
