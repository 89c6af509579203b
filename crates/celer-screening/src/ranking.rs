//! What the last passes over X say about each block.

use celer_linalg::internal::vectorized;

/// How far beyond two points a line through them is trusted, in multiples of their distance. It
/// also guards against two λ that are one rounding apart.
const LONGEST_EXTENSION: f64 = 2.0;

/// The step from `now` to `next` as a multiple of that from `before` to `now`, within reason.
pub(crate) fn step_ratio(before: f64, now: f64, next: f64) -> f64 {
    let ratio = (next - now) / (now - before);
    if ratio > 0.0 && ratio.is_finite() { ratio.min(LONGEST_EXTENSION) } else { 0.0 }
}

/// The positions of the `values` above `threshold`, or NaN. They are expected to be few.
pub(crate) fn above(values: &[f64], threshold: f64) -> Vec<usize> {
    const RUN: usize = 32;
    let mut found = vec![];
    vectorized(
        #[inline(always)]
        || {
            for (run, values) in values.chunks(RUN).enumerate() {
                let mut mask = 0_u32;
                for (i, &value) in values.iter().enumerate() {
                    mask |= u32::from(value > threshold || value.is_nan()) << i;
                }
                while mask != 0 {
                    found.push(run * RUN + mask.trailing_zeros() as usize);
                    mask &= mask - 1;
                }
            }
        },
    );
    found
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

    /// Writes the norms that are expected at `lambda`. Returns false if there is no trend to follow.
    pub(crate) fn predict(&self, lambda: f64, out: &mut Vec<f64>) -> bool {
        let ratio =
            self.earlier_lambda.map_or(0.0, |before| step_ratio(before, self.lambda, lambda));
        if ratio > 0.0 {
            out.resize(self.norms.len(), 0.0);
            vectorized(
                #[inline(always)]
                || {
                    for ((out, &now), before) in out.iter_mut().zip(&self.norms).zip(&self.earlier)
                    {
                        *out = if now.is_finite() { now + ratio * (now - before) } else { now };
                    }
                },
            );
        }
        ratio > 0.0
    }
}
