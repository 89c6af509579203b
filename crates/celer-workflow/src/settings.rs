//! Every setting by name, with the defaults that all interfaces share.

use std::time::Duration;

use celer::{Grid, HeldOut, Loss, Model, PenaltyKind, Response, Rule, Score};
use celer_io::Reader;

use crate::by_name::{Groups, Values};

/// The names under which a [`Reader`] keeps the columns that put rows in groups.
pub(crate) const STRATA: &str = "strata";
pub(crate) const FOLD_GROUPS: &str = "fold_groups";
pub(crate) const FOLD_IDS: &str = "fold_ids";

/// Which loss is minimised.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum LossChoice {
    /// Logistic or multinomial for a target of text, and otherwise squared.
    #[default]
    FromTarget,
    /// Huber's, with a delta of 1.35 times the target's scale, or of 1.35 without `standardize`.
    Huber,
    /// This one.
    Given(Loss),
}

impl From<Loss> for LossChoice {
    fn from(loss: Loss) -> Self {
        Self::Given(loss)
    }
}

impl LossChoice {
    /// The loss, as far as it is known without the data.
    pub fn known(&self) -> Option<Loss> {
        match self {
            Self::FromTarget => None,
            Self::Huber => Loss::named("huber").ok(),
            Self::Given(loss) => Some(loss.clone()),
        }
    }
}

/// The folds of a search.
#[derive(Clone, Debug, PartialEq)]
pub enum Folds {
    /// This many, shuffled from the `seed`, with classes and events spread evenly. As many as there are
    /// rows leave one out.
    Count(usize),
    /// These pairs of training rows and held-out rows.
    Splits(Vec<(Vec<usize>, Vec<usize>)>),
}

/// What to fit, and how. `docs/mathematics.md` has the objectives.
///
/// Start from the defaults, as later releases add fields:
///
/// ```
/// use celer_workflow::{Loss, Rule, Settings, Values};
///
/// let settings = Settings {
///     loss: Loss::Poisson.into(),
///     l1_ratio: vec![0.5, 1.0],
///     penalty_weights: Values::by_name([("age", 0.0)]),
///     rule: Rule::OneStandardError,
///     ..Settings::default()
/// };
/// ```
#[derive(Clone, Debug)]
pub struct Settings {
    /// The loss. By default it follows from the target.
    pub loss: LossChoice,
    /// Of two classes, the one that a positive coefficient favours. By default it is the one that sorts last.
    pub positive_class: Option<String>,
    /// From 1 for the Lasso, the default, to 0 for ridge. A search takes several, and chooses.
    pub l1_ratio: Vec<f64>,
    /// The share of an unpenalised refit of the selected features: 0 by default. A search takes several.
    pub relax: Vec<f64>,
    /// The Lasso's penalty, or one that shrinks large coefficients less.
    pub penalty: PenaltyKind,
    /// The multiple of the threshold at which MCP or SCAD becomes flat: by default 3 and 3.7.
    pub concavity: Option<f64>,
    /// The factor of each feature's penalty, or each group's. 0 leaves it unpenalised, and infinity
    /// excludes it. By default it is 0 for a covariate, the root of its size for a group, and otherwise 1.
    pub penalty_weights: Values<f64>,
    /// The features that enter together.
    pub groups: Groups,
    /// Whether the levels of each category are a group, unless `groups` puts them in another.
    pub group_levels: bool,
    /// From 1 for the group Lasso, the default, through the sparse-group Lasso, to 0 for the Lasso.
    pub group_ratio: f64,
    /// Whether no coefficient may be negative.
    pub positive: bool,
    /// The least that coefficients may be, from −∞ to 0, in the data's units.
    pub lower: Values<f64>,
    /// The most that they may be, from 0 to ∞.
    pub upper: Values<f64>,
    /// Whether the model is the same in any units of the columns and of the target, as it is by default.
    /// Coefficients are in the data's units either way. Without it, the objective is exactly [`celer::Glm`]'s.
    pub standardize: bool,
    /// Whether the penalty is measured on the target's scale, if that is not to follow `standardize`.
    pub standardize_target: Option<bool>,
    /// For some columns of categories, the level that has no feature, and that the others are compared with. An
    /// unpenalised category takes its first unless another is named.
    pub reference: Vec<(String, String)>,
    /// Whether there is an intercept, as by default.
    pub fit_intercept: bool,

    /// The strength of a single fit's penalty. By default it is a twentieth of the largest useful one.
    pub alpha: Option<f64>,
    /// The alphas of a path or a search. By default they go as far as the data need.
    pub grid: Grid,
    /// A path or a search ends before more features than this are selected.
    pub max_features: Option<usize>,

