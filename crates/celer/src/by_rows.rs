//! The route by sums over rows, for tall data.
//!
//! It may always give up, as on input that is not finite. The route by columns then does the work, or
//! names the fault.

use std::sync::Arc;

use celer_linalg::internal::CrossProducts;
use celer_screening::internal::{
    ByRows, Columns, HeldRows, LeastSquares, Newton, NullFit, Observer, RowRoute, RowSums,
};

use crate::cutoff::Cutoff;
use crate::explain::Explainer;
use crate::problem::{self, Baseline, Problem};
use crate::products::Part;
use crate::route::{self, Shape};
use crate::{Dataset, Error, Grid, Loss, Path, Threads};

/// Column norms below this have squares that lose digits to underflow.
pub(crate) const SMALLEST_NORM: f64 = 1e-140;
/// The share of a column's squares that its scatter must reach for their difference to keep twelve digits.
const ONE_PASS_SHARE: f64 = 1e-4;
/// Alphas that share their passes, on a path that may have too many features at any of them. With the
/// default grid, they span a factor of three.
const CAUTIOUS_LOOKAHEAD: usize = 12;

/// The path of each of the `problems` that this route can certify. They differ only in their targets.
pub(crate) fn paths(
    problems: &[Problem],
    data: &Dataset,
    grid: &Grid,
    threads: &Threads,
    observer: Observer,
) -> Result<Vec<Option<Path>>, Error> {
    let first = &problems[0];
    let mut paths: Vec<_> = problems.iter().map(|_| None).collect();
    let n_fits = problems.len() * grid.n_alphas();
    let is_tall = first.run.products.is_some()
        || route::is_tall(
            first.glm,
            Shape::of(data, &first.glm.loss),
            n_fits,
            first.run.max_memory,
        );
    if !can_serve(first, grid) || !(is_tall || route::is_crowded(first, data, grid, threads)?) {
        return Ok(paths);
    }
    let limits = (first.limits(0.0), grid.n_alphas());
    let mut run =
        ByRows::new(Some((data.design(), &first.samples.rows)), threads, limits, observer);
    if first.glm.loss == Loss::Squared {
        paths = held_least_squares(problems, data, grid, &mut run)?.unwrap_or(paths);
    } else {
        paths[0] = held_curved(first, data, grid, &mut run)?;
    }
    Ok(paths)
}

/// Whether this route can give all that is asked of `problem`.
pub(crate) fn can_serve<S>(problem: &Problem<S>, grid: &Grid) -> bool {
    let (penalty, bounds) = (&problem.penalty, problem.penalty.coef_bounds());
    // An explicit dual point would need a pass of its own to be orthogonal to unpenalised columns.
    let has_free_columns = || {
        (0..penalty.blocks().n_blocks()).any(|block| penalty.block_weight(block) == 0.0)
            || grid.ends_at_zero()
    };
    // Here all features of a group must have one interval.
    let may_differ =
        bounds.uniform().is_none() || (problem.glm.standardize && bounds.limits_size());
    // A softmax's intercepts are such columns, and it has other variables at an alpha of 0.
    let is_softmax = problem.glm.loss.family().ignores_common_shift();
    !(problem.run.keep_dual_points && (is_softmax || has_free_columns()))
        && !(is_softmax && grid.ends_at_zero() && grid.n_alphas() > 1)
        && (!may_differ || penalty.blocks().are_singletons())
}

/// Solves `route` along `grid`.
fn solve<S>(
    problem: &Problem<S>,
    route: &mut dyn RowRoute,
    grid: &Grid,
    (baseline, explainer): (Baseline, &Explainer),
    run: &mut ByRows,
) -> Result<Option<Path>, Error> {
    let (alphas, lambdas) = problem.grid(grid, || Ok(route.lambda_max()))?;
    run.rounding = problem.settings(baseline).1;
    run.announce(&alphas);
    if grid.stops.max_features.is_some() {
        run.lookahead = CAUTIOUS_LOOKAHEAD;
    }
    let mut cutoff = Cutoff::new(problem, grid, &alphas, baseline, explainer);
    let is_last = &mut |point: &_, primal, status| cutoff.is_last(point, primal, status);
    let Some(solutions) = route.solve(&lambdas, run, is_last) else { return Ok(None) };
    cutoff.path(problem.fits(solutions, &alphas, baseline, explainer)).map(Some)
}

