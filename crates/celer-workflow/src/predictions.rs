//! What a model says of some rows.

use celer::{Matrix, Model, Response};
use celer_io::{Data, Setting};

use crate::error::{Result, refuse};
use crate::fitted::Fitted;
use crate::new_rows;
use crate::predictor::Predictor;
use crate::schema::{Offset, Schema};

/// The linear predictor of some rows, from which every kind of prediction follows.
#[derive(Clone, Debug)]
pub struct Predictions<'a> {
    pub(crate) predictor: Predictor<'a>,
    pub(crate) linear: Vec<f64>,
}

impl<'a> Predictor<'a> {
    /// Predicts the rows that [`Fitted::reader`](crate::Fitted::reader) has read.
    pub fn predict(self, data: &Data) -> Result<Predictions<'a>> {
        let x = data.x()?;
        let linear = match new_rows::features_held(self.schema, data)? {
            None => self.model.decision_function(x, None)?,
            Some(features) => {
                let model = self.model();
                let coef =
                    |output: usize, feature: &usize| match model.support().binary_search(feature) {
                        Ok(position) => model.support_coef()[position * model.n_outputs() + output],
                        Err(_) => 0.0,
                    };
                let outputs = 0..model.n_outputs();
                let held: Vec<f64> =
                    outputs.flat_map(|k| features.iter().map(move |j| coef(k, j))).collect();
                Model::new(self.model.loss().clone(), &held, self.model.intercept())?
                    .decision_function(x, None)?
            }
        };
        self.complete(linear, data.offset())
    }

    /// Predicts the rows of a matrix that has the model's features, in order.
    pub fn predict_matrix(self, x: Matrix, offset: Option<&[f64]>) -> Result<Predictions<'a>> {
        let linear = self.model.decision_function(x, None)?;
        self.complete(linear, offset)
    }

    /// Goes on from Xβ + intercept, for an X that only the caller can multiply.
    pub fn complete(self, mut linear: Vec<f64>, offset: Option<&[f64]>) -> Result<Predictions<'a>> {
        let n_outputs = self.model.n_outputs();
        if !linear.len().is_multiple_of(n_outputs) {
            refuse!(
                "there are {} values of the linear predictor for {n_outputs} outputs",
                linear.len()
            );
        }
        match offset {
            None if self.schema.offset != Offset::None => return Err(new_rows::no_offset()),
            None => {}
            Some(offset) if offset.len() != linear.len() => {
                refuse!(
                    "{} has {} values, and {} are needed",
                    Setting::named("offset"),
                    offset.len(),
                    linear.len()
                )
            }
            Some(offset) => {
                if let Some(position) = offset.iter().position(|value| !value.is_finite()) {
                    let row = position % (linear.len() / n_outputs);
                    refuse!(
                        "{} has {} at row {row}, counting from 0",
                        Setting::named("offset"),
                        offset[position]
                    );
                }
                linear.iter_mut().zip(offset).for_each(|(z, offset)| *z += offset);
            }
        }
        Ok(Predictions { predictor: self, linear })
    }
}

impl Fitted {
    /// A search's prediction for each of its own rows, at the chosen alpha, by the first fold that held the row out.
    /// It is NaN if none did. A file keeps none.
    pub fn held_out(&self) -> Option<Predictions<'_>> {
        let search = self.search.as_ref()?;
        let alphas = &search.curves.get(search.best_curve)?.alphas;
        let chosen = alphas.iter().position(|&alpha| alpha == self.chosen().alpha)?;
        let linear = search.held_out.get(chosen).or(search.held_out.first())?.clone();
        Some(Predictions { predictor: Predictor::new(&self.schema, self.chosen()), linear })
    }
}

impl<'a> Predictions<'a> {
    /// The model that made them.
    pub fn predictor(&self) -> &Predictor<'a> {
        &self.predictor
    }

    /// What the model knows of its data.
    pub fn schema(&self) -> &'a Schema {
        self.predictor.schema
    }

    /// The number of rows.
    pub fn n_samples(&self) -> usize {
        self.linear.len() / self.predictor.model.n_outputs()
    }

    /// The linear predictor, with the intercept and the offset.
    pub fn linear(&self) -> &[f64] {
        &self.linear
    }

    /// The expected value of each target in turn, the risk relative to the mean row of the fit, or the
    /// probability of each of the [classes](crate::Schema::classes) in turn.
    pub fn means(&self) -> Vec<f64> {
        let model = self.predictor.model();
        let mut linear = Vec::new();
        if model.loss().response() == Response::Class && model.n_outputs() == 1 {
            // Of two classes, the first has the opposite predictor.
            linear.extend(self.linear.iter().map(|z| -z));
        }
        linear.extend(&self.linear);
        model
            .loss()
            .inverse_link(linear, model.n_outputs())
            .expect("a model has the outputs of its loss")
    }

    /// The same with one value for each output. So of two classes, it has the probability of the positive one alone.
    pub fn means_by_output(&self) -> Vec<f64> {
        let mut means = self.means();
        means.split_off(means.len() - self.linear.len())
    }

    /// Each row's likeliest class, as a position among the schema's. The first of equals wins.
    pub fn classes(&self) -> Result<Vec<usize>> {
        let model = self.predictor.model();
        if model.loss().response() != Response::Class {
            refuse!("a model with the {} loss predicts no classes", model.loss().name());
        }
        let n_samples = self.n_samples();
        let likeliest = |row: usize| match model.n_outputs() {
            1 => usize::from(self.linear[row] > 0.0),
            n_classes => {
                let score = |class: usize| self.linear[class * n_samples + row];
                (1..n_classes)
                    .fold(0, |best, class| if score(class) > score(best) { class } else { best })
            }
        };
        Ok((0..n_samples).map(likeliest).collect())
    }

    /// A Cox model's chance of no event up to and including each of `times`: all rows for the first time, then
    /// all for the next. If it has `strata`, they are some labels and each row's position among them.
    pub fn survival(
        &self,
        times: &[f64],
        strata: Option<(&[String], &[usize])>,
    ) -> Result<Vec<f64>> {
        let Some(hazard) = self.predictor.model.hazard() else {
            refuse!(
                "this model has no baseline hazard; fit it with {}",
                Setting::with("loss", "cox")
            );
        };
        let setting = Setting::named("strata");
        let numbers = match (&self.predictor.schema.strata, strata) {
            (Some(known), Some((labels, positions))) => {
                Some(known.numbers(labels, positions, hazard)?)
            }
            (Some(_), None) if hazard.curves().len() > 1 => {
                refuse!("the model has strata, so each row needs one; give them with {setting}")
            }
            (None, Some(_)) => {
                refuse!("{setting} were given, but the model was fitted without any")
            }
            (_, None) => None,
        };
        Ok(hazard.survival(&self.linear, numbers.as_deref(), times)?)
    }
}
