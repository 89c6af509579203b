//! The plan: how a problem's data is held, from shapes and counts. No other file chooses a route.

use celer_linalg::internal::{FusedJob, Rows, dot};
use celer_rows::internal::tasks_in_a_run;
use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{RngCore, SeedableRng};

use crate::column_problem::ColumnProblem;
use crate::problem::{Problem, Run};
use crate::target_scale::Units;
use crate::{Dataset, Error, Glm, Grid, Loss, Method, Route, Threads};

/// Rows for each column from which the support is a good part of X: for least squares, and for losses
/// that need several Hessians. These limits were measured on simulated data with a third of the features
/// in the model.
const TALL: usize = 4;
const VERY_TALL: usize = 30;
/// The entries of a sparse X for each of a Hessian's, from which a path gains by rows. It shares each Hessian among
/// its alphas. Measured on indicators of categories, whose sweeps are slow.
const LEAST_STORED_ON_A_PATH: f64 = 1.5;
/// Rows below which any route takes about a millisecond for each alpha.
const FEWEST_ROWS: usize = 4000;
/// The products of rows with this many entries cost as much as the route by columns spends before its
/// first alpha, for each class. Each alpha then pays for so many more, in least squares and for other losses.
const FREE_ENTRIES: f64 = 160.0;
const ENTRIES_PER_ALPHA: (f64, f64) = (40.0, 6.0);
/// Columns beyond which a factorisation takes about a second.
const MOST_COLUMNS: usize = 4000;
/// Below these tolerances the bounds on rounding would seldom let a certificate through.
const SMALLEST_TOL: (f64, f64) = (1e-10, 1e-9);
/// The p × p matrices that exist at once, for least squares and for other losses, by counting them.
const SQUARES: (usize, usize) = (10, 48);
/// Vectors of length n that a curved loss holds.
const SAMPLE_VECTORS: usize = 12;
/// Least squares that is not tall still gains from cross products, if it has twice as many rows as columns
/// and descent would be slow: this share of the columns exceeds the last threshold many times over, and
/// their [`coherence`] is at least this. Descent took as long as the products at a coherence of about 3.
const CROWDED_SHARE: f64 = 0.5;
const FAR_ABOVE: f64 = 10.0;
const LEAST_COHERENCE: f64 = 4.0;

/// Alphas from which a ridge's kernel pays.
const FEWEST_KERNEL_ALPHAS: usize = 3;
/// Alphas from which one reduction of a dense X's products pays, whatever its shape.
const LONG_RIDGE: usize = 25;
/// Rows up to which it pays for fewer, in least squares and for other losses: it costs as much as their sweeps then.
const FEW_QUADRATIC_ROWS: usize = 400;
const FEW_CURVED_ROWS: usize = 1000;
/// The Newton steps that such a loss takes at each alpha of a path, each with a factor.
const NEWTON_STEPS: usize = 4;
/// The most that n² may be for each feature. A factor of the kernel then takes as long as about
/// ten passes over X, which sweeps would need at the least.
const ROWS_SQUARED_PER_FEATURE: usize = 500;

/// What the choice of a route knows of the data.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    pub(crate) n: usize,
    pub(crate) p: usize,
    pub(crate) n_tasks: usize,
    /// The classes of a softmax, or else 1.
    pub(crate) n_classes: usize,
    /// Those that an average row stores, if sums over rows can be formed at all.
    pub(crate) entries: Option<f64>,
    /// Whether X is in memory. Otherwise the route by columns has to fetch and hold every column in play.
    pub(crate) is_resident: bool,
    /// Whether the cross products of its columns are at hand.
    pub(crate) is_multiplied: bool,
}

impl Shape {
    pub(crate) fn of(data: &Dataset, loss: &Loss) -> Self {
        let is_softmax = loss.family().ignores_common_shift();
        let (design, n_tasks) = (data.design(), data.n_tasks);

        Self {
            n: data.n_samples(),
            p: data.n_features(),
            n_tasks,
            n_classes: if is_softmax { data.n_outputs(loss).unwrap_or(1) } else { 1 },
            entries: design.entries_per_row(),
            is_resident: is_resident(data),
            is_multiplied: design.has_cross_products() && data.weights.is_none(),
        }
    }
}

