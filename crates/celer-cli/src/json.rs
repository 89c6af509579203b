//! The parts of `--json` that several commands share. Scripts rely on every name here.

use celer::Model;
use celer_workflow::{Fitted, Schema};
use serde::{Serialize, Serializer};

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

fn every_name<S: Serializer>(schema: &Schema, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(schema.feature_names())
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
    features: &'a Schema,
    #[serde(serialize_with = "every_coefficient")]
    coef: &'a Model,
    intercept: PerOutput<f64>,
    targets: &'a [String],
    classes: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    positive_class: Option<&'a str>,
    nonzeros: usize,
    selected: Vec<Selected>,
    deviance_explained: f64,
    objective: f64,
    dual_objective: f64,
    null_objective: f64,
    gap: f64,
    proof: &'a str,
    converged: bool,
    status: &'a str,
    passes: usize,
    #[serde(flatten)]
    routes: RoutesJson,
}

/// The routes that ran, and the reasons for which any gave up.
#[derive(Serialize)]
pub struct RoutesJson {
    routes: Vec<&'static str>,
    declined: Vec<String>,
}

impl RoutesJson {
    pub fn new(fitted: &Fitted) -> Self {
        Self {
            routes: fitted.routes().ran().iter().map(|route| route.name()).collect(),
            declined: fitted.routes().declined().iter().map(ToString::to_string).collect(),
        }
    }
}

#[derive(Serialize)]
struct Selected {
    feature: String,
    standardized_size: f64,
}

impl<'a> FitJson<'a> {
    pub fn new(fitted: &'a Fitted) -> Self {
        let fit = fitted.chosen();
        let schema = fitted.schema();
        let selected = |position: usize| Selected {
            feature: schema.feature_name(fit.model.support()[position]),
            standardized_size: fit.standardized_sizes[position],
        };
        // A fold that chose the alpha may not have converged.
        let status = match fitted.search() {
            Some(search) if fit.converged => &search.status,
            _ => &fit.status,
        };
        Self {
            alpha: fit.alpha,
            features: schema,
            coef: &fit.model,
            intercept: fit.model.intercept().iter().copied().collect(),
            targets: &schema.targets,
            classes: &schema.classes.names,
            positive_class: fitted.positive_class(),
            nonzeros: fit.model.support().len(),
            selected: fit.ranking().into_iter().map(selected).collect(),
            deviance_explained: fit.deviance_explained,
            objective: fit.objective,
            dual_objective: fit.dual_objective,
            null_objective: fit.null_objective,
            gap: fit.gap,
            proof: &fit.proof,
            converged: status == "converged",
            status,
            passes: fitted.passes(),
            routes: RoutesJson::new(fitted),
        }
    }
}
