//! The best intercepts beside a fixed predictor. Every route finds its null model here.

use celer_datafits::internal::Curvature;
use celer_linalg::Threads;
use celer_linalg::internal::{Cholesky, Square, axpy, dot, largest_size, sum};

use crate::iterate::Iterate;
use crate::subproblem::{Objective, Subproblem};

/// Steps of a search. Doubling a radius and halving a bracket cross all of `f64` in fewer.
const MOST_STEPS: usize = 4096;
/// It ends with a step that would gain this share of the loss, which leaves fourteen digits of the correlations.
const ACCURACY: f64 = 1e-28;
/// A relative change of the loss that is put down to the rounding of its long sum.
const ROUNDING: f64 = 1e-12;
/// Added to the diagonal of a softmax's Hessian, relative to its trace, for classes whose curvature has faded.
const JITTER: f64 = 1e-14;
/// A guess whose residuals have at most this cosine with the ones is right to rounding.
const EXACT_GUESS: f64 = 2e-14;

/// The loss at some intercepts, with its derivatives in them.
#[derive(Clone, Debug)]
pub struct InterceptSums {
    /// The loss, measured from the saturated model's.
    pub loss: f64,
    /// Each output's sum of residuals.
    pub residuals: Vec<f64>,
    /// The Hessian.
    pub hessian: Square,
}

/// Newton's method on one intercept, or on those of a softmax, from `guess`. The curvature changes much over
/// `reach`. There is nothing if `evaluate` fails.
pub fn minimise_intercepts(
    guess: Vec<f64>,
    reach: f64,
    mut evaluate: impl FnMut(&[f64]) -> Option<InterceptSums>,
) -> Option<(Vec<f64>, InterceptSums)> {
    match guess[..] {
        [guess] => of_one_output(guess, reach, &mut evaluate),
        _ => of_classes(guess, reach, &mut evaluate),
    }
}

type Evaluate<'a> = &'a mut dyn FnMut(&[f64]) -> Option<InterceptSums>;

/// Steps stay within a bracket, and within a radius that doubles while there is none.
fn of_one_output(
    mut intercept: f64,
    mut radius: f64,
    evaluate: Evaluate,
) -> Option<(Vec<f64>, InterceptSums)> {
    let mut low = f64::NEG_INFINITY;
    let mut high = f64::INFINITY;
    let mut last_step = f64::INFINITY;
    let mut sums = evaluate(&[intercept])?;
    for _ in 0..MOST_STEPS {
        let residual = sums.residuals[0];
        let step = residual / sums.hessian.column(0)[0];
        if step.is_nan() || (sums.loss.is_finite() && residual * step <= ACCURACY * sums.loss) {
            break;
        }
        *(if residual > 0.0 { &mut low } else { &mut high }) = intercept;

        // Far out on an exponential, Newton's steps all have the same length.
        let crawls = step / last_step > 0.9 && (high - low).is_infinite();
        last_step = step;
        let next =
            intercept + if crawls { radius.copysign(step) } else { step.clamp(-radius, radius) };
        let next = if low < next && next < high { next } else { low.midpoint(high) };
        if !(low < next && next < high) {
            break;
        }
        intercept = next;
        radius *= 2.0;
        sums = evaluate(&[intercept])?;
    }
    Some((vec![intercept], sums))
}

