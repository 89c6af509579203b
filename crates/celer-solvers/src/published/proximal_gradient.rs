//! Proximal gradient descent with the step 1 / (γ ‖X‖²).

use celer_linalg::internal::{dot, sum};

use super::bound_and_total_weight;
use crate::iterate::Iterate;
use crate::subproblem::Subproblem;

/// Power iterations behind ‖X‖². Steps still descend if the estimate is over half the truth.
const POWER_STEPS: usize = 30;

/// Steps of proximal gradient descent.
#[derive(Debug, Default)]
pub struct ProximalGradient {
    bound: f64,
}

impl ProximalGradient {
    /// Finds the step for the subproblem's columns. It stays valid when some are dropped.
    pub fn start(&mut self, sub: &Subproblem) {
        let (n, slots) = (sub.n_samples(), (0..sub.columns.n_columns()).collect::<Vec<_>>());
        let mut v: Vec<f64> = (0..=slots.len()).map(|j| 1.0 + (j as f64).sin() / 2.0).collect();
        let mut length = 1.0;
        for _ in 0..POWER_STEPS {
            // The last entry belongs to the intercept's column of ones.
            let (coef, intercept) = v.split_at_mut(slots.len());
            let mut fit = vec![intercept[0] * f64::from(sub.objective.intercept); n];
            sub.columns.multiply_into(coef, &mut fit, sub.threads);
            if let Some(weights) = sub.objective.datafit.weights() {
                fit.iter_mut().zip(weights).for_each(|(z, weight)| *z *= weight);
            }
            sub.columns.correlate(&slots, &fit, coef, sub.threads);
            intercept[0] = sum(&fit) * f64::from(sub.objective.intercept);
            length = dot(&v, &v).sqrt().max(f64::MIN_POSITIVE);
            v.iter_mut().for_each(|v| *v /= length);
        }
        self.bound = bound_and_total_weight(sub).0 * length;
    }

    /// One step on all coefficients and the intercept.
    pub fn epoch(&self, sub: &Subproblem, iterate: &mut Iterate) {
        let mut coef = iterate.correlations(sub).to_vec();
        coef.iter_mut().zip(&iterate.coef).for_each(|(new, old)| *new = old + *new / self.bound);
        for member in &sub.members {
            sub.prox(member, self.bound, &mut coef[member.span(sub.n_outputs())]);
        }
        iterate.coef = coef;
        if sub.objective.intercept {
            let outputs = iterate.residual.chunks_exact(sub.n_samples());
            iterate.intercept.iter_mut().zip(outputs).for_each(|(b, r)| *b += sum(r) / self.bound);
        }
        iterate.refresh(sub);
    }
}
