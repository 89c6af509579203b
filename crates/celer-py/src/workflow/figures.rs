//! Figures as plain values, which `celer_rs._drawing` draws.

use celer_workflow::{Curve, Figure};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::guarded;
use crate::spelling::warnings;

/// The fields of `celer_rs._drawing.Figure`.
pub fn fields<'py>(py: Python<'py>, figure: &Figure) -> PyResult<Bound<'py, PyDict>> {
    let hex = |[red, green, blue]: [u8; 3]| format!("#{red:02x}{green:02x}{blue:02x}");
    let lines = figure
        .lines
        .iter()
        .map(|it| (&it.name, hex(it.colour), &it.positions, &it.values, &it.errors));
    let marks = figure.marks.iter().map(|mark| (mark.alpha, &mark.label, mark.is_chosen));
    let fields = PyDict::new(py);
    fields.set_item("title", &figure.title)?;
    fields.set_item("x_axis", &figure.x_axis)?;
    fields.set_item("x_counts", figure.x_counts)?;
    fields.set_item("y_label", &figure.y_label)?;
    fields.set_item("y_range", figure.y_range)?;
    fields.set_item("lines", Vec::from_iter(lines))?;
    fields.set_item("names_at_ends", figure.names_at_ends)?;
    fields.set_item("marks", Vec::from_iter(marks))?;
    fields.set_item("counts", &figure.counts)?;
    fields.set_item("notes", warnings(&figure.notes))?;
    Ok(fields)
}

/// The figure of a path that is given as each alpha with its rising features and their values.
#[pyfunction]
pub fn path_figure(
    py: Python<'_>,
    points: Vec<(f64, Vec<(usize, f64)>)>,
    names: Option<Vec<String>>,
    n_named: usize,
    y_label: String,
) -> PyResult<Bound<'_, PyDict>> {
    let name = |feature: usize| {
        names.as_ref().map_or_else(|| format!("x{feature}"), |names| names[feature].clone())
    };
    guarded(|| fields(py, &Figure::of_path(&points, &name, n_named, y_label)))
}

/// The figure of a search that is given as each l1 ratio with its alphas and each fold's error at those.
#[pyfunction]
pub fn search_figure<'py>(
    py: Python<'py>,
    curves: Vec<(f64, Vec<f64>, Vec<Vec<f64>>)>,
    score: &str,
    chosen: f64,
) -> PyResult<Bound<'py, PyDict>> {
    guarded(|| {
        let curve = |(l1_ratio, alphas, errors)| Curve::of_errors(l1_ratio, alphas, errors);
        let curves: Vec<Curve> = curves.into_iter().map(curve).collect();
        let mut figure = Figure::of_search(&curves, score, false);
        let least = |curve: &&Curve| curve.means[curve.index_min];
        if let Some(best) = curves.iter().min_by(|a, b| least(a).total_cmp(&least(b))) {
            figure.mark(best.alphas[best.index_min], best.alphas[best.index_1se], chosen);
        }
        fields(py, &figure)
    })
}
