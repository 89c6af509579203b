//! Cox's model of proportional hazards.

mod lanes;
mod likelihood;
mod point;
mod risk_sets;
mod risks;
#[cfg(test)]
mod tests;

use likelihood::PartialLikelihood;

use crate::datafit::Datafit;
use crate::error::LossError;
use crate::events::{Ties, check_times};
use crate::family::{Choice, Family, Response};
use crate::targets::Targets;

/// Minus the log partial likelihood of times, some of which end in an event.
pub(crate) struct Cox(pub(crate) Ties);

impl Family for Cox {
    fn name(&self) -> &'static str {
        "cox"
    }

    fn purpose(&self) -> &'static str {
        "times to an event"
    }

    fn response(&self) -> Response {
        Response::Risk
    }

    fn check_targets(&self, y: &[f64]) -> Result<(), LossError> {
        check_times("the time", y)
    }

    fn datafit(&self, targets: Targets) -> Box<dyn Datafit> {
        Box::new(PartialLikelihood::new(self.0, &targets))
    }

    fn starting_intercept(
        &self,
        targets: &Targets,
        _offset: Option<&[f64]>,
    ) -> Result<Vec<f64>, LossError> {
        let reason = "there is no event among the rows that have weight: every time is censored";
        let has_event = targets.follow_up.events.contains(&true);
        if has_event { Ok(vec![0.0]) } else { Err(LossError::Shape { reason }) }
    }

    fn inverse_link(&self, predictor: &mut [f64], _n: usize) {
        predictor.iter_mut().for_each(|z| *z = z.exp());
    }

    fn choices(&self) -> Vec<Choice> {
        vec![Choice { name: "ties", value: Ties::NAMES[self.0 as usize], options: Ties::NAMES }]
    }

    fn ignores_common_shift(&self) -> bool {
        true
    }
}
