//! The score of a path on held-out rows.

use super::measure::{HeldOut, Score};
use crate::predictors::{MOST_PREDICTIONS, predictors};
use crate::products::Products;
use crate::samples::Samples;
use crate::{Dataset, Error, Loss, Model};

/// The `score` of each of `models` on the weighted rows of `data`.
pub(crate) fn errors(
    score: Score,
    loss: &Loss,
    data: &Dataset,
    q: usize,
    models: &[&Model],
    products: Option<&Products>,
) -> Result<Vec<f64>, Error> {
    let samples = Samples::new(data, loss, q)?;
    let is_quadratic = matches!(score, Score::Deviance | Score::Mse);
    if let Some(errors) = products
        .filter(|_| is_quadratic)
        .and_then(|products| products.mean_squared_errors(&samples, models))
    {
        return Ok(errors);
    }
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

/// Verweij and van Houwelingen's deviance of a Cox model: what the `held_out` rows add to that of the
/// `training` rows, over their weight. The risk sets of a small fold alone would be nearly empty.
pub(super) fn added_deviances(
    loss: &Loss,
    data: &Dataset,
    (training, held_out): (&[f64], &[f64]),
    models: &[&Model],
) -> Result<Vec<f64>, Error> {
    let both: Vec<f64> = training.iter().zip(held_out).map(|(a, b)| a + b).collect();
    let mean =
        |weights| errors(Score::Deviance, loss, &data.sample_weights(weights)?, 1, models, None);
    let ratio = training.iter().sum::<f64>() / held_out.iter().sum::<f64>();
    let pairs = mean(&both)?.into_iter().zip(mean(training)?);
    Ok(pairs.map(|(both, training)| both + ratio * (both - training)).collect())
}
