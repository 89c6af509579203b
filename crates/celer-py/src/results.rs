//! Copies fits and cross-validation curves into plain Python values.

use celer::{CvCurve, CvResult, Fit, Path, Status};
use numpy::{Element, PyArray1, PyArrayMethods};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::survival::curves;

/// The `parts`, of this `length` in all, one after another. NumPy's own memory comes in huge pages, which makes
/// a long path's results several times cheaper to write.
fn array<'py, T, U: Element>(
    py: Python<'py>,
    length: usize,
    parts: impl Iterator<Item: AsRef<[T]>>,
    convert: impl Fn(&T) -> U,
) -> PyResult<Bound<'py, PyArray1<U>>> {
    let array = PyArray1::zeros(py, length, false);
    let (mut borrowed, mut start) = (array.try_readwrite()?, 0);
    let all = borrowed.as_slice_mut()?;
    for part in parts {
        all[start..].iter_mut().zip(part.as_ref()).for_each(|(out, value)| *out = convert(value));
        start += part.as_ref().len();
    }
    drop(borrowed);
    Ok(array)
}

/// The fields of `celer_rs._solve.Solution`.
pub fn solution<'py>(py: Python<'py>, fits: &[Fit], passes: usize) -> PyResult<Bound<'py, PyDict>> {
    let each = |value: fn(&Fit) -> f64| PyArray1::from_iter(py, fits.iter().map(value));
    let joined = |values: fn(&Fit) -> &[f64]| {
        let length = fits.iter().map(|fit| values(fit).len()).sum();
        array(py, length, fits.iter().map(values), |&value| value)
    };
    let mut starts = vec![0];
    for fit in fits {
        starts.push(starts[starts.len() - 1] + fit.model().support().len() as i64);
    }
    let entries = starts[fits.len()] as usize;
    let support = array(py, entries, fits.iter().map(|fit| fit.model().support()), |&j| j as i64)?;
    let sizes = array(py, entries, fits.iter().map(Fit::standardized_sizes), |&size| size)?;
    let iterations = fits.iter().map(|fit| fit.work().iterations().max(1) as i64);
    let stops: Vec<_> = (fits.iter().enumerate())
        .filter(|(_, fit)| !fit.converged())
        .map(|(index, fit)| (index, stop(fit.status())))
        .collect();

    let fields = PyDict::new(py);
    let n_outputs = fits.first().map_or(1, |fit| fit.model().n_outputs());
    fields.set_item(intern!(py, "n_outputs"), n_outputs)?;
    fields.set_item(intern!(py, "alphas"), each(Fit::alpha))?;
    fields.set_item(intern!(py, "gaps"), each(Fit::gap))?;
    fields.set_item(intern!(py, "objectives"), each(Fit::objective))?;
    fields.set_item(intern!(py, "null_objectives"), each(Fit::null_objective))?;
    fields.set_item(intern!(py, "deviance_explained"), each(Fit::deviance_explained))?;
    fields.set_item(intern!(py, "sizes"), sizes)?;
    fields.set_item(intern!(py, "starts"), PyArray1::from_vec(py, starts))?;
    fields.set_item(intern!(py, "support"), support)?;
    fields.set_item(intern!(py, "values"), joined(|fit| fit.model().support_coef())?)?;
    fields.set_item(intern!(py, "intercepts"), joined(|fit| fit.model().intercept())?)?;
    fields.set_item(intern!(py, "dual_points"), joined(|fit| fit.dual_point().unwrap_or(&[]))?)?;
    fields.set_item(intern!(py, "iterations"), PyArray1::from_iter(py, iterations))?;
    fields.set_item(intern!(py, "proof"), fits.first().map_or("", |fit| fit.proof().name()))?;
    fields.set_item(intern!(py, "passes"), passes)?;
    let hazards = fits.iter().filter_map(|fit| fit.model().hazard());
    fields.set_item(intern!(py, "hazards"), Vec::from_iter(hazards.map(|it| curves(py, it))))?;
    fields.set_item(intern!(py, "stops"), stops)?;
    Ok(fields)
}

/// The fields of `celer_rs._solve.Selection`, with those of the refit under "refit".
pub fn selection<'py>(py: Python<'py>, result: &CvResult) -> PyResult<Bound<'py, PyDict>> {
    let curves = result.curves();
    let alphas: Vec<_> = curves.iter().map(|curve| curve.alphas().to_vec()).collect();
    let errors: Vec<_> = curves.iter().map(|curve| curve.fold_errors().to_vec()).collect();
    let refit = result.fit();
    let passes = result.path().map_or(refit.work().passes(), Path::passes);
    let status = result.status();

    let fields = PyDict::new(py);
    fields.set_item("refit", solution(py, std::slice::from_ref(refit), passes)?)?;
    fields.set_item("l1_ratio", result.l1_ratio())?;
    fields.set_item("relax", result.relax())?;
    fields.set_item("alphas", alphas)?;
    fields.set_item("errors", errors)?;
    let each = |values: fn(&CvCurve) -> &[f64]| curves.iter().map(values).collect::<Vec<_>>();
    fields.set_item("means", each(CvCurve::means))?;
    fields.set_item("standard_errors", each(CvCurve::standard_errors))?;
    fields.set_item("alpha_min", result.alpha_min())?;
    fields.set_item("alpha_1se", result.alpha_1se())?;
    let path = result.path().map(|path| solution(py, path.fits(), path.passes()));
    fields.set_item("path", path.transpose()?)?;
    fields.set_item("absent", result.absent_classes().to_vec())?;
    fields.set_item("best_is_last", result.best_is_last())?;
    fields.set_item("unmet_gap", result.unmet_gap())?;
    fields.set_item("stop", (status != Status::Converged).then(|| stop(status)))?;
    Ok(fields)
}

/// Why a solve stopped short: the setting to change, if there is one, and the facade's words.
fn stop(status: Status) -> (&'static str, String) {
    let setting = match status {
        Status::IterationLimit => "max_iter",
        Status::EpochLimit => "max_epochs",
        Status::MemoryLimit { .. } => "max_memory",
        Status::Stalled => "tol",
        Status::NoFiniteSolution => "alpha",
        _ => "",
    };
    (setting, status.to_string())
}
