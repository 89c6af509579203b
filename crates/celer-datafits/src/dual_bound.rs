//! The dual value of a loss whose conjugate is an entropy without a closed form.

use celer_linalg::internal::{sum, vectorized};

use crate::conjugates::x_ln_x;

/// A lower bound on −F*(−sθ) for one θ and every scale s from 0 to 1.
///
/// Behind θ stands a way to share out each event over its risk set, and the dual value is at least the
/// entropy of those shares. Behind sθ stands their mixture with the saturated model, which gives each event
/// to its own row and has the value 0. A mixture's entropy exceeds the mean of its parts' by their
/// Jensen–Shannon divergence, and pooling the tied events' shares can only lower that.
#[derive(Clone, Debug)]
pub struct DualBound {
    /// The bound at θ itself.
    value: f64,
    /// For each event, the share that its own row gets, and its weight.
    events: Vec<(f64, f64)>,
}

impl DualBound {
    pub(crate) fn new(value: f64, events: impl Iterator<Item = (f64, f64)>) -> Self {
        Self { value, events: events.map(|(share, weight)| (share.max(0.0), weight)).collect() }
    }

    /// The bound at this `scale`.
    pub fn at(&self, scale: f64) -> f64 {
        if scale >= 1.0 {
            return if scale == 1.0 { self.value } else { f64::NEG_INFINITY };
        }
        let (rest, of_others) = (1.0 - scale, -x_ln_x(scale));
        let mut divergences = vec![0.0; self.events.len()];
        vectorized(
            #[inline(always)]
            || {
                for (out, &(share, weight)) in divergences.iter_mut().zip(&self.events) {
                    let own = scale * x_ln_x(share) + rest * x_ln_x(weight);
                    *out =
                        own - x_ln_x(scale * share + rest * weight) + of_others * (weight - share);
                }
            },
        );
        scale * self.value + sum(&divergences)
    }
}
