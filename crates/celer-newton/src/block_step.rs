//! Minimising a quadratic plus the penalty within one block of coefficients.
//!
//! Under a diagonal Hessian, the minimum follows from the root of one equation in the block's length. A group's
//! Hessian is diagonal in its eigenvectors, which its norm cannot tell from its features, so one step is exact. Where
//! kinks tie the penalty to the features, a few steps are taken on a diagonal that lies above the Hessian.

use celer_linalg::internal::Eigen;
use celer_penalties::Terms;
use celer_penalties::internal::Interval;

/// Steps on a diagonal in one visit, at most. They stop once they are this much smaller than the first.
const MOST_STEPS: usize = 30;
const ACCURACY: f64 = 0.3;
/// Power iterations behind an eigenvalue, and the factor that covers what they miss. A step still descends if the
/// estimate is more than half the truth.
const POWER_STEPS: usize = 8;
const POWER_MARGIN: f64 = 1.05;
/// Added to the eigenvalues, relative to the largest. It is above what a 16-bit copy makes of dependent columns.
const LEAST_EIGENVALUE: f64 = 1e-7;
/// The ratio of two columns' curvatures beyond which that addition would swamp the smaller.
const UNEVEN: f64 = 1e4;
/// Columns whose correlations have no eigenvalue above this gain too little from a rotation.
const WORTH_ROTATING: f64 = 4.0;
/// Below this, one step on the diagonal is as good as several.
const NEARLY_DIAGONAL: f64 = 1.3;
/// Newton's method on a block's length ends with a step from this error, which it squares.
const ROOT_ACCURACY: f64 = 1e-5;
const ROOT_STEPS: usize = 100;

/// The penalty on a block.
#[derive(Clone, Copy)]
pub(crate) enum BlockPenalty<'a> {
    /// Terms whose bounds, if any, are on the signs alone.
    Terms(Terms),
    /// Any other, by its proximal map for a given curvature.
    Prox(&'a dyn Fn(f64, &mut [f64])),
}

/// The curvature within a block.
#[derive(Debug)]
pub(crate) enum BlockHessian {
    /// Its eigenvectors and eigenvalues.
    Rotated(Eigen),
    /// A diagonal that lies above it, and itself unless only that is used.
    Bounded { diagonal: Vec<f64>, matrix: Vec<f64> },
}

/// Vectors of a block's length.
#[derive(Debug, Default)]
pub(crate) struct BlockScratch {
    /// The negative gradient, which a step uses up.
    pub(crate) gradient: Vec<f64>,
    /// What a step has added to the coefficients.
    pub(crate) change: Vec<f64>,
    old: Vec<f64>,
    next: Vec<f64>,
}

impl BlockPenalty<'_> {
    fn is_round(&self) -> bool {
        matches!(self, Self::Terms(terms) if !terms.has_kinks())
    }
}

/// A sum of products that is too short for a vector kernel to pay.
#[inline]
fn short_dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// About the largest eigenvalue of a positive semidefinite `size` × `size` matrix.
pub(crate) fn largest_eigenvalue(matrix: &[f64], size: usize) -> f64 {
    let trace: f64 = matrix.iter().step_by(size + 1).sum();
    // An irregular start, which no common structure makes orthogonal to the leading eigenvector.
    let mut v: Vec<f64> = (0..size).map(|i| 1.0 / (1.0 + i as f64)).collect();
    let (mut next, mut length) = (v.clone(), 0.0);
    for _ in 0..POWER_STEPS {
        next.fill(0.0);
        for (column, x) in matrix.chunks_exact(size).zip(&v) {
            let x = x / trace;
            next.iter_mut().zip(column).for_each(|(out, entry)| *out += x * entry);
        }
        length = short_dot(&next, &next).sqrt();
        v.iter_mut().zip(&next).for_each(|(v, next)| *v = next / length);
    }
    let estimate = POWER_MARGIN * length * trace;
    let largest_entry = matrix.iter().step_by(size + 1).copied().fold(0.0, f64::max);
    if estimate >= largest_entry { estimate.min(trace) } else { trace }
}

impl BlockHessian {
    /// The form of a `size` × `size` matrix that suits `penalty`.
    pub(crate) fn new(matrix: Vec<f64>, size: usize, penalty: BlockPenalty) -> Self {
        if matches!(penalty, BlockPenalty::Prox(_)) {
            return Self::Bounded {
                diagonal: vec![largest_eigenvalue(&matrix, size); size],
                matrix,
            };
        }
        let mut diagonal = Vec::from_iter(matrix.iter().step_by(size + 1).copied());
        let units = diagonal.iter().map(|&d| if d > 0.0 { d.sqrt().recip() } else { 0.0 });
        let (units, mut correlations) = (Vec::from_iter(units), matrix.clone());
        for (column, unit) in correlations.chunks_exact_mut(size).zip(&units) {
            column.iter_mut().zip(&units).for_each(|(entry, other)| *entry = *entry * unit * other);
        }
        let factor = largest_eigenvalue(&correlations, size);
        let largest = diagonal.iter().copied().fold(0.0, f64::max);
        let is_even = diagonal.iter().all(|&d| d == 0.0 || UNEVEN * d >= largest);
        if penalty.is_round()
            && is_even
            && factor > WORTH_ROTATING
            && let Some(mut eigen) = Eigen::new(&matrix, size)
        {
            let least = LEAST_EIGENVALUE * eigen.values[size - 1];
            eigen.values.iter_mut().for_each(|value| *value = value.max(0.0) + least);
            return Self::Rotated(eigen);
        }
        diagonal.iter_mut().for_each(|d| *d *= factor);
        Self::Bounded { diagonal, matrix: if factor > NEARLY_DIAGONAL { matrix } else { vec![] } }
    }

