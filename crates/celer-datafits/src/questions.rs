//! What any program may ask of a loss: its name and parameters, its predictions, and their quality.

use crate::datafit::{Datafit, NOTHING_TO_EXPLAIN};
use crate::error::{LossError, check_each};
use crate::family::{Choice, Response};
use crate::losses::Loss;
use crate::targets::Targets;

impl Loss {
    /// The [built-in](Self::built_in) loss of this `name`, with its default parameters.
    pub fn named(name: &str) -> Result<Self, LossError> {
        let mut all = Self::built_in();
        let names: Vec<_> = all.iter().map(Self::name).collect();
        Ok(all.swap_remove(position("loss", name, &names)?))
    }

    /// Its name, in lower case.
    pub fn name(&self) -> &'static str {
        self.family().name()
    }

    /// The targets that it is for, as in "counts".
    pub fn purpose(&self) -> &'static str {
        self.family().purpose()
    }

    /// What it predicts.
    pub fn response(&self) -> Response {
        self.family().response()
    }

    /// The name and value of each parameter.
    pub fn parameters(&self) -> Vec<(&'static str, f64)> {
        self.family().parameters()
    }

    /// The same loss with another `value` for one of its [`parameters`](Self::parameters).
    pub fn with_parameter(mut self, name: &str, value: f64) -> Result<Self, LossError> {
        let names: Vec<_> = self.parameters().into_iter().map(|(name, _)| name).collect();
        let index = position("the loss's parameter", name, &names)?;
        *self.parameter_fields()[index] = value;
        self.family().check_parameters().map(|()| self)
    }

    /// The settings that are words.
    pub fn choices(&self) -> Vec<Choice> {
        self.family().choices()
    }

    /// The same loss with another `value` for one of its [`choices`](Self::choices).
    pub fn with_choice(mut self, name: &str, value: &str) -> Result<Self, LossError> {
        let names: Vec<_> = self.choices().iter().map(|choice| choice.name).collect();
        let choice = self.choices()[position("the loss's choice", name, &names)?];
        self.choose(position(choice.name, value, choice.options)?);
        Ok(self)
    }

    /// The expected targets for a linear `predictor`, which holds `n_outputs` outputs in turn.
    pub fn inverse_link(
        &self,
        mut predictor: Vec<f64>,
        n_outputs: usize,
    ) -> Result<Vec<f64>, LossError> {
        let (family, n) = (self.family(), predictor.len() / n_outputs.max(1));
        if !family.output_range().contains(&n_outputs) || n * n_outputs != predictor.len() {
            return Err(LossError::Shape { reason: WRONG_OUTPUTS });
        }
        family.inverse_link(&mut predictor, n);
        Ok(predictor)
    }

    /// This loss summed over samples with the targets `y`, for the solvers of the lower crates.
    pub fn datafit(&self, y: &[f64]) -> Result<Box<dyn Datafit>, LossError> {
        let mut targets = self.targets(y, y.len(), None)?;
        targets.n_outputs = self.family().n_outputs(y, 1)?;
        Ok(self.family().datafit(targets))
    }

    /// The same with positive `weights` on the samples, which are scaled to average 1. A λ for either is the
    /// facade's alpha times the number of samples.
    pub fn weighted_datafit(
        &self,
        y: &[f64],
        weights: &[f64],
    ) -> Result<Box<dyn Datafit>, LossError> {
        let is_positive =
            |w: f64| if w.is_normal() && w > 0.0 { Ok(()) } else { Err("a finite number above 0") };
        check_each("weights", weights, is_positive)?;
        let q = self.datafit(y)?.n_outputs();
        let (targets, _) = self.weighted_samples(y, &vec![0.0; q * y.len()], Some(weights))?;
        Ok(self.family().datafit(targets))
    }

    /// Twice the mean loss of a linear `predictor`, above that of a perfect fit. It holds the outputs
    /// in turn, and `y` and any `weights` have one entry for each sample.
    pub fn mean_deviance(
        &self,
        y: &[f64],
        predictor: &[f64],
        weights: Option<&[f64]>,
    ) -> Result<f64, LossError> {
        let (targets, predictor) = self.weighted_samples(y, predictor, weights)?;
        let n = targets.n_samples as f64;
        Ok(2.0 * self.family().datafit(targets).value(&predictor) / n)
    }

    /// The score that goes with its [`Response`], for the arguments of
    /// [`mean_deviance`](Self::mean_deviance). The best is 1. Constant targets leave nothing to
    /// explain, and score 1 for a perfect fit and otherwise 0.
    pub fn score(
        &self,
        y: &[f64],
        predictor: &[f64],
        weights: Option<&[f64]>,
    ) -> Result<f64, LossError> {
        let (targets, mut predictor) = self.weighted_samples(y, predictor, weights)?;
        let (family, n, y) = (self.family(), targets.n_samples, &targets.values);
        let constant = match family.response() {
            Response::Rate => Some(family.starting_intercept(&targets, None)?[0]),
            _ => family.best_constant(&targets),
        };
        let (unexplained, null) = match (family.response(), constant) {
            (Response::Class, _) => {
                let is_hit =
                    |i: usize| f64::from(likeliest(&predictor, n, i) == y[i].max(0.0) as usize);
                return Ok(targets.mean((0..n).map(is_hit)));
            }
            (_, Some(constant)) => {
                let null = vec![constant; n];
                let datafit = family.datafit(targets.clone());
                let noise = NOTHING_TO_EXPLAIN * datafit.saturated_value().abs();
                let deviance =
                    |z: &[f64]| Some(datafit.value(z)).filter(|d| d.abs() > noise || d.is_nan());
                (deviance(&predictor).unwrap_or(0.0), deviance(&null).unwrap_or(0.0))
            }
            (_, None) => {
                family.inverse_link(&mut predictor, n);
                let mean = y[0] + targets.mean(y.iter().map(|value| value - y[0]));
                let error = targets.mean(y.iter().zip(&predictor).map(|(y, z)| (y - z).powi(2)));
                (error, targets.mean(y.iter().map(|y| (y - mean).powi(2))))
            }
        };
        Ok(if null > 0.0 { 1.0 - unexplained / null } else { f64::from(unexplained == 0.0) })
    }

    /// The checked targets `y` of one output, from `n` of which those of no weight are still to go.
    fn targets(
        &self,
        y: &[f64],
        n: usize,
        weights: Option<Vec<f64>>,
    ) -> Result<Targets, LossError> {
        self.family().check_parameters()?;
        if self.response() == Response::Risk {
            return Err(LossError::Shape { reason: "the cox loss needs events beside its times" });
        }
        check_each("y", y, |y| if y.is_finite() { Ok(()) } else { Err("a finite number") })?;
        self.family().check_targets(y)?;
        if n == 0 {
            return Err(LossError::Shape { reason: "there are no samples of positive weight" });
        }
        Ok(Targets::new(y.to_vec(), weights, n, 1))
    }

    /// The targets and the predictor of the samples that have weight.
    fn weighted_samples(
        &self,
        y: &[f64],
        predictor: &[f64],
        weights: Option<&[f64]>,
    ) -> Result<(Targets, Vec<f64>), LossError> {
        let all = weights.map_or_else(|| vec![1.0; y.len()], <[f64]>::to_vec);
        let expected = "a finite number from 0 up";
        check_each("weights", &all, |w| {
            if w >= 0.0 && w.is_finite() { Ok(()) } else { Err(expected) }
        })?;
        if all.len() != y.len() {
            return Err(LossError::Shape { reason: "there must be one weight for each target" });
        }
        let select = |values: &[f64]| -> Vec<f64> {
            values
                .iter()
                .zip(all.iter().cycle())
                .filter(|(_, w)| **w > 0.0)
                .map(|(v, _)| *v)
                .collect()
        };
        let mut kept = select(&all);
        let (n, total) = (kept.len(), kept.iter().sum::<f64>());
        kept.iter_mut().for_each(|weight| *weight *= n as f64 / total);
        let mut targets = self.targets(y, n, weights.map(|_| kept))?;

        // A model may know classes that these targets lack, but not the other way round.
        let (family, q) = (self.family(), predictor.len() / y.len());
        let needed = family.n_outputs(y, 1)?;
        if q * y.len() != predictor.len() || (q != needed && (needed == 1 || q < needed)) {
            return Err(LossError::Shape { reason: WRONG_OUTPUTS });
        }
        (targets.values, targets.n_outputs) = (select(y), q);
        Ok((targets, select(predictor)))
    }
}

const WRONG_OUTPUTS: &str =
    "the linear predictor needs one value for each sample and each output of the loss";

fn position(what: &'static str, name: &str, names: &[&str]) -> Result<usize, LossError> {
    let unknown = || LossError::Unknown { what, name: name.to_owned(), known: names.join(", ") };
    names.iter().position(|known| *known == name).ok_or_else(unknown)
}

/// The class of sample `i` with the largest linear predictor. A single output is the log-odds of
/// class 1.
pub fn likeliest(predictor: &[f64], n: usize, i: usize) -> usize {
    if predictor.len() == n {
        return usize::from(predictor[i] > 0.0);
    }
    let score = |class: usize| predictor[class * n + i];
    (1..predictor.len() / n)
        .fold(0, |best, class| if score(class) > score(best) { class } else { best })
}
