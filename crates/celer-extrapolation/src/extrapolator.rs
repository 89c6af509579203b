//! Extrapolation from the last differences of a sequence, also known as Anderson acceleration.

use std::collections::VecDeque;

use num_traits::Float;

use crate::least_squares::{axpy, dot, least_squares};

/// A direction shorter than this, relative to the longest, is left out. It is some 450 roundings of
/// an `f64`, and as many of any other type.
const RANK_TOLERANCE: f64 = 1e-13;

/// Keeps the last K + 1 terms x₀, …, x_K of a sequence, and proposes its limit.
///
/// The proposal is Σ cₖ xₖ over k = 1, …, K, for the weights with Σ cₖ = 1 that make
/// Σ cₖ (xₖ − xₖ₋₁) shortest. It is exact for x ↦ Ax + b in fewer than K dimensions. Otherwise it is
/// a guess, to be kept only if it is better. For terms of length n it takes O(nK²) time and O(nK)
/// memory. Terms may be `f32` or `f64`, and the arithmetic is in `f64`.
#[derive(Clone, Debug)]
pub struct Extrapolator<T = f64> {
    depth: usize,
    regularisation: f64,
    terms: VecDeque<Vec<f64>>,
    columns: Vec<Vec<f64>>,
    /// The weights behind the proposal. Empty if there is none.
    weights: Vec<f64>,
    proposal: Vec<T>,
}

impl Extrapolator {
    /// An extrapolator over K = `depth` differences, or 1 if that is 0. The paper uses 5.
    pub fn new(depth: usize) -> Self {
        Self::with_depth(depth)
    }
}

fn widen<T: Float>(value: T) -> f64 {
    value.to_f64().unwrap_or(f64::NAN)
}

impl<T: Float> Extrapolator<T> {
    /// [`new`](Extrapolator::new), for terms of either type.
    pub fn with_depth(depth: usize) -> Self {
        let (terms, columns, weights, proposal) = Default::default();
        Self { depth: depth.max(1), regularisation: 0.0, terms, columns, weights, proposal }
    }

    /// Adds `strength` · ‖c‖² · Σ ‖xₖ − xₖ₋₁‖² to what the weights minimise. That keeps them small,
    /// which helps a noisy or far from linear sequence. Try 1e-10 to 1e-6. Default: 0, which any
    /// strength that is not positive also means.
    #[must_use]
    pub fn regularised(self, strength: f64) -> Self {
        Self { regularisation: strength, ..self }
    }

    /// Adds the next term. One of another length starts a new sequence.
    pub fn push(&mut self, term: &[T]) {
        if self.terms.back().is_some_and(|last| last.len() != term.len()) {
            self.clear();
        }
        let oldest = if self.terms.len() > self.depth { self.terms.pop_front() } else { None };
        let mut copy = oldest.unwrap_or_default();
        copy.clear();
        copy.extend(term.iter().map(|&x| widen(x)));
        self.terms.push_back(copy);
        self.weights.clear();
    }

    /// Forgets the sequence.
    pub fn clear(&mut self) {
        self.terms.clear();
        self.weights.clear();
    }

    /// The proposed limit. There is none before K + 1 terms, or if it would not be finite.
    pub fn extrapolate(&mut self) -> Option<&[T]> {
        self.weights.clear();
        if self.terms.len() <= self.depth {
            return None;
        }
        // With c_K = 1 − Σ of the others, the weights solve an unconstrained least-squares problem.
        self.write_differences();
        let (last, others) = self.columns.split_last_mut()?;
        others.iter_mut().for_each(|column| axpy(-1.0, last, column));
        let tolerance = RANK_TOLERANCE * (widen(T::epsilon()) / f64::EPSILON);
        let negated = least_squares(others, last, tolerance);

        // Combine the terms' differences from the newest, which keeps the digits that they share.
        let (newest, limit) = (&self.terms[self.depth], last);
        limit.clone_from(newest);
        for (weight, term) in negated.iter().zip(self.terms.range(1..)) {
            let entries = limit.iter_mut().zip(term.iter().zip(newest));
            entries.for_each(|(out, (term, newest))| *out -= weight * (term - newest));
        }
        self.proposal.clear();
        self.proposal.extend(limit.iter().map(|&x| T::from(x).unwrap_or_else(T::nan)));
        self.proposal.iter().all(|x| x.is_finite()).then_some(())?;
        self.weights.extend(
            negated.iter().map(|weight| -weight).chain([1.0 + negated.iter().sum::<f64>()]),
        );
        Some(&self.proposal)
    }

