//! Least-squares paths on tall data, from one pass over it.
//!
//! The squared loss sees [X Y] only through its cross products, so their Cholesky factor, with a row
//! for each column, poses the same problem. The usual loop solves that one. Each answer is then
//! certified for the real data from the cross products, allowing for all their rounding.

use celer_datafits::internal::Targets;
use celer_linalg::internal::{Cholesky, CrossProducts, Preparation, Prepared, axpy, dot};
use celer_penalties::Penalty;
use celer_screening::Solution;
use celer_screening::internal::{
    Coefficients, Driver, Objective, Observer, Rounding, Settings, Strategy, fit_intercept,
};

use crate::solve::Problem;
use crate::{Dataset, Error, Loss, Matrix, Method, Status};

/// Rows per column from which the factor is much smaller than the data.
const TALL: usize = 4;
/// The products of this many columns take as long as the passes that one alpha needs (measured).
const COLUMNS_PER_ALPHA: usize = 40;
/// Below this tolerance the rounding bound would seldom let a certificate through.
const SMALLEST_TOL: f64 = 1e-10;
/// The p × p matrices that exist at once, beside one for each thread.
const SQUARES: usize = 8;
/// Added to the diagonal, relative to it, in turn until it can be factored. It only changes the
/// problem that proposes answers, not the one that certifies them.
const JITTERS: [f64; 3] = [1e-14, 1e-13, 1e-11];

/// Whether a path of `n_alphas` is best solved this way.
pub(crate) fn pays(problem: &Problem, data: &Dataset, n_alphas: usize) -> bool {
    let Problem { glm, settings, .. } = problem;
    let size = data.n_features() + data.n_tasks;
    glm.loss == Loss::Squared
        && glm.method == Method::Auto
        && glm.tol >= SMALLEST_TOL
        && !settings.keep_dual_points
        && problem.penalty.has_block_terms()
        && (0..problem.penalty.blocks().n_blocks()).all(|b| problem.penalty.block_weight(b) > 0.0)
        && data.design().as_matrix().is_some_and(|x| !x.is_sparse())
        && problem.samples.rows.len() >= TALL * size
        && n_alphas > 1
        && size <= COLUMNS_PER_ALPHA * n_alphas
        && settings.max_memory.is_none_or(|limit| 2 * SQUARES * 8 * size * size <= limit)
}

/// The cross products of `x` and the targets, unless `proceed` stops them. They stand in for an
/// intercept only if centring leaves no mean to speak of.
pub(crate) fn products(
    problem: &Problem,
    x: &Prepared,
    proceed: &mut dyn FnMut() -> bool,
) -> Option<CrossProducts> {
    if !x.large_means().is_empty() || problem.is_roughly_centred() {
        return None;
    }
    let targets = x.spread(&problem.samples.targets.values);
    CrossProducts::new(x, &targets, problem.samples.row_weights.as_deref(), proceed)
}

/// The solutions at `lambdas`, or nothing if rounding keeps one of them from being certified.
pub(crate) fn solve(
    problem: &Problem,
    x: &Prepared,
    products: &CrossProducts,
    (alphas, lambdas): (&[f64], &[f64]),
    observer: Observer,
) -> Result<Option<Vec<Solution>>, Error> {
    let (p, size) = (x.n_features(), products.matrix.size());
    let (Some(factor), penalty) = (factor(products), &*problem.penalty) else {
        return Ok(None);
    };
    let matrix = Matrix::col_major(&factor[..size * p], size, p)?;
    let datafit = Loss::Squared.family().datafit(Targets {
        values: factor[size * p..].to_vec(),
        weights: None,
        n_samples: size,
        n_outputs: size - p,
    });
    let objective = Objective { datafit: &*datafit, penalty, offset: None, intercept: false };
    let null = fit_intercept(objective, vec![0.0; size - p], x.threads());
    let mut correlations = vec![0.0; p * (size - p)];
    let small = Prepared::new(
        &matrix,
        Preparation::default(),
        &null.residual,
        &mut correlations,
        x.threads(),
    )?;
    // Half of the tolerance is left for rounding.
    let settings = Settings { tolerance: problem.settings.tolerance / 2.0, ..problem.settings };
    let mut driver = Driver::new(
        &small,
        objective,
        (null, correlations),
        (Strategy::of(Method::Auto), settings),
        observer,
    )?;
    driver.announce(alphas);
    let mut solutions = driver.solve(lambdas, None, Rounding::default())?;

    for (index, (solution, &lambda)) in solutions.iter_mut().zip(lambdas).enumerate() {
        let point = &mut solution.coefficients;
        rescale(point, |j, b| b * x.scale(j));
        let excess = problem.rounding.apply(point, |j| x.mean(j));
        let mut rounded = point.clone();
        rescale(&mut rounded, |j, b| if b == 0.0 { 0.0 } else { b / x.scale(j) });
        let (primal, gap) = certify(products, penalty, lambda, &rounded);
        // The residual sums to 0, so an error in the intercept only adds its squares.
        let added = problem.settings.unit * dot(&excess, &excess) / 2.0;
        (solution.primal, solution.dual, solution.gap) =
            (primal + added, primal - gap, gap + added);
        if solution.gap <= problem.settings.tolerance && !solution.status.ends_path() {
            solution.status = Status::Converged;
        } else if matches!(solution.status, Status::Converged | Status::Stalled) {
            return Ok(None);
        }
        solution.work = solution.work.with_passes(if index == 0 { x.passes() } else { 0 });
    }
    Ok(Some(solutions))
}

