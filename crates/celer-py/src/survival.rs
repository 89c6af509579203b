//! What Python asks about survival data: their events, concordance and curves.

use celer::{Error, Events, Hazard, HazardCurve};
use numpy::{PyArray1, PyArrayMethods};
use pyo3::prelude::*;

use crate::errors::{from_error, guarded};

type Floats<'py> = Bound<'py, PyArray1<f64>>;
type Strata<'py> = Option<Bound<'py, PyArray1<usize>>>;
/// Each stratum, with its times and the logarithm of its cumulative hazard.
type Curves<'py> = Vec<(usize, Floats<'py>, Floats<'py>)>;

/// The times and events in the columns of `y`, which have `n` rows.
pub fn read_events<'a>(
    y: &'a [f64],
    n: usize,
    strata: Option<&'a [usize]>,
) -> Result<(&'a [f64], Events<'a>), Error> {
    let (times, events) = Events::from_columns(y, n)?;
    Ok((times, strata.map_or(events, |strata| events.strata(strata))))
}

/// A hazard as plain values.
pub fn curves<'py>(py: Python<'py>, hazard: &Hazard) -> Curves<'py> {
    let array = |values: &[f64]| PyArray1::from_slice(py, values);
    hazard
        .curves()
        .iter()
        .map(|it| (it.stratum, array(&it.times), array(&it.log_cumulative)))
        .collect()
}

/// The concordance of a linear predictor with the columns of `y`.
#[pyfunction]
pub fn concordance(
    y: Floats<'_>,
    strata: Strata<'_>,
    predictor: Floats<'_>,
    weights: Option<Floats<'_>>,
) -> PyResult<f64> {
    guarded(|| {
        let (y, predictor) = (y.to_vec()?, predictor.to_vec()?);
        let strata = strata.map(|strata| strata.to_vec()).transpose()?;
        let weights = weights.map(|weights| weights.to_vec()).transpose()?;
        let (times, events) =
            read_events(&y, predictor.len(), strata.as_deref()).map_err(from_error)?;
        events
            .concordance(times, &predictor, weights.as_deref())
            .map_err(|error| from_error(error.into()))
    })
}

/// The survival of all rows at each of `times` in turn.
#[pyfunction]
pub fn survival<'py>(
    curves: Curves<'py>,
    strata: Strata<'py>,
    predictor: Floats<'py>,
    times: Floats<'py>,
) -> PyResult<Floats<'py>> {
    guarded(|| {
        let curve = |(stratum, times, logs): (usize, Floats<'_>, Floats<'_>)| {
            Ok(HazardCurve { stratum, times: times.to_vec()?, log_cumulative: logs.to_vec()? })
        };
        let curves = curves.into_iter().map(curve).collect::<PyResult<_>>()?;
        let strata = strata.map(|strata| strata.to_vec()).transpose()?;
        let (py, predictor, times) = (predictor.py(), predictor.to_vec()?, times.to_vec()?);
        let found =
            Hazard::new(curves).and_then(|it| it.survival(&predictor, strata.as_deref(), &times));
        Ok(PyArray1::from_vec(py, found.map_err(|error| from_error(error.into()))?))
    })
}
