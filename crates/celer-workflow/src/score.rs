//! How well predictions match the targets of their rows.

use std::collections::BTreeMap;
use std::fmt;

use celer::{Events, Loss, Response, Score};
use celer_io::Data;

use crate::error::{Result, refuse};
use crate::note::Note;
use crate::predictions::Predictions;
use crate::settings::STRATA;
use crate::text::number;
use crate::{classes, targets};

/// What became of the rows that were predicted.
#[derive(Clone, Copy, Debug)]
pub enum Observed<'a> {
    /// One target after another.
    Values(&'a [f64]),
    /// Classes. One that the model has not seen counts as a miss.
    Classes {
        /// The distinct labels.
        labels: &'a [String],
        /// Each row's position among them.
        positions: &'a [usize],
    },
    /// Times to an event.
    Times {
        /// The times and then the events, or the starts, the stops and the events.
        y: &'a [f64],
        /// Only rows with the same number are compared.
        strata: Option<&'a [usize]>,
    },
}

/// The measures that suit a model's loss. It prints them on one line.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Scores {
    /// The loss's own score, whose best is 1: accuracy, concordance, R², or the share of the deviance or of the
    /// pinball loss that is explained. Several targets give the mean of theirs. It is NaN if there is none.
    pub score: f64,
    /// Every measure, by name.
    pub measures: BTreeMap<&'static str, f64>,
    /// Why a measure is missing.
    pub notes: Vec<Note>,
}

impl Scores {
    fn new(name: &'static str, score: f64) -> Self {
        Self { score, measures: BTreeMap::from([(name, score)]), notes: Vec::new() }
    }

    fn none(reason: String) -> Self {
        Self { score: f64::NAN, measures: BTreeMap::new(), notes: vec![Note::information(reason)] }
    }
}

impl fmt::Display for Scores {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let measures = self
            .measures
            .iter()
            .map(|(name, &value)| format!("{} {}", name.replace('_', " "), number(value)));
        f.write_str(&measures.collect::<Vec<_>>().join(", "))
    }
}

/// The weighted mean of `terms`, which hold one output after another. A row without weight is not looked at.
fn mean(terms: impl Iterator<Item = f64>, weights: &[f64]) -> f64 {
    let weighted = terms.zip(weights.iter().cycle()).filter(|(_, weight)| **weight > 0.0);
    let (sum, total) = weighted
        .fold((0.0, 0.0), |(sum, total), (term, weight)| (sum + weight * term, total + weight));
    sum / total
}

