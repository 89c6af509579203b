//! How well predictions match a target that the data happens to hold.

use std::collections::BTreeMap;

use celer::{Events, Loss, Response};
use celer_coding::internal::{Lookup, Mark};
use celer_io::{Data, Target};

use crate::builder::given;
use crate::classes::label;
use crate::text::number;
use crate::{output, strata};

/// Measures by their names in `--json`.
pub type Score = BTreeMap<&'static str, f64>;

/// `y`, the linear `predictor` and the `predicted` means hold one output after another, `n_samples` each.
pub fn of_values(
    loss: &Loss,
    y: &[f64],
    predictor: &[f64],
    predicted: &[f64],
    n_samples: usize,
) -> Score {
    let mean = |term: &dyn Fn(usize) -> f64| (0..y.len()).map(term).sum::<f64>() / y.len() as f64;
    let centres: Vec<f64> =
        y.chunks(n_samples).map(|output| output.iter().sum::<f64>() / n_samples as f64).collect();
    let error = mean(&|at| (y[at] - predicted[at]).powi(2));
    let variance = mean(&|at| (y[at] - centres[at / n_samples]).powi(2));
    let mut score = Score::from([("mean_squared_error", error)]);
    if variance > 0.0 {
        score.insert("r_squared", 1.0 - error / variance);
    }
    if loss.response() == Response::Rate {
        match loss.mean_deviance(y, predictor, None) {
            Ok(deviance) => _ = score.insert("mean_deviance", deviance),
            Err(error) => output::note(&format!("there is no deviance: {error}")),
        }
    }
    score
}

/// The linear `predictor` and the `means` hold one output after another. A label that the model has not seen counts as a miss.
pub fn of_classes(
    (loss, predictor): (&Loss, &[f64]),
    target: &Target,
    classes: &[String],
    predicted: &[usize],
    means: &[f64],
) -> Score {
    let lookup = Lookup::new(classes);
    let n_samples = predicted.len();
    let (mut hits, mut y, mut unseen) = (0, Vec::new(), Vec::new());
    for (row, &value) in target.values().iter().enumerate() {
        let label = label(target, value);
        let Some(class) = lookup.position(&label, Mark::Point) else {
            unseen.push(label);
            continue;
        };
        hits += usize::from(class == predicted[row]);
        y.push(class as f64);
    }
    let mut score = Score::from([("accuracy", hits as f64 / n_samples as f64)]);
    if let Some(first) = unseen.first() {
        output::note(&format!(
            "rows whose label the model has not seen count as wrong: {}, such as {first:?}",
            unseen.len()
        ));
    } else if predictor.len() > n_samples {
        // A few rows need not hold every class, which the library would take for a mistake in the labels.
        let log = |row: usize| means[y[row] as usize * n_samples + row].max(f64::MIN_POSITIVE).ln();
        score.insert(
            "mean_deviance",
            -2.0 * (0..n_samples).map(log).sum::<f64>() / n_samples as f64,
        );
    } else if let Ok(deviance) = loss.mean_deviance(&y, predictor, None) {
        score.insert("mean_deviance", deviance);
    }
    score
}

/// The concordance of a Cox model's linear `predictor` with the times and events of `data`.
pub fn of_times(data: &Data, predictor: &[f64]) -> Option<Score> {
    let (y, strata) = (data.y(), data.grouping(strata::FLAG));
    let concordance = Events::from_columns(&y, predictor.len()).and_then(|(times, events)| {
        given(events, strata.as_deref(), Events::strata).concordance(times, predictor, None)
    });
    match concordance {
        Ok(value) if !value.is_nan() => return Some(Score::from([("concordance", value)])),
        Ok(_) => output::note("there is no concordance, as no event has another row at risk"),
        Err(error) => output::note(&format!("there is no concordance: {error}")),
    }
    None
}

pub fn describe(score: &Score) -> String {
    score
        .iter()
        .map(|(name, &value)| format!("{} {}", name.replace('_', " "), number(value)))
        .collect::<Vec<_>>()
        .join(", ")
}
