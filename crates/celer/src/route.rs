//! The cost model that chooses between the two routes, from shapes and counts.

use celer_datafits::internal::Bending;
use celer_linalg::internal::{FusedJob, Rows, dot};
use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{RngCore, SeedableRng};

use crate::problem::Problem;
use crate::{Dataset, Error, Glm, Grid, Loss, Method, Threads};

/// Rows for each column from which the support is a good part of X: for least squares, and for losses
/// that need several Hessians. These limits were measured on simulated data with a third of the features
/// in the model.
const TALL: usize = 4;
const VERY_TALL: usize = 50;
/// Rows below which any route takes about a millisecond for each alpha.
const FEWEST_ROWS: usize = 4000;
/// The products of rows with this many entries cost as much as the route by columns spends before its
/// first alpha. Each alpha then pays for so many more, in least squares and for other losses.
const FREE_ENTRIES: f64 = 160.0;
const ENTRIES_PER_ALPHA: (f64, f64) = (40.0, 6.0);
/// Columns beyond which a factorisation takes about a second.
pub(crate) const MOST_COLUMNS: usize = 4000;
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
        }
    }
}

/// See [`Shape::is_resident`].
pub(crate) fn is_resident(data: &Dataset) -> bool {
    data.design().as_matrix().is_some_and(|x| !x.is_mapped())
}

/// Whether `n_fits` alphas, over all tasks that are fitted apart, are best solved by rows.
pub(crate) fn is_tall(glm: &Glm, shape: Shape, n_fits: usize, max_memory: Option<usize>) -> bool {
    let Shape { n, p, n_tasks, n_classes, entries: Some(entries), is_resident } = shape else {
        return false;
    };
    // A softmax has a coefficient for each class, and a Hessian takes cross products for each pair of them.
    let (size, pairs) = (p + 1 + n_tasks, (n_classes * (n_classes - 1) / 2).max(1));
    let unknowns = size.saturating_mul(n_classes);
    let fits_in = |squares: usize, vectors: usize| {
        let vectors = if is_resident { vectors * n * n_classes } else { 0 };
        max_memory.is_none_or(|limit| 8 * (squares * unknowns * unknowns + vectors) <= limit)
    };
    let is_very_tall = n >= FEWEST_ROWS.max(VERY_TALL * if is_resident { unknowns } else { size });
    let products_pay = |per_alpha: f64| {
        entries * pairs as f64 <= FREE_ENTRIES + per_alpha * n_fits as f64
            || (is_very_tall && !is_resident)
    };
    // A sparse X must also have more to read than the p × p matrices have.
    let stored = entries * n as f64 / (size * size) as f64;
    if !is_allowed(glm, unknowns) {
        false
    } else if glm.loss == Loss::Squared {
        glm.tol >= SMALLEST_TOL.0
            && stored >= (TALL - 1) as f64
            && n >= TALL * size
            && (n >= FEWEST_ROWS || n_fits > 1)
            && products_pay(ENTRIES_PER_ALPHA.0)
            && fits_in(SQUARES.0, 4 * n_tasks)
    } else {
        // A loss with kinks takes more passes, which pay only where columns are dear.
        glm.tol >= SMALLEST_TOL.1
            && bending(&glm.loss).is_some_and(|bending| !(bending.has_kinks && is_resident))
            && stored >= TALL as f64
            && is_very_tall
            && products_pay(ENTRIES_PER_ALPHA.1)
            && fits_in(SQUARES.1, SAMPLE_VECTORS)
    }
}

/// The bound on the curvature of `loss` that the proof needs, if it has one and can be evaluated run by run.
pub(crate) fn bending(loss: &Loss) -> Option<Bending> {
    Some(loss.datafit(&[1.0]).ok()?.by_samples()?.bending())
}

fn is_allowed(glm: &Glm, size: usize) -> bool {
    size <= MOST_COLUMNS
        && glm.method == Method::Auto
        && glm.custom_penalty.is_none()
        && !glm.takes_rounds()
}

/// Whether `problem` is dense least squares with a support so large, and columns so correlated, that their
/// cross products pay at any shape. It takes two passes to tell, beside the hundreds that are at stake.
pub(crate) fn is_crowded(
    problem: &Problem,
    data: &Dataset,
    grid: &Grid,
    threads: &Threads,
) -> Result<bool, Error> {
    let (glm, n, p) = (problem.glm, problem.samples.rows.len(), data.n_features());
    let is_dense = data.design().entries_per_row() == Some(p as f64);
    let is_plain = glm.loss == Loss::Squared
        && data.n_tasks == 1
        && glm.groups.is_none()
        && glm.tol >= SMALLEST_TOL.0;
    let has_room = problem.run.max_memory.is_none_or(|limit| 8 * SQUARES.0 * p * p <= limit);
    if !(is_allowed(glm, p + 2)
        && is_dense
        && is_plain
        && has_room
        && p as f64 > FREE_ENTRIES
        && n >= 2 * p)
    {
        return Ok(false);
    }
    // The targets are centred, so they are the null model's residual but for its weights.
    let mut residual = problem.samples.targets.values.clone();
    residual
        .iter_mut()
        .zip(problem.samples.targets.weights.iter().flatten())
        .for_each(|(r, weight)| *r *= weight);
    let (x, correlations) = problem.prepare(data, &residual, false, threads)?;
    let largest = correlations.iter().fold(0.0, |largest, c| c.abs().max(largest));
    let (_, lambdas) = problem.grid(grid, || Ok(largest / glm.l1_ratio.max(f64::EPSILON)))?;
    let threshold = FAR_ABOVE * glm.l1_ratio * lambdas[lambdas.len() - 1];
    if (correlations.iter().filter(|c| c.abs() > threshold).count() as f64)
        < CROWDED_SHARE * p as f64
    {
        return Ok(false);
    }
    let shifts: Vec<f64> = (0..p).map(|j| x.mean(j)).collect();
    let units: Vec<f64> =
        (0..p).map(|j| if x.norms()[j] > 0.0 { x.scale(j) / x.norms()[j] } else { 0.0 }).collect();
    let rows = Rows { indices: &problem.samples.rows, shifts: &shifts };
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
