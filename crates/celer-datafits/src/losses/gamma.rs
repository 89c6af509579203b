//! Gamma regression, with the log link.

use celer_linalg::internal::{exp, ln};

use crate::conjugates::{DOMAIN_SLACK, x_ln_x};
use crate::datafit::Datafit;
use crate::error::{LossError, check_each};
use crate::family::{Family, Response};
use crate::pointwise::PointwiseLoss;
use crate::self_concordance::SelfConcordance;
use crate::separable::Separable;
use crate::targets::Targets;

/// z + y exp(−z) for y > 0.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gamma;

impl PointwiseLoss for Gamma {
    #[inline(always)]
    fn value(&self, y: f64, z: f64) -> f64 {
        z + y * exp(-z)
    }

    #[inline(always)]
    fn derivative(&self, y: f64, z: f64) -> f64 {
        1.0 - y * exp(-z)
    }

    #[inline(always)]
    fn curvature(&self, y: f64, z: f64) -> f64 {
        y * exp(-z)
    }

    #[inline(always)]
    fn conjugate(&self, y: f64, u: f64) -> f64 {
        // The supremum is where y exp(−z), the target over its mean, equals this ratio.
        let ratio = 1.0 - u;
        let value = x_ln_x(ratio) - ratio * (1.0 + ln(y));
        if ratio >= -DOMAIN_SLACK { value } else { f64::INFINITY }
    }

    fn self_concordance(&self) -> Option<SelfConcordance> {
        Some(SelfConcordance::smooth(1.0))
    }

    fn check_target(&self, y: f64) -> Result<(), &'static str> {
        // The crate's logarithm does not take subnormal numbers.
        if y >= f64::MIN_POSITIVE { Ok(()) } else { Err("a number above 0") }
    }

    fn mean(&self, z: f64) -> f64 {
        z.exp()
    }
}

impl Family for Gamma {
    fn name(&self) -> &'static str {
        "gamma"
    }

    fn purpose(&self) -> &'static str {
        "positive amounts"
    }

    fn response(&self) -> Response {
        Response::Rate
    }

    fn check_targets(&self, y: &[f64]) -> Result<(), LossError> {
        check_each("y", y, |y| self.check_target(y))
    }

    fn self_concordance(&self) -> Option<SelfConcordance> {
        PointwiseLoss::self_concordance(self)
    }

    fn datafit(&self, targets: Targets) -> Box<dyn Datafit> {
        Box::new(Separable::new(Box::new(*self), targets))
    }

    /// The exact one: the logarithm of the mean of y exp(−offset).
    fn starting_intercept(
        &self,
        targets: &Targets,
        offset: Option<&[f64]>,
    ) -> Result<Vec<f64>, LossError> {
        let shifted = |(i, y): (usize, &f64)| y.ln() - offset.map_or(0.0, |offset| offset[i]);
        Ok(vec![targets.log_mean_exp(targets.values.iter().enumerate().map(shifted))])
    }

    fn inverse_link(&self, predictor: &mut [f64], _n: usize) {
        predictor.iter_mut().for_each(|z| *z = self.mean(*z));
    }
}
