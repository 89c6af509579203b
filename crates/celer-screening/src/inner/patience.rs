//! Giving up on a solve that rounding has brought to a halt.

use crate::objectives::Objectives;

/// Notices when neither the objective nor the gap improves any more.
pub struct Patience {
    checks: usize,
    left: usize,
    primal: f64,
    gap: f64,
}

impl Patience {
    /// It is spent after this many `checks` without progress.
    pub fn new(checks: usize) -> Self {
        Self { checks, left: checks, primal: f64::MAX, gap: f64::MAX }
    }

    /// Takes in a gap check, and returns whether too many in a row brought nothing.
    pub fn is_spent(&mut self, bounds: Objectives) -> bool {
        let falls = bounds.primal < self.primal - 8.0 * f64::EPSILON * self.primal.abs();
        if falls || bounds.gap < 0.99 * self.gap {
            (self.primal, self.gap) = (self.primal.min(bounds.primal), self.gap.min(bounds.gap));
            self.left = self.checks;
        }
        self.left = self.left.saturating_sub(1);
        self.left == 0
    }
}
