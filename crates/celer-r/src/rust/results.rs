//! The workflow's results as lists.

use celer::{Model, Response};
use celer_workflow::{Curve, Figure, Fitted, Note, Severity, Solved};

use crate::failure::{Result, spelt};
use crate::value::Value;

/// The notes that deserve a warning, each once.
pub fn warnings<'a>(notes: impl IntoIterator<Item = &'a Note>) -> (&'static str, Value) {
    let mut texts = Vec::new();
    for note in notes {
        let text = match note.severity {
            Severity::Information | Severity::Advice => continue,
            Severity::NotConverged => format!("no convergence {}", spelt(&note.message)),
            _ => spelt(&note.message),
        };
        if !texts.contains(&text) {
            texts.push(text);
        }
    }
    ("warnings", Value::Texts(texts))
}

/// The slots of a sparse matrix with one `output`'s coefficients, and a column for each of the `fits`.
fn coefficients(fits: &[Solved], output: usize) -> Value {
    let (mut pointers, mut rows, mut values) = (vec![0], Vec::new(), Vec::new());
    for Solved { model, .. } in fits {
        let own = model.support_coef().iter().skip(output).step_by(model.n_outputs());
        for (&feature, &value) in
            model.support().iter().zip(own).filter(|(_, value)| **value != 0.0)
        {
            rows.push(feature);
            values.push(value);
        }
        pointers.push(rows.len());
    }
    Value::List(vec![
        ("p", Value::counts(pointers)),
        ("i", Value::counts(rows)),
        ("x", Value::Numbers(values)),
    ])
}

/// The fits along the path, what they predict, the model file and any curves.
pub fn fitted(fitted: &Fitted) -> Result<Value> {
    let (fits, schema) = (fitted.path(), fitted.schema());
    let each = |figure: fn(&Solved) -> f64| Value::numbers(fits.iter().map(figure));
    let models = || fits.iter().map(|fit| &fit.model);
    let outputs = 0..fitted.chosen().model.n_outputs();
    let response = match fitted.loss().response() {
        Response::Rate => "rate",
        Response::Class => "class",
        Response::Risk => "risk",
        _ => "value",
    };
    let mut file = Vec::new();
    fitted.write_to(&mut file)?;
    Ok(Value::List(vec![
        ("lambda", each(|fit| fit.alpha)),
        ("a0", Value::numbers(models().flat_map(Model::intercept).copied())),
        ("beta", Value::unnamed(outputs.map(|output| coefficients(fits, output)))),
        ("df", Value::counts(models().map(|model| model.support().len()))),
        ("explained", each(|fit| fit.deviance_explained)),
        ("null_objective", Value::numbers([fits[0].null_objective])),
        ("gap", each(|fit| fit.gap)),
        ("converged", Value::Flags(fits.iter().map(|fit| fit.converged).collect())),
        ("passes", Value::counts([fitted.passes()])),
        ("n_rows", Value::counts([fitted.description().n_samples])),
        ("loss", Value::texts([fitted.loss().name()])),
        ("response", Value::texts([response])),
        ("outputs", Value::texts(fitted.outputs())),
        ("classes", Value::texts(&schema.classes.names)),
        ("has_offset", Value::Flags(vec![schema.offset != celer_workflow::Offset::None])),
        ("model", Value::Bytes(file)),
        ("curves", curves(fitted)),
        ("held_out", held_out(fitted)),
    ]))
}

pub fn curves(fitted: &Fitted) -> Value {
    let curve = |curve: &Curve| {
        Value::List(vec![
            ("lambda", Value::numbers(curve.alphas.clone())),
            ("means", Value::numbers(curve.means.clone())),
            ("errors", Value::numbers(curve.standard_errors.clone())),
        ])
    };
    Value::unnamed(fitted.search().into_iter().flat_map(|search| &search.curves).map(curve))
}

pub fn held_out(fitted: &Fitted) -> Value {
    Value::Numbers(fitted.search().map_or(Vec::new(), |search| search.held_out.concat()))
}

/// A figure with a linear axis, for `draw` in R.
pub fn figure(figure: &Figure) -> Value {
    let (x_label, x_range) = figure.x_axis.clone().unwrap_or_default();
    let line = |line: &celer_workflow::Line| {
        let [red, green, blue] = line.colour;
        Value::List(vec![
            ("name", Value::texts(&line.name)),
            ("colour", Value::texts([format!("#{red:02x}{green:02x}{blue:02x}")])),
            ("x", Value::numbers(line.positions.clone())),
            ("y", Value::numbers(line.values.clone())),
            ("errors", Value::numbers(line.errors.clone())),
        ])
    };
    Value::List(vec![
        ("labels", Value::texts([&figure.title, &x_label, &figure.y_label])),
        ("x_range", Value::numbers([x_range.0, x_range.1])),
        ("x_counts", Value::Flags(vec![figure.x_counts])),
        ("y_range", Value::numbers([figure.y_range.0, figure.y_range.1])),
        ("lines", Value::unnamed(figure.lines.iter().map(line))),
    ])
}