/// What a first pass has found out about the columns.
pub(crate) struct Survey {
    pub(crate) columns: Columns,
    pub(crate) deviations: Vec<f64>,
    /// Whether most entries are stored.
    pub(crate) is_dense: bool,
}

fn held_curved(
    problem: &Problem,
    data: &Dataset,
    grid: &Grid,
    run: &mut ByRows,
) -> Result<Option<Path>, Error> {
    let null = problem.null_model(run.threads)?;
    let (x, correlations) = problem.prepare(data, &null.iterate.residual, false, run.threads)?;
    if x.norms().iter().any(|&norm| norm > 0.0 && norm < SMALLEST_NORM) {
        return Ok(None);
    }
    let (features, can_shift) =
        (0..x.n_features(), data.design().as_matrix().is_some_and(|x| !x.is_sparse()));
    let survey = Survey {
        columns: Columns {
            shifts: features.clone().map(|j| if can_shift { x.mean(j) } else { 0.0 }).collect(),
            scales: features
                .clone()
                .map(|j| if x.norms()[j] > 0.0 { x.scale(j) } else { 0.0 })
                .collect(),
        },
        deviations: features.map(|j| x.deviation(j)).collect(),
        is_dense: data
            .design()
            .entries_per_row()
            .is_some_and(|entries| 2.0 * entries >= x.n_features() as f64),
    };
    run.passes = 1;
    let (samples, Baseline { null: loss, saturated }) = (&problem.samples, null.baseline());
    let fit = NullFit { intercept: null.iterate.intercept.clone(), loss, saturated, correlations };
    match HeldRows::new(data.design(), &samples.rows, &*null.datafit, samples.offset.as_deref()) {
        Some(rows) => curved(problem, (&rows, survey), &fit, grid, run),
        None => Ok(None),
    }
}

/// The path of a loss other than least squares, by Newton's method on its `sums`.
pub(crate) fn curved<S>(
    problem: &Problem<S>,
    (sums, Survey { columns, deviations, is_dense }): (&dyn RowSums, Survey),
    null: &NullFit,
    grid: &Grid,
    run: &mut ByRows,
) -> Result<Option<Path>, Error> {
    let (baseline, scales) =
        (Baseline { null: null.loss, saturated: null.saturated }, columns.scales.clone());
    if baseline.leaves_nothing() {
        return Ok(None);
    }
    let penalty = problem.scaled_penalty(|j| scales[j])?;
    let explainer = Explainer::new(|j| (deviations[j], scales[j]), &*penalty);
    let model = (&*penalty, problem.glm.fit_intercept, grid.ends_at_zero());
    Newton::new((sums, is_dense), model, columns, null, run)
        .map_or(Ok(None), |mut route| solve(problem, &mut route, grid, (baseline, &explainer), run))
}

/// A path for each problem, unless it could not be certified. After one that a limit ends, there are no more.
type Paths = Vec<Option<Path>>;

fn held_least_squares(
    problems: &[Problem],
    data: &Dataset,
    grid: &Grid,
    run: &mut ByRows,
) -> Result<Option<Paths>, Error> {
    // The products, of X and the targets of all problems.
    let (first, samples) = (&problems[0], &problems[0].samples);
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
    let centres: Vec<f64> = problems.iter().flat_map(|problem| &problem.centres).copied().collect();
    // The pass behind the products counts even if the folds of a search have made it already, but only once.
    run.passes = usize::from(first.run.products.is_none() || !grid.stops.is_resumed);
    let pooled =
        first.run.products.and_then(|shared| shared.pooled(samples, &centres)).or_else(|| {
            let (threads, intercept) = (run.threads, first.glm.fit_intercept);
            let (rows, weights) = (&samples.rows[..], samples.targets.weights.as_deref());
            let proceed = &mut || run.proceeds();
            let part = Part::new(
                data.design(),
                (rows, weights),
                (targets, &centres),
                intercept,
                threads,
                proceed,
            )?;
            Some((part.products, part.shifts[..data.n_features()].to_vec()))
        });
    let Some((products, shifts)) = pooled.filter(|(products, _)| are_in_range(products)) else {
        return Ok(None);
    };

    // The products say nothing of rows without weight, which must be finite too.
    let has_unread_rows = first.run.products.is_none() && samples.rows.len() < data.n_samples();
    let deviations = match deviations(&products, first.glm.standardize).filter(|_| !has_unread_rows)
    {
        Some(deviations) => deviations,
        None => {
            run.passes += 1;
            let (x, _) = first.prepare(data, &[], false, run.threads)?;
            (0..data.n_features()).map(|j| x.deviation(j)).collect()
        }
    };
    let rows = (&targets[..], samples.targets.weights.as_deref());
    least_squares(problems, (&products, shifts, &deviations), rows, grid, run).map(Some)
}

