//! The `celer` command: from a data file to a certified sparse model, its predictions and a plot.

mod args;
mod builder;
mod commands;
mod example;
mod exit;
mod files;
mod json;
mod output;
mod predictions;
mod progress;

use std::process::ExitCode;

use clap::Parser;

use commands::{cv, debias, export, fit, path, predict, stability, validate};
use exit::Failure;

/// Sparse linear models, each with a proof of how close it is to the best one.
#[derive(Parser)]
#[command(name = "celer", bin_name = "celer", version, max_term_width = 100, after_help = AFTER_HELP)]
enum Command {
    Fit(fit::Args),
    Path(path::Args),
    Cv(cv::Args),
    Predict(predict::Args),
    Validate(validate::Args),
    Stability(stability::Args),
    Debias(debias::Args),
    Export(export::Args),
}

const AFTER_HELP: &str = "\
Examples:
  celer path
  celer cv patients.csv --target outcome --out model.json --plot cv.svg
  celer predict model.json new-patients.csv
  celer validate patients.csv --target outcome
  celer stability patients.csv --target outcome

Exit codes:
  0  success
  1  an output could not be written
  2  bad input: a flag, a data file or a model file
  3  a solve did not converge; its result is still printed and saved";

/// The decoders of Parquet and workbooks panic on some damaged files. The reader makes an error of that,
/// so the panic's own message would only be noise.
fn quieten_decoders() {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        let place = panic.location().map_or("", |at| at.file());
        if !place.contains("parquet-") && !place.contains("calamine-") {
            report(panic);
        }
    }));
}

fn main() -> ExitCode {
    quieten_decoders();
    let outcome = match Command::parse() {
        Command::Fit(args) => fit::run(&args),
        Command::Path(args) => path::run(&args),
        Command::Cv(args) => cv::run(&args),
        Command::Predict(args) => predict::run(&args),
        Command::Validate(args) => validate::run(&args),
        Command::Stability(args) => stability::run(&args),
        Command::Debias(args) => debias::run(&args),
        Command::Export(args) => export::run(&args),
    };
    let (code, heading, message) = match outcome {
        Ok(()) => return ExitCode::SUCCESS,
        Err(Failure::Output(message)) => (1, "error", message),
        Err(Failure::Input(message)) => (2, "error", message),
        Err(Failure::NotConverged(message)) => (3, "not converged", message),
    };
    output::remark(heading, &message);
    ExitCode::from(code)
}
