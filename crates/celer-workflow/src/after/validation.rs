//! Nested cross-validation, with its scores.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::ControlFlow;

use celer::{Progress, Response, Score, Step};

use super::calibration::Calibration;
use crate::error::Result;
use crate::figure::Figure;
use crate::folds;
use crate::note::Note;
use crate::predictions::Predictions;
use crate::predictor::Predictor;
use crate::problem::Problem;
use crate::schema::Schema;
use crate::score::Observed;
use crate::settings::Folds;
use crate::solved::Solved;
use crate::text::{number, table};

/// How well a search predicts rows that had no part in it. It prints as a report.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Validated {
    /// Over all held-out rows together: `deviance`, the measures of [`Scores`](crate::Scores) and, for one output,
    /// `calibration_slope`. That is 1 where predictions are right on average, and less where they are too extreme.
    pub scores: BTreeMap<&'static str, f64>,
    /// The model that each outer fold chose.
    pub fits: Vec<Solved>,
    /// What was observed against what was predicted.
    pub figure: Figure,
    /// Whether every solve met the tolerance.
    pub converged: bool,
    /// What the user should be told.
    pub notes: Vec<Note>,
    schema: Schema,
    linear: Vec<f64>,
}

impl Validated {
    /// Each row's prediction by the first outer fold that held it out, which is NaN if none did.
    pub fn predictions(&self) -> Predictions<'_> {
        Predictions {
            predictor: Predictor::new(&self.schema, &self.fits[0]),
            linear: self.linear.clone(),
        }
    }
}

impl Folds {
    /// A measure of the progress of a [validation](Problem::validate) on these.
    pub fn progress(&self) -> Progress {
        Progress::of_parts(match self {
            Self::Count(count) => *count,
            Self::Splits(splits) => splits.len(),
        })
    }
}

impl Problem<'_> {
    /// Repeats the whole [`search`](Self::search) inside each of the `outer` folds, and scores it on the rest.
    pub fn validate(
        &self,
        outer: &Folds,
        observer: impl Fn(&Step) -> ControlFlow<()> + Sync,
    ) -> Result<Validated> {
        let data = self.rows_here("a validation")?;
        let (search, mut notes) = self.cross_validation()?;
        let explain = |error| self.adviser().explain(error);
        let outer = match outer {
            Folds::Splits(splits) => celer::CrossValidation::splits(splits.clone()),
            _ => folds::dealing(outer, None, self.settings, &self.input)?.0,
        };
        let found =
            self.bounded_in_size().validate(&data, &search, &outer, observer).map_err(explain)?;
        let unfinished = self.adviser().on_parts("an outer fold", found.status());
        let fits = Vec::from_iter(found.fits().iter().map(Solved::from));

        // A row that was never held out gets no weight.
        let (input, n) = (&self.input, data.n_samples());
        let own_weight = |row: usize| input.sample_weights.map_or(1.0, |weights| weights[row]);
        let weights = Vec::from_iter(
            (0..n).map(|row| if found.predictor()[row].is_nan() { 0.0 } else { own_weight(row) }),
        );
        let predictor =
            Vec::from_iter(found.predictor().iter().map(|&z| if z.is_nan() { 0.0 } else { z }));
        let model = Predictor::new(&input.schema, &fits[0]);
        let predictions = model.clone().complete(predictor.clone(), input.offset)?;

        let positions = Vec::from_iter(input.y.iter().map(|&y| y as usize));
        let observed = match self.loss.response() {
            Response::Class => {
                Observed::Classes { labels: &input.schema.classes.names, positions: &positions }
            }
            Response::Risk => Observed::Times { y: &input.y, strata: input.strata.as_deref() },
            _ => Observed::Values(&input.y),
        };
        let scored = predictions.score(observed, Some(&weights))?;
        let mut scores = scored.measures;
        let held_out = data.sample_weights(&weights).map_err(explain)?;
        let deviance = match scores.remove("mean_deviance") {
            Some(deviance) => deviance,
            None => Score::Deviance.of(&self.loss, &held_out, &predictor).map_err(explain)?,
        };
        scores.insert("deviance", deviance);
        let calibration =
            Calibration { input, loss: &self.loss, weights: &weights, predictor: &predictor };
        scores.extend(calibration.slope().map(|slope| ("calibration_slope", slope)));

        let converged = unfinished.is_none();
        notes.extend(scored.notes.into_iter().chain(unfinished));
        Ok(Validated {
            scores,
            figure: calibration.figure(&predictions),
            converged,
            notes: [self.notes.clone(), notes].concat(),
            linear: model.complete(found.predictor().to_vec(), input.offset)?.linear,
            schema: input.schema.clone(),
            fits,
        })
    }
}

impl fmt::Display for Validated {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scores =
            self.scores.iter().map(|(name, &value)| vec![name.replace('_', " "), number(value)]);
        let loss = self.fits[0].model.loss().name();
        writeln!(f, "Nested cross-validation with {} outer folds, {loss} loss:", self.fits.len())?;
        writeln!(f, "{}", table(&Vec::from_iter(scores), &[0]))?;
        let mut rows = vec![["fold", "alpha", "features"].map(String::from).to_vec()];
        for (fold, fit) in (1_usize..).zip(&self.fits) {
            rows.push(vec![
                fold.to_string(),
                number(fit.alpha),
                fit.model.support().len().to_string(),
            ]);
        }
        write!(f, "What each fold's own search chose:\n{}", table(&rows, &[]))
    }
}
