//! What the last passes over X say about each block.

use celer_linalg::internal::{above, vectorized};

/// How far beyond two points a line through them is trusted, in multiples of their distance. It
/// also guards against two λ that are one rounding apart.
const LONGEST_EXTENSION: f64 = 2.0;

/// How far below λ_max, relatively, a λ can be put by computing it another way.
pub const LAMBDA_MAX_ROUNDING: f64 = 1e-12;

/// The step from `now` to `next` as a multiple of that from `before` to `now`, within reason.
pub fn step_ratio(before: f64, now: f64, next: f64) -> f64 {
    let ratio = (next - now) / (now - before);
    if ratio > 0.0 && ratio.is_finite() { ratio.min(LONGEST_EXTENSION) } else { 0.0 }
}

/// The dual norm of each block at a recent dual direction: the λ below which it wants to enter.
#[derive(Debug, Default)]
pub(crate) struct Ranking {
    pub(crate) norms: Vec<f64>,
    /// The λ at which that direction arose.
    pub(crate) lambda: f64,
    /// The same at the λ before, if the solve there ended.
    earlier: Vec<f64>,
    earlier_lambda: Option<f64>,
    /// The blocks outside the working set that limited the last dual points.
    pub(crate) worst: Vec<usize>,
}

impl Ranking {
    /// Takes in `norms` at `lambda`, and leaves a vector to reuse in their place.
    pub(crate) fn replace(&mut self, norms: &mut Vec<f64>, lambda: f64) {
        if lambda < self.lambda && !self.norms.is_empty() {
            std::mem::swap(&mut self.earlier, &mut self.norms);
            self.earlier_lambda = Some(self.lambda);
        }
        std::mem::swap(&mut self.norms, norms);
        self.lambda = lambda;
    }

    /// Takes in the `norms` at a later λ of the same pass. A block keeps the norm with which it
    /// first broke its constraint, so that earlier λ get their blocks first.
    pub(crate) fn merge(&mut self, norms: &[f64], lambda: f64) {
        for (ours, &theirs) in self.norms.iter_mut().zip(norms) {
            *ours = if *ours > self.lambda { ours.max(theirs) } else { theirs };
        }
        (self.lambda, self.earlier_lambda) = (lambda, None);
    }

    /// The norms that are expected at `lambda`, if they follow their trend.
    pub(crate) fn forecast(&self, lambda: f64) -> Forecast<'_> {
        let ratio =
            self.earlier_lambda.map_or(0.0, |before| step_ratio(before, self.lambda, lambda));
        Forecast {
            now: &self.norms,
            before: if ratio > 0.0 { &self.earlier } else { &self.norms },
            ratio,
        }
    }
}

/// Each block's norm, carried along the line through its last two.
pub(crate) struct Forecast<'a> {
    now: &'a [f64],
    before: &'a [f64],
    ratio: f64,
}

impl Forecast<'_> {
    #[inline(always)]
    fn extend(&self, now: f64, before: f64) -> f64 {
        if now < f64::INFINITY { now + self.ratio * (now - before) } else { now }
    }

    #[inline]
    pub(crate) fn norm(&self, block: usize) -> f64 {
        self.extend(self.now[block], self.before[block])
    }

    /// The blocks whose norm is above `threshold`, or NaN.
    pub(crate) fn above(&self, threshold: f64) -> Vec<usize> {
        /// Norms worked out at a time, which then need not leave the first-level cache.
        const RUN: usize = 1024;
        let (mut norms, mut found) = ([0.0; RUN], vec![]);
        for (run, (now, before)) in self.now.chunks(RUN).zip(self.before.chunks(RUN)).enumerate() {
            vectorized(
                #[inline(always)]
                || {
                    for ((norm, &now), &before) in norms.iter_mut().zip(now).zip(before) {
                        *norm = self.extend(now, before);
                    }
                },
            );
            found.extend(above(&norms[..now.len()], threshold).iter().map(|at| run * RUN + at));
        }
        found
    }
}
