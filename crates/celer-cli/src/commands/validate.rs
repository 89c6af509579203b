//! `celer validate`: how well a search predicts rows that had no part in it.

use std::collections::BTreeMap;
use std::path::PathBuf;

use celer_workflow::Folds;
use serde::Serialize;

use super::{pose, save_figure, save_predictions};
use crate::args::{DATA_HELP, ProblemArgs, SearchArgs, svg_path};
use crate::exit::Result;
use crate::json::{List, PerOutput};
use crate::output::{self, Json};
use crate::progress;

const EXAMPLES: &str = "\
Examples:
  celer validate patients.csv --target outcome --plot calibration.svg
  celer validate visits.csv --target relapse --fold-groups patient --out predictions.csv";

/// Score the whole of `celer cv` on rows that it has not seen, by nested cross-validation
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub struct Args {
    #[arg(help = DATA_HELP)]
    data: PathBuf,
    /// Into how many parts the rows are split, each to be predicted by a search on the others
    #[arg(long, value_name = "K", default_value_t = 5)]
    outer_folds: usize,
    /// Print one JSON object instead of the report
    #[arg(long, help_heading = "Output")]
    json: bool,
    /// Write each row's held-out prediction
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    out: Option<PathBuf>,
    /// Draw what was observed against what was predicted
    #[arg(long, value_name = "FILE.svg", value_parser = svg_path, help_heading = "Output")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    problem: ProblemArgs,
}

#[derive(Serialize)]
struct ValidationJson<'a, P> {
    scores: &'a BTreeMap<&'static str, f64>,
    /// For two classes, the probability of the second.
    predictions: P,
    classes: &'a [String],
    alphas: Vec<f64>,
    nonzeros: Vec<usize>,
    converged: bool,
}

pub fn run(args: &Args) -> Result<()> {
    args.problem.check_outputs(Some(&args.data), &[args.out.as_deref(), args.plot.as_deref()])?;
    let settings = args.search.apply(args.problem.settings()?);
    let data = args.problem.read(&args.data, &settings)?;
    let outer = Folds::Count(args.outer_folds);
    let found =
        pose(&data, &settings)?.validate(&outer, progress::search_observer(outer.progress()))?;
    let predictions = found.predictions();
    args.out.iter().try_for_each(|file| save_predictions(file, &predictions, &data))?;
    args.plot.iter().try_for_each(|file| save_figure(&found.figure, file))?;
    if args.json {
        let (n, means) = (predictions.n_samples(), predictions.means_by_output());
        let of_row = |row: usize| PerOutput::from_iter(means[row..].iter().step_by(n));
        output::print(Json(ValidationJson {
            scores: &found.scores,
            predictions: List((0..n).map(of_row)),
            classes: &predictions.schema().classes.names,
            alphas: found.fits.iter().map(|fit| fit.alpha).collect(),
            nonzeros: found.fits.iter().map(|fit| fit.model.support().len()).collect(),
            converged: found.converged,
        }))?;
    } else {
        output::print(found.to_string())?;
    }
    output::notes(&found.notes)
}
