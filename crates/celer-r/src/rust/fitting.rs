//! Paths and searches, with their refits where they are relaxed.

use celer::Progress;
use celer_workflow::{Fitted, HeldOut, Kind, Problem, Settings};

use crate::conventions::same_grid;
use crate::failure::Result;
use crate::request::Request;
use crate::results::{self, warnings};
use crate::value::Value;
use crate::watch::watch;

/// glmnet refits no model that leaves fewer rows to spare.
const SPARE_ROWS: usize = 3;

impl Request<'_> {
    /// A path or a search with these `settings`, in the units of the user's targets.
    fn solve(&self, kind: Kind, settings: &Settings) -> Result<Fitted> {
        let problem = Problem::new(self.input.clone(), settings)?;
        let mut fitted = match kind {
            Kind::Search => watch(&problem.progress()?, self.is_traced, |it| problem.search(it))?,
            _ => watch(&Progress::of_parts(1), self.is_traced, |it| problem.path(it))?,
        };
        if let Some(scales) = self.fields.numbers("task_scales")? {
            fitted.rescale_tasks(scales)?;
        }
        Ok(fitted)
    }

    /// The settings that mix each fit of `plain` with its refit, by each of these `shares`.
    fn relaxed(&self, plain: &Fitted, shares: Vec<f64>) -> Settings {
        let most = self.input.x.shape().0.saturating_sub(SPARE_ROWS).max(1);
        Settings {
            relax: shares,
            grid: same_grid(plain, self.is_geometric),
            max_features: Some(self.settings.max_features.map_or(most, |own| own.min(most))),
            keep_path: false,
            ..self.settings.clone()
        }
    }
}

pub fn path(request: &Request) -> Result<Value> {
    with_refits(request, &request.solve(Kind::Path, &request.settings)?)
}

pub fn search(request: &Request) -> Result<Value> {
    with_refits(request, &request.solve(Kind::Search, &request.settings)?)
}

/// `plain`, and under `relax` the path of its refits and the searches for each `gamma` below 1.
fn with_refits(request: &Request, plain: &Fitted) -> Result<Value> {
    let mut answer = vec![("fit", results::fitted(plain)?)];
    let mut notes = plain.notes().to_vec();
    if request.fields.flag("relax")? {
        let refits = request.solve(Kind::Path, &request.relaxed(plain, vec![1.0]))?;
        answer.push(("refits", results::fitted(&refits)?));
        notes.extend_from_slice(refits.notes());

        // One search serves every share, but keeps held-out predictions for its best alone.
        let gamma = request.fields.numbers("gamma")?.unwrap_or_default();
        let together =
            if request.settings.held_out == HeldOut::None { gamma.len().max(1) } else { 1 };
        let mut searches = Vec::new();
        for gamma in gamma.chunks(together) {
            let settings = request.relaxed(plain, gamma.iter().map(|it| 1.0 - it).collect());
            let found = request.solve(Kind::Search, &settings)?;
            notes.extend_from_slice(found.notes());
            searches.push(Value::List(vec![
                ("curves", results::curves(&found)),
                ("held_out", results::held_out(&found)),
            ]));
        }
        answer.push(("searches", Value::unnamed(searches)));
    }
    answer.push(warnings(&notes));
    Ok(Value::List(answer))
}

pub fn each_target(request: &Request) -> Result<Value> {
    let Request { input, settings, .. } = request;
    let progress = Progress::of_parts(input.schema.targets.len());
    let all =
        watch(&progress, request.is_traced, |it| input.each_target(settings, Kind::Search, it))?;
    let fits = all.iter().map(results::fitted).collect::<Result<Vec<_>>>()?;
    Ok(Value::List(vec![
        ("fits", Value::unnamed(fits)),
        warnings(all.iter().flat_map(Fitted::notes)),
    ]))
}