/// See [`Shape::is_resident`].
pub(crate) fn is_resident(data: &Dataset) -> bool {
    data.design().as_matrix().is_some_and(|x| !x.is_mapped())
}

/// The first route to try for the `problems`, which differ only in their targets.
pub(crate) fn route(
    problems: &[ColumnProblem],
    data: &Dataset,
    grid: &Grid,
    threads: &Threads,
) -> Result<Route, Error> {
    let Problem { glm, run, n_rows, .. } = problems[0].problem;
    let shape = Shape { n_tasks: data.n_tasks / problems.len(), ..Shape::of(data, &glm.loss) };
    let is_tall = is_tall(glm, shape, problems.len() * grid.n_alphas(), run.max_memory);
    let may_be_crowded = may_be_crowded(glm, Shape { n: n_rows, ..shape }, run.max_memory);
    if run.declined.is_none()
        && (is_tall || may_be_crowded)
        && rows_can_serve(glm, shape.p, grid, run)?
        && (is_tall || is_crowded(&problems[0], data, grid, threads)?)
    {
        return Ok(by_rows(glm));
    }
    let is_ridge = problems[0].problem.penalty.is_pure_ridge()
        && problems[0].problem.penalty.coef_bounds().is_none();
    let has_kernel = is_ridge && kernel_pays(glm, Shape { n: n_rows, ..shape }, grid.n_alphas());
    Ok(if has_kernel { Route::Kernel } else { Route::Columns })
}

/// The route by which `glm` is solved from sums over rows.
pub(crate) fn by_rows(glm: &Glm) -> Route {
    match glm.loss {
        Loss::Squared => Route::CrossProducts,
        Loss::SquareRoot if !glm.takes_rounds() => Route::CrossProducts,
        _ => Route::Rows,
    }
}

/// Whether setting a fold up again costs more than solving some dozens of alphas too many. It does where a path
/// first forms a matrix that makes its alphas cheap: cross products or a kernel.
pub(crate) fn restarts_are_dear(glm: &Glm, shape: Shape, n_alphas: usize) -> bool {
    (glm.l1_ratio == 0.0 && kernel_pays(glm, shape, n_alphas))
        || (glm.loss == Loss::Squared
            && shape.entries == Some(shape.p as f64)
            && shape.n >= 2 * shape.p)
        || is_tall(glm, shape, n_alphas, glm.max_memory)
}

/// Whether the routes by rows can give all that is asked of `glm` on `p` features.
pub(crate) fn rows_can_serve(glm: &Glm, p: usize, grid: &Grid, run: Run) -> Result<bool, Error> {
    let penalty = glm.penalty(p, Units::NONE)?;
    let bounds = penalty.coef_bounds();
    // A softmax's intercepts are unpenalised columns, and it has other variables at an alpha of 0.
    let is_softmax = glm.loss.family().ignores_common_shift();
    if is_softmax && (glm.takes_rounds() || (grid.ends_at_zero() && grid.n_alphas() > 1)) {
        return Ok(false);
    }
    // An explicit dual point would need a pass of its own to be orthogonal to unpenalised columns.
    let has_free_columns = is_softmax
        || grid.ends_at_zero()
        || glm.penalty_kind.default_concavity().is_some()
        || (0..penalty.blocks().n_blocks()).any(|block| penalty.block_weight(block) == 0.0);
    // All features of a group must have one interval.
    let bounds_may_differ = bounds.uniform().is_none() || (glm.standardize && bounds.limits_size());
    Ok(!(run.keep_dual_points && has_free_columns)
        && (!bounds_may_differ || penalty.blocks().are_singletons()))
}

