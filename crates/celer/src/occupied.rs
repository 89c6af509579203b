//! Sparse matrices most of whose columns are empty, as after hashing or with sparse identifiers.
//!
//! An empty column has the coefficient 0 and meets every dual constraint. So the problem is solved on
//! the others, and an empty one costs no memory and no time in any pass.

use celer_screening::internal::{Coefficients, Observer};

use crate::problem::Run;
use crate::target_scale::Units;
use crate::walk::Walked;
use crate::{Dataset, DesignError, Error, Fit, Glm, Grid, Model, Step, solve};

/// [`solve::alpha_max`], on the columns that have entries.
pub(crate) fn alpha_max(glm: &Glm, data: &Dataset) -> Result<f64, Error> {
    on_occupied(glm, data, |glm, data, _| solve::alpha_max(glm, data))
}

/// [`solve::path`], on the columns that have entries.
pub(crate) fn path(
    glm: &Glm,
    data: &Dataset,
    grid: &Grid,
    run: Run,
    observer: Observer,
) -> Result<Walked, Error> {
    let n_features = data.n_features();
    on_occupied(glm, data, |glm, data, features| {
        let Some(features) = features else { return solve::path(glm, data, grid, run, observer) };
        let mut walked =
            solve::path(glm, data, grid, run, &|step: &Step| observer(&step.renumbered(features)))?;
        let widen = |model: &mut Model| {
            model.n_features = n_features;
            model.coefficients.features.iter_mut().for_each(|j| *j = features[*j]);
        };
        for Fit { model, diverging, .. } in walked.fits_mut() {
            widen(model);
            diverging.iter_mut().for_each(|j| *j = features[*j]);
        }
        walked.tip.iter_mut().for_each(widen);
        Ok(walked)
    })
}

/// Runs `body` on the problem without its empty columns, and tells it which are left, if that is worth
/// while. A custom penalty cannot be renumbered.
fn on_occupied<R>(
    glm: &Glm,
    data: &Dataset,
    body: impl FnOnce(&Glm, &Dataset, Option<&[usize]>) -> Result<R, Error>,
) -> Result<R, Error> {
    let matrix = data.design().as_matrix().filter(|_| glm.custom_penalty.is_none());
    let Some(occupied) = matrix.and_then(|matrix| matrix.occupied_columns()) else {
        return body(glm, data, None);
    };
    let (features, q) = (occupied.features(), data.n_outputs(&glm.loss)?);
    // Errors must speak of the caller's columns, so the settings are checked before they are cut down.
    glm.check()?;
    glm.penalty(data.n_features(), Units::NONE)?;
    glm.check_warm_start(data.n_features(), q)?;
    body(&restricted(glm, features), &data.with_matrix(occupied.matrix()), Some(features)).map_err(
        |mut error| {
            if let Error::Design(
                DesignError::NotFinite { column, .. } | DesignError::Magnitude { column, .. },
            ) = &mut error
            {
                *column = features[*column];
            }
            error
        },
    )
}

/// The model on `features` alone, which rise.
fn restricted(glm: &Glm, features: &[usize]) -> Glm {
    let position = |j: &usize| features.binary_search(j).ok();
    let mut glm = glm.clone();
    let mut kept_blocks = features.to_vec();
    if let Some(groups) = &mut glm.groups {
        groups.iter_mut().for_each(|group| *group = group.iter().filter_map(position).collect());
        kept_blocks = (0..groups.len()).filter(|&g| !groups[g].is_empty()).collect();
        groups.retain(|group| !group.is_empty());
    }
    if let Some(weights) = &mut glm.penalty_weights {
        *weights = kept_blocks.iter().map(|&block| weights[block]).collect();
    }
    glm.lower.restrict(features);
    glm.upper.restrict(features);
    if let Some(model) = &mut glm.warm_start {
        let Coefficients { features: support, values, intercept } = &mut model.coefficients;
        let rows = support.iter().zip(values.chunks_exact(intercept.len()));
        *values =
            rows.filter(|(j, _)| position(j).is_some()).flat_map(|(_, row)| row).copied().collect();
        *support = support.iter().filter_map(position).collect();
        model.n_features = features.len();
    }
    glm
}
