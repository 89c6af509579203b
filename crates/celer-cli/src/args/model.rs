//! The flags that choose the loss and the penalty, and those that bound the solve.

use std::time::Duration;

use celer::{Glm, PenaltyKind};
use celer_workflow::{Groups, Settings};
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::lists;
use super::loss::LossArgs;
use crate::exit::Result;

#[derive(clap::Args)]
#[command(next_help_heading = "Model", group(clap::ArgGroup::new("grouping").multiple(true)))]
pub struct ModelArgs {
    #[command(flatten)]
    loss: LossArgs,
    /// Of two classes, the one that a positive coefficient favours [default: the one that sorts last]
    #[arg(long, value_name = "CLASS")]
    positive_class: Option<String>,
    /// From 1 for the Lasso, through the elastic net, to 0 for ridge. `cv` takes several and picks one
    #[arg(long, value_name = "R", value_delimiter = ',', default_value = "1")]
    l1_ratio: Vec<f64>,
    /// The Lasso's penalty, or one that shrinks large coefficients less; mcp and scad are not convex
    #[arg(long, default_value = "l1", value_parser = PossibleValuesParser::new(PenaltyKind::NAMES).try_map(|name| name.parse::<PenaltyKind>()))]
    penalty: PenaltyKind,
    /// The multiple of the threshold at which mcp or scad becomes flat [default: 3 and 3.7]
    #[arg(long, value_name = "GAMMA")]
    concavity: Option<f64>,
    /// The share of an unpenalised refit of the selected features. `cv` takes several and picks one
    #[arg(long, value_name = "SHARE", value_delimiter = ',', default_value = "0")]
    relax: Vec<f64>,
    /// A weight for each feature or group, as `1,1,0.5` or `age=0,id=inf`, or a file with one a line
    #[arg(long, value_name = "LIST|FILE")]
    penalty_weights: Option<String>,
    /// Select features by group, as `a,a,b` or `ldl=lipids,hdl=lipids`, or a file with one a line
    #[arg(long, value_name = "LIST|FILE", group = "grouping")]
    groups: Option<String>,
    /// Select all the levels of a category together, or none
    #[arg(long, group = "grouping")]
    group_levels: bool,
    /// From 1 for the group Lasso, through the sparse-group Lasso, to 0 for the Lasso [default: 1]
    #[arg(long, value_name = "R", requires = "grouping")]
    group_ratio: Option<f64>,
    /// Allow no negative coefficient
    #[arg(long)]
    positive: bool,
    /// The least that coefficients may be, in the data's units: one number, or a list as for the weights
    #[arg(long, value_name = "B|LIST|FILE", allow_hyphen_values = true)]
    lower: Option<String>,
    /// The most that they may be, as `2` or `age=0,dose=1.5`
    #[arg(long, value_name = "B|LIST|FILE")]
    upper: Option<String>,
    /// Make the model the same in any units of the columns and the target, as it is by default
    #[arg(long)]
    standardize: bool,
    /// Penalise the coefficients in the data's own units
    #[arg(long, conflicts_with = "standardize")]
    no_standardize: bool,
    /// Fit no intercept
    #[arg(long)]
    no_intercept: bool,
}

impl ModelArgs {
    pub fn apply(&self, settings: Settings) -> Result<Settings> {
        let groups = match &self.groups {
            Some(list) => Groups::Labels(lists::texts("--groups", list)?),
            None => Groups::None,
        };
        Ok(Settings {
            loss: self.loss.loss()?,
            positive_class: self.positive_class.clone(),
            l1_ratio: self.l1_ratio.clone(),
            relax: self.relax.clone(),
            penalty: self.penalty,
            concavity: self.concavity,
            penalty_weights: lists::numbers("--penalty-weights", self.penalty_weights.as_deref())?,
            groups,
            group_levels: self.group_levels,
            group_ratio: self.group_ratio.unwrap_or(settings.group_ratio),
            positive: self.positive,
            lower: lists::bounds("--lower", self.lower.as_deref())?,
            upper: lists::bounds("--upper", self.upper.as_deref())?,
            standardize: self.standardize || !self.no_standardize,
            fit_intercept: !self.no_intercept,
            ..settings
        })
    }

    /// The lists, each of which may be a file.
    pub fn lists(&self) -> impl Iterator<Item = &String> {
        [&self.groups, &self.penalty_weights, &self.lower, &self.upper].into_iter().flatten()
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Solver")]
pub struct SolverArgs {
    /// Stop once the duality gap is this share of the objective of a model without features
    #[arg(long, value_name = "T", default_value = "1e-6")]
    tol: f64,
    /// The algorithm: the default, or the paper's working sets, Gap Safe screening or plain descent
    #[arg(long, default_value = "auto", value_parser = PossibleValuesParser::new(Glm::METHOD_NAMES))]
    method: String,
    /// The most working sets for each alpha
    #[arg(long, value_name = "N")]
    max_iter: Option<usize>,
    /// The most passes over a working set
    #[arg(long, value_name = "N")]
    max_epochs: Option<usize>,
    /// Stop after this long, keeping what is solved
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time_limit: Option<Duration>,
    /// The most memory to take, as 300MB; a mapped .npy file does not count
    #[arg(long, value_name = "SIZE", value_parser = celer::parse_size)]
    max_memory: Option<usize>,
    /// How many threads; 0 for one on each core. The result does not depend on it
    #[arg(long, value_name = "N", default_value_t = 0, value_parser = clap::value_parser!(u16).range(..=1024))]
    threads: u16,
}

fn seconds(text: &str) -> std::result::Result<Duration, &'static str> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("expected a number of seconds")
}

impl SolverArgs {
    pub fn apply(&self, settings: Settings) -> Settings {
        Settings {
            tol: self.tol,
            method: self.method.clone(),
            max_iter: self.max_iter.unwrap_or(settings.max_iter),
            max_epochs: self.max_epochs.unwrap_or(settings.max_epochs),
            time_limit: self.time_limit,
            max_memory: self.max_memory,
            threads: self.threads.into(),
            ..settings
        }
    }
}
