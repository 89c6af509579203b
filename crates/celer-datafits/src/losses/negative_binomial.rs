//! Negative binomial regression with a given dispersion, and the log link.

use celer_linalg::internal::{exp, ln, ln_1p};

use super::poisson::Poisson;
use crate::conjugates::DOMAIN_SLACK;
use crate::datafit::Datafit;
use crate::error::{LossError, check_each};
use crate::family::{Family, Response};
use crate::pointwise::PointwiseLoss;
use crate::self_concordance::SelfConcordance;
use crate::separable::Separable;
use crate::targets::Targets;

/// (y + 1 / d) log(1 + d exp(z)) − yz for y ≥ 0.
///
/// It is a logistic loss with y successes and 1 / d failures, at the log-odds z + log d.
#[derive(Clone, Copy, Debug)]
pub(crate) struct NegativeBinomial {
    /// d, for the variance μ + dμ².
    dispersion: f64,
    log_dispersion: f64,
    failures: f64,
}

impl NegativeBinomial {
    pub(crate) fn new(dispersion: f64) -> Self {
        Self { dispersion, log_dispersion: dispersion.ln(), failures: 1.0 / dispersion }
    }
}

impl PointwiseLoss for NegativeBinomial {
    #[inline(always)]
    fn value(&self, y: f64, z: f64) -> f64 {
        self.value_and_derivatives(y, z).0
    }

    #[inline(always)]
    fn derivative(&self, y: f64, z: f64) -> f64 {
        self.value_and_derivatives(y, z).1
    }

    #[inline(always)]
    fn curvature(&self, y: f64, z: f64) -> f64 {
        self.value_and_derivatives(y, z).2
    }

    /// Each side of even odds has its own form, in which neither a large y nor a small d cancels.
    #[inline(always)]
    fn value_and_derivatives(&self, y: f64, z: f64) -> (f64, f64, f64) {
        let (log_odds, trials) = (z + self.log_dispersion, y + self.failures);
        let odds = exp(-log_odds.abs());
        let likelier = 1.0 / (1.0 + odds);
        let rarer = trials * odds * likelier;
        let (linear, slope) = if log_odds > 0.0 {
            (self.failures * log_odds + y * self.log_dispersion, self.failures - rarer)
        } else {
            (-y * z, rarer - y)
        };
        (trials * ln_1p(odds) + linear, slope, rarer * likelier)
    }

    #[inline(always)]
    fn conjugate(&self, y: f64, u: f64) -> f64 {
        // At the supremum, these are the expected successes and failures.
        let (successes, failures) = (y + u, self.failures - u);
        let inside = successes >= -DOMAIN_SLACK * y && failures >= -DOMAIN_SLACK * self.failures;
        let rarer = successes.min(failures).max(0.0);
        let odds = rarer / successes.max(failures);
        let entropy = rarer * ln(odds) - (y + self.failures) * ln_1p(odds);
        if inside { entropy - successes * self.log_dispersion } else { f64::INFINITY }
    }

    fn self_concordance(&self) -> Option<SelfConcordance> {
        Some(SelfConcordance::smooth(1.0))
    }

    fn check_target(&self, y: f64) -> Result<(), &'static str> {
        Poisson.check_target(y)
    }

    fn mean(&self, z: f64) -> f64 {
        z.exp()
    }

    fn recession(&self, y: f64) -> f64 {
        Poisson.recession(y)
    }
}

impl Family for NegativeBinomial {
    fn name(&self) -> &'static str {
        "negative_binomial"
    }

    fn purpose(&self) -> &'static str {
        "counts that vary widely"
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

    /// Poisson's, which is exact without an offset.
    fn starting_intercept(
        &self,
        targets: &Targets,
        offset: Option<&[f64]>,
    ) -> Result<Vec<f64>, LossError> {
        Poisson.starting_intercept(targets, offset)
    }

    fn inverse_link(&self, predictor: &mut [f64], _n: usize) {
        predictor.iter_mut().for_each(|z| *z = self.mean(*z));
    }

    fn parameters(&self) -> Vec<(&'static str, f64)> {
        vec![("dispersion", self.dispersion)]
    }

    fn check_parameters(&self) -> Result<(), LossError> {
        // Within this range, neither d nor 1 / d takes a square out of the normal numbers.
        let expected = "from 1e-100 to 1e100; for 0, use the loss poisson";
        let (name, value) = ("dispersion", self.dispersion);
        let valid = (1e-100..=1e100).contains(&value);
        if valid { Ok(()) } else { Err(LossError::Parameter { name, value, expected }) }
    }
}