/// Whether this is a ridge of least squares with so many alphas that one reduction to a tridiagonal matrix beats their sweeps.
fn is_long_ridge(glm: &Glm, n_alphas: usize) -> bool {
    glm.loss == Loss::Squared && glm.l1_ratio == 0.0 && n_alphas >= LONG_RIDGE
}

/// Whether `n_alphas` of a ridge are best solved through its n × n kernel.
fn kernel_pays(
    glm: &Glm,
    Shape { n, p, n_classes, entries, is_resident, .. }: Shape,
    n_alphas: usize,
) -> bool {
    let is_quadratic = glm.loss == Loss::Squared;
    let is_smooth = glm.loss.family().self_concordance().is_some_and(|bound| !bound.has_kinks);
    let is_dense = entries.is_some_and(|entries| 2.0 * entries >= p as f64);
    let factors = if is_quadratic { 1 } else { NEWTON_STEPS };
    // A softmax needs no factor, but each of its many products with the kernel must be cheaper than those with X.
    let solves_pay = match n_classes {
        1 => {
            factors * n * n <= ROWS_SQUARED_PER_FEATURE * p
                || (is_long_ridge(glm, n_alphas) && n <= MOST_COLUMNS)
        }
        _ => 2 * n <= p && n <= MOST_COLUMNS,
    };
    let few_rows = if is_quadratic { FEW_QUADRATIC_ROWS } else { FEW_CURVED_ROWS };
    (is_quadratic || is_smooth)
        && glm.method == Method::Auto
        && is_resident
        && is_dense
        && n < p
        && solves_pay
        && (n_alphas >= FEWEST_KERNEL_ALPHAS || n <= few_rows)
}

/// Whether `n_fits` alphas, over all tasks that are fitted apart, are best solved by rows.
pub(crate) fn is_tall(glm: &Glm, shape: Shape, n_fits: usize, max_memory: Option<usize>) -> bool {
    let Shape { n, p, n_tasks, n_classes, entries: Some(entries), is_resident, is_multiplied } =
        shape
    else {
        return false;
    };
    // A softmax has a coefficient for each class, and a Hessian takes cross products for each pair of them.
    let (size, pairs) =
        (p + 1 + n_tasks.min(tasks_in_a_run(p)), (n_classes * (n_classes - 1) / 2).max(1));
    let unknowns = size.saturating_mul(n_classes);
    let fits_in = |squares: usize, vectors: usize| {
        let vectors = if is_resident { vectors * n * n_classes } else { 0 };
        max_memory.is_none_or(|limit| 8 * (squares * unknowns * unknowns + vectors) <= limit)
    };
    let is_very_tall = n >= FEWEST_ROWS.max(VERY_TALL * if is_resident { unknowns } else { size });
    let products_pay = |per_alpha: f64| {
        entries * pairs as f64 <= FREE_ENTRIES * n_classes as f64 + per_alpha * n_fits as f64
            || (is_very_tall && !is_resident)
    };
    // A sparse X must also have more to read than the p × p matrices have.
    let stored = entries * n as f64 / (size * size) as f64;
    if !is_allowed(glm, unknowns) {
        false
    } else if by_rows(glm) == Route::CrossProducts {
        let pays = stored >= (TALL - 1) as f64
            && n >= TALL * size
            && (n >= FEWEST_ROWS || n_fits > 1)
            && products_pay(ENTRIES_PER_ALPHA.0);
        glm.tol >= SMALLEST_TOL.0
            && (pays
                || (n >= p
                    && (is_multiplied
                        || (is_long_ridge(glm, n_fits) && 2.0 * entries >= p as f64))))
            && fits_in(SQUARES.0 + 2 * n_tasks / size, 4 * n_tasks)
    } else {
        // A loss with kinks takes more passes, which pay only where columns are dear.
        glm.tol >= SMALLEST_TOL.1
            && glm
                .loss
                .family()
                .self_concordance()
                .is_some_and(|bound| !(bound.has_kinks && is_resident))
            && stored >= if n_fits > 1 { LEAST_STORED_ON_A_PATH } else { TALL as f64 }
            && is_very_tall
            && products_pay(ENTRIES_PER_ALPHA.1)
            && fits_in(SQUARES.1, SAMPLE_VECTORS)
    }
}