/// Steps stay within a trust region. The last class keeps its intercept.
fn of_classes(
    mut intercepts: Vec<f64>,
    mut radius: f64,
    evaluate: Evaluate,
) -> Option<(Vec<f64>, InterceptSums)> {
    let n_free = intercepts.len() - 1;
    let mut sums = evaluate(&intercepts)?;
    let mut last_gain = f64::INFINITY;
    for _ in 0..MOST_STEPS {
        // The Newton step.
        let trace: f64 = (0..=n_free).map(|k| sums.hessian.column(k)[k]).sum();
        let jitter = JITTER * trace.max(largest_size(&sums.residuals));
        let entry =
            |a: usize, b: usize| sums.hessian.column(b)[a] + if a == b { jitter } else { 0.0 };
        let mut factor = Cholesky::default();
        if !factor.append(n_free, entry) {
            break;
        }
        let mut step = sums.residuals[..n_free].to_vec();
        factor.solve(&mut step);
        step.push(0.0);
        let gain = dot(&step, &sums.residuals);
        let is_noise = gain <= ROUNDING * sums.loss && gain > last_gain / 2.0;
        if gain.is_nan() || gain <= ACCURACY * sums.loss || is_noise {
            break;
        }
        last_gain = gain;

        // As much of it as lowers the loss.
        let length = largest_size(&step);
        let mut trial = intercepts.clone();
        axpy((radius / length).min(1.0), &step, &mut trial);
        let found = evaluate(&trial)?;
        if found.loss <= (1.0 + ROUNDING) * sums.loss {
            intercepts = trial;
            sums = found;
            radius *= 2.0;
        } else {
            radius = radius.min(length) / 4.0;
        }
    }
    Some((intercepts, sums))
}

/// The null model of `objective`: the best intercept, found from `guess`, with no feature.
pub fn fit_intercept(objective: Objective, guess: Vec<f64>, threads: &Threads) -> Iterate {
    let sub = Subproblem::empty(objective, threads);
    let datafit = objective.datafit;
    if let Some(loss) = datafit.nonsmooth().filter(|_| objective.intercept) {
        return Iterate::with_intercept(&sub, vec![loss.best_intercept(objective.offset)]);
    }
    let n = sub.n_samples();
    let mut iterate = Iterate::with_intercept(&sub, guess.clone());
    let is_centred = |r: &[f64]| sum(r).abs() <= EXACT_GUESS * (n as f64 * dot(r, r)).sqrt();
    let is_solved = !objective.intercept || iterate.residual.chunks_exact(n).all(is_centred);
    // A loss whose samples interact, as Cox's do, is blind to an intercept.
    if is_solved || !iterate.loss.is_finite() || datafit.low_rank(&iterate.predictor).is_some() {
        return iterate;
    }
    if datafit.is_quadratic() {
        let total = datafit.weights().map_or(n as f64, sum);
        let outputs = iterate.intercept.iter_mut().zip(iterate.residual.chunks_exact(n));
        outputs.for_each(|(intercept, residual)| *intercept += sum(residual) / total);
        iterate.refresh(&sub);
        return iterate;
    }
    let reach = datafit.by_samples().map_or(1.0, |losses| losses.self_concordance().reach);
    let evaluate =
        |intercept: &[f64]| Some(sums_at(&sub, &Iterate::with_intercept(&sub, intercept.to_vec())));
    match minimise_intercepts(guess, reach, evaluate) {
        Some((best, sums)) if sums.loss.is_finite() => Iterate::with_intercept(&sub, best),
        _ => iterate,
    }
}

/// Makes the intercept of `iterate` the best one for its coefficients, if `sub` has one.
pub fn refit_intercept(sub: &Subproblem, iterate: &mut Iterate) {
    if sub.objective.intercept {
        let rest = Objective { offset: Some(&iterate.predictor), ..sub.objective };
        let change = fit_intercept(rest, vec![0.0; sub.n_outputs()], sub.threads).intercept;
        axpy(1.0, &change, &mut iterate.intercept);
        iterate.refresh(sub);
    }
}

fn sums_at(sub: &Subproblem, iterate: &Iterate) -> InterceptSums {
    let n = sub.n_samples();
    let mut curvature = Curvature::default();
    curvature.update(sub.objective.datafit, &iterate.predictor, 0.0);
    let mut hessian = Square::zeros(sub.n_outputs());
    if curvature.is_coupled() {
        hessian.add_cross_products(-1.0, curvature.coupling());
    }
    for (k, diagonal) in curvature.diagonal().unwrap_or_default().chunks_exact(n).enumerate() {
        hessian.column_mut(k)[k] += sum(diagonal);
    }
    let residuals = iterate.residual.chunks_exact(n).map(sum).collect();
    InterceptSums { loss: iterate.loss, residuals, hessian }
}
