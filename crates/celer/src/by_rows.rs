//! The route by sums over rows, for tall data.
//!
//! It may always give up, as on input that is not finite. The route by columns then does the work, or
//! names the fault.

use celer_linalg::internal::CrossProducts;
use celer_screening::internal::{ByRows, Columns, LeastSquares, Newton, Observer, RowRoute};

use crate::explain::Explainer;
use crate::problem::{Baseline, Problem};
use crate::products::Products;
use crate::{Dataset, Error, Fit, Grid, Loss, Threads, route};

/// Column norms below this have squares that lose digits to underflow.
const SMALLEST_NORM: f64 = 1e-140;
/// The share of a column's squares that its scatter must reach for their difference to keep twelve digits.
const ONE_PASS_SHARE: f64 = 1e-4;

/// The path of each of the `problems` that this route can certify. They differ only in their targets.
pub(crate) fn paths(
    problems: &[Problem],
    data: &Dataset,
    grid: &Grid,
    threads: &Threads,
    observer: Observer,
) -> Result<Vec<Option<Vec<Fit>>>, Error> {
    let first = &problems[0];
    let mut paths: Vec<_> = problems.iter().map(|_| None).collect();
    // An explicit dual point would need a pass of its own to be orthogonal to unpenalised columns.
    let has_free_columns = || {
        (0..first.penalty.blocks().n_blocks()).any(|block| first.penalty.block_weight(block) == 0.0)
            || grid.ends_at_zero()
    };
    let n_fits = problems.len() * grid.n_alphas();
    if first.run.keep_dual_points && has_free_columns() {
        return Ok(paths);
    }
    // Here all features of a group must have one interval.
    let bounds = first.penalty.coef_bounds();
    let may_differ = bounds.uniform().is_none() || (first.glm.standardize && bounds.limits_size());
    if may_differ && !first.penalty.blocks().are_singletons() {
        return Ok(paths);
    }
    let is_tall = first.run.products.is_some()
        || route::is_tall(first.glm, data, n_fits, first.run.max_memory);
    if !(is_tall || route::is_crowded(first, data, grid, threads)?) {
        return Ok(paths);
    }
    let limits = (first.limits(0.0), grid.n_alphas());
    let mut run = ByRows::new((data.design(), &first.samples.rows), threads, limits, observer);
    if first.glm.loss == Loss::Squared {
        least_squares(problems, data, grid, &mut run, &mut paths)?;
    } else {
        paths[0] = curved(first, data, grid, &mut run)?;
    }
    Ok(paths)
}

/// Solves `route` along `grid`.
fn solve(
    problem: &Problem,
    route: &mut dyn RowRoute,
    grid: &Grid,
    (baseline, explainer): (Baseline, &Explainer),
    run: &mut ByRows,
) -> Result<Option<Vec<Fit>>, Error> {
    let (alphas, lambdas) = problem.grid(grid, || Ok(route.lambda_max()))?;
    run.rounding = problem.settings(baseline).1;
    run.announce(&alphas);
    Ok(route
        .solve(&lambdas, run)
        .map(|solutions| problem.fits(solutions, &alphas, baseline, explainer)))
}

fn curved(
    problem: &Problem,
    data: &Dataset,
    grid: &Grid,
    run: &mut ByRows,
) -> Result<Option<Vec<Fit>>, Error> {
    let null = problem.null_model(run.threads)?;
    let (x, correlations) = problem.prepare(data, &null.iterate.residual, false, run.threads)?;
    if null.baseline().leaves_nothing()
        || x.norms().iter().any(|&norm| norm > 0.0 && norm < SMALLEST_NORM)
    {
        return Ok(None);
    }
    let (features, is_dense) =
        (0..x.n_features(), data.design().as_matrix().is_some_and(|x| !x.is_sparse()));
    let columns = Columns {
        shifts: features.clone().map(|j| if is_dense { x.mean(j) } else { 0.0 }).collect(),
        scales: features.map(|j| if x.norms()[j] > 0.0 { x.scale(j) } else { 0.0 }).collect(),
    };
    run.passes = 1;
    let start = (&null.iterate, &correlations[..]);
    let penalty = problem.scaled_penalty(|j| x.scale(j))?;
    let Some(mut route) = Newton::new(
        problem.objective(&*null.datafit, &*penalty),
        columns,
        start,
        &problem.samples.rows,
        run,
    ) else {
        return Ok(None);
    };
    solve(problem, &mut route, grid, (null.baseline(), &Explainer::of(&x, &*penalty)), run)
}

