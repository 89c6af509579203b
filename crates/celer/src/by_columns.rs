//! The route by working sets of columns, which serves every problem.

use std::ops::ControlFlow;

use celer_linalg::internal::Prepared;
use celer_screening::internal::{Driver, Observer, Settings, Strategy};

use crate::cutoff::Cutoff;
use crate::explain::Explainer;
use crate::problem::{self, NullModel, Problem};
use crate::{Dataset, Error, Grid, Path, Step, Threads};

/// The smallest alpha at which all penalised coefficients are 0.
pub(crate) fn alpha_max(
    problem: &Problem,
    data: &Dataset,
    threads: &Threads,
) -> Result<f64, Error> {
    let null = problem.null_model(threads)?;
    let (x, correlations) = problem.prepare(data, &null.iterate.residual, false, threads)?;
    Ok(lambda_max(problem, &null, &x, correlations)? / problem.unit())
}

/// Where a grid starts, from the `correlations` of the null model's residual.
pub(crate) fn lambda_max(
    problem: &Problem,
    null: &NullModel,
    x: &Prepared,
    correlations: Vec<f64>,
) -> Result<f64, Error> {
    let penalty = problem.scaled_penalty(|j| x.scale(j))?;
    let stand_in = penalty.grid_stand_in();
    let objective = problem.objective(&*null.datafit, stand_in.as_deref().unwrap_or(&*penalty));
    let means = (Strategy::of(problem.glm.method), problem.settings(null.baseline()).0);
    let mut unobserved = |_: &Step| ControlFlow::Continue(());
    let driver =
        Driver::new(x, objective, (null.iterate.clone(), correlations), means, &mut unobserved)?;
    Ok(if null.baseline().leaves_nothing() { 0.0 } else { driver.lambda_max() })
}

/// A path for each of the `problems`, which differ only in their targets. They share the first pass, any
/// copy of X, and the solver. After one that a limit ends, there are no more.
pub(crate) fn paths(
    problems: &[&Problem],
    data: &Dataset,
    grid: &Grid,
    threads: &Threads,
    observer: Observer,
) -> Result<Vec<Path>, Error> {
    let nulls = problems
        .iter()
        .map(|problem| problem.null_model(threads))
        .collect::<Result<Vec<_>, _>>()?;
    let (first, q) = (problems[0], nulls[0].datafit.n_outputs());
    data.by_columns(first.run.max_memory, threads, |data, max_memory| {
        let strategy = || Strategy::of(first.glm.method);
        // A ridge needs every column, and leaves none to scan.
        let sketch = !first.penalty.is_pure_ridge()
            && strategy().wants_sketch(
                data.design(),
                q,
                &Settings { max_memory, ..first.limits(0.0) },
            );
        let (x, mut correlations) =
            first.prepare(data, &nulls[0].iterate.residual, sketch, threads)?;
        let penalties = problem::scaled_penalties(problems.iter().copied(), |j| x.scale(j))?;
        let (mut driver, mut observer, mut paths) = (None::<Driver>, Some(observer), vec![]);
        for ((problem, null), penalty) in problems.iter().zip(&nulls).zip(&penalties) {
            // Set the driver to this problem.
            if !paths.is_empty() {
                correlations = vec![0.0; x.n_features() * q];
                x.correlate(&null.iterate.residual, &mut correlations)?;
            }
            let spare = if problem.penalty.is_pure_ridge() { correlations.clone() } else { vec![] };
            let (objective, (settings, rounding)) =
                (problem.objective(&*null.datafit, &**penalty), problem.settings(null.baseline()));
            let (start, means) = (
                (null.iterate.clone(), std::mem::take(&mut correlations)),
                (strategy(), Settings { max_memory, ..settings }),
            );
            let driver = match (&mut driver, observer.take()) {
                (Some(driver), _) => {
                    driver.restart(&x, objective, start, means).map(|()| driver)?
                }
                (none, Some(observer)) => {
                    none.insert(Driver::new(&x, objective, start, means, observer)?)
                }
                (None, None) => unreachable!("the first problem makes the driver"),
            };

            // Solve it.
            let (alphas, lambdas) =
                problem.grid(grid, || match problem.penalty.is_pure_ridge() {
                    true => lambda_max(problem, null, &x, spare),
                    false => {
                        Ok(if null.baseline().leaves_nothing() { 0.0 } else { driver.lambda_max() })
                    }
                })?;
            driver.announce(&alphas);
            let warm_start = problem.glm.warm_start.as_ref().map(|model| &model.coefficients);
            let explainer = Explainer::of(&x, &**penalty);
            let mut cutoff = Cutoff::new(problem, grid, &alphas, null.baseline(), &explainer);
            let is_last = &mut |point: &_, primal, status| cutoff.is_last(point, primal, status);
            let solutions = driver.solve_until(&lambdas, warm_start, rounding, is_last)?;
            let path =
                cutoff.path(problem.fits(solutions, &alphas, null.baseline(), &explainer))?;
            let has_ended = path.has_met_limit();
            paths.push(path);
            if has_ended {
                break;
            }
        }
        Ok(paths)
    })
}
