//! Poisson regression, with the log link.

use celer_linalg::internal::exp;

use crate::conjugates::{DOMAIN_SLACK, x_ln_x};
use crate::datafit::Datafit;
use crate::error::{LossError, check_each};
use crate::family::{Family, Response};
use crate::pointwise::PointwiseLoss;
use crate::self_concordance::SelfConcordance;
use crate::separable::Separable;
use crate::targets::Targets;

/// exp(z) − yz for y ≥ 0.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Poisson;

impl PointwiseLoss for Poisson {
    #[inline(always)]
    fn value(&self, y: f64, z: f64) -> f64 {
        exp(z) - y * z
    }

    #[inline(always)]
    fn derivative(&self, y: f64, z: f64) -> f64 {
        exp(z) - y
    }

    #[inline(always)]
    fn curvature(&self, _y: f64, z: f64) -> f64 {
        exp(z)
    }

    #[inline(always)]
    fn conjugate(&self, y: f64, u: f64) -> f64 {
        let rate = y + u;
        let value = x_ln_x(rate) - rate;
        if rate >= -DOMAIN_SLACK * y { value } else { f64::INFINITY }
    }

    fn self_concordance(&self) -> Option<SelfConcordance> {
        Some(SelfConcordance::smooth(1.0))
    }

    fn check_target(&self, y: f64) -> Result<(), &'static str> {
        if y >= 0.0 { Ok(()) } else { Err("a count, or any number from 0 up") }
    }

    fn mean(&self, z: f64) -> f64 {
        z.exp()
    }

    fn recession(&self, y: f64) -> f64 {
        if y == 0.0 { -1.0 } else { 0.0 }
    }
}

impl Family for Poisson {
    fn name(&self) -> &'static str {
        "poisson"
    }

    fn purpose(&self) -> &'static str {
        "counts"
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

    fn starting_intercept(
        &self,
        targets: &Targets,
        offset: Option<&[f64]>,
    ) -> Result<Vec<f64>, LossError> {
        let rate = targets.mean(targets.values.iter().copied());
        if rate == 0.0 {
            let reason = "every count in y is 0, which sends the intercept to minus infinity";
            return Err(LossError::NoFiniteSolution { reason });
        }
        let log_exposure =
            offset.map_or(0.0, |offset| targets.log_mean_exp(offset.iter().copied()));
        Ok(vec![rate.ln() - log_exposure])
    }

    fn inverse_link(&self, predictor: &mut [f64], _n: usize) {
        predictor.iter_mut().for_each(|z| *z = self.mean(*z));
    }
}