    /// The folds of a search: five by default.
    pub folds: Folds,
    /// The seed of those folds: 0 by default.
    pub seed: u64,
    /// How many times the folds are dealt: once by default.
    pub repeats: usize,
    /// What each fold counts for, if not all the same.
    pub fold_weights: Option<Vec<f64>>,
    /// The least probability that a held-out row's deviance takes for its class: 0 by default.
    pub least_probability: f64,
    /// Which held-out predictions a search keeps: by default those at the chosen alpha.
    pub held_out: HeldOut,
    /// What judges the held-out rows.
    pub score: Score,
    /// Which alpha a search chooses.
    pub rule: Rule,
    /// Whether a search fits all rows at every alpha, as by default, and not only at the one chosen.
    pub keep_path: bool,

    /// A table's column that is added to the linear predictor. New rows must have it too.
    pub offset: Option<String>,
    /// A table's columns whose values give each row of a Cox model its baseline hazard.
    pub strata: Vec<String>,
    /// A table's columns whose values mark rows that stay in one fold, such as one patient's.
    pub fold_groups: Vec<String>,
    /// A table's column that gives each row its fold, in place of `folds`.
    pub fold_ids: Option<String>,

    /// A solve ends when its gap is this share of the objective of the model without features: 1e-6 by default.
    pub tol: f64,
    /// One of [`celer::Glm::METHOD_NAMES`].
    pub method: String,
    /// The working sets allowed for each alpha: 100 by default.
    pub max_iter: usize,
    /// The epochs allowed on each working set: 50,000 by default.
    pub max_epochs: usize,
    /// The time allowed for the whole call.
    pub time_limit: Option<Duration>,
    /// The bytes allowed for the solver, and for any data that was read into memory.
    pub max_memory: Option<usize>,
    /// The most threads, or 0 for one on each core. The result does not depend on it.
    pub threads: usize,
    /// A model to start from.
    pub warm_start: Option<Model>,
    /// Whether each fit keeps its dual point.
    pub keep_dual_points: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            loss: LossChoice::FromTarget,
            positive_class: None,
            l1_ratio: vec![1.0],
            relax: vec![0.0],
            penalty: PenaltyKind::L1,
            concavity: None,
            penalty_weights: Values::Unset,
            groups: Groups::None,
            group_levels: false,
            group_ratio: 1.0,
            positive: false,
            lower: Values::Unset,
            upper: Values::Unset,
            standardize: true,
            standardize_target: None,
            reference: Vec::new(),
            fit_intercept: true,
            alpha: None,
            grid: Grid::default(),
            max_features: None,
            folds: Folds::Count(5),
            seed: 0,
            repeats: 1,
            fold_weights: None,
            least_probability: 0.0,
            held_out: HeldOut::Chosen,
            score: Score::Deviance,
            rule: Rule::Min,
            keep_path: true,
            offset: None,
            strata: Vec::new(),
            fold_groups: Vec::new(),
            fold_ids: None,
            tol: 1e-6,
            method: "auto".to_owned(),
            max_iter: 100,
            max_epochs: 50_000,
            time_limit: None,
            max_memory: None,
            threads: 0,
            warm_start: None,
            keep_dual_points: false,
        }
    }
}

impl Settings {
    /// A reader of the data to fit. Name its [`targets`](Reader::targets), then [`read`](Reader::read).
    pub fn reader(&self) -> Reader {
        self.adapt(Reader::new())
    }

    /// `reader`, told what these settings need: the kind of target, the columns of groups, and the memory.
    pub fn adapt(&self, reader: Reader) -> Reader {
        let mut reader = match self.loss.known() {
            None if self.positive_class.is_some() => reader.labels(true),
            None => reader.labels_if_text(),
            Some(loss) => reader
                .labels(loss.response() == Response::Class)
                .times(loss.response() == Response::Risk),
        };
        let groupings = [
            (STRATA, &self.strata[..]),
            (FOLD_GROUPS, &self.fold_groups[..]),
            (FOLD_IDS, self.fold_ids.as_slice()),
        ];
        for (name, columns) in groupings {
            reader = columns.iter().fold(reader, |reader, column| reader.grouping(name, column));
        }
        reader = self
            .reference
            .iter()
            .fold(reader, |reader, (column, level)| reader.reference(column, level));
        reader = self.offset.iter().fold(reader, Reader::offset);
        self.max_memory.into_iter().fold(reader, Reader::max_memory)
    }
}