/// Fills in the `paths` of the `problems` from one set of cross products.
fn least_squares(
    problems: &[Problem],
    data: &Dataset,
    grid: &Grid,
    run: &mut ByRows,
    paths: &mut [Option<Vec<Fit>>],
) -> Result<(), Error> {
    // The products, of X and the targets of all problems.
    let (first, samples, intercept) =
        (&problems[0], &problems[0].samples, problems[0].glm.fit_intercept);
    let joined: Vec<f64>;
    let targets = match problems {
        [_] => &samples.targets.values,
        _ => {
            joined = problems
                .iter()
                .flat_map(|problem| &problem.samples.targets.values)
                .copied()
                .collect();
            &joined
        }
    };
    let centres: Vec<f64> =
        problems.iter().flat_map(|problem| &problem.samples.centres).copied().collect();
    let pooled =
        first.run.products.and_then(|shared| shared.pooled(samples, &centres)).or_else(|| {
            let threads = run.threads;
            run.passes = 1;
            Products::of_all(
                data.design(),
                samples,
                (targets, &centres),
                intercept,
                threads,
                &mut || run.proceeds(),
            )?
            .pooled(samples, &centres)
        });
    let Some((products, shifts)) = pooled else { return Ok(()) };
    let Some(deviations) = deviations(first, data, &products, run)? else { return Ok(()) };
    let scale = |(&deviation, &largest): (&f64, &f64)| match first.glm.standardize {
        true if deviation > 0.0 => 1.0 / deviation,
        false if largest > 0.0 => 1.0,
        _ => 0.0,
    };
    let scales: Vec<f64> = deviations.iter().zip(&products.largest).map(scale).collect();

    // Each problem in turn, on the same Gram matrix.
    let penalty = first.scaled_penalty(|j| scales[j])?;
    let explainer = Explainer::new(|j| (deviations[j], scales[j]), &*penalty);
    let (columns, weights) =
        (Columns { shifts, scales: scales.clone() }, samples.targets.weights.as_deref());
    let mut route = LeastSquares::new(
        (&products, columns),
        (targets, weights),
        samples.centres.len(),
        (&*penalty, intercept),
    );
    for (index, (problem, path)) in problems.iter().zip(paths).enumerate() {
        if index > 0 {
            route.next_tasks();
        }
        let baseline = Baseline { null: route.null_loss(), saturated: 0.0 };
        if baseline.null > SMALLEST_NORM * SMALLEST_NORM {
            *path = solve(problem, &mut route, grid, (baseline, &explainer), run)?;
        }
    }
    Ok(())
}

/// Each column's standard deviation, or nothing if some of the `products` have overflowed or underflowed.
fn deviations(
    problem: &Problem,
    data: &Dataset,
    products: &CrossProducts,
    run: &mut ByRows,
) -> Result<Option<Vec<f64>>, Error> {
    let (CrossProducts { matrix, magnitudes, largest, .. }, p) = (products, data.n_features());
    let underflows = |j: usize| largest[j] > 0.0 && magnitudes[j] < SMALLEST_NORM;
    if magnitudes.iter().any(|size| !size.is_finite()) || (0..p).any(underflows) {
        return Ok(None);
    }
    let (sums, total) = (matrix.column(p), matrix.column(p)[p]);
    let scatter = |j: usize| (matrix.column(j)[j] - sums[j] / total * sums[j]).max(0.0);
    let has_cancelled = |j: usize| scatter(j) < ONE_PASS_SHARE * magnitudes[j] * magnitudes[j];
    // The products say nothing of rows without weight, which must be finite too.
    let has_unread_rows = problem.run.products.is_none() && run.rows.len() < data.n_samples();
    if has_unread_rows || (problem.glm.standardize && (0..p).any(has_cancelled)) {
        run.passes += 1;
        let (x, _) = problem.prepare(data, &[], false, run.threads)?;
        return Ok(Some((0..p).map(|j| x.deviation(j)).collect()));
    }
    Ok(Some((0..p).map(|j| (scatter(j) / total).sqrt()).collect()))
}
