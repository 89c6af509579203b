//! `celer cv`: the alpha that predicts held-out rows best.

use std::path::PathBuf;

use celer_workflow::{Fitted, HeldOut, Kind, Settings};
use serde::Serialize;

use super::{deliver, draw, each_target, pose, save_predictions};
use crate::args::{DATA_HELP, OutputArgs, ProblemArgs, SearchArgs};
use crate::exit::{Result, refuse};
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
    /// Write each row's prediction by the fold that held it out
    #[arg(long, value_name = "FILE", help_heading = "Output", conflicts_with = "each_target")]
    held_out: Option<PathBuf>,
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    problem: ProblemArgs,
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
    let (out, plot, held_out) =
        (args.output.out.as_deref(), args.output.plot.as_deref(), args.held_out.as_deref());
    let outputs = [out, plot].into_iter().chain(held_out.map(Some));
    args.problem.check_outputs(Some(&args.data), &Vec::from_iter(outputs))?;
    let settings = Settings {
        keep_path: out.or(plot).is_some(),
        held_out: if held_out.is_some() { HeldOut::Chosen } else { HeldOut::None },
        ..args.search.apply(args.problem.settings()?)
    };
    if args.output.each_target {
        let json = |fitted: &Fitted| serde_json::json!(json(fitted));
        return each_target(Kind::Search, &args.data, &args.problem, &settings, &args.output, json);
    }
    let data = args.problem.read(&args.data, &settings)?;
    let problem = pose(&data, &settings)?;
    let fitted = problem.search(progress::search_observer(problem.progress()?))?;
    match (held_out, fitted.held_out()) {
        (Some(file), Some(predictions)) => save_predictions(file, &predictions, &data)?,
        (Some(_), None) if fitted.converged() => refuse!("no fold has predicted its rows"),
        _ => {}
    }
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
