//! Reads `celer_rs._requests.Settings` into a [`Glm`].

use celer::{Glm, Model};
use numpy::{PyArray1, PyArrayMethods};
use pyo3::prelude::*;

use crate::errors::{from_error, guarded};
use crate::questions::read_loss;

type Floats<'py> = Bound<'py, PyArray1<f64>>;

/// What the replacements for scikit-learn and `celer` ask of the facade, in its own scaling.
#[derive(FromPyObject)]
pub struct Settings<'py> {
    loss: String,
    l1_ratio: f64,
    weights: Option<Floats<'py>>,
    groups: Option<Vec<Vec<usize>>>,
    group_ratio: f64,
    positive: bool,
    fit_intercept: bool,
    tol: f64,
    max_iter: usize,
    max_epochs: usize,
    n_threads: usize,
    max_memory: Option<usize>,
    keep_dual_points: bool,
    /// Coefficients, output after output, and intercepts.
    warm_start: Option<(Floats<'py>, Floats<'py>)>,
}

impl Settings<'_> {
    /// The estimator that these settings describe.
    pub fn into_glm(self) -> PyResult<Glm> {
        let loss = read_loss(&self.loss, &Vec::new())?;
        let mut glm = Glm::new(loss.clone())
            .l1_ratio(self.l1_ratio)
            .group_ratio(self.group_ratio)
            .positive(self.positive)
            .fit_intercept(self.fit_intercept)
            .tol(self.tol)
            .max_iter(self.max_iter)
            .max_epochs(self.max_epochs)
            .threads(self.n_threads)
            .keep_dual_points(self.keep_dual_points);
        if let Some(weights) = self.weights {
            glm = glm.penalty_weights(weights.to_vec()?);
        }
        if let Some(groups) = self.groups {
            glm = glm.groups(groups);
        }
        if let Some(bytes) = self.max_memory {
            glm = glm.max_memory(bytes);
        }
        if let Some((coef, intercept)) = self.warm_start {
            let model = Model::new(loss, &coef.to_vec()?, &intercept.to_vec()?);
            glm = glm.warm_start(model.map_err(from_error)?);
        }
        Ok(glm)
    }
}

/// The bytes in a size such as "300MB", read as the command reads it.
#[pyfunction]
pub fn parse_size(text: &str) -> PyResult<usize> {
    guarded(|| celer::parse_size(text).map_err(from_error))
}
