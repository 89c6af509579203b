//! How fast the curvature of a sample's loss can change.

/// The share of a piecewise quadratic loss's reach over which its curvature is made to fade. Newton's method then
/// still gains a digit and a half in a step, unless many samples lie near a kink. Otherwise arbitrary.
const FADING_SHARE: f64 = 0.1;

/// A bound on how fast a loss's curvature changes.
///
/// The route by rows takes a curvature c ≤ ℓ″ that falls by at most M |t| when ℓ′ moves by t. For a smooth loss c
/// is ℓ″ itself, and that means |ℓ‴| ≤ M ℓ″: the loss is generalised self-concordant. For a softmax, M = 1 holds
/// with t the spread of a change over the classes.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SelfConcordance {
    /// M.
    pub constant: f64,
    /// The change of the predictor over which the curvature changes much.
    pub reach: f64,
    /// Whether ℓ″ jumps to 0, so that c has to fade before that.
    pub has_kinks: bool,
}

impl SelfConcordance {
    /// That of a smooth loss with |ℓ‴| ≤ `constant` · ℓ″ everywhere. It is 1 for the logistic and Poisson losses.
    pub fn smooth(constant: f64) -> Self {
        Self { constant, reach: 1.0, has_kinks: false }
    }

    /// That of a parabola that turns straight, within about `reach` of its minimum.
    #[inline(always)]
    pub(crate) fn kinked(reach: f64) -> Self {
        Self { constant: 1.0 / (FADING_SHARE * reach), reach, has_kinks: true }
    }

    /// c over the parabola's curvature, at this `distance` inside the kink.
    #[inline(always)]
    pub(crate) fn fading(self, distance: f64) -> f64 {
        (distance * self.constant).clamp(0.0, 1.0)
    }
}
