//! Extrapolation from the last differences of a sequence.

use std::collections::VecDeque;

use celer_linalg::internal::{axpy, dot};

/// A direction shorter than this, relative to the longest, is rounding and is left out.
const RANK_TOLERANCE: f64 = 1e-13;

/// Keeps the last K + 1 terms x₀, …, x_K of a sequence, and proposes its limit.
///
/// The proposal is Σ cₖ xₖ over k = 1, …, K, for the weights with Σ cₖ = 1 that make
/// Σ cₖ (xₖ − xₖ₋₁) shortest. It is exact for x ↦ Ax + b in fewer than K dimensions. Otherwise it is
/// a guess, to be kept only if it is better. For terms of length n it takes O(nK²) time and O(nK)
/// memory.
#[derive(Clone, Debug)]
pub struct Extrapolator {
    depth: usize,
    terms: VecDeque<Vec<f64>>,
    columns: Vec<Vec<f64>>,
    proposal: Vec<f64>,
}

impl Extrapolator {
    /// An extrapolator over K = `depth` differences, or 1 if that is 0. The paper uses 5.
    pub fn new(depth: usize) -> Self {
        Self { depth: depth.max(1), terms: VecDeque::new(), columns: vec![], proposal: vec![] }
    }

    /// Adds the next term. One of another length starts a new sequence.
    pub fn push(&mut self, term: &[f64]) {
        if self.terms.back().is_some_and(|last| last.len() != term.len()) {
            self.clear();
        }
        let oldest = if self.terms.len() > self.depth { self.terms.pop_front() } else { None };
        let mut copy = oldest.unwrap_or_default();
        term.clone_into(&mut copy);
        self.terms.push_back(copy);
    }

    /// Forgets the sequence.
    pub fn clear(&mut self) {
        self.terms.clear();
    }

    /// The proposed limit. There is none before K + 1 terms, or if it would not be finite.
    pub fn extrapolate(&mut self) -> Option<&[f64]> {
        if self.terms.len() <= self.depth {
            return None;
        }
        // With c_K = 1 − Σ of the others, the weights solve an unconstrained least-squares problem.
        self.columns.resize(self.depth, vec![]);
        for (k, column) in self.columns.iter_mut().enumerate() {
            column.clone_from(&self.terms[k + 1]);
            axpy(-1.0, &self.terms[k], column);
        }
        let (last, others) = self.columns.split_last_mut()?;
        others.iter_mut().for_each(|column| axpy(-1.0, last, column));
        let weights = least_squares(others, last);

        let newest = &self.terms[self.depth];
        self.proposal.clone_from(newest);
        for (weight, term) in weights.iter().zip(self.terms.range(1..)) {
            let entries = self.proposal.iter_mut().zip(term.iter().zip(newest));
            entries.for_each(|(out, (term, newest))| *out -= weight * (term - newest));
        }
        self.proposal.iter().all(|x| x.is_finite()).then_some(&self.proposal)
    }
}

/// Minimises ‖`target` − Σ wₖ `columns`[k]‖ by Gram–Schmidt with pivoting, overwriting both. The
/// columns are dependent exactly when extrapolation works best; the surplus ones get weight 0.
fn least_squares(columns: &mut [Vec<f64>], target: &mut [f64]) -> Vec<f64> {
    let count = columns.len();
    let (mut weights, mut overlaps) = (vec![0.0; count], vec![0.0; count * count]);
    let (mut waiting, mut pivots, mut floor) = ((0..count).collect::<Vec<_>>(), vec![], None);
    while let Some((squares, pivot)) = waiting
        .iter()
        .map(|&k| (dot(&columns[k], &columns[k]), k))
        .max_by(|a, b| a.0.total_cmp(&b.0))
    {
        if squares <= *floor.get_or_insert(RANK_TOLERANCE * RANK_TOLERANCE * squares) {
            break;
        }
        waiting.retain(|&k| k != pivot);
        let direction = std::mem::take(&mut columns[pivot]);
        for &k in &waiting {
            overlaps[pivot * count + k] = dot(&direction, &columns[k]) / squares;
            axpy(-overlaps[pivot * count + k], &direction, &mut columns[k]);
        }
        weights[pivot] = dot(&direction, target) / squares;
        axpy(-weights[pivot], &direction, target);
        columns[pivot] = direction;
        pivots.push(pivot);
    }
    for &pivot in pivots.iter().rev() {
        weights[pivot] -= dot(&overlaps[pivot * count..][..count], &weights);
    }
    weights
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
