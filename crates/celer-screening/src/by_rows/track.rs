//! The state of Newton's method at one λ.

use super::certificate::Evaluation;
use super::report::Certified;
use super::variables::{Point, Variables};
use crate::solution::Coefficients;

/// A point whose loss and gradient are known.
#[derive(Clone)]
pub(super) struct Evaluated {
    pub(super) point: Point,
    pub(super) found: Evaluation,
}

impl Evaluated {
    pub(super) fn objective(&self, variables: &Variables, lambda: f64) -> f64 {
        self.found.loss + variables.penalty_value(lambda, &self.point.coef)
    }
}

/// The solve at one λ.
pub(super) struct Track {
    pub(super) lambda: f64,
    /// The best point so far.
    pub(super) best: Evaluated,
    /// The point that the next pass evaluates.
    pub(super) trial: Point,
    /// Whether the trial is a step from the best point, and not a guess from elsewhere.
    pub(super) is_step: bool,
    /// Whether that step's Hessian may have been summed over a subsample.
    pub(super) may_be_sampled: bool,
    /// Whether that step raised the objective, and has been shortened.
    pub(super) has_overshot: bool,
    /// How many earlier steps did.
    pub(super) overshoots: usize,
    /// What the model expects that step to gain.
    pub(super) gain: f64,
    pub(super) rounds: usize,
    /// The best point as the caller would get it, while it waits for a reference curvature that suits it.
    pub(super) waiting: Option<Coefficients>,
    /// How often such a reference has failed to prove it.
    pub(super) failures: i32,
    pub(super) answer: Option<Certified>,
}

impl Track {
    /// A solve at `lambda` that first tries `trial`, and has `base` to fall back on.
    pub(super) fn new(lambda: f64, trial: Point, base: &Evaluated) -> Self {
        let (best, gain) = (base.clone(), f64::INFINITY);
        Self {
            lambda,
            best,
            trial,
            is_step: false,
            may_be_sampled: false,
            has_overshot: false,
            overshoots: 0,
            gain,
            rounds: 0,
            waiting: None,
            failures: 0,
            answer: None,
        }
    }
}
