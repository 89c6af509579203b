//! The model file, and the tables that a model from another interface predicts.

use std::path::Path;

use celer::Model;
use celer_coding::{Column, Design};
use celer_workflow::internal::write_whole;
use celer_workflow::{Alpha, Fitted, Note, Schema};

use crate::failure::{Failure, Result, spelt};
use crate::fields::Fields;
use crate::results::{self, warnings};
use crate::value::Value;

/// The model file that a fit keeps in its field `model`.
pub fn stored_model(fields: &Fields) -> Result<Fitted> {
    Ok(Fitted::from_json(&String::from_utf8_lossy(&fields.bytes("model")?))?)
}

/// Writes the path, the search if it has `chosen` so, or else the one model with the given coefficients.
pub fn save(fields: &Fields) -> Result<Value> {
    let stored = stored_model(fields)?;
    let fitted = match (fields.number("chosen")?, fields.numbers("coefficients")?) {
        (None, _) => stored.only_path(),
        (Some(alpha), None) if fields.flag("whole")? && alpha == stored.chosen().alpha => stored,
        (Some(alpha), None) => stored.only(stored.solved_at(Alpha::Value(alpha))?),
        (Some(alpha), Some(coefficients)) => {
            let intercepts = fields.numbers("intercepts")?.unwrap_or_default();
            let mut fit = stored.chosen().clone();
            fit.alpha = alpha;
            let mut alone = stored.only(&fit);
            alone.replace_chosen(Model::new(stored.loss().clone(), coefficients, intercepts)?)?;
            alone
        }
    };
    let file = fields.text("file")?.unwrap_or_default();
    let notes: Vec<Note> = match fields.text("format")? {
        None => fitted.save(file).map(|()| Vec::new())?,
        Some(format) => {
            let (text, notes) = fitted.export(format.parse()?, Alpha::Chosen)?;
            write_whole(Path::new(&file), |out| out.write_all(text.as_bytes()))?;
            notes
        }
    };
    Ok(Value::List(vec![warnings(&notes)]))
}

pub fn load(fields: &Fields) -> Result<Value> {
    let fitted = Fitted::load(fields.text("file")?.unwrap_or_default())?;
    let (schema, search) = (fitted.schema(), fitted.search());
    let coded = schema.coding().into_iter().flat_map(|coding| coding.columns());
    let choices = search.map(|it| [it.alpha_min, it.alpha_1se, fitted.chosen().alpha]);
    Ok(Value::List(vec![
        ("fit", results::fitted(&fitted)?),
        ("features", Value::texts(schema.feature_names())),
        ("coded", Value::texts(coded.map(|(name, _)| name))),
        ("score", Value::texts(search.map(|search| &search.score))),
        ("best_curve", Value::positions(search.map(|search| search.best_curve))),
        ("choices", Value::numbers(choices.into_iter().flatten())),
    ]))
}

pub fn locate_columns(fields: &Fields) -> Result<Value> {
    let needed = fields.texts("needed")?;
    let needed = Vec::from_iter(needed.iter().map(String::as_str));
    let positions = Schema::locate(&needed, &fields.texts("given")?)?;
    Ok(Value::List(vec![("positions", Value::positions(positions))]))
}

/// The features of some columns, each with `numbers`, or with `levels` and `codes`.
pub fn code_columns(fields: &Fields) -> Result<Value> {
    let (fitted, given) = (stored_model(fields)?, fields.lists("columns")?);
    let coding =
        fitted.schema().coding().ok_or_else(|| Failure::new("the model codes no table"))?;
    let read = |column: &Fields| {
        let codes = column.positions("codes")?.into_iter().flatten().map(|code| code as u32);
        Ok((
            column.text("name")?.unwrap_or_default(),
            column.texts("levels")?,
            Vec::from_iter(codes),
        ))
    };
    let texts = given.iter().map(read).collect::<Result<Vec<_>>>()?;
    let mut columns = Vec::new();
    for (column, (name, levels, codes)) in given.iter().zip(&texts) {
        columns.push(match column.numbers("numbers")? {
            Some(numbers) => Column::numbers(name, numbers),
            None => Column::text(name, levels, codes),
        });
    }
    let coded = coding.apply(&columns, None)?;
    let mut answer = match coded.design {
        Design::Dense(values) => vec![("x", Value::Numbers(values))],
        Design::Sparse { col_ptr, row_idx, values } => vec![
            ("p", Value::counts(col_ptr.into_iter().map(|at| at as usize))),
            ("i", Value::counts(row_idx.into_iter().map(|row| row as usize))),
            ("x", Value::Numbers(values)),
        ],
    };
    answer.push(("warnings", Value::texts(coded.notes.iter().map(spelt))));
    Ok(Value::List(answer))
}
