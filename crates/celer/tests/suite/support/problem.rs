//! A problem written out as plain data, for the solver and its judges to read alike.

use celer::{Glm, Loss, Ties};

/// The losses, without the solver's code behind them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Family {
    /// Multitask where there are several outputs.
    Squared,
    Logistic,
    Huber(f64),
    Poisson,
    Multinomial,
    Gamma,
    Tweedie(f64),
    NegativeBinomial(f64),
    SquaredHinge,
    Cox {
        efron: bool,
    },
    SquareRoot,
    Quantile(f64),
}

impl Family {
    pub fn has_bounded_curvature(self) -> bool {
        matches!(
            self,
            Self::Squared
                | Self::Logistic
                | Self::Huber(_)
                | Self::Multinomial
                | Self::SquaredHinge
        )
    }

    pub fn has_kinks(self) -> bool {
        matches!(self, Self::SquareRoot | Self::Quantile(_))
    }

    /// The whole number nearest to `y` that the loss takes.
    pub fn whole(self, y: f64) -> f64 {
        if self == Self::Gamma { y.round().max(1.0) } else { y.round() }
    }
}

/// What survival data have beside their times.
#[derive(Clone, Debug, Default)]
pub struct FollowUp {
    pub events: Vec<f64>,
    pub starts: Option<Vec<f64>>,
    pub strata: Option<Vec<usize>>,
}

/// Everything about a problem but X. Arrays over samples and outputs run output after output.
#[derive(Clone, Debug)]
pub struct Problem {
    pub family: Family,
    pub n: usize,
    pub outputs: usize,
    pub y: Vec<f64>,
    pub follow_up: FollowUp,
    pub sample_weights: Option<Vec<f64>>,
    pub offset: Option<Vec<f64>>,
    pub intercept: bool,
    pub standardize: bool,
    pub l1_ratio: f64,
    pub penalty_weights: Option<Vec<f64>>,
    pub groups: Option<Vec<Vec<usize>>>,
    pub group_ratio: f64,
    pub positive: bool,
    /// Each feature's lower and upper bound.
    pub bounds: Option<Vec<(f64, f64)>>,
    pub tol: f64,
}

impl Problem {
    /// A plain ℓ1 penalty with an intercept.
    pub fn new(family: Family, n: usize, y: Vec<f64>) -> Self {
        let outputs = match family {
            Family::Multinomial => y.iter().fold(0.0, |top, &class| class.max(top)) as usize + 1,
            _ => y.len() / n,
        };
        Self {
            family,
            n,
            outputs,
            y,
            follow_up: FollowUp::default(),
            sample_weights: None,
            offset: None,
            intercept: true,
            standardize: false,
            l1_ratio: 1.0,
            penalty_weights: None,
            groups: None,
            group_ratio: 1.0,
            positive: false,
            bounds: None,
            tol: 1e-9,
        }
    }

    pub fn glm(&self) -> Glm {
        let loss = match self.family {
            Family::Squared => Loss::Squared,
            Family::Logistic => Loss::Logistic,
            Family::Huber(delta) => Loss::Huber { delta },
            Family::Poisson => Loss::Poisson,
            Family::Multinomial => Loss::Multinomial,
            Family::Gamma => Loss::Gamma,
            Family::Tweedie(power) => Loss::Tweedie { power },
            Family::NegativeBinomial(dispersion) => Loss::NegativeBinomial { dispersion },
            Family::SquaredHinge => Loss::SquaredHinge,
            Family::SquareRoot => Loss::SquareRoot,
            Family::Quantile(quantile) => Loss::Quantile { quantile },
            Family::Cox { efron } => {
                Loss::Cox { ties: if efron { Ties::Efron } else { Ties::Breslow } }
            }
        };
        self.configure(Glm::new(loss))
    }

    /// Applies every setting but the loss.
    pub fn configure(&self, glm: Glm) -> Glm {
        let mut glm = glm
            .fit_intercept(self.intercept)
            .standardize(self.standardize)
            .l1_ratio(self.l1_ratio)
            .positive(self.positive)
            .tol(self.tol)
            .threads(1);
        if let Some(weights) = &self.penalty_weights {
            glm = glm.penalty_weights(weights.clone());
        }
        if let Some(groups) = &self.groups {
            glm = glm.groups(groups.clone()).group_ratio(self.group_ratio);
        }
        if let Some(bounds) = &self.bounds {
            let (lower, upper) = bounds.iter().copied().unzip();
            glm = glm.lower_by_feature(lower).upper_by_feature(upper);
        }
        glm
    }

    /// The least and the most that a coefficient of `feature` may be.
    pub fn interval(&self, feature: usize) -> (f64, f64) {
        let (lower, upper) =
            self.bounds.as_ref().map_or((f64::NEG_INFINITY, f64::INFINITY), |all| all[feature]);
        (if self.positive { 0.0 } else { lower }, upper)
    }

    /// Each sample's share of the total weight.
    pub fn shares(&self) -> Vec<f64> {
        let weights = self.sample_weights.clone().unwrap_or(vec![1.0; self.n]);
        let total: f64 = weights.iter().sum();
        weights.iter().map(|weight| weight / total).collect()
    }

    /// y on the scale of the model's mean: 0 or 1 for classes.
    pub fn target(&self, sample: usize, output: usize) -> f64 {
        match self.family {
            Family::Logistic | Family::SquaredHinge => f64::from(self.y[sample] > 0.0),
            Family::Multinomial => f64::from(self.y[sample] == output as f64),
            _ => self.y[output * self.n + sample],
        }
    }

    pub fn offset_at(&self, sample: usize, output: usize) -> f64 {
        self.offset.as_ref().map_or(0.0, |offset| offset[output * self.n + sample])
    }

    /// The penalty at `alpha`, one term for each group or lone feature.
    pub fn terms(&self, n_features: usize, alpha: f64) -> Vec<Term> {
        let singletons = || (0..n_features).map(|j| vec![j]).collect();
        let groups = self.groups.clone().unwrap_or_else(singletons);
        let term = |(g, features)| {
            let weight: f64 = self.penalty_weights.as_ref().map_or(1.0, |all: &Vec<f64>| all[g]);
            let strength = if weight.is_finite() { alpha * weight } else { 0.0 };
            Term {
                features,
                excluded: weight.is_infinite(),
                l1: strength * self.l1_ratio * (1.0 - self.group_ratio),
                l2: strength * self.l1_ratio * self.group_ratio,
                ridge: strength * (1.0 - self.l1_ratio),
            }
        };
        groups.into_iter().enumerate().map(term).collect()
    }
}

/// `l1 ‖b‖₁ + l2 ‖b‖₂ + ridge ‖b‖₂² / 2`, over all the coefficients b of `features`.
pub struct Term {
    pub features: Vec<usize>,
    pub excluded: bool,
    pub l1: f64,
    pub l2: f64,
    pub ridge: f64,
}