fn is_allowed(glm: &Glm, size: usize) -> bool {
    size <= MOST_COLUMNS
        && glm.method == Method::Auto
        && glm.custom_penalty.as_ref().is_none_or(|it| it.has_block_terms())
}

/// Whether this is dense least squares of a shape for which [`is_crowded`] is worth its passes.
fn may_be_crowded(
    glm: &Glm,
    Shape { n, p, n_tasks, entries, .. }: Shape,
    max_memory: Option<usize>,
) -> bool {
    let is_plain = glm.loss == Loss::Squared
        && n_tasks == 1
        && glm.groups.is_none()
        && glm.tol >= SMALLEST_TOL.0;
    let has_room = max_memory.is_none_or(|limit| 8 * SQUARES.0 * p * p <= limit);
    is_allowed(glm, p + 2)
        && entries == Some(p as f64)
        && is_plain
        && has_room
        && p as f64 > FREE_ENTRIES
        && n >= 2 * p
}

/// Whether the support will be so large, and the columns are so correlated, that their cross products pay. It takes
/// two passes to tell, beside the hundreds that are at stake.
fn is_crowded(
    posed: &ColumnProblem,
    data: &Dataset,
    grid: &Grid,
    threads: &Threads,
) -> Result<bool, Error> {
    let (glm, p) = (posed.problem.glm, data.n_features());
    // The targets are centred, so they are the null model's residual but for its weights.
    let mut residual = posed.samples.targets.values.clone();
    residual
        .iter_mut()
        .zip(posed.samples.targets.weights.iter().flatten())
        .for_each(|(r, weight)| *r *= weight);
    let (x, correlations) = posed.prepare(data, &residual, false, threads)?;
    let largest = correlations.iter().fold(0.0, |largest, c| c.abs().max(largest));
    let alphas = posed.problem.alphas(grid, || Ok(largest / glm.l1_ratio.max(f64::EPSILON)))?;
    let threshold = FAR_ABOVE * glm.l1_ratio * posed.problem.lambda(alphas[alphas.len() - 1]);
    if (correlations.iter().filter(|c| c.abs() > threshold).count() as f64)
        < CROWDED_SHARE * p as f64
    {
        return Ok(false);
    }
    let shifts: Vec<f64> = (0..p).map(|j| x.mean(j)).collect();
    let units: Vec<f64> =
        (0..p).map(|j| if x.norms()[j] > 0.0 { x.scale(j) / x.norms()[j] } else { 0.0 }).collect();
    let rows = Rows { indices: &posed.samples.rows, shifts: &shifts };
    Ok(coherence(data, rows, &units, threads) >= LEAST_COHERENCE)
}

/// About the mean over the columns of the sum of their squared correlations with all columns, which is near
/// 1 if they are independent. It is Hutchinson's estimate ‖Cv‖² / p, with v of random signs. The `units` give
/// the columns a norm of 1.
fn coherence(data: &Dataset, rows: Rows, units: &[f64], threads: &Threads) -> f64 {
    /// Vectors v. The cost of a pass hardly grows up to four.
    const PROBES: usize = 4;
    let mut generator = SplitMix64::seed_from_u64(0);
    let with_sign = |&unit: &f64| if generator.next_u64().is_multiple_of(2) { unit } else { -unit };
    let coefs: Vec<f64> = units.iter().cycle().take(PROBES * units.len()).map(with_sign).collect();
    let job = FusedJob { correlates: true, kept: 0, ..FusedJob::products(rows, &coefs) };
    let Some(found) = data.design().fused_pass(&job, threads, &mut || true) else { return 0.0 };
    let images: Vec<f64> =
        found.correlations.iter().zip(units.iter().cycle()).map(|(c, unit)| c * unit).collect();
    dot(&images, &images) / images.len() as f64
}
