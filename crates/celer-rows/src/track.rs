//! The state of Newton's method at one λ.

use crate::evaluation::Evaluated;
use crate::run::Certified;
use crate::variables::Point;
use celer_screening::internal::Coefficients;

/// The solve at one λ.
pub(crate) struct Track {
    pub(crate) lambda: f64,
    /// The best point so far.
    pub(crate) best: Evaluated,
    /// The point that the next pass evaluates.
    pub(crate) trial: Point,
    /// Whether the trial is a step from the best point, and not a guess from elsewhere.
    pub(crate) is_step: bool,
    /// Whether that step's Hessian may have been summed over a subsample.
    pub(crate) may_be_sampled: bool,
    /// Whether that step raised the objective, and has been shortened.
    pub(crate) has_overshot: bool,
    /// How many earlier steps did.
    pub(crate) overshoots: usize,
    /// What the model expects that step to gain.
    pub(crate) gain: f64,
    pub(crate) rounds: usize,
    /// The best point as the caller would get it, while it waits for a reference curvature that suits it.
    pub(crate) waiting: Option<Coefficients>,
    /// How often such a reference has failed to prove it.
    pub(crate) failures: i32,
    pub(crate) answer: Option<Certified>,
}

impl Track {
    /// A solve at `lambda` that first tries `trial`, and has `base` to fall back on.
    pub(crate) fn new(lambda: f64, trial: Point, base: &Evaluated) -> Self {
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