/// The paths of the `problems` from the `products` of all their targets with the columns less their `shifts`. Only
/// dual points need the `rows`: the targets themselves, and their weights.
pub(crate) fn least_squares<S>(
    problems: &[Problem<S>],
    (products, shifts, deviations): (&CrossProducts, Vec<f64>, &[f64]),
    rows: (&[f64], Option<&[f64]>),
    grid: &Grid,
    run: &mut ByRows,
) -> Result<Paths, Error> {
    let first = &problems[0];
    let scale = |(&deviation, &largest): (&f64, &f64)| match first.glm.standardize {
        true if deviation > 0.0 => 1.0 / deviation,
        false if largest > 0.0 => 1.0,
        _ => 0.0,
    };
    let scales: Vec<f64> = deviations.iter().zip(&products.largest).map(scale).collect();
    let penalties = problem::scaled_penalties(problems.iter(), |j| scales[j])?;
    let set_up = |index: usize| {
        let columns = Columns { shifts: shifts.clone(), scales: scales.clone() };
        let model = (&*penalties[index], first.glm.fit_intercept);
        LeastSquares::new((products, columns), rows, first.centres.len(), model)
    };

    // Each problem in turn, on the same products.
    let mut route = set_up(0);
    let mut paths = vec![];
    for (index, problem) in problems.iter().enumerate() {
        if index > 0 {
            if !Arc::ptr_eq(&penalties[index - 1], &penalties[index]) {
                route = set_up(index);
            }
            route.turn_to(index);
        }
        let explainer = Explainer::new(|j| (deviations[j], scales[j]), &*penalties[index]);
        let baseline = Baseline { null: route.null_loss(), saturated: 0.0 };
        let path = match baseline.null > SMALLEST_NORM * SMALLEST_NORM {
            true => solve(problem, &mut route, grid, (baseline, &explainer), run)?,
            false => None,
        };
        let has_ended = path.as_ref().is_some_and(Path::has_met_limit);
        paths.push(path);
        if has_ended {
            break;
        }
    }
    Ok(paths)
}

/// Whether none of the `products` has overflowed or underflowed.
pub(crate) fn are_in_range(CrossProducts { magnitudes, largest, .. }: &CrossProducts) -> bool {
    let underflows = |(&largest, &size): (&f64, &f64)| largest > 0.0 && size < SMALLEST_NORM;
    magnitudes.iter().all(|size| size.is_finite())
        && !largest.iter().zip(magnitudes).any(underflows)
}

/// Each column's standard deviation, unless that must be `exact` and cancellation has spoilt one.
pub(crate) fn deviations(products: &CrossProducts, exact: bool) -> Option<Vec<f64>> {
    let (CrossProducts { matrix, magnitudes, .. }, p) = (products, products.largest.len());
    let (sums, total) = (matrix.column(p), matrix.column(p)[p]);
    let scatter = |j: usize| (matrix.column(j)[j] - sums[j] / total * sums[j]).max(0.0);
    let has_cancelled = |j: usize| scatter(j) < ONE_PASS_SHARE * magnitudes[j] * magnitudes[j];
    (!exact || !(0..p).any(has_cancelled))
        .then(|| (0..p).map(|j| (scatter(j) / total).sqrt()).collect())
}