/// Replaces each coefficient b of a feature j by `new(j, b)`.
fn rescale(point: &mut Coefficients, new: impl Fn(usize, f64) -> f64) {
    let rows = point.values.chunks_exact_mut(point.intercept.len());
    for (&j, row) in point.features.iter().zip(rows) {
        row.iter_mut().for_each(|b| *b = new(j, *b));
    }
}

/// An upper triangular matrix with nearly these cross products, column after column.
fn factor(products: &CrossProducts) -> Option<Vec<f64>> {
    /// Stands in for the square of a column of zeros.
    const TINY: f64 = 1e-300;
    let mut factor = Cholesky::default();
    let factored = JITTERS.into_iter().any(|jitter| {
        factor.append(products.matrix.size(), |i, j| match products.matrix.column(j)[i] {
            square if i == j => (square * (1.0 + jitter)).max(TINY),
            product => product,
        })
    });
    factored.then(|| factor.transposed())
}

/// The objective at `point`, and a bound on the gap between it and its rescaled residual.
///
/// With γ the rounding of the products and M = ‖y‖ + Σ ‖xⱼ‖ |βⱼ|, a computed correlation is within
/// γ ‖xⱼ‖ M of the true one, and a computed ‖r‖² or yᵀr within γ M².
fn certify(
    products: &CrossProducts,
    penalty: &dyn Penalty,
    lambda: f64,
    point: &Coefficients,
) -> (f64, f64) {
    let (gram, q) = (&products.matrix, point.intercept.len());
    let p = gram.size() - q;
    let rounding = products.rounding + (point.features.len() + 2) as f64 * f64::EPSILON;
    let lengths: Vec<f64> = (0..gram.size()).map(|j| gram.column(j)[j].sqrt()).collect();
    let (mut squares, mut overlap, mut doubt) = (0.0, 0.0, 0.0);
    let (mut coef, mut worst_correlations) = (vec![0.0; p * q], vec![0.0; p * q]);
    for k in 0..q {
        let (mut residual, mut reach) = (gram.column(p + k).to_vec(), lengths[p + k]);
        let entries: Vec<f64> = point.values.iter().skip(k).step_by(q).copied().collect();
        for (&j, &b) in point.features.iter().zip(&entries) {
            axpy(-b, gram.column(j), &mut residual);
            reach += lengths[j] * b.abs();
            coef[j * q + k] = b;
        }
        let on_support: Vec<f64> = point.features.iter().map(|&j| residual[j]).collect();
        overlap += residual[p + k];
        squares += residual[p + k] - dot(&entries, &on_support);
        doubt += rounding * reach * reach;
        for j in 0..p {
            let outwards = if penalty.is_nonnegative() { 1.0 } else { residual[j].signum() };
            worst_correlations[j * q + k] = residual[j] + outwards * rounding * lengths[j] * reach;
        }
    }
    let (mut value, mut norm, mut price, mut block) = (0.0, 0.0_f64, 0.0, vec![]);
    for b in (0..penalty.blocks().n_blocks()).filter(|&b| penalty.block_weight(b).is_finite()) {
        let collect = |rows: &[f64], block: &mut Vec<f64>| {
            block.clear();
            penalty.blocks().features(b).for_each(|j| block.extend(&rows[j * q..][..q]));
        };
        collect(&coef, &mut block);
        value += lambda * penalty.value(b, &block);
        collect(&worst_correlations, &mut block);
        let block_norm = penalty.dual_norm(b, &block);
        norm = norm.max(block_norm);
        price += if block_norm > lambda { penalty.conjugate(b, lambda, &block) } else { 0.0 };
    }
    let dual_at = |scale: f64| scale * overlap - scale * scale * squares / 2.0;
    let dual = dual_at(if norm > lambda { lambda / norm } else { 1.0 }).max(dual_at(1.0) - price);
    let primal = squares.max(0.0) / 2.0 + value;
    (primal, (primal - dual).max(0.0) + 2.0 * doubt)
}
