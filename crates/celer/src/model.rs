//! Coefficients that predict.

use std::sync::Arc;

use celer_datafits::internal::likeliest;
use celer_linalg::internal::gather_each;
use celer_screening::internal::Coefficients;

use crate::error::{Error, Places, check_size, check_values, finite};
use crate::{DesignError, Hazard, Loss, Matrix, Response};

/// The loss, coefficients and intercept of a fitted model, on the scale of the data.
///
/// With the `serde` feature it can be stored, unless its loss is a custom one. The stored form has a
/// version, and every later release reads it.
///
/// ```
/// use celer::{Loss, Matrix, Model};
///
/// let model = Model::new(Loss::Logistic, &[0.0, 2.0], &[-1.0])?;
/// let x = Matrix::row_major(&[9.0, 0.5, 9.0, 3.0], 2, 2)?;
/// assert_eq!(model.support(), [1]);
/// assert_eq!(model.decision_function(x, None)?, [0.0, 5.0]);
/// assert_eq!(model.predict(x)?[0], 0.5);
/// # Ok::<(), celer::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Model {
    pub(crate) loss: Loss,
    pub(crate) n_features: usize,
    pub(crate) coefficients: Coefficients,
    pub(crate) hazard: Option<Arc<Hazard>>,
}

impl Model {
    /// The intercept of an [absent class](Self::absent_classes): −2¹⁰⁰, which stands for minus
    /// infinity and yet fits JSON and `f32`.
    pub const ABSENT: f64 = -((1_u128 << 100) as f64);

    /// A model with an `intercept` for each output, and `coef` laid out as [`coef`](Self::coef).
    pub fn new(loss: Loss, coef: &[f64], intercept: &[f64]) -> Result<Self, Error> {
        let q = intercept.len();
        let p = coef.len().checked_div(q).ok_or(Error::Empty { what: "outputs" })?;
        check_size("the length of coef", p * q, coef.len())?;
        check_values("coef", coef, Places::Positions, finite)?;
        let row = |j: usize| coef[j..].iter().step_by(p).copied();
        let features: Vec<usize> = (0..p).filter(|&j| row(j).any(|b| b != 0.0)).collect();
        let values = features.iter().flat_map(|&j| row(j)).collect();
        let coefficients = Coefficients { features, values, intercept: intercept.to_vec() };
        Self { loss, n_features: p, coefficients, hazard: None }.checked()
    }

    /// Checks what does not depend on how the coefficients were given.
    pub(crate) fn checked(self) -> Result<Self, Error> {
        self.loss.family().check_parameters()?;
        check_values("intercept", self.intercept(), Places::Positions, finite)?;
        if self.hazard.is_some() && self.loss.response() != Response::Risk {
            return Err(Error::Unsupported { reason: "only a Cox model has a baseline hazard" });
        }
        let allowed = self.loss.family().output_range();
        let expected = self.n_outputs().clamp(*allowed.start(), *allowed.end());
        check_size("the number of outputs", expected, self.n_outputs())?;
        Ok(self)
    }

    /// The loss that was minimised.
    pub fn loss(&self) -> &Loss {
        &self.loss
    }

    /// The number of columns that X must have, p.
    pub fn n_features(&self) -> usize {
        self.n_features
    }

    /// The number of outputs, q: the tasks, the classes of a multinomial model, and otherwise 1.
    pub fn n_outputs(&self) -> usize {
        self.coefficients.intercept.len()
    }

    /// The features with a coefficient that is not 0, in rising order.
    pub fn support(&self) -> &[usize] {
        &self.coefficients.features
    }

    /// The coefficients of the support: q adjacent values for each of its features.
    pub fn support_coef(&self) -> &[f64] {
        &self.coefficients.values
    }

    /// All coefficients: p for the first output, then p for the next.
    pub fn coef(&self) -> Vec<f64> {
        let mut coef = vec![0.0; self.n_features * self.n_outputs()];
        for (j, row) in
            self.support().iter().zip(self.support_coef().chunks_exact(self.n_outputs()))
        {
            row.iter().enumerate().for_each(|(k, &b)| coef[k * self.n_features + j] = b);
        }
        coef
    }

    /// The intercept of each output, which is 0 if none was fitted. That of a fitted Cox model is minus
    /// the product of its coefficients with the weighted mean row, whose relative risk is then 1.
    pub fn intercept(&self) -> &[f64] {
        &self.coefficients.intercept
    }

    /// The classes of a multinomial model whose samples all had a weight of 0. The model is that of
    /// the other classes, and gives these a probability of 0: their coefficients are 0 and their
    /// intercept is [`ABSENT`](Self::ABSENT), even if none was fitted.
    pub fn absent_classes(&self) -> Vec<usize> {
        let absent =
            |&k: &usize| self.loss == Loss::Multinomial && self.intercept()[k] == Self::ABSENT;
        (0..self.n_outputs()).filter(absent).collect()
    }

