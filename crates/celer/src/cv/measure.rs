//! The measures by which held-out predictions are judged.

use std::str::FromStr;

use celer_datafits::internal::likeliest;
use celer_linalg::internal::{dot, ln, vectorized};

use crate::{Error, Loss, Response};

/// How a cross-validation judges its predictions for held-out rows. Each is a weighted mean over them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Score {
    /// Twice the loss above that of a perfect fit. For the squared loss that is [`Mse`](Self::Mse).
    /// For a Cox model it is what the held-out rows add to the deviance of the training rows.
    #[default]
    Deviance,
    /// The squared error of the predicted mean, averaged over tasks. For a classifier it is Brier's
    /// score: that of the second class's probability, or the sum over a multinomial model's classes.
    Mse,
    /// The same with absolute errors.
    Mae,
    /// The share of wrong classes.
    Error,
    /// The area under the ROC curve, in which higher is better. A multinomial model gets the mean
    /// over its classes, each against the rest. A fold that holds out a single class has none: its
    /// score is NaN, and counts for nothing.
    Auc,
    /// A Cox model's [concordance](crate::Events::concordance), in which higher is better. A fold
    /// without a pair to compare has NaN, which counts for nothing.
    Concordance,
}

impl Score {
    pub(crate) const ALL: [Self; 6] =
        [Self::Deviance, Self::Mse, Self::Mae, Self::Error, Self::Auc, Self::Concordance];

    /// The [`name`](Self::name) of each score, which [`FromStr`] reads.
    pub const NAMES: &[&str] = &["deviance", "mse", "mae", "error", "auc", "concordance"];

    /// Its name in Python and the command.
    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    /// Its name in words, as for the axis of a plot.
    pub fn description(self) -> &'static str {
        match self {
            Self::Deviance => "deviance",
            Self::Mse => "mean squared error",
            Self::Mae => "mean absolute error",
            Self::Error => "error rate",
            Self::Auc => "area under the ROC curve",
            Self::Concordance => "concordance",
        }
    }

    /// Whether the best score is the highest.
    pub fn higher_is_better(self) -> bool {
        matches!(self, Self::Auc | Self::Concordance)
    }

    /// `value`, with the sign that makes lower better.
    pub(super) fn as_cost(self, value: f64) -> f64 {
        if self.higher_is_better() { -value } else { value }
    }

    pub(super) fn check(self, loss: &Loss) -> Result<(), Error> {
        let expected = match (loss.response(), self) {
            (Response::Risk, Self::Deviance | Self::Concordance) => return Ok(()),
            (Response::Risk, _) => "deviance or concordance for the cox loss",
            (Response::Class, Self::Concordance) => {
                "deviance, mse, mae, error or auc for a classifier"
            }
            (Response::Class, _) | (_, Self::Deviance | Self::Mse | Self::Mae) => return Ok(()),
            _ => "deviance, mse or mae for a loss that predicts no classes",
        };
        Err(Error::Setting { name: "the score", value: self.name().into(), expected })
    }
}

impl FromStr for Score {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Self::ALL.into_iter().find(|score| score.name() == name).ok_or_else(|| Error::Setting {
            name: "the score",
            value: format!("{name:?}"),
            expected: "deviance, mse, mae, error, auc or concordance",
        })
    }
}

/// The targets of n rows, task after task, and their weights, which average 1.
pub(super) struct Observed<'a> {
    pub(super) loss: &'a Loss,
    pub(super) y: &'a [f64],
    pub(super) weights: &'a [f64],
}

impl Observed<'_> {
    /// The class of a row. The logistic loss may have −1 for class 0.
    fn class(&self, row: usize) -> usize {
        self.y[row].max(0.0) as usize
    }

    fn means(&self, mut predictor: Vec<f64>) -> Vec<f64> {
        self.loss.family().inverse_link(&mut predictor, self.weights.len());
        predictor
    }

    /// The mean `size` of the targets less their predicted means.
    pub(super) fn mean_residual(&self, predictor: Vec<f64>, size: impl Fn(f64) -> f64) -> f64 {
        let (n, means) = (self.weights.len(), self.means(predictor));
        let classifies = self.loss.response() == Response::Class;
        let mut total = 0.0;
        for (output, run) in means.chunks_exact(n).enumerate() {
            // A single output is the probability of class 1.
            let class = if means.len() == n { 1 } else { output };
            let target = |i| match classifies {
                true => f64::from(self.class(i) == class),
                false => self.y[output * n + i],
            };
            total += (0..n).map(|i| self.weights[i] * size(target(i) - run[i])).sum::<f64>();
        }
        total / self.y.len() as f64
    }

    /// A classifier's mean deviance, with no row's probability below the `least`.
    pub(super) fn bounded_deviance(&self, mut predictor: Vec<f64>, least: f64) -> f64 {
        let n = self.weights.len();
        let is_binary = predictor.len() == n;
        if is_binary {
            let signs = self.y.iter().map(|&y| if y > 0.0 { 1.0 } else { -1.0 });
            predictor.iter_mut().zip(signs).for_each(|(z, sign)| *z *= sign);
        }
        let mut own = self.means(predictor);
        if !is_binary {
            own = (0..n).map(|row| own[self.class(row) * n + row]).collect();
        }
        vectorized(
            #[inline(always)]
            || own.iter_mut().for_each(|it| *it = ln(it.max(least).min(1.0 - least))),
        );
        -2.0 * dot(&own, self.weights) / n as f64
    }

    pub(super) fn error_rate(&self, predictor: &[f64]) -> f64 {
        let n = self.weights.len();
        let wrong = (0..n).filter(|&i| likeliest(predictor, n, i) != self.class(i));
        wrong.fold(0.0, |total, i| total + self.weights[i]) / n as f64
    }

    pub(super) fn auc(&self, predictor: Vec<f64>) -> f64 {
        let n = self.weights.len();
        if predictor.len() == n {
            // The predictor ranks as the probability does, and has no false ties near 0 and 1.
            return self.area(&predictor, 1);
        }
        let means = self.means(predictor);
        let areas = means.chunks_exact(n).enumerate().map(|(class, run)| self.area(run, class));
        let defined: Vec<f64> = areas.filter(|area| !area.is_nan()).collect();
        defined.iter().sum::<f64>() / defined.len() as f64
    }

    /// Mann and Whitney's statistic: the chance that a row of `class` ranks above another row, with a
    /// tie counting half. It is NaN if there is no such pair.
    fn area(&self, ranks: &[f64], class: usize) -> f64 {
        let mut order: Vec<usize> = (0..ranks.len()).collect();
        order.sort_unstable_by(|&a, &b| ranks[a].total_cmp(&ranks[b]));
        let (mut positives, mut negatives, mut pairs) = (0.0, 0.0, 0.0);
        for tied in order.chunk_by(|&a, &b| ranks[a] == ranks[b]) {
            let weight = |is_positive: bool| -> f64 {
                let rows = tied.iter().filter(|&&i| (self.class(i) == class) == is_positive);
                rows.map(|&i| self.weights[i]).sum()
            };
            let (positive, negative) = (weight(true), weight(false));
            pairs += positive * (negatives + negative / 2.0);
            (positives, negatives) = (positives + positive, negatives + negative);
        }
        pairs / (positives * negatives)
    }
}
