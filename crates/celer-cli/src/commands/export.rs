//! `celer export`: a saved model's coefficients, for other programs.

use std::path::PathBuf;

use celer_workflow::{Alpha, Export, Fitted};
use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::exit::Result;
use crate::{files, output};

const EXAMPLES: &str = "\
Examples:
  celer export model.json --out coefficients.csv
  celer export model.json --format plink-score --out score.txt
  plink2 --bfile new --score score.txt header cols=+scoresums";

/// Write a saved model's coefficients as CSV, or as a score file for PLINK
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A file written by --out of `fit`, `path` or `cv`
    model: PathBuf,
    /// The form of the file
    #[arg(long, default_value = "csv", value_parser = PossibleValuesParser::new(Export::NAMES).try_map(|name| name.parse::<Export>()))]
    format: Export,
    /// The coefficients at this alpha of the path, or at `min` or `1se` after `cv` [default: the one chosen]
    #[arg(long, value_name = "A")]
    alpha: Option<Alpha>,
    /// Write to this file instead of standard output
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

pub fn run(args: &Args) -> Result<()> {
    files::check(&[args.out.as_deref()], &[&args.model])?;
    let (text, notes) =
        Fitted::load(&args.model)?.export(args.format, args.alpha.unwrap_or_default())?;
    files::save(args.out.as_deref().unwrap_or("-".as_ref()), text)?;
    output::notes(&notes)
}
