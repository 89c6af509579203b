//! The score of a path on held-out rows.

use super::measure::{HeldOut, Score};
use crate::predictors::{MOST_PREDICTIONS, predictors};
use crate::samples::Samples;
use crate::{Dataset, Error, Model};

/// The `score` of each of `models` on the weighted rows of `data`.
pub(super) fn errors(score: Score, data: &Dataset, models: &[&Model]) -> Result<Vec<f64>, Error> {
    let Some(first) = models.first() else { return Ok(vec![]) };
    let (loss, q) = (first.loss(), first.n_outputs());
    let samples = Samples::new(data, loss, q)?;
    let (datafit, n) = (samples.datafit(loss), samples.rows.len());
    // Where `samples` has taken the offset out of the targets, it is not in the predictor either.
    let weights = samples.targets.weights.clone().unwrap_or_else(|| vec![1.0; n]);
    let held_out = HeldOut { loss, y: &samples.targets.values, weights };
    let mut errors = vec![];
    for models in models.chunks((MOST_PREDICTIONS / (n * q)).max(1)) {
        for mut predictor in predictors(data, &samples.rows, models)? {
            predictor
                .iter_mut()
                .zip(samples.offset.iter().flatten())
                .for_each(|(z, offset)| *z += offset);
            let overflow_is_worst = |error: f64| if error.is_nan() { f64::INFINITY } else { error };
            errors.push(match score {
                Score::Deviance => {
                    overflow_is_worst(2.0 * datafit.value(&predictor) / (n * data.n_tasks) as f64)
                }
                Score::Mse => overflow_is_worst(held_out.mean_residual(predictor, |r| r * r)),
                Score::Mae => overflow_is_worst(held_out.mean_residual(predictor, f64::abs)),
                Score::Error => held_out.error_rate(&predictor),
                Score::Auc => held_out.auc(predictor),
                Score::Concordance => samples.targets.concordance(&predictor),
            });
        }
    }
    Ok(errors)
}

/// The same without the rows of a class that the models have not seen. Its infinite deviance would hide the others'.
pub(super) fn of_seen_classes(
    score: Score,
    data: &Dataset,
    models: &[&Model],
) -> Result<Vec<f64>, Error> {
    let absent = models.first().map_or(vec![], |model| model.absent_classes());
    let Some(&class) = absent.last() else { return errors(score, data, models) };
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
    errors(score, &seen, models)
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
    let mean = |weights| errors(Score::Deviance, &data.sample_weights(weights)?, models);
    let ratio = training.iter().sum::<f64>() / held_out.iter().sum::<f64>();
    let pairs = mean(&both)?.into_iter().zip(mean(training)?);
    Ok(pairs.map(|(both, training)| both + ratio * (both - training)).collect())
}
