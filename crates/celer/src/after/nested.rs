//! Nested cross-validation: the whole search, repeated inside each outer fold.

use std::ops::ControlFlow;

use super::parts::{Part, in_fold};
use crate::cv::Folds;
use crate::predictors::predictors;
use crate::{CrossValidation, Dataset, Error, Fit, Glm, HeldOut, Status, Step};

/// What a search predicts for rows that had no part in it.
#[derive(Clone, Debug)]
pub struct Validation {
    predictor: Vec<f64>,
    fits: Vec<Fit>,
    status: Status,
}

impl Validation {
    /// Each row's linear predictor, less any offset, from the first outer fold that held it out. It is NaN if none
    /// did. [`Score::of`](crate::Score::of) judges it.
    pub fn predictor(&self) -> &[f64] {
        &self.predictor
    }

    /// The model that each outer fold chose.
    pub fn fits(&self) -> &[Fit] {
        &self.fits
    }

    /// [`Status::Converged`] if every solve did, and otherwise why one did not.
    pub fn status(&self) -> Status {
        self.status
    }
}

impl Glm {
    /// Runs the `search` on the training rows of each of the `outer` folds, and predicts the others. The best score of
    /// a search flatters it, since alpha was chosen for that score. These predictions do not.
    ///
    /// ```
    /// use std::ops::ControlFlow;
    ///
    /// use celer::{CrossValidation, Dataset, Glm, Loss, Matrix, Score};
    ///
    /// let x: Vec<f64> = (0..120).map(|k| f64::from(k * k).sin()).collect();
    /// let data = Dataset::new(Matrix::col_major(&x, 40, 3)?, &x[..40])?;
    /// let folds = CrossValidation::default();
    /// let found = Glm::default().validate(&data, &folds, &folds, |_| ControlFlow::Continue(()))?;
    /// assert!(Score::Mse.of(&Loss::Squared, &data, found.predictor())? < 0.01);
    /// # Ok::<(), celer::Error>(())
    /// ```
    pub fn validate(
        &self,
        data: &Dataset,
        search: &CrossValidation,
        outer: &CrossValidation,
        observer: impl Fn(&Step) -> ControlFlow<()> + Sync,
    ) -> Result<Validation, Error> {
        let _ = search.check_for(self)?;
        outer.check()?;
        let (n, q) = (data.n_samples(), data.n_outputs(&self.loss)?);
        let folds = Folds::new(outer, data, &self.loss)?;
        let rows = folds.first_held_out(n);
        let search = search.clone().keep_path(false).held_out(HeldOut::None);
        let training = |fold| folds.weights(fold, n, data.weights).0;
        let found = self.each_weighting(data, folds.count(), training, &observer, |part| {
            let Part { index, glm, data, observer } = part;
            let result = glm.keep_hazards(false).cross_validate_observed(&data, &search, observer);
            let result = result.map_err(|error| in_fold(index, error))?;
            let fit = Fit { dual_point: None, ..result.fit().clone() };
            let held_out = match &rows[index][..] {
                [] => vec![],
                rows => predictors(&data, rows, &[fit.model()])?.remove(0),
            };
            Ok((held_out, result.status().worse(fit.status()), fit))
        })?;

        let mut validation = Validation {
            predictor: vec![f64::NAN; n * q],
            fits: vec![],
            status: Status::Converged,
        };
        for (rows, (held_out, status, fit)) in rows.iter().zip(found) {
            let places = (0..q).flat_map(|output| rows.iter().map(move |row| output * n + row));
            places.zip(held_out).for_each(|(at, z)| validation.predictor[at] = z);
            validation.status = validation.status.worse(status);
            validation.fits.push(fit);
        }
        Ok(validation)
    }
}
