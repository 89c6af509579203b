//! Copies fits and cross-validation curves into plain Python values.

use celer::{CvResult, Fit, Model, Status};
use celer_workflow::internal::status_name;
use celer_workflow::{Curve, Solved};
use numpy::{Element, PyArray1, PyArrayMethods};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::PyDict;

/// What Python takes from a fit of the facade, or of the workflow.
pub struct View<'a> {
    alpha: f64,
    gap: f64,
    objective: f64,
    null_objective: f64,
    deviance_explained: f64,
    iterations: usize,
    proof: &'a str,
    model: &'a Model,
    dual_point: &'a [f64],
    /// `celer_rs._report.Stop`, unless the fit converged.
    stop: Option<(&'a str, String)>,
}

impl<'a> From<&'a Fit> for View<'a> {
    fn from(fit: &'a Fit) -> Self {
        Self {
            alpha: fit.alpha(),
            gap: fit.gap(),
            objective: fit.objective(),
            null_objective: fit.null_objective(),
            deviance_explained: fit.deviance_explained(),
            iterations: fit.work().iterations(),
            proof: fit.proof().name(),
            model: fit.model(),
            dual_point: fit.dual_point().unwrap_or_default(),
            stop: stop(fit.status()),
        }
    }
}

impl<'a> From<&'a Solved> for View<'a> {
    fn from(fit: &'a Solved) -> Self {
        Self {
            alpha: fit.alpha,
            gap: fit.gap,
            objective: fit.objective,
            null_objective: fit.null_objective,
            deviance_explained: fit.deviance_explained,
            iterations: fit.iterations,
            proof: &fit.proof,
            model: &fit.model,
            dual_point: fit.dual_point.as_deref().unwrap_or_default(),
            stop: (!fit.converged).then(|| (fit.status.as_str(), String::new())),
        }
    }
}

/// Why a solve stopped short, if it did: the status's name, and the facade's words.
fn stop(status: Status) -> Option<(&'static str, String)> {
    (status != Status::Converged).then(|| (status_name(status), status.to_string()))
}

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
pub fn solution<'py, 'a>(
    py: Python<'py>,
    fits: impl IntoIterator<Item: Into<View<'a>>>,
    passes: usize,
) -> PyResult<Bound<'py, PyDict>> {
    let fits: Vec<View> = fits.into_iter().map(Into::into).collect();
    let each = |value: fn(&View) -> f64| PyArray1::from_iter(py, fits.iter().map(value));
    let joined = |values: fn(&View<'a>) -> &'a [f64]| {
        let length = fits.iter().map(|fit| values(fit).len()).sum();
        array(py, length, fits.iter().map(values), |&value| value)
    };
    let mut starts = vec![0];
    for fit in &fits {
        starts.push(starts[starts.len() - 1] + fit.model.support().len() as i64);
    }
    let entries = starts[fits.len()] as usize;
    let support = array(py, entries, fits.iter().map(|fit| fit.model.support()), |&j| j as i64)?;
    let iterations = fits.iter().map(|fit| fit.iterations.max(1) as i64);
    let stops = fits.iter().enumerate().filter_map(|(k, fit)| Some((k, fit.stop.clone()?)));

    let fields = PyDict::new(py);
    let n_outputs = fits.first().map_or(1, |fit| fit.model.n_outputs());
    fields.set_item(intern!(py, "n_outputs"), n_outputs)?;
    fields.set_item(intern!(py, "alphas"), each(|fit| fit.alpha))?;
    fields.set_item(intern!(py, "gaps"), each(|fit| fit.gap))?;
    fields.set_item(intern!(py, "objectives"), each(|fit| fit.objective))?;
    fields.set_item(intern!(py, "null_objectives"), each(|fit| fit.null_objective))?;
    fields.set_item(intern!(py, "deviance_explained"), each(|fit| fit.deviance_explained))?;
    fields.set_item(intern!(py, "starts"), PyArray1::from_vec(py, starts))?;
    fields.set_item(intern!(py, "support"), support)?;
    fields.set_item(intern!(py, "values"), joined(|fit| fit.model.support_coef())?)?;
    fields.set_item(intern!(py, "intercepts"), joined(|fit| fit.model.intercept())?)?;
    fields.set_item(intern!(py, "dual_points"), joined(|fit| fit.dual_point)?)?;
    fields.set_item(intern!(py, "iterations"), PyArray1::from_iter(py, iterations))?;
    fields.set_item(intern!(py, "proof"), fits.first().map_or("", |fit| fit.proof))?;
    fields.set_item(intern!(py, "passes"), passes)?;
    fields.set_item(intern!(py, "stops"), Vec::from_iter(stops))?;
    Ok(fields)
}

/// For each of the `curves`: its l1 ratio, its relaxation, its alphas and its scores.
pub fn curves<'py>(py: Python<'py>, curves: &[Curve]) -> PyResult<Bound<'py, PyDict>> {
    let fields = PyDict::new(py);
    fields.set_item("l1_ratios", Vec::from_iter(curves.iter().map(|curve| curve.l1_ratio)))?;
    fields.set_item("relaxations", Vec::from_iter(curves.iter().map(|curve| curve.relax)))?;
    let each = |values: fn(&Curve) -> &[f64]| Vec::from_iter(curves.iter().map(values));
    fields.set_item("alphas", each(|curve| &curve.alphas))?;
    fields.set_item("means", each(|curve| &curve.means))?;
    fields.set_item("standard_errors", each(|curve| &curve.standard_errors))?;
    fields.set_item("errors", Vec::from_iter(curves.iter().map(|curve| &curve.fold_scores)))?;
    Ok(fields)
}

/// The curves of a search, with its refit and what it chose.
pub fn selection<'py>(py: Python<'py>, result: &CvResult) -> PyResult<Bound<'py, PyDict>> {
    let fields = curves(py, &Vec::from_iter(result.curves().iter().map(Curve::from)))?;
    fields.set_item("refit", solution(py, [result.fit()], result.fit().work().passes())?)?;
    fields.set_item("l1_ratio", result.l1_ratio())?;
    fields.set_item("unmet_gap", result.unmet_gap())?;
    fields.set_item("stop", stop(result.status()))?;
    Ok(fields)
}
