//! `celer stability`: the features that come back in most halves of the rows.

use std::path::PathBuf;

use celer::{Progress, Status};
use celer_workflow::internal::{csv_cell, write_csv};
use celer_workflow::{Settings, Stability, StableFeatures};
use serde_json::json;

use super::{pose, save_figure};
use crate::args::{DATA_HELP, ProblemArgs, names, svg_path};
use crate::exit::Result;
use crate::output::{self, Contents, Json};
use crate::{files, progress};

const EXAMPLES: &str = "\
Examples:
  celer stability tumours.tsv --target type --plot stability.svg
  celer stability study.bed --false-selections 2 --out frequencies.csv";

/// Select the features that come back in most halves of the rows, with a bound on the false ones
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub struct Args {
    #[arg(help = DATA_HELP)]
    data: PathBuf,
    /// The most false selections to expect
    #[arg(long, value_name = "N", default_value_t = 1.0)]
    false_selections: f64,
    /// The share of the halves that must keep a feature, above 0.5 [default: 0.75, or less for few rows]
    #[arg(long, value_name = "SHARE")]
    threshold: Option<f64>,
    /// How many times the rows are split in two
    #[arg(long, value_name = "N", default_value_t = 50)]
    pairs: usize,
    /// Keep rows with the same value in this column, such as one patient's, in one half
    #[arg(long, value_name = "COLUMN,...")]
    fold_groups: Vec<String>,
    /// The seed of the halves
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Print one JSON object instead of the report
    #[arg(long, help_heading = "Output")]
    json: bool,
    /// Write the frequency of every feature that a half kept, as CSV
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    out: Option<PathBuf>,
    /// Draw the frequencies
    #[arg(long, value_name = "FILE.svg", value_parser = svg_path, help_heading = "Output")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    problem: ProblemArgs,
}

impl Contents for &StableFeatures {
    fn write_to(&self, out: &mut dyn std::io::Write) -> std::io::Result<()> {
        let row = |feature: usize| {
            let frequency = self.stable.frequencies[feature];
            let is_selected = frequency >= self.stable.threshold;
            vec![
                csv_cell(&self.schema.feature_name(feature)),
                frequency.to_string(),
                is_selected.to_string(),
            ]
        };
        let header = ["feature", "frequency", "selected"].map(String::from).to_vec();
        write_csv(out, [header].into_iter().chain(self.ranking().into_iter().map(row)))
    }
}

pub fn run(args: &Args) -> Result<()> {
    args.problem.check_outputs(Some(&args.data), &[args.out.as_deref(), args.plot.as_deref()])?;
    let settings = Settings {
        fold_groups: names(&args.fold_groups),
        seed: args.seed,
        ..args.problem.settings()?
    };
    let data = args.problem.read(&args.data, &settings)?;
    let Args { false_selections, threshold, pairs, .. } = *args;
    let stability = Stability { false_selections, threshold, pairs, ..Stability::default() };
    let observer = progress::search_observer(Progress::of_parts(pairs.saturating_mul(2)));
    let found = pose(&data, &settings)?.select_stably(&stability, observer)?;
    args.out.iter().try_for_each(|file| files::save(file, &found))?;
    args.plot.iter().try_for_each(|file| save_figure(&found.figure(), file))?;
    if args.json {
        let stable = &found.stable;
        output::print(Json(json!({
            "features": Vec::from_iter(found.schema.feature_names()),
            "frequencies": stable.frequencies,
            "selected": Vec::from_iter(stable.selected.iter().map(|&j| found.schema.feature_name(j))),
            "threshold": stable.threshold,
            "n_kept": stable.n_kept,
            "bound": stable.bound,
            "converged": stable.status == Status::Converged,
        })))?;
    } else {
        output::print(found.to_string())?;
    }
    output::notes(&found.notes)
}
