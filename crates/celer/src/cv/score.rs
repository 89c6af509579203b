//! The score of a path on held-out rows.

use celer_datafits::Datafit;

use super::measure::{Observed, Score};
use crate::error::check_size;
use crate::predictors::{MOST_PREDICTIONS, predictors};
use crate::samples::Samples;
use crate::{Dataset, Error, Loss, Model};

/// Scores linear predictors on some samples.
struct Judge<'a> {
    score: Score,
    /// As in [`CrossValidation::least_probability`](super::CrossValidation::least_probability).
    least_probability: f64,
    loss: &'a Loss,
    samples: Samples,
    datafit: Box<dyn Datafit>,
    weights: Vec<f64>,
    n_tasks: usize,
}

impl<'a> Judge<'a> {
    fn new(score: Score, data: &Dataset, loss: &'a Loss, n_outputs: usize) -> Result<Self, Error> {
        let samples = Samples::new(data, loss, n_outputs)?;
        let weights =
            samples.targets.weights.clone().unwrap_or_else(|| vec![1.0; samples.rows.len()]);
        let datafit = samples.datafit(loss);
        Ok(Self {
            score,
            least_probability: 0.0,
            loss,
            samples,
            datafit,
            weights,
            n_tasks: data.n_tasks,
        })
    }

    /// The `predictor` lacks the offset. Where the samples have taken that out of the targets, it needs none.
    fn judge(&self, mut predictor: Vec<f64>) -> f64 {
        let Self { samples, loss, weights, .. } = self;
        predictor
            .iter_mut()
            .zip(samples.offset.iter().flatten())
            .for_each(|(z, offset)| *z += offset);
        let observed = Observed { loss, y: &samples.targets.values, weights };
        let overflow_is_worst = |error: f64| if error.is_nan() { f64::INFINITY } else { error };
        let has_probabilities = matches!(loss, Loss::Logistic | Loss::Multinomial);
        match self.score {
            Score::Deviance if has_probabilities && self.least_probability > 0.0 => {
                observed.bounded_deviance(predictor, self.least_probability)
            }
            Score::Deviance => overflow_is_worst(
                2.0 * self.datafit.value(&predictor) / (weights.len() * self.n_tasks) as f64,
            ),
            Score::Mse => overflow_is_worst(observed.mean_residual(predictor, |r| r * r)),
            Score::Mae => overflow_is_worst(observed.mean_residual(predictor, f64::abs)),
            Score::Error => observed.error_rate(&predictor),
            Score::Auc => observed.auc(predictor),
            Score::Concordance => samples.targets.concordance(&predictor),
        }
    }
}

impl Score {
    /// This score of a linear `predictor` for the rows of `data`, without their offset. X is not read.
    pub fn of(self, loss: &Loss, data: &Dataset, predictor: &[f64]) -> Result<f64, Error> {
        self.check(loss)?;
        let (n, q) = (data.n_samples(), data.n_outputs(loss)?);
        check_size("the length of the predictor", n * q, predictor.len())?;
        let judge = Judge::new(self, data, loss, q)?;
        let rows = &judge.samples.rows;
        let kept = predictor.chunks_exact(n).flat_map(|output| rows.iter().map(|&row| output[row]));
        Ok(judge.judge(kept.collect()))
    }

    /// The area under the curve and Brier's score of a classifier's whole `predictor`, for rows that may lack some
    /// of the `classes`.
    #[doc(hidden)]
    pub fn auc_and_brier(
        loss: &Loss,
        classes: &[f64],
        weights: &[f64],
        predictor: &[f64],
    ) -> [f64; 2] {
        let mean_weight = weights.iter().sum::<f64>() / weights.len() as f64;
        let observed = Observed { loss, y: classes, weights };
        let brier = observed.mean_residual(predictor.to_vec(), |r| r * r) / mean_weight;
        [observed.auc(predictor.to_vec()), brier]
    }
}

/// The `score` of each of `models` on the weighted rows of `data`.
pub(super) fn errors(
    score: Score,
    least_probability: f64,
    data: &Dataset,
    models: &[&Model],
) -> Result<Vec<f64>, Error> {
    let Some(first) = models.first() else { return Ok(vec![]) };
    let judge =
        Judge { least_probability, ..Judge::new(score, data, first.loss(), first.n_outputs())? };
    let rows = &judge.samples.rows;
    let mut errors = vec![];
    for models in models.chunks((MOST_PREDICTIONS / (rows.len() * first.n_outputs())).max(1)) {
        errors.extend(predictors(data, rows, models)?.into_iter().map(|it| judge.judge(it)));
    }
    Ok(errors)
}

/// The same without the rows of a class that the models have not seen. Its infinite deviance would hide the others'.
pub(super) fn of_seen_classes(
    score: Score,
    least_probability: f64,
    data: &Dataset,
    models: &[&Model],
) -> Result<Vec<f64>, Error> {
    let absent = models.first().map_or(vec![], |model| model.absent_classes());
    let Some(&class) = absent.last() else { return errors(score, least_probability, data, models) };
    let weight = |row: usize| {
        if absent.contains(&(data.y[row] as usize)) {
            0.0
        } else {
            data.weights.map_or(1.0, |all| all[row])
        }
    };
    let weights = Vec::from_iter((0..data.n_samples()).map(weight));
    let seen =
        data.sample_weights(&weights).or(Err(Error::MissingClass { class: class as i64 }))?;
    errors(score, least_probability, &seen, models)
}

/// Verweij and van Houwelingen's deviance of a Cox model: what the `held_out` rows add to that of the
/// `training` rows, over their weight. The risk sets of a small fold alone would be nearly empty.
pub(super) fn added_deviances(
    data: &Dataset,
    training: &[f64],
    held_out: &[f64],
    models: &[&Model],
) -> Result<Vec<f64>, Error> {
    let both: Vec<f64> = training.iter().zip(held_out).map(|(a, b)| a + b).collect();
    let mean = |weights| errors(Score::Deviance, 0.0, &data.sample_weights(weights)?, models);
    let ratio = training.iter().sum::<f64>() / held_out.iter().sum::<f64>();
    let pairs = mean(&both)?.into_iter().zip(mean(training)?);
    Ok(pairs.map(|(both, training)| both + ratio * (both - training)).collect())
}
