//! Tweedie regression between Poisson's and the Gamma's, with the log link.

use celer_linalg::internal::exp;

use super::poisson::Poisson;
use crate::conjugates::x_ln_x;
use crate::datafit::Datafit;
use crate::error::{LossError, check_each};
use crate::family::{Family, Response};
use crate::pointwise::PointwiseLoss;
use crate::self_concordance::SelfConcordance;
use crate::separable::Separable;
use crate::targets::Targets;

/// Newton steps of the search for the conjugate, at most. It takes about 5 + ln(1 / min(a, b)).
const MOST_STEPS: usize = 60;
/// A step in the logarithm that ends that search. The error of the conjugate is about its fourth power.
const LAST_STEP: f64 = 1e-5;

/// exp(az) / a + y exp(−bz) / b for y ≥ 0, with a = 2 − power and b = power − 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tweedie {
    /// The variance is proportional to this power of the mean. It is between 1 and 2.
    pub(crate) power: f64,
}

impl Tweedie {
    #[inline(always)]
    fn exponents(&self) -> (f64, f64) {
        (2.0 - self.power, self.power - 1.0)
    }

    /// The smaller of p and q, where p − q = `u` and pᵇqᵃ = yᵃ: the slopes of the loss's two terms at the
    /// z where the loss's slope is `u`.
    fn smaller_slope(&self, y: f64, u: f64) -> f64 {
        let (a, b) = self.exponents();
        if a == b {
            return y / (0.5 * u.abs() + (0.25 * u * u + y).sqrt());
        }
        // The equation is convex and rising in the logarithm, so Newton's method descends to its root.
        let ((own, other), target) = (if u >= 0.0 { (a, b) } else { (b, a) }, a * y.ln());
        let mut log = target.min((target - other * u.abs().ln()) / own);
        for _ in 0..MOST_STEPS {
            let (smaller, larger) = (log.exp(), log.exp() + u.abs());
            let step =
                (own * log + other * larger.ln() - target) / (own + other * smaller / larger);
            log -= step;
            if step.abs() < LAST_STEP {
                break;
            }
        }
        log.exp()
    }
}

impl PointwiseLoss for Tweedie {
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

    #[inline(always)]
    fn value_and_derivatives(&self, y: f64, z: f64) -> (f64, f64, f64) {
        let (a, b) = self.exponents();
        let (p, q) = (exp(a * z), y * exp(-b * z));
        let q = if y > 0.0 { q } else { 0.0 };
        (p * (1.0 / a) + q * (1.0 / b), p - q, a * p + b * q)
    }

    /// There is no closed form. But for any split u = p − q, the conjugates of the two terms at p and −q
    /// add up to at least the loss's. So an inexact split errs upwards, as the certificate needs.
    #[inline(always)]
    fn conjugate(&self, y: f64, u: f64) -> f64 {
        let (a, b) = self.exponents();
        if y == 0.0 {
            return if u >= 0.0 { (x_ln_x(u) - u) / a } else { f64::INFINITY };
        }
        let smaller = self.smaller_slope(y, u);
        let (p, q) = (smaller + u.max(0.0), smaller + (-u).max(0.0));
        (x_ln_x(p) - p) / a + (x_ln_x(q) - q * (1.0 + y.ln())) / b
    }

    fn self_concordance(&self) -> Option<SelfConcordance> {
        let (a, b) = self.exponents();
        Some(SelfConcordance::smooth(a.max(b)))
    }

    fn check_target(&self, y: f64) -> Result<(), &'static str> {
        if y >= 0.0 { Ok(()) } else { Err("a number from 0 up") }
    }

    fn mean(&self, z: f64) -> f64 {
        z.exp()
    }

    fn recession(&self, y: f64) -> f64 {
        Poisson.recession(y)
    }
}

impl Family for Tweedie {
    fn name(&self) -> &'static str {
        "tweedie"
    }

    fn purpose(&self) -> &'static str {
        "amounts with zeros"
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

    /// The exact one: the logarithm of the mean of y exp(−b offset) over that of exp(a offset).
    fn starting_intercept(
        &self,
        targets: &Targets,
        offset: Option<&[f64]>,
    ) -> Result<Vec<f64>, LossError> {
        if targets.values.iter().all(|&y| y == 0.0) {
            let reason = "every amount in y is 0, which sends the intercept to minus infinity";
            return Err(LossError::NoFiniteSolution { reason });
        }
        let Some(offset) = offset else { return Poisson.starting_intercept(targets, None) };
        let (a, b) = self.exponents();
        let amounts = targets.values.iter().zip(offset).map(|(y, offset)| y.ln() - b * offset);
        let exposures = offset.iter().map(|offset| a * offset);
        Ok(vec![targets.log_mean_exp(amounts) - targets.log_mean_exp(exposures)])
    }

    fn inverse_link(&self, predictor: &mut [f64], _n: usize) {
        predictor.iter_mut().for_each(|z| *z = self.mean(*z));
    }

    fn parameters(&self) -> Vec<(&'static str, f64)> {
        vec![("power", self.power)]
    }

    fn check_parameters(&self) -> Result<(), LossError> {
        let expected = "above 1 and below 2; those ends are the losses poisson and gamma";
        let (name, value) = ("power", self.power);
        let valid = value > 1.0 && value < 2.0;
        if valid { Ok(()) } else { Err(LossError::Parameter { name, value, expected }) }
    }
}
