//! The parts of `--json` that several commands share. Scripts rely on every name here.

use celer::{Fit, Status};
use serde::Serialize;

use crate::problem::Problem;

/// A status as a word that scripts can rely on.
pub fn status_name(status: Status) -> &'static str {
    match status {
        Status::Converged => "converged",
        Status::IterationLimit => "iteration_limit",
        Status::EpochLimit => "epoch_limit",
        Status::TimeLimit => "time_limit",
        Status::MemoryLimit { .. } => "memory_limit",
        Status::Stalled => "stalled",
        Status::NoFiniteSolution => "no_finite_solution",
        _ => "stopped",
    }
}

/// A value for each output, without the list where there is only one.
#[derive(Serialize)]
#[serde(untagged)]
pub enum PerOutput<T> {
    One(T),
    Many(Vec<T>),
}

impl<T> PerOutput<T> {
    pub fn as_slice(&self) -> &[T] {
        match self {
            Self::One(only) => std::slice::from_ref(only),
            Self::Many(all) => all,
        }
    }
}

impl<T> FromIterator<T> for PerOutput<T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        <[T; 1]>::try_from(Vec::from_iter(values)).map_or_else(Self::Many, |[only]| Self::One(only))
    }
}

/// What `--json` prints about one fit.
#[derive(Serialize)]
pub struct FitJson<'a> {
    alpha: f64,
    features: Vec<String>,
    coef: PerOutput<Vec<f64>>,
    intercept: PerOutput<f64>,
    targets: &'a [String],
    classes: &'a [String],
    nonzeros: usize,
    objective: f64,
    dual_objective: f64,
    null_objective: f64,
    gap: f64,
    converged: bool,
    status: &'static str,
    passes: usize,
}

impl<'a> FitJson<'a> {
    /// `status` may be worse than the fit's own, if a fold that chose its alpha did not converge.
    pub fn new(problem: &'a Problem, fit: &Fit, status: Status) -> Self {
        let model = fit.model();
        Self {
            alpha: fit.alpha(),
            features: problem.features.all(),
            coef: model.coef().chunks(model.n_features()).map(Vec::from).collect(),
            intercept: model.intercept().iter().copied().collect(),
            targets: &problem.targets,
            classes: &problem.classes,
            nonzeros: model.support().len(),
            objective: fit.objective(),
            dual_objective: fit.dual_objective(),
            null_objective: fit.null_objective(),
            gap: fit.gap(),
            converged: status == Status::Converged,
            status: status_name(status),
            passes: fit.work().passes(),
        }
    }
}
