//! The baseline hazards of Cox models, which are estimated once the coefficients are known.

use std::sync::Arc;

use crate::predictors::{MOST_PREDICTIONS, predictors};
use crate::samples::Samples;
use crate::{Dataset, Error, Fit, Glm, Status};

/// Gives each of the `fits` to survival `data` its hazard. That reads the columns of their supports again.
pub(crate) fn estimate(glm: &Glm, data: &Dataset, fits: &mut [Fit]) -> Result<(), Error> {
    let is_cancelled = fits.iter().any(|fit| fit.status() == Status::Cancelled);
    if data.events.is_none() || !glm.keep_hazards || is_cancelled {
        return Ok(());
    }
    let samples = Samples::new(data, &glm.loss, 1)?;
    let datafit = samples.datafit(&glm.loss);
    for fits in fits.chunks_mut((MOST_PREDICTIONS / samples.rows.len()).max(1)) {
        let found = predictors(data, &samples.rows, &Vec::from_iter(fits.iter().map(Fit::model)))?;
        for (mut predictor, fit) in found.into_iter().zip(fits) {
            predictor.iter_mut().zip(samples.offset.iter().flatten()).for_each(|(z, o)| *z += o);
            fit.model.hazard = datafit.hazard(&predictor).map(Arc::new);
        }
    }
    Ok(())
}
