//! `celer fit`: one alpha.

use std::ops::ControlFlow;
use std::path::PathBuf;

use celer::Grid;
use celer_workflow::internal::number;
use celer_workflow::{Fitted, Kind, Problem, Settings};

use super::{deliver, draw, each_target, pose};
use crate::args::{DATA_HELP, OutputArgs, ProblemArgs};
use crate::exit::{Result, refuse};
use crate::json::FitJson;
use crate::{output, progress};

/// The points of the path that `--plot` draws on the way to the one alpha.
const PLOTTED_ALPHAS: usize = 50;

const EXAMPLES: &str = "\
Examples:
  celer fit patients.csv --target outcome --alpha 0.5
  celer fit train.libsvm.gz --loss logistic --alpha 0.01 --out model.json";

/// Fit a model at one strength of the penalty
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub struct Args {
    #[arg(help = DATA_HELP)]
    data: PathBuf,
    /// The strength of the penalty: the larger, the fewer features. `celer cv` finds a good one
    /// [default: a twentieth of the largest useful one]
    #[arg(long, value_name = "A")]
    alpha: Option<f64>,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    problem: ProblemArgs,
}

pub fn run(args: &Args) -> Result<()> {
    args.output.check(Some(&args.data), &args.problem)?;
    let settings = Settings { alpha: args.alpha, ..args.problem.settings()? };
    if args.output.each_target {
        if args.output.plot.is_some() {
            refuse!("with --each-target, --plot needs `celer path` or `celer cv`");
        }
        let json = |fitted: &Fitted| serde_json::json!(FitJson::new(fitted));
        return each_target(Kind::Fit, &args.data, &args.problem, &settings, &args.output, json);
    }
    let data = args.problem.read(&args.data, &settings)?;
    let problem = pose(&data, &settings)?;
    let fitted = problem.fit(progress::observer())?;
    let fit = fitted.chosen();

    deliver(&fitted, &args.output, FitJson::new(&fitted), |file| {
        draw(&path_down_to(&problem, fit.alpha)?, file)
    })?;
    if !args.output.json && fit.converged && fit.model.support().is_empty() {
        output::note(&format!("features enter below alpha {}", number(problem.alpha_max()?)));
    }
    output::notes(fitted.notes())
}

fn path_down_to(problem: &Problem, alpha: f64) -> Result<Fitted> {
    /// A logarithmic axis cannot reach an alpha of 0.
    const RATIO_FOR_ZERO: f64 = 1e-4;
    let grid = match alpha / problem.alpha_max()? {
        0.0 => Grid::geometric(PLOTTED_ALPHAS, RATIO_FOR_ZERO),
        ratio if ratio < 1.0 => Grid::geometric(PLOTTED_ALPHAS, ratio),
        _ => Grid::given(vec![alpha]),
    };
    let path = problem.path_along(&grid, |_| ControlFlow::Continue(()))?;
    if let Some(stopped) = path.path().iter().find(|fit| !fit.converged) {
        let reason = stopped.status.replace('_', " ");
        output::note(&format!(
            "the plotted path is inexact from alpha {}: {reason}",
            number(stopped.alpha)
        ));
    }
    Ok(path)
}
