//! The columns of one support, on which points are evaluated without a pass over X.

use std::ops::Range;

use celer_linalg::internal::{Packed, Prepared, sum};
use celer_penalties::internal::{Interval, Terms, norm};
use celer_screening::internal::{Coefficients, Objective, Rounding};

use crate::Error;

/// A block of the penalty that has features in the support.
pub(super) struct Member {
    pub(super) block: usize,
    /// Its part of a point.
    pub(super) entries: Range<usize>,
    pub(super) terms: Terms,
}

impl Member {
    /// What the norms of `terms` add up to for a single coefficient of 1: v r.
    pub(super) fn strength(&self) -> f64 {
        self.terms.l1 + self.terms.l2
    }

    /// (1 − ρ) ‖β‖₁ + ρ ‖β‖₂ for its part of `point`, or 0 if the penalty has no norm.
    pub(super) fn size(&self, point: &[f64]) -> f64 {
        let (coef, Terms { l1, l2, .. }) = (&point[self.entries.clone()], self.terms);
        let total = l1 * coef.iter().map(|b| b.abs()).sum::<f64>() + l2 * norm(coef);
        if total > 0.0 { total / self.strength() } else { 0.0 }
    }
}

/// A support's columns as the solver sees them, block by block. A point on it has a row of coefficients
/// for each column, and then the intercepts.
pub(super) struct Face<'a> {
    pub(super) x: &'a Prepared<'a>,
    pub(super) objective: Objective<'a>,
    pub(super) features: Vec<usize>,
    pub(super) members: Vec<Member>,
    columns: Packed<'a>,
    pub(super) point: Vec<f64>,
}

impl<'a> Face<'a> {
    /// The face of an `answer`, and its point there.
    pub(super) fn new(
        x: &'a Prepared<'a>,
        objective: Objective<'a>,
        rounding: &Rounding,
        answer: &Coefficients,
    ) -> Result<Self, Error> {
        let (q, blocks) = (answer.intercept.len(), objective.penalty.blocks());
        let position = |feature: usize| answer.features.binary_search(&feature).ok();
        let candidates = match blocks.are_singletons() {
            true => answer.features.clone(),
            false => (0..blocks.n_blocks()).collect(),
        };
        let (mut features, mut members, mut point) = (vec![], vec![], vec![]);
        let mut intercept = answer.intercept.clone();
        intercept.iter_mut().zip(&rounding.centres).for_each(|(b, centre)| *b -= centre);
        for block in candidates {
            let first = point.len();
            for at in blocks.features(block).filter_map(position) {
                let (j, row) = (answer.features[at], &answer.values[at * q..][..q]);
                features.push(j);
                point.extend(row.iter().map(|b| b / x.scale(j)));
                intercept.iter_mut().zip(row).for_each(|(sum, b)| *sum += x.shift(j) * b);
            }
            if point.len() > first {
                let terms = objective.penalty.block_terms(block, q * blocks.features(block).len());
                let terms = terms.expect("custom penalties are refused");
                members.push(Member { block, entries: first..point.len(), terms });
            }
        }
        point.extend(intercept);
        let mut columns = Packed::new(x.n_samples());
        x.gather(&features, true, &mut columns)?;
        Ok(Self { x, objective, features, members, columns, point })
    }

    pub(super) fn n_outputs(&self) -> usize {
        self.objective.datafit.n_outputs()
    }

    /// The bounds of a point's entry `at`.
    pub(super) fn interval(&self, at: usize) -> Interval {
        let feature = self.features.get(at / self.n_outputs());
        feature.map_or(Interval::ALL, |&j| self.objective.penalty.coef_bounds().of(j))
    }

    /// Whether the entry `at` of `point` is at 0 or at a bound.
    pub(super) fn rests(&self, point: &[f64], at: usize) -> bool {
        point[at] == 0.0 || self.interval(at).is_at_end(point[at])
    }

    /// The change of the predictor along `direction`.
    pub(super) fn image(&self, direction: &[f64]) -> Vec<f64> {
        let (coef, intercept) = direction.split_at(direction.len() - self.n_outputs());
        let n = self.x.n_samples();
        let mut image: Vec<f64> =
            intercept.iter().flat_map(|&b| std::iter::repeat_n(b, n)).collect();
        self.columns.multiply_into(coef, &mut image, self.x.threads());
        image
    }

    /// The transpose of [`image`](Self::image).
    pub(super) fn correlations(&self, vectors: &[f64]) -> Vec<f64> {
        let slots = Vec::from_iter(0..self.features.len());
        let mut out = vec![0.0; slots.len() * self.n_outputs()];
        if !slots.is_empty() {
            self.columns.correlate(&slots, vectors, &mut out, self.x.threads());
        }
        out.extend(vectors.chunks_exact(self.x.n_samples()).map(sum));
        out
    }

    pub(super) fn predictor(&self, point: &[f64]) -> Vec<f64> {
        let mut predictor = self.image(point);
        predictor.iter_mut().zip(self.objective.offset.unwrap_or(&[])).for_each(|(z, o)| *z += o);
        predictor
    }

    /// The summed loss at the face's point.
    pub(super) fn loss(&self) -> f64 {
        self.objective.datafit.value(&self.predictor(&self.point))
    }

    /// The point as the caller gets it. The point itself moves by what that rounds away.
    pub(super) fn answer(&mut self, rounding: &Rounding) -> Coefficients {
        let (q, x) = (self.n_outputs(), self.x);
        let (coef, intercept) = self.point.split_at_mut(self.features.len() * q);
        let mut rows: Vec<(usize, &mut [f64])> =
            self.features.iter().copied().zip(coef.chunks_exact_mut(q)).collect();
        rows.sort_by_key(|row| row.0);
        let mut answer = Coefficients { intercept: intercept.to_vec(), ..Default::default() };
        for (j, row) in rows {
            let values: Vec<f64> =
                row.iter().map(|b| rounding.coefficient(j, b * x.scale(j))).collect();
            row.iter_mut().zip(&values).for_each(|(b, value)| *b = value / x.scale(j));
            if values.iter().any(|&value| value != 0.0) {
                answer.features.push(j);
                answer.values.extend(values);
            }
        }
        let excess = rounding.apply(&mut answer, |j| x.shift(j));
        intercept.iter_mut().zip(excess).for_each(|(b, excess)| *b += excess);
        answer
    }
}
