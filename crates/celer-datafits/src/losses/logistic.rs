//! Logistic regression of two classes.

use celer_linalg::internal::{exp, ln_1p};

use crate::conjugates::{DOMAIN_SLACK, x_ln_x};
use crate::datafit::Datafit;
use crate::error::{LossError, check_each};
use crate::family::{Family, Response};
use crate::pointwise::PointwiseLoss;
use crate::self_concordance::SelfConcordance;
use crate::separable::Separable;
use crate::targets::Targets;

/// log(1 + exp(−yz)) for y = ±1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Logistic;

impl PointwiseLoss for Logistic {
    #[inline(always)]
    fn value(&self, y: f64, z: f64) -> f64 {
        ln_1p(exp(-z.abs())) + (-y * z).max(0.0)
    }

    #[inline(always)]
    fn derivative(&self, y: f64, z: f64) -> f64 {
        -y / (1.0 + exp(y * z))
    }

    #[inline(always)]
    fn curvature(&self, _y: f64, z: f64) -> f64 {
        let odds = exp(-z.abs());
        odds / ((1.0 + odds) * (1.0 + odds))
    }

    #[inline(always)]
    fn conjugate(&self, y: f64, u: f64) -> f64 {
        let miss = -y * u;
        let entropy = x_ln_x(miss) + x_ln_x(1.0 - miss);
        if (0.0..=1.0 + DOMAIN_SLACK).contains(&miss) { entropy } else { f64::INFINITY }
    }

    #[inline(always)]
    fn value_and_derivatives(&self, y: f64, z: f64) -> (f64, f64, f64) {
        let (odds, margin) = (exp(-z.abs()), y * z);
        let likelier = 1.0 / (1.0 + odds);
        let miss = if margin > 0.0 { odds * likelier } else { likelier };
        (
            ln_1p(odds) - if margin < 0.0 { margin } else { 0.0 },
            -y * miss,
            odds * likelier * likelier,
        )
    }

    fn self_concordance(&self) -> Option<SelfConcordance> {
        Some(SelfConcordance::smooth(1.0))
    }

    fn lipschitz(&self) -> Option<f64> {
        Some(0.25)
    }

    fn mean(&self, z: f64) -> f64 {
        1.0 / (1.0 + (-z).exp())
    }

    fn recession(&self, y: f64) -> f64 {
        y
    }
}

impl Family for Logistic {
    fn name(&self) -> &'static str {
        "logistic"
    }

    fn purpose(&self) -> &'static str {
        "two classes"
    }

    fn response(&self) -> Response {
        Response::Class
    }

    fn check_targets(&self, y: &[f64]) -> Result<(), LossError> {
        // The first label that is not 1 says how the negative class is written.
        let negative = y.iter().copied().find(|&y| y != 1.0).filter(|&y| y == 0.0).unwrap_or(-1.0);
        let expected = "the labels −1 and 1, or 0 and 1";
        check_each("y", y, |y| if (y == 1.0) | (y == negative) { Ok(()) } else { Err(expected) })
    }

    fn self_concordance(&self) -> Option<SelfConcordance> {
        PointwiseLoss::self_concordance(self)
    }

    fn datafit(&self, mut targets: Targets) -> Box<dyn Datafit> {
        targets.values.iter_mut().for_each(|y| *y = if *y > 0.0 { 1.0 } else { -1.0 });
        Box::new(Separable::new(Box::new(*self), targets))
    }

    fn starting_intercept(
        &self,
        targets: &Targets,
        _offset: Option<&[f64]>,
    ) -> Result<Vec<f64>, LossError> {
        let logs = targets.log_class_weights(2)?;
        Ok(vec![logs[1] - logs[0]])
    }

    fn inverse_link(&self, predictor: &mut [f64], _n: usize) {
        predictor.iter_mut().for_each(|z| *z = self.mean(*z));
    }
}