    /// For features that are known only by these `curvatures`, each for q outputs.
    pub(crate) fn of_diagonal(curvatures: &[f64], q: usize, penalty: BlockPenalty) -> Self {
        let trace: f64 = curvatures.iter().sum();
        let bound = |&own: &f64| match penalty {
            BlockPenalty::Terms(_) => own * curvatures.len() as f64,
            BlockPenalty::Prox(_) => trace,
        };
        let diagonal = curvatures.iter().flat_map(|own| std::iter::repeat_n(bound(own), q));
        Self::Bounded { diagonal: diagonal.collect(), matrix: vec![] }
    }

    /// Whether it can serve `penalty`, whose weights may have changed since.
    pub(crate) fn suits(&self, penalty: BlockPenalty) -> bool {
        penalty.is_round() || matches!(self, Self::Bounded { .. })
    }

    /// Lowers the quadratic with `scale` times this Hessian, plus the `penalty`, for about the `work` of so many
    /// entries at most. Returns the square of a length that measures how far from optimal the block was.
    pub(crate) fn descend(
        &self,
        scale: f64,
        penalty: BlockPenalty,
        work: f64,
        coef: &mut [f64],
        scratch: &mut BlockScratch,
    ) -> f64 {
        match (self, penalty) {
            (Self::Rotated(eigen), BlockPenalty::Terms(terms)) => {
                scratch.solve_rotated(eigen, scale, terms, coef)
            }
            (Self::Bounded { diagonal, matrix }, _) => {
                let steps = match matrix.len() {
                    0 => 1,
                    entries => (work as usize / (16 * entries)).clamp(2, MOST_STEPS),
                };
                scratch.take_steps((diagonal, matrix), scale, penalty, steps, coef)
            }
            _ => unreachable!("it has been asked whether it suits"),
        }
    }
}

impl BlockScratch {
    fn solve_rotated(&mut self, eigen: &Eigen, scale: f64, terms: Terms, coef: &mut [f64]) -> f64 {
        let Self { gradient, change, old, next } = self;
        eigen.to_basis(gradient, next);
        eigen.to_basis(coef, old);
        let is_open = minimise_on_diagonal(&eigen.values, scale, terms, old, next);
        next.iter_mut().zip(&*old).for_each(|(new, old)| *new -= old);
        eigen.out_of_basis(next, change);
        for (b, d) in coef.iter_mut().zip(change) {
            *d = if is_open { *d } else { -*b };
            *b += *d;
        }
        scale * next.iter().zip(&eigen.values).map(|(d, value)| d * value * d).sum::<f64>()
    }

    fn take_steps(
        &mut self,
        (diagonal, matrix): (&[f64], &[f64]),
        scale: f64,
        penalty: BlockPenalty,
        steps: usize,
        coef: &mut [f64],
    ) -> f64 {
        let (Self { gradient, change, next, .. }, size) = (self, coef.len());
        change.clear();
        change.resize(size, 0.0);
        let mut first = 0.0;
        for step in 0..steps {
            next.clone_from(gradient);
            match penalty {
                BlockPenalty::Terms(terms) => {
                    minimise_on_diagonal(diagonal, scale, terms, coef, next);
                }
                BlockPenalty::Prox(_) if diagonal[0] <= 0.0 => return 0.0,
                BlockPenalty::Prox(prox) => {
                    let curvature = scale * diagonal[0];
                    next.iter_mut().zip(&*coef).for_each(|(g, b)| *g = b + *g / curvature);
                    prox(curvature, next);
                }
            }
            let mut squares = 0.0;
            for at in 0..size {
                let d = next[at] - std::mem::replace(&mut coef[at], next[at]);
                change[at] += d;
                squares += d * scale * diagonal[at] * d;
                if d != 0.0 && step + 1 < steps {
                    let column = gradient.iter_mut().zip(&matrix[at * size..]);
                    column.for_each(|(g, entry)| *g -= d * scale * entry);
                }
            }
            first = if step == 0 { squares } else { first };
            if squares <= ACCURACY * ACCURACY * first {
                break;
            }
        }
        first
    }
}

