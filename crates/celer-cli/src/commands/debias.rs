//! `celer debias`: confidence intervals and p-values.

use std::path::PathBuf;

use celer_workflow::internal::{csv_cell, write_csv};
use celer_workflow::{Intervals, Settings, Severity, Wanted};
use serde_json::json;

use super::pose;
use crate::args::{DATA_HELP, ProblemArgs, SearchArgs, names};
use crate::exit::Result;
use crate::output::{self, Contents, Json};
use crate::{files, progress};

const EXAMPLES: &str = "\
Examples:
  celer debias patients.csv --target outcome --reference site=west --exponentiate
  celer debias genes.tsv --target age --features TP53,BRCA1 --out intervals.csv";

/// Give confidence intervals and p-values by the debiased Lasso, for the squared, logistic or Poisson loss
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub struct Args {
    #[arg(help = DATA_HELP)]
    data: PathBuf,
    /// The share of such intervals that is meant to cover the truth
    #[arg(long, value_name = "SHARE", default_value_t = 0.95)]
    level: f64,
    /// Only these features [default: all]
    #[arg(long, value_name = "NAME,...")]
    features: Vec<String>,
    /// Correct the fit at this alpha [default: the one that `celer cv` chooses]
    #[arg(long, value_name = "A")]
    alpha: Option<f64>,
    /// Also give odds or rate ratios, with their intervals
    #[arg(long, help_heading = "Output")]
    exponentiate: bool,
    /// Print one JSON object instead of the report
    #[arg(long, help_heading = "Output")]
    json: bool,
    /// Write the table as CSV
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    out: Option<PathBuf>,
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    problem: ProblemArgs,
}

impl Contents for &Intervals {
    fn write_to(&self, out: &mut dyn std::io::Write) -> std::io::Result<()> {
        let columns = self.columns();
        let row = |at: usize| {
            let figures = columns.iter().map(|(_, column)| format!("{:?}", column[at]));
            [csv_cell(&self.rows[at].feature)].into_iter().chain(figures).collect()
        };
        let titles = ["feature"].into_iter().chain(columns.iter().map(|(title, _)| *title));
        let header = titles.map(String::from).collect();
        write_csv(out, [header].into_iter().chain((0..self.rows.len()).map(row)))
    }
}

pub fn run(args: &Args) -> Result<()> {
    args.problem.check_outputs(Some(&args.data), &[args.out.as_deref(), None])?;
    let settings = Settings { alpha: args.alpha, ..args.search.apply(args.problem.settings()?) };
    let data = args.problem.read(&args.data, &settings)?;
    let mut problem = pose(&data, &settings)?;
    let wanted =
        if args.features.is_empty() { Wanted::All } else { Wanted::Names(names(&args.features)) };
    let (features, parts) = problem.prepare_intervals(&wanted, args.level)?;
    let fitted = match args.alpha {
        Some(_) => problem.fit(progress::observer())?,
        None => problem.search(progress::search_observer(problem.progress()?))?,
    };
    let found = problem.debias(&fitted, &features, args.level, progress::search_observer(parts))?;
    let found = if args.exponentiate { found.with_ratios(&fitted)? } else { found };
    args.out.iter().try_for_each(|file| files::save(file, &found))?;
    if args.json {
        let converged = found.notes.iter().all(|note| note.severity != Severity::NotConverged);
        let mut object = json!({ "alpha": found.alpha, "level": found.level, "scale": found.scale, "unpenalised": found.is_unpenalised, "converged": converged });
        object["features"] = found.rows.iter().map(|row| row.feature.as_str()).collect();
        for (title, column) in found.columns() {
            object[title] = column.into();
        }
        output::print(Json(object))?;
    } else {
        output::print(found.to_string())?;
    }
    output::notes(&found.notes)
}
