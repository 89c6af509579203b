//! Step sizes that are safe for first-order methods.

use celer_linalg::internal::{dot, sum};

use crate::subproblem::Subproblem;

/// Power iterations behind ‖X‖². Steps still descend if the estimate is over half the truth.
const POWER_STEPS: usize = 30;

impl Subproblem<'_> {
    /// The curvature bound of the loss, and the sum of the sample weights.
    pub(crate) fn bound_and_total_weight(&self) -> (f64, f64) {
        let datafit = self.objective.datafit;
        let total = datafit.weights().map_or(self.n_samples() as f64, sum);
        (datafit.lipschitz().unwrap_or(f64::INFINITY), total)
    }

    /// About the Lipschitz constant of the loss's gradient in the coefficients, by power iteration. It
    /// is infinite for a loss of unbounded curvature.
    pub fn lipschitz(&self) -> f64 {
        let (n, slots) = (self.n_samples(), (0..self.columns.n_columns()).collect::<Vec<_>>());
        let mut v: Vec<f64> = (0..=slots.len()).map(|j| 1.0 + (j as f64).sin() / 2.0).collect();
        let mut length = 1.0;
        for _ in 0..POWER_STEPS {
            // The last entry belongs to the intercept's column of ones.
            let (coef, intercept) = v.split_at_mut(slots.len());
            let mut fit = vec![intercept[0] * f64::from(self.objective.intercept); n];
            self.columns.multiply_into(coef, &mut fit, self.threads);
            if let Some(weights) = self.objective.datafit.weights() {
                fit.iter_mut().zip(weights).for_each(|(z, weight)| *z *= weight);
            }
            self.columns.correlate(&slots, &fit, coef, self.threads);
            intercept[0] = sum(&fit) * f64::from(self.objective.intercept);
            length = dot(&v, &v).sqrt().max(f64::MIN_POSITIVE);
            v.iter_mut().for_each(|v| *v /= length);
        }
        self.bound_and_total_weight().0 * length
    }
}
