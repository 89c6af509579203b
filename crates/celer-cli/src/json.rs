//! The parts of `--json` that several commands share. Scripts rely on every name here.

use celer::{Fit, Model, Status};
use serde::{Serialize, Serializer};

use crate::feature_names::FeatureNames;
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

impl<T> FromIterator<T> for PerOutput<T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        <[T; 1]>::try_from(Vec::from_iter(values)).map_or_else(Self::Many, |[only]| Self::One(only))
    }
}

/// A list whose items are made as they are written.
#[derive(Clone)]
pub struct List<I>(pub I);

impl<I: Iterator<Item: Serialize> + Clone> Serialize for List<I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.clone())
    }
}

fn every_name<S: Serializer>(names: &FeatureNames, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq((0..names.len()).map(|feature| names.get(feature)))
}

/// The zeros too, without ever holding them.
fn every_coefficient<S: Serializer>(model: &Model, serializer: S) -> Result<S::Ok, S::Error> {
    let of_output = |output: usize| {
        let coef =
            move |position: usize| model.support_coef()[position * model.n_outputs() + output];
        List(
            (0..model.n_features())
                .map(move |feature| model.support().binary_search(&feature).map_or(0.0, coef)),
        )
    };
    (0..model.n_outputs()).map(of_output).collect::<PerOutput<_>>().serialize(serializer)
}

/// What `--json` prints about one fit.
#[derive(Serialize)]
pub struct FitJson<'a> {
    alpha: f64,
    #[serde(serialize_with = "every_name")]
    features: &'a FeatureNames,
    #[serde(serialize_with = "every_coefficient")]
    coef: &'a Model,
    intercept: PerOutput<f64>,
    targets: &'a [String],
    classes: &'a [String],
    nonzeros: usize,
    selected: Vec<Selected>,
    deviance_explained: f64,
    objective: f64,
    dual_objective: f64,
    null_objective: f64,
    gap: f64,
    proof: &'static str,
    converged: bool,
    status: &'static str,
    passes: usize,
}

#[derive(Serialize)]
struct Selected {
    feature: String,
    standardized_size: f64,
}

impl<'a> FitJson<'a> {
    /// `status` may be worse than the fit's own, if a fold that chose its alpha did not converge.
    pub fn new(problem: &'a Problem, fit: &'a Fit, status: Status, passes: usize) -> Self {
        let model = fit.model();
        let selected = |(feature, standardized_size)| Selected {
            feature: problem.features.get(feature),
            standardized_size,
        };
        Self {
            alpha: fit.alpha(),
            features: &problem.features,
            coef: model,
            intercept: model.intercept().iter().copied().collect(),
            targets: &problem.targets,
            classes: &problem.classes,
            nonzeros: model.support().len(),
            selected: fit.ranked_features().into_iter().map(selected).collect(),
            deviance_explained: fit.deviance_explained(),
            objective: fit.objective(),
            dual_objective: fit.dual_objective(),
            null_objective: fit.null_objective(),
            gap: fit.gap(),
            proof: fit.proof().name(),
            converged: status == Status::Converged,
            status: status_name(status),
            passes,
        }
    }
}
