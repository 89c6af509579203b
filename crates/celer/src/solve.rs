//! Solving along a grid, on the route that the plan chooses and then on the one that serves every problem.

use celer_rows::internal::{AllRows, RowSums};
use celer_screening::internal::{Observer, Relay};

use crate::by_columns::{self, Means};
use crate::column_problem::ColumnProblem;
use crate::problem::Run;
use crate::walk::{Walk, Walked};
use crate::{Dataset, Error, Glm, Grid, InnerSolver, Path, Route, Threads, by_rows, memory, plan};

pub(crate) fn alpha_max(glm: &Glm, data: &Dataset) -> Result<f64, Error> {
    by_columns::alpha_max(
        &ColumnProblem::new(glm, data, Run::of(glm))?,
        data,
        &Threads::new(glm.threads),
    )
}

/// The fits at the leading alphas of `grid`.
pub(crate) fn path(
    glm: &Glm,
    data: &Dataset,
    grid: &Grid,
    run: Run,
    observer: Observer,
) -> Result<Walked, Error> {
    Ok(walk(glm, data, false, grid, run, observer)?.remove(0))
}

/// A path for each task of `data` on its own. After one that a limit ends, there are no more.
pub(crate) fn paths_by_task(
    glm: &Glm,
    data: &Dataset,
    grid: &Grid,
    run: Run,
    observer: Observer,
) -> Result<Vec<Path>, Error> {
    data.n_outputs(&glm.loss)?;
    let mut all: Vec<Path> = vec![];
    let at_once = memory::tasks_at_once(data.n_samples(), run.max_memory);
    for first in (0..data.n_tasks).step_by(at_once) {
        let some = data.tasks(first..data.n_tasks.min(first + at_once));
        all.extend(walk(glm, &some, true, grid, run, observer)?.into_iter().map(Walked::into_path));
        if all.last().is_some_and(Path::has_met_limit) {
            break;
        }
    }
    Ok(all)
}

/// The paths of all tasks together, or of each `apart`.
fn walk(
    glm: &Glm,
    data: &Dataset,
    apart: bool,
    grid: &Grid,
    run: Run,
    observer: Observer,
) -> Result<Vec<Walked>, Error> {
    glm.check()?;
    grid.check()?;
    let problems = ColumnProblem::of_tasks(glm, data, apart, run)?;
    let threads = Threads::new(run.threads);
    let relay = Relay::new(observer, run.deadline, grid.n_alphas());
    let mut walks = Vec::from_iter(problems.iter().map(|_| Walk::new(glm, grid, run)));

    let route = plan::route(&problems, data, grid, &threads)?;
    if matches!(route, Route::CrossProducts | Route::Rows) {
        let all = AllRows::here(data.shard(&glm.loss, None), 1);
        by_rows::advance(
            glm,
            run,
            RowSums::new(&all, &[1.0], &threads, &relay),
            &mut walks,
            &relay,
        )?;
    }
    let means = if route == Route::Kernel { Means::Kernel } else { Means::WorkingSets };
    by_columns::advance(&problems, data, &mut walks, means, &threads, &relay)?;
    Walk::finish_all(walks)
}

/// The path that the caller's `solver` finds.
pub(crate) fn path_with_solver(
    glm: &Glm,
    data: &Dataset,
    grid: &Grid,
    solver: Box<dyn InnerSolver + '_>,
    observer: Observer,
) -> Result<Path, Error> {
    grid.check()?;
    let run = Run::of(glm);
    let problem = ColumnProblem::new(glm, data, run)?;
    if glm.takes_rounds() || problem.samples.datafit(&glm.loss).nonsmooth().is_some() {
        let reason =
            "a solver of your own needs a smooth loss, and a convex penalty that is not relaxed";
        return Err(Error::Unsupported { reason });
    }
    let relay = Relay::new(observer, run.deadline, grid.n_alphas());
    let mut walks = vec![Walk::new(glm, grid, run)];
    by_columns::advance(
        &[problem],
        data,
        &mut walks,
        Means::Own(solver),
        &Threads::new(run.threads),
        &relay,
    )?;
    Ok(Walk::finish_all(walks)?.remove(0).into_path())
}
