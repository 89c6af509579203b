//! The coefficients of one support, block by block, in the solver's scaling.

use std::ops::Range;

use celer_penalties::internal::{Interval, norm};
use celer_penalties::{Penalty, Terms};
use celer_screening::internal::{Coefficients, Rounding};

use crate::convex_solver::Form;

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
        let mut total = l1 * coef.iter().map(|b| b.abs()).sum::<f64>();
        if l2 > 0.0 {
            total += l2 * norm(coef);
        }
        if total > 0.0 { total / self.strength() } else { 0.0 }
    }
}

/// A point with a row of coefficients for each feature of a support, and then the intercepts.
pub(super) struct Support<'a> {
    form: &'a dyn Form,
    penalty: &'a dyn Penalty,
    pub(super) n_outputs: usize,
    pub(super) features: Vec<usize>,
    pub(super) members: Vec<Member>,
    pub(super) point: Vec<f64>,
}

impl<'a> Support<'a> {
    /// The support of an `answer`, and its point there.
    pub(super) fn new(
        form: &'a dyn Form,
        penalty: &'a dyn Penalty,
        rounding: &Rounding,
        answer: &Coefficients,
    ) -> Self {
        let blocks = penalty.blocks();
        let n_outputs = answer.intercept.len();
        let candidates = match blocks.are_singletons() {
            true => answer.features.clone(),
            false => (0..blocks.n_blocks()).collect(),
        };
        let mut support =
            Self { form, penalty, n_outputs, features: vec![], members: vec![], point: vec![] };
        let mut intercept = answer.intercept.clone();
        intercept.iter_mut().zip(&rounding.centres).for_each(|(b, centre)| *b -= centre);
        for block in candidates {
            let first = support.point.len();
            for feature in blocks.features(block) {
                let Some(row) = answer.row(feature) else { continue };
                let scaling = form.scaling(feature);
                support.features.push(feature);
                support.point.extend(row.iter().map(|b| b / scaling.scale));
                intercept.iter_mut().zip(row).for_each(|(sum, b)| *sum += scaling.shift * b);
            }
            if support.point.len() > first {
                let terms = penalty.block_terms(block, n_outputs * blocks.features(block).len());
                let terms = terms.expect("rounds refuse a penalty without terms");
                support.members.push(Member { block, entries: first..support.point.len(), terms });
            }
        }
        support.point.extend(intercept);
        support
    }

    pub(super) fn blocks(&self) -> Vec<usize> {
        self.members.iter().map(|member| member.block).collect()
    }

    /// The bounds of a point's entry `at`.
    pub(super) fn interval(&self, at: usize) -> Interval {
        let feature = self.features.get(at / self.n_outputs);
        feature.map_or(Interval::ALL, |&j| self.penalty.coef_bounds().of(j))
    }

    /// Whether the entry `at` of `point` is at 0 or at a bound.
    pub(super) fn rests(&self, point: &[f64], at: usize) -> bool {
        point[at] == 0.0 || self.interval(at).is_at_end(point[at])
    }

    /// The point as the caller gets it. The point itself moves by what that rounds away.
    pub(super) fn answer(&mut self, rounding: &Rounding) -> Coefficients {
        let q = self.n_outputs;
        let (coef, intercept) = self.point.split_at_mut(self.features.len() * q);
        let mut rows: Vec<(usize, &mut [f64])> =
            self.features.iter().copied().zip(coef.chunks_exact_mut(q)).collect();
        rows.sort_by_key(|row| row.0);
        let mut answer = Coefficients { intercept: intercept.to_vec(), ..Default::default() };
        for (feature, row) in rows.into_iter().filter(|(_, row)| row.iter().any(|&b| b != 0.0)) {
            let scale = self.form.scaling(feature).scale;
            answer.features.push(feature);
            for b in row {
                let value = rounding.coefficient(feature, *b * scale);
                answer.values.push(value);
                *b = value / scale;
            }
        }
        let excess = rounding.apply(&mut answer, |feature| self.form.scaling(feature).shift);
        intercept.iter_mut().zip(excess).for_each(|(b, excess)| *b += excess);
        answer
    }
}
