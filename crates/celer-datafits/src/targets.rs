//! Targets and their weights, and the statistics that starting intercepts are made of.

use celer_linalg::internal::difference;

use crate::concordance::concordance;
use crate::error::LossError;
use crate::events::FollowUp;
use crate::long_sums::compensated_sum;

/// The targets of n > 0 samples of positive weight.
#[derive(Clone, Debug)]
pub struct Targets {
    /// n values for each task in turn.
    pub values: Vec<f64>,
    /// Weights that average 1, unless all are 1.
    pub weights: Option<Vec<f64>>,
    /// n.
    pub n_samples: usize,
    /// The tasks, or the classes of a multinomial loss.
    pub n_outputs: usize,
    /// The rest of survival data, whose `values` are times.
    pub follow_up: FollowUp,
}

impl Targets {
    /// Targets that are not survival data.
    pub fn new(
        values: Vec<f64>,
        weights: Option<Vec<f64>>,
        n_samples: usize,
        n_outputs: usize,
    ) -> Self {
        Self { values, weights, n_samples, n_outputs, follow_up: FollowUp::default() }
    }

    /// The values of one task.
    pub fn output(&self, output: usize) -> &[f64] {
        &self.values[output * self.n_samples..][..self.n_samples]
    }

    /// For survival data, the concordance of a linear `predictor`.
    pub fn concordance(&self, predictor: &[f64]) -> f64 {
        let FollowUp { events, starts, strata } = &self.follow_up;
        let weights = Vec::from_iter((0..self.n_samples).map(|i| self.weight(i)));
        concordance((starts, &self.values, events), strata, predictor, &weights)
    }

    /// The values less any `offset`.
    pub(crate) fn less(&self, offset: Option<&[f64]>) -> Vec<f64> {
        offset.map_or_else(|| self.values.clone(), |offset| difference(&self.values, offset))
    }

    /// The same samples with `factor` times θ over the weight added to each value.
    pub(crate) fn shifted(&self, factor: f64, theta: &[f64]) -> Self {
        let value = |i: usize| self.values[i] + factor * (theta[i] / self.weight(i));
        let n = self.n_samples;
        Self::new((0..n).map(value).collect(), self.weights.clone(), n, 1)
    }

    #[inline]
    pub(crate) fn weight(&self, sample: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[sample])
    }

    /// The weighted mean of one value for each sample.
    pub(crate) fn mean(&self, values: impl Iterator<Item = f64>) -> f64 {
        compensated_sum(values.enumerate().map(|(i, v)| self.weight(i) * v)) / self.n_samples as f64
    }

    /// The logarithm of the weighted mean of exp(`values`), without overflow.
    pub(crate) fn log_mean_exp(&self, values: impl Iterator<Item = f64> + Clone) -> f64 {
        let largest = values.clone().fold(f64::MIN, f64::max);
        largest + self.mean(values.map(|value| (value - largest).exp())).ln()
    }

    /// The logarithm of each class's total weight. Negative labels count as class 0.
    pub(crate) fn log_class_weights(&self, n_classes: usize) -> Result<Vec<f64>, LossError> {
        let mut totals = vec![0.0; n_classes];
        for (i, &label) in self.values.iter().enumerate() {
            totals[label.max(0.0) as usize] += self.weight(i);
        }
        match totals.iter().position(|&total| total == 0.0) {
            Some(class) => Err(LossError::MissingClass { class }),
            None => Ok(totals.into_iter().map(f64::ln).collect()),
        }
    }
}
