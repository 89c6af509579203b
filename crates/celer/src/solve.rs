//! Sending a problem down the route that suits it.

use std::ops::ControlFlow;

use celer_screening::internal::Observer;

use crate::problem::{Problem, Run};
use crate::{Dataset, Error, Glm, Grid, Path, Step, Threads, by_columns, by_rows, memory, rounds};

pub(crate) fn alpha_max(glm: &Glm, data: &Dataset) -> Result<f64, Error> {
    by_columns::alpha_max(&Problem::new(glm, data, Run::of(glm))?, data, &Threads::new(glm.threads))
}

/// The fits at the leading alphas of `grid`.
pub(crate) fn path(
    glm: &Glm,
    data: &Dataset,
    grid: &Grid,
    run: Run,
    observer: Observer,
) -> Result<Path, Error> {
    glm.check()?;
    grid.check()?;
    Ok(paths(&[Problem::new(glm, data, run)?], data, grid, observer)?.remove(0))
}

/// A path for each task of `data` on its own. After one that a limit ends, there are no more.
pub(crate) fn paths_by_task(
    glm: &Glm,
    data: &Dataset,
    grid: &Grid,
    run: Run,
    observer: Observer,
) -> Result<Vec<Path>, Error> {
    glm.check()?;
    grid.check()?;
    data.n_outputs(&glm.loss)?;
    let mut all = vec![];
    let at_once = memory::tasks_at_once(data.n_samples(), run.max_memory);
    for tasks in Vec::from_iter(0..data.n_tasks).chunks(at_once) {
        let problems = tasks.iter().map(|&task| Problem::new(glm, &data.task(task), run));
        all.extend(paths(
            &problems.collect::<Result<Vec<_>, _>>()?,
            &data.task(0),
            grid,
            observer,
        )?);
        if all.last().is_some_and(Path::has_met_limit) {
            break;
        }
    }
    Ok(all)
}

/// The paths of `problems` that differ only in their targets: by rows where that works, else by columns.
fn paths(
    problems: &[Problem],
    data: &Dataset,
    grid: &Grid,
    observer: Observer,
) -> Result<Vec<Path>, Error> {
    let threads = Threads::new(problems[0].run.threads);
    if problems[0].glm.takes_rounds() {
        let mut all: Vec<Path> = vec![];
        for problem in problems {
            if !all.last().is_some_and(Path::has_met_limit) {
                all.push(rounds::path(problem, data, grid, &threads, observer)?);
            }
        }
        return Ok(all);
    }
    // An observer who has cancelled one route has cancelled the other, which then reports the null model.
    let mut cancelled = false;
    let mut remembering = |step: &Step| {
        cancelled |= observer(step).is_break();
        if cancelled { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let found = by_rows::paths(problems, data, grid, &threads, &mut remembering)?;
    let missing: Vec<&Problem> = problems
        .iter()
        .zip(&found)
        .filter(|(_, path)| path.is_none())
        .map(|(problem, _)| problem)
        .collect();
    let rest = if missing.is_empty() {
        vec![]
    } else {
        by_columns::paths(&missing, data, grid, &threads, &mut remembering)?
    };
    let mut rest = rest.into_iter();
    let mut all: Vec<Path> =
        found.into_iter().map_while(|path| path.or_else(|| rest.next())).collect();
    all.truncate(all.iter().position(Path::has_met_limit).map_or(all.len(), |last| last + 1));
    Ok(all)
}
