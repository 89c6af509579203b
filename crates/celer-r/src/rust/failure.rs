//! Errors and notes in the words of R's arguments.

use celer_workflow::{Message, Setting};

pub type Result<T> = std::result::Result<T, Failure>;

/// A message for `stop`, or a jump of R's own, such as an interrupt, that waits until Rust has tidied up.
pub struct Failure(pub savvy::Error);

impl Failure {
    pub fn new(message: impl AsRef<str>) -> Self {
        Self(savvy::Error::new(message.as_ref().replace('\0', " ")))
    }
}

impl From<savvy::Error> for Failure {
    fn from(error: savvy::Error) -> Self {
        Self(error)
    }
}

impl From<std::io::Error> for Failure {
    fn from(error: std::io::Error) -> Self {
        Self::new(error.to_string())
    }
}

impl From<celer_coding::Error> for Failure {
    fn from(error: celer_coding::Error) -> Self {
        Self::new(error.to_string())
    }
}

macro_rules! spell_errors {
    ($($kind:ty),*) => {$(
        impl From<$kind> for Failure {
            fn from(error: $kind) -> Self {
                Self::new(spelt(&celer_workflow::Error::from(error).message()))
            }
        }
    )*};
}
spell_errors!(celer_workflow::Error, celer::Error, celer::DesignError, celer::LossError);

/// Stands for R's own `alpha`, while the solver's is renamed.
const MIXING: &str = "\u{1}";

/// A setting as an argument of `celer`.
fn argument(setting: Setting) -> String {
    let name = match setting.name {
        "each_target" => return "fit_each".to_owned(),
        "relax" if setting.value == Some("0") => return "relax = FALSE".to_owned(),
        "l1_ratio" => MIXING,
        "fit_intercept" => "intercept",
        "fold_ids" => "foldid",
        "folds" => "nfolds",
        "groups" => "group",
        "loss" => "family",
        "lower" => "lower.limits",
        "max_features" => "dfmax",
        "max_iter" | "max_epochs" => "maxit",
        "min_ratio" => "lambda.min.ratio",
        "n_alphas" => "nlambda",
        "penalty_weights" => "penalty.factor",
        "sample_weights" => "weights",
        "score" => "type.measure",
        "upper" => "upper.limits",
        name => name,
    };
    let name = name.replace('_', ".");
    match setting.value {
        None => name,
        Some(flag @ ("true" | "false")) => format!("{name} = {}", flag.to_uppercase()),
        Some(value) if value.parse::<f64>().is_ok() => format!("{name} = {value}"),
        Some(value) => format!("{name} = {value:?}"),
    }
}

pub fn spelt(message: &Message) -> String {
    with_lambda(&message.spelt(argument)).replace(MIXING, "alpha")
}

/// What the solver calls alpha is glmnet's lambda.
pub fn with_lambda(text: &str) -> String {
    let rename = |word: &str| match word.trim_end_matches([',', '.', ':', ';']) {
        "alpha" | "alphas" => word.replacen("alpha", "lambda", 1),
        _ => word.to_owned(),
    };
    Vec::from_iter(text.split(' ').map(rename)).join(" ").replace(" an lambda", " a lambda")
}
