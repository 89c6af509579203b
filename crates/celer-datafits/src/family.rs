//! All that is known of one kind of loss. The solvers and the three interfaces ask this, and repeat
//! none of it.

use std::ops::RangeInclusive;

use crate::datafit::Datafit;
use crate::error::LossError;
use crate::self_concordance::SelfConcordance;
use crate::targets::Targets;

/// What a model predicts, which also settles how it is [scored](crate::Loss::score) by default.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Response {
    /// Any number, scored by R², or under the quantile loss by the share of the loss explained.
    Value,
    /// The positive mean of targets that are never negative, scored by the share of deviance
    /// explained.
    Rate,
    /// The probability of each class, scored by accuracy.
    Class,
    /// The risk of an event, relative to a baseline hazard. The targets are times that come with
    /// [`Events`](crate::Events), and the score is the [concordance](crate::Events::concordance).
    Risk,
}

/// A setting of a loss that is one of a few words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Choice {
    /// What the setting is called.
    pub name: &'static str,
    /// The word that is chosen.
    pub value: &'static str,
    /// All that may be.
    pub options: &'static [&'static str],
}

/// A loss with its parameters set. Nothing that would go wrong in silence has a default.
pub trait Family {
    /// The name by which Python, the command and stored models know it.
    fn name(&self) -> &'static str;

    /// The targets that it is for, as in "counts".
    fn purpose(&self) -> &'static str;

    /// What it predicts.
    fn response(&self) -> Response;

    /// Checks that the finite targets `y` are in the loss's domain.
    fn check_targets(&self, y: &[f64]) -> Result<(), LossError>;

    /// The loss summed over the samples: its value, gradient, curvature and conjugate.
    fn datafit(&self, targets: Targets) -> Box<dyn Datafit>;

    /// An intercept for each output that is near the best one for a model without features.
    fn starting_intercept(
        &self,
        targets: &Targets,
        offset: Option<&[f64]>,
    ) -> Result<Vec<f64>, LossError>;

    /// Replaces the linear predictors of `n` samples, output after output, by the expected targets.
    fn inverse_link(&self, predictor: &mut [f64], n: usize);

    /// How fast its curvature can change, if that is bounded. The route by rows needs it.
    fn self_concordance(&self) -> Option<SelfConcordance> {
        None
    }

    /// The name and value of each parameter.
    fn parameters(&self) -> Vec<(&'static str, f64)> {
        vec![]
    }

    /// The settings that are words.
    fn choices(&self) -> Vec<Choice> {
        vec![]
    }

    /// Checks that the parameters are in range.
    fn check_parameters(&self) -> Result<(), LossError> {
        Ok(())
    }

    /// The numbers of outputs that a model may have.
    fn output_range(&self) -> RangeInclusive<usize> {
        1..=1
    }

    /// The number of outputs for the checked targets `y` of `n_tasks` tasks.
    fn n_outputs(&self, _y: &[f64], n_tasks: usize) -> Result<usize, LossError> {
        one_task(n_tasks)
    }

    /// For a loss of y − z alone, a central value of `output`'s targets. It is taken out of them
    /// before a solve, so that a large one costs no digits.
    fn location(&self, _targets: &Targets, _output: usize) -> Option<f64> {
        None
    }

    /// For a loss whose predictions are not means, the constant with the least loss. A model is then scored
    /// against that by its own loss, as R² would prefer the model that is nearer to the mean.
    fn best_constant(&self, _targets: &Targets) -> Option<f64> {
        None
    }

    /// Whether the loss depends on y − z alone, so that an offset can go into the targets.
    fn is_translation_invariant(&self) -> bool {
        false
    }

    /// Whether adding the same number to all outputs of all samples leaves the loss as it is.
    fn ignores_common_shift(&self) -> bool {
        false
    }
}

/// Refuses several tasks.
pub(crate) fn one_task(n_tasks: usize) -> Result<usize, LossError> {
    let reason = "only the squared loss takes several tasks";
    if n_tasks == 1 { Ok(1) } else { Err(LossError::Shape { reason }) }
}
