//! Validation, stability selection, intervals and criteria.

use celer::{Progress, Status};
use celer_workflow::{Folds, Problem, Stability, Wanted};

use crate::failure::{Result, with_lambda};
use crate::fields::Fields;
use crate::files::stored_model;
use crate::request::Request;
use crate::results::{figure, warnings};
use crate::value::Value;
use crate::watch::watch;

pub fn validate(request: &Request) -> Result<Value> {
    let outer = match request.fields.positions("outer_ids")? {
        None => Folds::Count(request.fields.count("outer")?.unwrap_or_default()),
        Some(ids) => {
            let split = |fold| (0..ids.len()).partition(|&row| ids[row] != fold);
            Folds::Splits((0..=ids.iter().copied().max().unwrap_or(0)).map(split).collect())
        }
    };
    let problem = Problem::new(request.input.clone(), &request.settings)?;
    let found = watch(&outer.progress(), request.is_traced, |it| problem.validate(&outer, it))?;
    let scores = found.scores.iter().map(|(&name, &score)| (name, Value::numbers([score])));
    Ok(Value::List(vec![
        ("predictions", Value::Numbers(found.predictions().means_by_output())),
        ("scores", Value::List(scores.collect())),
        ("lambda", Value::numbers(found.fits.iter().map(|fit| fit.alpha))),
        ("converged", Value::Flags(vec![found.converged])),
        ("text", Value::texts([with_lambda(&found.to_string())])),
        ("figure", figure(&found.figure)),
        warnings(&found.notes),
    ]))
}

pub fn select_stably(request: &Request) -> Result<Value> {
    let (fields, usual) = (request.fields, Stability::default());
    let stability = Stability {
        false_selections: fields.number("false_selections")?.unwrap_or(usual.false_selections),
        threshold: fields.number("threshold")?,
        pairs: fields.count("pairs")?.unwrap_or(usual.pairs),
        ..usual
    };
    let problem = Problem::new(request.input.clone(), &request.settings)?;
    let progress = Progress::of_parts(stability.pairs.saturating_mul(2));
    let found = watch(&progress, request.is_traced, |it| problem.select_stably(&stability, it))?;
    let stable = &found.stable;
    Ok(Value::List(vec![
        ("frequencies", Value::numbers(stable.frequencies.clone())),
        ("selected", Value::positions(stable.selected.clone())),
        ("threshold", Value::numbers([stable.threshold])),
        ("n.kept", Value::counts([stable.n_kept])),
        ("bound", Value::numbers([stable.bound])),
        ("converged", Value::Flags(vec![stable.status == Status::Converged])),
        ("text", Value::texts([found.to_string()])),
        ("figure", figure(&found.figure())),
        warnings(&found.notes),
    ]))
}

pub fn debias(request: &Request) -> Result<Value> {
    let Request { fields, is_traced, .. } = *request;
    let wanted = fields.positions("wanted")?.map_or(Wanted::All, Wanted::Positions);
    let level = fields.number("level")?.unwrap_or_default();
    let mut settings = request.settings.clone();
    if let Some(&[alpha]) = fields.numbers("lambda")? {
        settings.alpha = Some(alpha);
    }
    let mut problem = Problem::new(request.input.clone(), &settings)?;
    let (features, progress) = problem.prepare_intervals(&wanted, level)?;
    let fitted = watch(&problem.progress()?, is_traced, |observer| match settings.alpha {
        Some(_) => problem.fit(observer),
        None => problem.search(observer),
    })?;
    let found = watch(&progress, is_traced, |it| problem.debias(&fitted, &features, level, it))?;
    let has_ratios = fields.number("exponentiate")? == Some(1.0);
    let found = if has_ratios { found.with_ratios(&fitted)? } else { found };
    let columns = found.columns().into_iter();
    let table = columns.map(|(title, column)| (title, Value::Numbers(column))).collect();
    Ok(Value::List(vec![("table", Value::List(table)), warnings(&found.notes)]))
}

pub fn degrees_of_freedom(request: &Request) -> Result<Value> {
    let problem = Problem::new(request.input.clone(), &request.settings)?;
    let freedom = problem.degrees_of_freedom(&stored_model(request.fields)?)?;
    Ok(Value::List(vec![("df", Value::Numbers(freedom))]))
}

/// An empty list, if the degrees of freedom are not given and need the data.
pub fn criterion(fields: &Fields) -> Result<Value> {
    let (fitted, freedom) = (stored_model(fields)?, fields.numbers("df")?.map(<[f64]>::to_vec));
    let criterion = fields.text("criterion")?.unwrap_or_default().parse()?;
    if freedom.is_none() && fitted.needs_data_for_criteria() {
        return Ok(Value::List(Vec::new()));
    }
    let found = fitted.select(criterion, freedom)?;
    Ok(Value::List(vec![
        ("lambda", Value::numbers([fitted.path()[found.index].alpha])),
        ("index", Value::positions([found.index])),
        ("values", Value::Numbers(found.values)),
        ("df", Value::Numbers(found.degrees_of_freedom)),
    ]))
}
