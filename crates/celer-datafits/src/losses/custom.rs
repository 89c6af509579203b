//! A loss that the caller wrote.

use std::sync::Arc;

use crate::datafit::Datafit;
use crate::error::{LossError, check_each};
use crate::family::{Family, Response};
use crate::pointwise::PointwiseLoss;
use crate::self_concordance::SelfConcordance;
use crate::separable::Separable;
use crate::targets::Targets;

/// Stands between a shared loss and the code that takes one by value.
#[derive(Clone, Debug)]
pub(crate) struct Custom(pub(crate) Arc<dyn PointwiseLoss>);

impl Family for Custom {
    fn name(&self) -> &'static str {
        "custom"
    }

    fn purpose(&self) -> &'static str {
        "targets of your own"
    }

    fn response(&self) -> Response {
        Response::Value
    }

    fn check_targets(&self, y: &[f64]) -> Result<(), LossError> {
        check_each("y", y, |y| self.0.check_target(y))
    }

    fn self_concordance(&self) -> Option<SelfConcordance> {
        self.0.self_concordance()
    }

    fn datafit(&self, targets: Targets) -> Box<dyn Datafit> {
        Box::new(Separable::new(self.0.clone(), targets))
    }

    fn starting_intercept(
        &self,
        targets: &Targets,
        _offset: Option<&[f64]>,
    ) -> Result<Vec<f64>, LossError> {
        Ok(vec![0.0; targets.n_outputs])
    }

    fn inverse_link(&self, predictor: &mut [f64], _n: usize) {
        predictor.iter_mut().for_each(|z| *z = self.0.mean(*z));
    }
}
