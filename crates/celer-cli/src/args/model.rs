//! The flags that choose the loss and the penalty, and those that bound the solve.

use std::time::Duration;

use celer::Glm;
use clap::builder::PossibleValuesParser;

use super::loss::LossArgs;
use super::penalty::PenaltyArgs;
use crate::assignments::{self, Side, Subjects};
use crate::builder::given;
use crate::exit::{Result, refuse};
use crate::output;

#[derive(clap::Args)]
#[command(next_help_heading = "Model", group(clap::ArgGroup::new("grouping").multiple(true)))]
pub struct ModelArgs {
    #[command(flatten)]
    pub loss: LossArgs,
    /// From 1 for the Lasso, through the elastic net, to 0 for ridge. `cv` takes several and picks one
    #[arg(long, value_name = "R", value_delimiter = ',', default_value = "1")]
    pub l1_ratio: Vec<f64>,
    #[command(flatten)]
    pub penalty: PenaltyArgs,
    /// A weight for each feature or group, as `1,1,0.5` or `age=0,id=inf`, or a file with one a line
    #[arg(long, value_name = "LIST|FILE")]
    pub penalty_weights: Option<String>,
    /// Select features by group, as `a,a,b` or `ldl=lipids,hdl=lipids`, or a file with one a line
    #[arg(long, value_name = "LIST|FILE", group = "grouping")]
    pub groups: Option<String>,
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
    pub lower: Option<String>,
    /// The most that they may be, as `2` or `age=0,dose=1.5`
    #[arg(long, value_name = "B|LIST|FILE")]
    pub upper: Option<String>,
    /// Penalise each feature as if it had deviation 1; coefficients stay in the data's units
    #[arg(long, alias = "standardise")]
    pub standardize: bool,
    /// Fit no intercept
    #[arg(long)]
    no_intercept: bool,
}

impl ModelArgs {
    pub fn glm(&self, features: &Subjects) -> Result<Glm> {
        let loss = self.loss.loss()?;
        if self.has_groups() && self.l1_ratio.iter().all(|&ratio| ratio == 0.0) {
            output::note(
                "with --l1-ratio 0 nothing is selected, so groups only share their weights",
            );
        }
        if self.group_levels && features.columns.iter().all(|(_, levels)| levels.len() < 2) {
            output::note("--group-levels has no effect, as no column has more than one feature");
        }
        let groups = self
            .has_groups()
            .then(|| assignments::groups(self.groups.as_deref(), features, self.group_levels))
            .transpose()?;
        let subjects = groups.as_ref().map_or(features, |groups| &groups.subjects);
        let weights = assignments::weights(self.penalty_weights.as_deref(), subjects)?;
        let mut glm = Glm::new(loss)
            .l1_ratio(self.l1_ratio[0])
            .positive(self.positive)
            .standardize(self.standardize)
            .fit_intercept(!self.no_intercept);
        glm = given(glm, weights, Glm::penalty_weights);
        let side = |flag: &str, list: &Option<String>, none: f64| match list {
            Some(list) => assignments::bounds(flag, list, features, none),
            None => Ok(Side::Common(none)),
        };
        glm = match side("--lower", &self.lower, f64::NEG_INFINITY)? {
            Side::Common(bound) => glm.lower(bound),
            Side::Each(bounds) => glm.lower_by_feature(bounds),
        };
        glm = match side("--upper", &self.upper, f64::INFINITY)? {
            Side::Common(bound) => glm.upper(bound),
            Side::Each(bounds) => glm.upper_by_feature(bounds),
        };
        glm = given(glm, groups.map(|groups| groups.members), Glm::groups);
        Ok(self.penalty.apply(given(glm, self.group_ratio, Glm::group_ratio)))
    }

    fn has_groups(&self) -> bool {
        self.groups.is_some() || self.group_levels
    }

    fn has_bounds(&self) -> bool {
        self.lower.is_some() || self.upper.is_some()
    }

    /// The memory that the settings take for each feature, whether or not its column is empty.
    pub fn bytes_per_feature(&self) -> usize {
        /// A group of one feature has a list, and a name in a list and in a map that may be half empty.
        const GROUP: usize = 250;
        /// Both ends as given, as checked, and as scaled.
        const BOUNDS: usize = 48;
        let is_listed = |list: &String| list.trim().parse::<f64>().is_err();
        let lists = self.lower.iter().chain(&self.upper).any(is_listed);
        GROUP * usize::from(self.has_groups())
            + BOUNDS * usize::from(lists)
            + 8 * usize::from(self.penalty_weights.is_some())
    }

    pub fn demand_one_model(&self) -> Result<()> {
        if self.l1_ratio.len() > 1 {
            refuse!("only `celer cv` takes several values of --l1-ratio");
        } else if self.penalty.relax.len() > 1 {
            refuse!("only `celer cv` takes several values of --relax");
        }
        Ok(())
    }

    /// As "logistic loss, group Lasso penalty, standardized".
    pub fn describe(&self, l1_ratio: f64, relax: f64) -> String {
        let loss = self.loss.kind().name();
        let grouping = match (self.has_groups(), self.group_ratio) {
            (false, _) => "",
            (_, Some(ratio)) if ratio < 1.0 => "sparse-group ",
            _ => "group ",
        };
        let penalty = match l1_ratio {
            0.0 => "ridge penalty".to_owned(),
            1.0 => format!("{grouping}{} penalty", self.penalty.name("Lasso")),
            _ => format!(
                "{grouping}{} penalty with l1 ratio {l1_ratio}",
                self.penalty.name("elastic-net")
            ),
        };
        let relaxed = format!(", relaxed by {relax}");
        let options = [
            (relax > 0.0, relaxed.as_str()),
            (self.positive, ", positive"),
            (self.has_bounds(), ", bounded"),
            (self.standardize, ", standardized"),
            (self.no_intercept, ", no intercept"),
        ];
        let options: String =
            options.into_iter().filter_map(|(is_on, words)| is_on.then_some(words)).collect();
        format!("{loss} loss, {penalty}{options}")
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Solver")]
pub struct SolverArgs {
    /// Stop once the duality gap is this share of the objective of a model without features
    #[arg(long, value_name = "T", default_value = "1e-6")]
    pub tol: f64,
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
    pub max_memory: Option<usize>,
    /// How many threads; 0 for one on each core. The result does not depend on it
    #[arg(long, value_name = "N", default_value_t = 0, value_parser = clap::value_parser!(u16).range(..=1024))]
    pub threads: u16,
}

fn seconds(text: &str) -> std::result::Result<Duration, &'static str> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("expected a number of seconds")
}

impl SolverArgs {
    /// The solver gets the `room` that the data leaves of the limit on memory.
    pub fn apply(&self, glm: Glm, room: Option<usize>) -> Result<Glm> {
        let mut glm = glm.method_named(&self.method)?.tol(self.tol).threads(self.threads.into());
        glm = given(glm, self.max_iter, Glm::max_iter);
        glm = given(glm, self.max_epochs, Glm::max_epochs);
        glm = given(glm, self.time_limit, Glm::time_limit);
        Ok(given(glm, room, Glm::max_memory))
    }
}