    /// The weights c₁, …, c_K of the last K terms, oldest first, if [`extrapolate`](Self::extrapolate)
    /// has just made a proposal. They extrapolate any sequence that is an affine image of this one,
    /// such as the residuals of some coefficients.
    pub fn weights(&self) -> Option<&[f64]> {
        (!self.weights.is_empty()).then_some(&self.weights)
    }

    /// Fills the columns with the K differences, above the rows of Tikhonov's regularisation.
    fn write_differences(&mut self) {
        self.columns.resize(self.depth, vec![]);
        for (k, column) in self.columns.iter_mut().enumerate() {
            column.clone_from(&self.terms[k + 1]);
            axpy(-1.0, &self.terms[k], column);
        }
        if self.regularisation > 0.0 {
            let squares: f64 = self.columns.iter().map(|column| dot(column, column)).sum();
            let diagonal = (self.regularisation * squares).sqrt();
            for (k, column) in self.columns.iter_mut().enumerate() {
                column.extend((0..self.depth).map(|row| if row == k { diagonal } else { 0.0 }));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn recovers_the_limit_of_an_autoregressive_sequence_of_dimension_below_the_depth() {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        for case in 0..500 {
            let depth = 2 + case % 6;
            let dimension = rng.random_range(1..depth);
            let mut draw =
                |count| (0..count).map(|_| rng.random_range(-1.0..1.0)).collect::<Vec<f64>>();
            let (a, limit, mut offset) =
                (draw(dimension * dimension), draw(dimension), draw(dimension));
            let mut extrapolator = Extrapolator::new(depth);
            for _ in 0..=depth + case % 3 {
                let term: Vec<f64> = limit.iter().zip(&offset).map(|(l, o)| l + o).collect();
                extrapolator.push(&term);
                // A rate a amplifies the terms' rounding by 1 / (1 − a)², so keep rates off 1.
                let shrink = 0.99 / dimension as f64;
                offset = a.chunks(dimension).map(|row| shrink * dot(row, &offset)).collect();
            }
            let proposal = extrapolator.extrapolate().unwrap();
            assert!(proposal.iter().zip(&limit).all(|(p, l)| (p - l).abs() < 1e-8), "case {case}");
        }
    }

    #[test]
    fn the_weights_carry_single_precision_terms_to_the_limit_of_a_second_sequence() {
        let term = |t: i32| [1.0 + 0.8_f32.powi(t), 2.0 - 0.5_f32.powi(t)];
        let mut extrapolator = Extrapolator::with_depth(3);
        (0..4).for_each(|t| extrapolator.push(&term(t)));
        assert_eq!(extrapolator.weights(), None);
        let limit = extrapolator.extrapolate().unwrap();
        assert!((limit[0] - 1.0).abs() < 1e-4 && (limit[1] - 2.0).abs() < 1e-4);
        let image = |t: i32| f64::from(3.0 * term(t)[0] - term(t)[1] + 5.0);
        let weights = extrapolator.weights().unwrap().iter().zip(1..);
        assert!((weights.map(|(c, t)| c * image(t)).sum::<f64>() - 6.0).abs() < 1e-3);
    }

    #[test]
    fn regularisation_shrinks_the_weights_towards_their_mean() {
        let length_at = |strength: f64| {
            let mut extrapolator = Extrapolator::new(4).regularised(strength);
            (0..5).for_each(|t| extrapolator.push(&[0.99_f64.powi(t), 0.9_f64.powi(t)]));
            extrapolator.extrapolate().unwrap();
            let weights = extrapolator.weights().unwrap();
            assert!((weights.iter().sum::<f64>() - 1.0).abs() < 1e-9);
            dot(weights, weights).sqrt()
        };
        assert!(length_at(0.0) > length_at(1e-6) && length_at(1e-6) > length_at(1e-2));
        assert!((length_at(1e9) - 0.5).abs() < 1e-9);
    }

    #[test]
    fn degenerate_sequences_give_the_last_term_or_nothing() {
        let mut extrapolator = Extrapolator::new(3);
        for count in 1..=4 {
            extrapolator.push(&[2.0, 3.0]);
            assert_eq!(extrapolator.extrapolate(), (count == 4).then_some(&[2.0, 3.0][..]));
        }
        extrapolator.push(&[f64::NAN, 3.0]);
        assert_eq!(extrapolator.extrapolate(), None);
        (0..3).for_each(|_| extrapolator.push(&[1.0]));
        assert_eq!(extrapolator.extrapolate(), None);
    }
}
