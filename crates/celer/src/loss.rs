//! The choice of loss, and the targets that each takes.

use std::sync::Arc;

use celer_datafits::internal::{
    Datafit, Huber, Logistic, Multinomial, Poisson, Separable, Squared,
};

use crate::error::{Error, Places, check_setting, check_values};
use crate::{Dataset, PointwiseLoss};

/// How a linear predictor z is compared with a target y.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub enum Loss {
    /// (y − z)² / 2, summed over the tasks if there are several.
    #[default]
    Squared,
    /// log(1 + exp(−yz)). The labels are −1 and 1, or 0 and 1.
    Logistic,
    /// (y − z)² / 2 up to |y − z| = δ, and δ |y − z| − δ² / 2 beyond. No scale is fitted.
    Huber {
        /// δ, above 0.
        delta: f64,
    },
    /// exp(z) − yz, for y ≥ 0.
    Poisson,
    /// log Σₖ exp(zₖ) − z_y, for the labels 0, 1, …, K − 1. A class may be
    /// [without weight](crate::Model::absent_classes), so long as two others have some.
    Multinomial,
    /// A loss of your own, with one output.
    Custom(Arc<dyn PointwiseLoss>),
}

/// Custom losses are equal only if they are the same object.
impl PartialEq for Loss {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Huber { delta: a }, Self::Huber { delta: b }) => a == b,
            (Self::Custom(a), Self::Custom(b)) => Arc::ptr_eq(a, b),
            _ => std::mem::discriminant(self) == std::mem::discriminant(other),
        }
    }
}

impl Loss {
    pub(crate) fn check(&self) -> Result<(), Error> {
        let Self::Huber { delta } = *self else { return Ok(()) };
        check_setting(
            "huber_delta",
            delta,
            delta > 0.0 && delta.is_finite(),
            "a finite number above 0",
        )
    }

    pub(crate) fn is_classifier(&self) -> bool {
        matches!(self, Self::Logistic | Self::Multinomial)
    }

    /// Whether the loss depends on y − z only.
    pub(crate) fn is_residual(&self) -> bool {
        matches!(self, Self::Squared | Self::Huber { .. })
    }

    /// Checks the targets, and returns the number of outputs.
    pub(crate) fn n_outputs(&self, data: &Dataset) -> Result<usize, Error> {
        if data.n_tasks > 1 && *self != Self::Squared {
            return Err(Error::Unsupported { reason: "only the squared loss takes several tasks" });
        }
        let negative =
            data.y.iter().copied().find(|&y| y != 1.0).filter(|&y| y == 0.0).unwrap_or(-1.0);
        let n = data.n_samples();
        check_values("y", data.y, Places::Rows(n), |y| match self {
            Self::Logistic if y != 1.0 && y != negative => Err("the labels −1 and 1, or 0 and 1"),
            Self::Multinomial if y < 0.0 || y.fract() != 0.0 || y > n as f64 => {
                Err("the labels 0, 1, 2 and so on, with none left out")
            }
            Self::Poisson => Poisson.check_target(y),
            Self::Custom(loss) => loss.check_target(y),
            _ => Ok(()),
        })?;
        Ok(match self {
            Self::Multinomial => data.y.iter().fold(1.0_f64, |most, &y| most.max(y)) as usize + 1,
            _ => data.n_tasks,
        })
    }

    /// The loss summed over `n` samples with these checked `targets` and `q` outputs.
    pub(crate) fn datafit(
        &self,
        targets: Vec<f64>,
        weights: Option<Vec<f64>>,
        n: usize,
        q: usize,
    ) -> Box<dyn Datafit> {
        match self {
            Self::Squared => Box::new(Separable::new(&Squared, targets, weights, n)),
            Self::Logistic => {
                let signs = targets.into_iter().map(|y| if y > 0.0 { 1.0 } else { -1.0 });
                Box::new(Separable::new(&Logistic, signs.collect(), weights, n))
            }
            &Self::Huber { delta } => {
                Box::new(Separable::new(Box::new(Huber { delta }), targets, weights, n))
            }
            Self::Poisson => Box::new(Separable::new(&Poisson, targets, weights, n)),
            Self::Multinomial => Box::new(Multinomial::new(
                targets.iter().map(|&y| y as usize).collect(),
                q,
                weights,
            )),
            Self::Custom(loss) => Box::new(Separable::new(loss.clone(), targets, weights, n)),
        }
    }

    /// The prediction of a loss with one output.
    pub(crate) fn mean(&self, z: f64) -> f64 {
        match self {
            Self::Logistic => Logistic.mean(z),
            Self::Poisson => Poisson.mean(z),
            Self::Custom(loss) => loss.mean(z),
            _ => z,
        }
    }
}
