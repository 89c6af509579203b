//! The list of losses. A new one gets a file here, a variant, and an entry in each list below.
//!
//! The formulas of a built-in loss avoid calls and branches, so that loops over them vectorise.

mod cox;
mod custom;
mod gamma;
mod huber;
mod logistic;
mod multinomial;
mod negative_binomial;
mod poisson;
mod quantile;
mod square_root;
mod squared;
mod squared_hinge;
mod tweedie;

use std::sync::Arc;

use crate::events::Ties;
use crate::family::Family;
use crate::pointwise::PointwiseLoss;

/// How a linear predictor z is compared with a target y.
///
/// ```
/// # use celer_datafits as celer;
/// use celer::Loss;
///
/// let loss = Loss::named("huber")?.with_parameter("huber_delta", 2.0)?;
/// assert_eq!(loss, Loss::Huber { delta: 2.0 });
/// assert_eq!(Loss::Poisson.inverse_link(vec![0.0], 1)?, [1.0]);
/// # Ok::<(), celer::LossError>(())
/// ```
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
    /// log Σₖ exp(zₖ) − z_y, for the labels 0, 1, …, K − 1. A class may be without weight, so
    /// long as two others have some.
    Multinomial,
    /// A loss of your own, with one output.
    Custom(Arc<dyn PointwiseLoss>),
    /// z + y exp(−z), for y > 0.
    Gamma,
    /// exp((2 − k) z) / (2 − k) + y exp((1 − k) z) / (k − 1), for y ≥ 0.
    Tweedie {
        /// k, above 1 and below 2. The variance is proportional to this power of the mean.
        power: f64,
    },
    /// (y + 1 / d) log(1 + d exp(z)) − yz, for y ≥ 0. The dispersion is not fitted.
    NegativeBinomial {
        /// d, above 0. For the mean μ, the variance is μ + dμ².
        dispersion: f64,
    },
    /// max(0, 1 − yz)². The labels are −1 and 1, or 0 and 1. The probability of the positive class is
    /// taken to be (1 + z) / 2, cut off at 0 and 1.
    SquaredHinge,
    /// Minus Cox's log partial likelihood, for times y ≥ 0 that come with [`Events`](crate::Events).
    /// It predicts the risk exp(z), which a fitted model measures from the mean row.
    Cox {
        /// How events at the same time are treated.
        ties: Ties,
    },
    /// The root of the mean of (y − z)². The best alpha does not depend on the size of the noise.
    SquareRoot,
    /// max(τ (y − z), (τ − 1) (y − z)), which fits a quantile of y.
    Quantile {
        /// τ, above 0 and below 1. The median has 0.5.
        quantile: f64,
    },
}

impl Loss {
    /// Every loss that has a name, with its default parameters.
    pub fn built_in() -> Vec<Self> {
        vec![
            Self::Squared,
            Self::Logistic,
            // The δ that keeps 95 % of the efficiency of least squares under unit Gaussian noise.
            Self::Huber { delta: 1.35 },
            Self::Poisson,
            Self::Multinomial,
            Self::Gamma,
            Self::Tweedie { power: 1.5 },
            Self::NegativeBinomial { dispersion: 1.0 },
            Self::SquaredHinge,
            Self::Cox { ties: Ties::Efron },
            Self::SquareRoot,
            Self::Quantile { quantile: 0.5 },
        ]
    }

    /// All that is known of this loss.
    #[doc(hidden)]
    pub fn family(&self) -> Box<dyn Family> {
        match self {
            Self::Squared => Box::new(squared::Squared),
            Self::Logistic => Box::new(logistic::Logistic),
            &Self::Huber { delta } => Box::new(huber::Huber { delta }),
            Self::Poisson => Box::new(poisson::Poisson),
            Self::Multinomial => Box::new(multinomial::Multinomial),
            Self::Custom(loss) => Box::new(custom::Custom(loss.clone())),
            Self::Gamma => Box::new(gamma::Gamma),
            &Self::Tweedie { power } => Box::new(tweedie::Tweedie { power }),
            &Self::NegativeBinomial { dispersion } => {
                Box::new(negative_binomial::NegativeBinomial::new(dispersion))
            }
            Self::SquaredHinge => Box::new(squared_hinge::SquaredHinge),
            &Self::Cox { ties } => Box::new(cox::Cox(ties)),
            Self::SquareRoot => Box::new(square_root::SquareRoot),
            &Self::Quantile { quantile } => Box::new(quantile::Quantile(quantile)),
        }
    }

    /// The fields that hold its family's parameters, in their order.
    pub(crate) fn parameter_fields(&mut self) -> Vec<&mut f64> {
        match self {
            Self::Huber { delta } => vec![delta],
            Self::Tweedie { power } => vec![power],
            Self::NegativeBinomial { dispersion } => vec![dispersion],
            Self::Quantile { quantile } => vec![quantile],
            _ => vec![],
        }
    }

    /// Sets its family's choice to this `option`.
    pub(crate) fn choose(&mut self, option: usize) {
        if let Self::Cox { ties } = self {
            *ties = Ties::ALL[option];
        }
    }
}

/// Custom losses are equal only if they are the same object.
impl PartialEq for Loss {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Custom(a), Self::Custom(b)) => Arc::ptr_eq(a, b),
            _ => {
                std::mem::discriminant(self) == std::mem::discriminant(other)
                    && self.family().parameters() == other.family().parameters()
                    && self.family().choices() == other.family().choices()
            }
        }
    }
}
