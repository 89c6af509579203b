//! Deciding when the sweeps on one quadratic model have gone far enough.
//!
//! A duality gap costs as much as a sweep, so it is predicted from the step lengths instead. The
//! constants were tuned on the peer benchmark. None of them bears on the certificate.

/// The forcing term of an inexact Newton method: the model of a curved loss is left once moves have
/// shrunk by this factor.
const FORCING: f64 = 0.2;
/// The same for a model that is as good as the loss. Sweeps on a short copy gain no more than this in one step.
const QUADRATIC_FORCING: f64 = 1e-5;
/// The longest move that may end a model, relative to the root of the gap aimed at, and what may be
/// left to gain, relative to that gap. A loose tolerance then still gives an objective close to
/// the optimum, for a few sweeps that cost little beside the check on all features.
const LONGEST_LAST_MOVE: f64 = 0.02;
pub(crate) const LEFT_TO_GAIN: f64 = 3e-5;
/// Where an error is allowed, so many times that error stands in for a smaller gap in the limit on the last move.
const ALLOWED_IN_LAST_MOVE: f64 = 100.0;
/// A gain below this share of the loss is sought only if the gap needs it.
const UNNOTICED: f64 = 1e-8;
/// The ratio of a sweep's gain to the last one's: what is assumed at first, and the most believed.
const FIRST_RATE: f64 = 0.5;
const SLOWEST_RATE: f64 = 0.8;

/// What a sweep did.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Sweep {
    /// The longest move of its pass over all members, in the norm of the model's Hessian.
    pub(crate) longest: f64,
    /// About how far the model fell, revisits included.
    pub(crate) gain: f64,
    /// What it cost, in the units of `Column::cost`.
    pub(crate) work: f64,
}

impl Sweep {
    /// One move, whose length has this `square`.
    pub(crate) fn of_move(square: f64) -> Self {
        Self { longest: square.sqrt(), gain: 0.5 * square, work: 0.0 }
    }

    /// Takes in another `part` of the same sweep.
    pub(crate) fn add(&mut self, part: Self) {
        self.longest = self.longest.max(part.longest);
        self.gain += part.gain;
        self.work += part.work;
    }
}

/// What the sweeps of one Newton step are after, and what they have done.
pub(crate) struct StoppingRule {
    aim: f64,
    loss: f64,
    /// The gain up to which the model stands for the loss, so that it is worth solving in full.
    trusted_gain: f64,
    total_gain: f64,
    /// The change of the gap that a move of length 1 is expected to make.
    gap_per_move: f64,
    /// The length below which moves are rounding.
    pub(crate) noise: f64,
    /// The length of move at which the gap should be `aim`.
    pub(crate) target: f64,
    /// What may be left to gain.
    negligible: f64,
    longest_last_move: f64,
    /// Where the gap is of second order in the moves: the length from which it would be of first.
    threshold_move: Option<f64>,
    first_move: Option<f64>,
    last_gain: Option<f64>,
}

impl StoppingRule {
    /// For a step from this `loss` to a gap of `aim`, which may leave an error of `allowed`. [`rescale`](Self::rescale)
    /// sets the target.
    pub(crate) fn new(aim: f64, loss: f64, allowed: f64, trusted_gain: f64) -> Self {
        let (gap_per_move, noise, target) = Default::default();
        Self {
            aim,
            loss: loss.abs(),
            trusted_gain,
            total_gain: 0.0,
            gap_per_move,
            noise,
            target,
            negligible: (LEFT_TO_GAIN * aim).max(UNNOTICED * loss.abs()).max(allowed),
            longest_last_move: LONGEST_LAST_MOVE * aim.max(ALLOWED_IN_LAST_MOVE * allowed).sqrt(),
            threshold_move: None,
            first_move: None,
            last_gain: None,
        }
    }

    /// Says that the gap will be of second order in moves below `threshold_move`.
    pub(crate) fn expect_second_order(&mut self, threshold_move: f64) {
        self.threshold_move = Some(threshold_move);
    }

    /// Takes in the model's `coefficient_scale`, and the ratio of measured to predicted gaps so far.
    pub(crate) fn rescale(&mut self, (size, largest): (f64, f64), calibration: f64) {
        self.gap_per_move = size + 0.1 * self.loss.sqrt();
        self.noise = 2.0 * f64::EPSILON * largest;
        let first_order = self.aim / (calibration * self.gap_per_move);
        let longest = match self.threshold_move {
            Some(threshold) => (first_order * threshold).sqrt().max(first_order),
            None => first_order.min(self.longest_last_move),
        };
        self.target = longest.max(self.noise);
    }

    /// The uncalibrated gap that `sweep` predicts, if it seems to have reached the target.
    pub(crate) fn predicted_gap(&self, Sweep { longest, .. }: Sweep) -> Option<f64> {
        let share = self.threshold_move.map_or(1.0, |threshold| (longest / threshold).min(1.0));
        (longest <= self.target && longest > 0.0).then_some(longest * self.gap_per_move * share)
    }

    /// Takes in a sweep, and returns whether it may be the last.
    pub(crate) fn is_enough(&mut self, Sweep { longest, gain, .. }: Sweep) -> bool {
        // Gains fall geometrically, so what is left is the sum of a geometric series.
        let rate =
            self.last_gain.replace(gain).map_or(FIRST_RATE, |last| (gain / last).min(SLOWEST_RATE));
        let settled = gain * rate / (1.0 - rate) <= self.negligible;
        self.total_gain += gain;
        let forcing = if self.total_gain < self.trusted_gain { QUADRATIC_FORCING } else { FORCING };
        let forced = forcing * *self.first_move.get_or_insert(longest);
        longest <= forced.max(self.noise) || (longest <= self.target && settled)
    }
}