/// Replaces the negative gradient at `coef`, which is in `out`, by the minimum under the `terms` and `scale` times the
/// `diagonal`. Returns whether that is other than 0.
fn minimise_on_diagonal(
    diagonal: &[f64],
    scale: f64,
    terms: Terms,
    coef: &[f64],
    out: &mut [f64],
) -> bool {
    let Terms { l1, l2, ridge, bounds } = terms;
    let curvatures = diagonal.iter().map(|d| scale * d + ridge);
    out.iter_mut().zip(diagonal).zip(coef).for_each(|((g, d), b)| *g += scale * d * b);
    if l1 > 0.0 || bounds != Interval::ALL {
        out.iter_mut().for_each(|t| *t = (terms.correlation_size(*t) - l1).max(0.0).copysign(*t));
    }
    if l2 == 0.0 {
        out.iter_mut().zip(curvatures).for_each(|(t, a)| *t = if a > 0.0 { *t / a } else { 0.0 });
        return true;
    }

    // With ν its length, the minimum is β = tν / (aν + l2). So the vector t / (aν + l2) has the length 1. The
    // reciprocal of that length is concave in ν and nearly straight, which suits Newton's method.
    let excess: f64 = out.iter().map(|t| t * (1.0 / l2)).map(|t| t * t).sum();
    if excess <= 1.0 || excess.is_nan() {
        out.fill(0.0);
        return false;
    }
    // From a length of 0, the squares would overflow under a tiny norm.
    let shortest = (short_dot(out, out).sqrt() - l2) / curvatures.clone().fold(0.0, f64::max);
    let shortest = if shortest.is_finite() { shortest.max(0.0) } else { 0.0 };
    let mut length = short_dot(coef, coef).sqrt().max(shortest);
    for _ in 0..ROOT_STEPS {
        let (mut squares, mut slope) = (0.0, 0.0);
        for (t, a) in out.iter().zip(curvatures.clone()) {
            let inverse = 1.0 / (a * length + l2);
            let square = (t * inverse) * (t * inverse);
            squares += square;
            slope += square * (a * inverse);
        }
        let error = squares.sqrt() - 1.0;
        let next = length + error * (squares / slope);
        if !next.is_finite() {
            out.copy_from_slice(coef);
            return true;
        }
        length = next.max(shortest);
        if error.abs() <= ROOT_ACCURACY {
            break;
        }
    }
    out.iter_mut().zip(curvatures).for_each(|(t, a)| *t *= length / (a * length + l2));
    length > 0.0
}

#[cfg(test)]
mod tests {
    use celer_penalties::internal::norm;
    use rand::{Rng, SeedableRng};

    use super::*;

    /// Steps on a random block until they stop. Returns how many moved it if it was rotated, and how far it is from its KKT conditions.
    fn settle(seed: u64, l1: f64, spread: f64) -> (Option<usize>, f64) {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
        let size = rng.random_range(2..12);
        let units = Vec::from_iter((0..size).map(|_| spread.powf(rng.random_range(-1.0..1.0))));
        let entry = |i: usize, j: usize| units[i] * units[j] * 0.8_f64.powi(i.abs_diff(j) as i32);
        let matrix = Vec::from_iter((0..size * size).map(|at| entry(at / size, at % size)));
        let target = Vec::from_iter(units.iter().map(|unit| unit * rng.random_range(-1.0..1.0)));
        let terms = Terms::new(l1, rng.random_range(0.01..1.5), rng.random_range(0.0..0.1));
        let penalty = BlockPenalty::Terms(terms);
        let hessian = BlockHessian::new(matrix.clone(), size, penalty);
        let gradient_at = |coef: &[f64]| {
            let rows = matrix.chunks(size).zip(&target);
            Vec::from_iter(rows.map(|(row, t)| t - short_dot(row, coef)))
        };
        let (mut coef, mut scratch) = (vec![0.0; size], BlockScratch::default());
        let moves = |_: &usize| {
            scratch.gradient = gradient_at(&coef);
            hessian.descend(1.0, penalty, 1e6, &mut coef, &mut scratch) > 1e-22
        };
        let count = (0..5000).take_while(moves).count();
        let count = matches!(hessian, BlockHessian::Rotated(_)).then_some(count);

        let (gradient, length) = (gradient_at(&coef), norm(&coef));
        if length == 0.0 {
            return (count, terms.dual_norm(&gradient) - 1.0);
        }
        let violation = |((g, &b), unit): ((&f64, &f64), &f64)| match b {
            0.0 => (g.abs() - l1) / unit,
            _ => (g - l1.copysign(b) - (terms.l2 / length + terms.ridge) * b).abs() / unit,
        };
        (count, gradient.iter().zip(&coef).zip(&units).map(violation).fold(0.0, f64::max))
    }

    #[test]
    fn a_correlated_group_is_solved_by_a_step_and_its_refinement() {
        let mut rotated = 0;
        for seed in 0..300 {
            let (steps, violation) = settle(seed, 0.0, 1.2);
            assert!(steps <= Some(3) && violation < 1e-9, "seed {seed}: {steps:?}, {violation}");
            rotated += usize::from(steps.is_some());
        }
        assert!(rotated > 100, "{rotated}");
    }

    #[test]
    fn steps_reach_the_minimum_with_kinks_and_in_any_units() {
        for seed in 0..300 {
            let (_, violation) = settle(seed, 0.1 * (seed % 2) as f64, 1e4);
            assert!(violation < 1e-8, "seed {seed}: {violation}");
        }
    }
}
