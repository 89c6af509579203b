//! `celer cv`: the alpha that predicts held-out rows best.

use std::path::PathBuf;

use celer::{Rule, Score};
use celer_workflow::{Fitted, Folds, Settings};
use clap::ValueEnum;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use serde::Serialize;

use super::{deliver, draw, pose};
use crate::args::{DATA_HELP, GridArgs, OutputArgs, ProblemArgs, names};
use crate::exit::Result;
use crate::json::FitJson;
use crate::{output, progress};

const EXAMPLES: &str = "\
Examples:
  celer cv patients.csv --target outcome --out model.json --plot cv.svg
  celer cv tumours.tsv --target type --l1-ratio 0.5,1 --rule 1se";

/// Choose the strength of the penalty by cross-validation, then fit on all rows
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub struct Args {
    #[arg(help = DATA_HELP)]
    data: PathBuf,
    /// Into how many parts the rows are split; classes and events are spread evenly
    #[arg(long, value_name = "K", default_value_t = 5)]
    folds: usize,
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
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    problem: ProblemArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum RuleName {
    Min,
    #[value(name = "1se")]
    OneStandardError,
}

#[derive(Serialize)]
struct CvJson<'a> {
    #[serde(flatten)]
    fit: FitJson<'a>,
    l1_ratio: f64,
    relax: f64,
    score: &'a str,
    alpha_min: f64,
    alpha_1se: f64,
    ending: Option<&'a str>,
    curves: Vec<CurveJson<'a>>,
}

#[derive(Serialize)]
struct CurveJson<'a> {
    l1_ratio: f64,
    relax: f64,
    alphas: &'a [f64],
    means: &'a [f64],
    standard_errors: &'a [f64],
}

pub fn run(args: &Args) -> Result<()> {
    args.output.check(Some(&args.data), &args.problem)?;
    let settings = Settings {
        folds: Folds::Count(args.folds),
        fold_groups: names(&args.fold_groups),
        fold_ids: args.fold_ids.clone(),
        seed: args.seed,
        score: args.score,
        rule: match args.rule {
            RuleName::Min => Rule::Min,
            RuleName::OneStandardError => Rule::OneStandardError,
        },
        keep_path: args.output.out.is_some() || args.output.plot.is_some(),
        ..args.grid.apply(args.problem.settings()?)
    };
    let data = args.problem.read(&args.data, &settings)?;
    let problem = pose(&data, &settings)?;
    let fitted = problem.search(progress::search_observer(problem.progress()?))?;
    deliver(&fitted, &args.output, json(&fitted), |file| draw(&fitted, file))?;
    output::notes(fitted.notes())
}

fn json(fitted: &Fitted) -> Option<CvJson<'_>> {
    let search = fitted.search()?;
    let curves = search.curves.iter().map(|curve| CurveJson {
        l1_ratio: curve.l1_ratio,
        relax: curve.relax,
        alphas: &curve.alphas,
        means: &curve.means,
        standard_errors: &curve.standard_errors,
    });
    let description = fitted.description();
    Some(CvJson {
        fit: FitJson::new(fitted),
        l1_ratio: description.l1_ratio,
        relax: description.relax,
        score: &search.score,
        alpha_min: search.alpha_min,
        alpha_1se: search.alpha_1se,
        ending: description.ending.as_deref(),
        curves: curves.collect(),
    })
}