impl Predictions<'_> {
    /// Scores them against the targets of `data`, their own rows. Without targets there is no score.
    pub fn score_data(&self, data: &Data) -> Option<Scores> {
        let n_targets = self.predictor.schema.targets.len();
        let response = self.predictor.model.loss().response();
        let scores = match data.targets() {
            [] => return None,
            targets if targets.len() != n_targets => Ok(Scores::none(format!(
                "there is no score: the model has {n_targets} targets, the data {}",
                targets.len()
            ))),
            [target] if response == Response::Class => {
                classes::distinct(target).and_then(|(labels, positions)| {
                    self.score(Observed::Classes { labels: &labels, positions: &positions }, None)
                })
            }
            _ if response == Response::Risk => self.score(
                Observed::Times { y: &data.y(), strata: data.grouping(STRATA).as_deref() },
                None,
            ),
            _ => self.score(Observed::Values(&data.y()), None),
        };
        Some(scores.unwrap_or_else(|error| Scores::none(format!("there is no score: {error}"))))
    }

    /// Scores them against what was `observed`, with any `weights` for the rows.
    pub fn score(&self, observed: Observed, weights: Option<&[f64]>) -> Result<Scores> {
        let n_samples = self.n_samples();
        let loss = self.predictor.model.loss();
        let weights = weights.map_or_else(|| vec![1.0; n_samples], <[f64]>::to_vec);
        if weights.len() != n_samples || n_samples == 0 {
            refuse!("there are {} weights for {n_samples} rows", weights.len());
        } else if let Some(row) =
            weights.iter().position(|weight| !(weight.is_finite() && *weight >= 0.0))
        {
            refuse!(
                "the weight of row {row} is {}, but must be a finite number from 0 up",
                weights[row]
            );
        }
        match (observed, loss.response()) {
            (Observed::Classes { labels, positions }, Response::Class)
                if positions.len() == n_samples =>
            {
                self.score_classes(labels, positions, &weights)
            }
            (Observed::Times { y, strata }, Response::Risk)
                if [2, 3].map(|k| k * n_samples).contains(&y.len()) =>
            {
                self.score_times(y, strata, &weights)
            }
            (Observed::Values(y), Response::Value | Response::Rate)
                if y.len() == self.linear.len() =>
            {
                self.score_values(y, &weights)
            }
            _ => refuse!(
                "the targets do not suit the {} loss, or are not those of {n_samples} rows",
                loss.name()
            ),
        }
    }

    fn score_values(&self, y: &[f64], weights: &[f64]) -> Result<Scores> {
        let loss = self.predictor.model.loss();
        let means = self.means();
        let over_targets = |loss: &Loss, predictor: &[f64]| -> Result<f64> {
            let pairs = y.chunks(weights.len()).zip(predictor.chunks(weights.len()));
            let scores = pairs.map(|(y, predictor)| loss.score(y, predictor, Some(weights)));
            Ok(scores.sum::<std::result::Result<f64, _>>()? * weights.len() as f64 / y.len() as f64)
        };
        let score = over_targets(loss, &self.linear)?;
        if let Loss::Quantile { .. } = loss {
            let mut scores = Scores::new("pinball_explained", score);
            scores.measures.insert(
                "mean_pinball_loss",
                loss.mean_deviance(y, &self.linear, Some(weights))? / 2.0,
            );
            return Ok(scores);
        }
        let mut scores =
            Scores { score, ..Scores::new("r_squared", over_targets(&Loss::Squared, &means)?) };
        let errors = y.iter().zip(&means).map(|(y, mean)| (y - mean).powi(2));
        scores.measures.insert("mean_squared_error", mean(errors, weights));
        if loss.response() == Response::Rate {
            scores
                .measures
                .insert("mean_deviance", loss.mean_deviance(y, &self.linear, Some(weights))?);
        }
        Ok(scores)
    }

    fn score_classes(
        &self,
        labels: &[String],
        positions: &[usize],
        weights: &[f64],
    ) -> Result<Scores> {
        let known = self.predictor.schema.classes.positions(labels);
        let observed = || positions.iter().map(|&position| known.get(position).copied().flatten());
        let hits = observed()
            .zip(self.classes()?)
            .map(|(observed, class)| if observed == Some(class) { 1.0 } else { 0.0 });
        let mut scores = Scores::new("accuracy", mean(hits, weights));
        let Some(classes) = observed().collect::<Option<Vec<usize>>>() else {
            let unseen: Vec<&usize> = positions
                .iter()
                .zip(observed())
                .filter(|(_, it)| it.is_none())
                .map(|it| it.0)
                .collect();
            scores.notes.push(Note::information(format!(
                "rows whose label the model has not seen count as wrong: {}, such as {:?}",
                unseen.len(),
                labels.get(*unseen[0]).map_or("", String::as_str)
            )));
            return Ok(scores);
        };
        let loss = self.predictor.model.loss();
        let y: Vec<f64> = classes.iter().map(|&class| class as f64).collect();
        let [auc, brier] = Score::auc_and_brier(loss, &y, weights, &self.linear);
        scores.measures.insert("brier", brier);
        scores.measures.extend((!auc.is_nan()).then_some(("auc", auc)));
        if *loss == Loss::Multinomial {
            // A few rows need not hold every class, which the solver would take for a mistake in the labels.
            let means = self.means();
            let logs = classes
                .iter()
                .enumerate()
                .map(|(row, class)| means[class * weights.len() + row].max(f64::MIN_POSITIVE).ln());
            scores.measures.insert("mean_deviance", -2.0 * mean(logs, weights));
        } else {
            scores.measures.extend(
                loss.mean_deviance(&y, &self.linear, Some(weights)).map(|it| ("mean_deviance", it)),
            );
        }
        Ok(scores)
    }

    fn score_times(&self, y: &[f64], strata: Option<&[usize]>, weights: &[f64]) -> Result<Scores> {
        let mut y = y.to_vec();
        let first_event = y.len() - weights.len();
        let events = &mut y[first_event..];
        // Ones alone mean what they meant in the fit.
        let are_all_censored =
            self.predictor.schema.events_are_two && events.iter().all(|&event| event == 1.0);
        if are_all_censored || targets::are_ones_and_twos(events) {
            events.iter_mut().for_each(|event| *event -= 1.0);
        }
        let (times, events) = Events::from_columns(&y, weights.len())?;
        let concordance = strata.into_iter().fold(events, Events::strata).concordance(
            times,
            &self.linear,
            Some(weights),
        )?;
        Ok(match concordance.is_nan() {
            true => Scores::none(
                "there is no concordance, as no event has another row at risk".to_owned(),
            ),
            false => Scores::new("concordance", concordance),
        })
    }
}
