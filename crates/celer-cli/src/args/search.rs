//! The flags of a cross-validation.

use celer::{Rule, Score};
use celer_workflow::{Folds, HeldOut, Settings};
use clap::ValueEnum;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::grid::GridArgs;
use super::reading::names;

#[derive(clap::Args)]
pub struct SearchArgs {
    /// Into how many parts the rows are split; classes and events are spread evenly
    #[arg(long, value_name = "K", default_value_t = 5)]
    folds: usize,
    /// Deal the folds so many times, which steadies the choice
    #[arg(long, value_name = "N", default_value_t = 1, conflicts_with = "fold_ids")]
    repeats: usize,
    /// Keep rows with the same value in this column, such as one patient's, in one fold
    #[arg(long, value_name = "COLUMN,...")]
    fold_groups: Vec<String>,
    /// Take each row's fold from this column
    #[arg(long, value_name = "COLUMN", conflicts_with_all = ["folds", "fold_groups", "seed"])]
    fold_ids: Option<String>,
    /// What judges the held-out rows; for the squared loss, the deviance is the squared error
    #[arg(long, default_value = "deviance", value_parser = PossibleValuesParser::new(Score::NAMES).try_map(|name| name.parse::<Score>()))]
    score: Score,
    /// The seed of the split
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Take the alpha with the best score, or the largest within one standard error of it
    #[arg(long, default_value = "min")]
    rule: RuleName,
    #[command(flatten)]
    grid: GridArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum RuleName {
    Min,
    #[value(name = "1se")]
    OneStandardError,
}

impl SearchArgs {
    /// It keeps neither its path nor its held-out predictions.
    pub fn apply(&self, settings: Settings) -> Settings {
        Settings {
            folds: Folds::Count(self.folds),
            repeats: self.repeats,
            fold_groups: names(&self.fold_groups),
            fold_ids: self.fold_ids.clone(),
            seed: self.seed,
            score: self.score,
            rule: match self.rule {
                RuleName::Min => Rule::Min,
                RuleName::OneStandardError => Rule::OneStandardError,
            },
            keep_path: false,
            held_out: HeldOut::None,
            ..self.grid.apply(settings)
        }
    }
}