    /// The linear predictor Xβ + intercept + offset. Only the support's columns are read.
    pub fn decision_function<'a>(
        &self,
        x: impl Into<Matrix<'a>>,
        offset: Option<&[f64]>,
    ) -> Result<Vec<f64>, Error> {
        let x: Matrix = x.into();
        let (n, q) = (x.n_samples(), self.n_outputs());
        check_size("the number of columns of x", self.n_features, x.n_features())?;
        let mut scores: Vec<f64> =
            self.intercept().iter().flat_map(|&b| std::iter::repeat_n(b, n)).collect();
        if let Some(offset) = offset {
            check_size("the length of offset", n * q, offset.len())?;
            check_values("offset", offset, Places::Rows(n), finite)?;
            scores.iter_mut().zip(offset).for_each(|(z, offset)| *z += offset);
        }
        let (mut rows, mut error) = (self.support_coef().chunks_exact(q), None);
        gather_each(&x, self.support(), &mut |column, entries| {
            entries.for_each(|row, value| {
                if !value.is_finite() {
                    error.get_or_insert(DesignError::not_finite(row, column, value));
                }
            });
            let outputs =
                rows.next().unwrap_or_default().iter().zip(scores.chunks_exact_mut(n.max(1)));
            outputs.for_each(|(&b, scores)| entries.add_to(b, scores));
        })?;
        error.map_or(Ok(scores), |error| Err(error.into()))
    }

    /// The expected target: the value, the rate, the relative risk, the probability of the positive class, or the
    /// probability of each class in turn. [`predict_class`](Self::predict_class) gives labels.
    pub fn predict<'a>(&self, x: impl Into<Matrix<'a>>) -> Result<Vec<f64>, Error> {
        self.decision_function(x, None).map(|scores| self.means(scores))
    }

    /// [`predict`](Self::predict), with `offset` added to the linear predictor.
    pub fn predict_with_offset<'a>(
        &self,
        x: impl Into<Matrix<'a>>,
        offset: &[f64],
    ) -> Result<Vec<f64>, Error> {
        self.decision_function(x, Some(offset)).map(|scores| self.means(scores))
    }

    /// The baseline hazard of a fitted Cox model, unless [`Glm::keep_hazards`](crate::Glm::keep_hazards)
    /// was off.
    pub fn hazard(&self) -> Option<&Hazard> {
        self.hazard.as_deref()
    }

    /// A Cox model's chance of no event up to and including each of `times`: all rows for the first time,
    /// then all for the next. It needs the rows' `strata` if it has several. For an offset, hand the
    /// [`decision_function`](Self::decision_function) to the [`hazard`](Self::hazard).
    pub fn predict_survival<'a>(
        &self,
        x: impl Into<Matrix<'a>>,
        strata: Option<&[usize]>,
        times: &[f64],
    ) -> Result<Vec<f64>, Error> {
        let reason = "only a fitted Cox model that has kept its hazard predicts survival";
        let hazard = self.hazard().ok_or(Error::Unsupported { reason })?;
        Ok(hazard.survival(&self.decision_function(x, None)?, strata, times)?)
    }

    fn means(&self, mut scores: Vec<f64>) -> Vec<f64> {
        let n = scores.len() / self.n_outputs();
        self.loss.family().inverse_link(&mut scores, n);
        scores
    }

    /// A classifier's linear predictor.
    fn class_scores(&self, x: Matrix) -> Result<Vec<f64>, Error> {
        if self.loss.response() != Response::Class {
            return Err(Error::Unsupported {
                reason: "only a classifier, such as a logistic or multinomial model, predicts classes",
            });
        }
        self.decision_function(x, None)
    }

    /// The probability of each class in turn. A logistic model has two, the negative one first.
    pub fn predict_proba<'a>(&self, x: impl Into<Matrix<'a>>) -> Result<Vec<f64>, Error> {
        let scores = self.class_scores(x.into())?;
        let negated = scores.iter().filter(|_| self.n_outputs() == 1).map(|z| -z);
        Ok(self.means(negated.chain(scores.iter().copied()).collect()))
    }

    /// The most probable class of each row. For a logistic model, 0 is the negative one.
    pub fn predict_class<'a>(&self, x: impl Into<Matrix<'a>>) -> Result<Vec<usize>, Error> {
        let x: Matrix = x.into();
        let (scores, n) = (self.class_scores(x)?, x.n_samples());
        Ok((0..n).map(|i| likeliest(&scores, n, i)).collect())
    }
}
