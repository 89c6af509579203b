//! `celer path`: a grid of alphas.

use std::path::PathBuf;

use celer_workflow::{Criterion, Fitted, Kind, Problem, Solved};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use serde::Serialize;

use super::{deliver, draw, each_target, pose};
use crate::args::{DATA_HELP, GridArgs, OutputArgs, ProblemArgs, ReadingArgs};
use crate::exit::{Result, refuse};
use crate::json::FitJson;
use crate::{example, output, progress};

const EXAMPLES: &str = "\
Examples:
  celer path
  celer path patients.csv --target outcome --plot path.svg
  celer path genotypes/ --n-alphas 20 --min-ratio 0.1 --max-memory 300MB --json";

/// Fit a sequence of models, from no features to many; without DATA, on a simulated example
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub struct Args {
    #[arg(help = DATA_HELP)]
    data: Option<PathBuf>,
    /// Choose one fit by this information criterion, and report and save that
    #[arg(long, value_parser = PossibleValuesParser::new(Criterion::NAMES).try_map(|name| name.parse::<Criterion>()), requires = "data", conflicts_with = "each_target")]
    criterion: Option<Criterion>,
    #[command(flatten)]
    grid: GridArgs,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    problem: ProblemArgs,
}

#[derive(Serialize)]
struct PathJson<'a> {
    alphas: Vec<f64>,
    objectives: Vec<f64>,
    gaps: Vec<f64>,
    proof: &'a str,
    nonzeros: Vec<usize>,
    deviance_explained: Vec<f64>,
    converged: Vec<bool>,
    statuses: Vec<&'a str>,
    ending: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    positive_class: Option<&'a str>,
    passes: usize,
    #[serde(flatten)]
    routes: crate::json::RoutesJson,
    n_samples: usize,
    n_features: usize,
    simulated: bool,
}

pub fn run(args: &Args) -> Result<()> {
    args.output.check(args.data.as_deref(), &args.problem)?;
    let settings = args.grid.apply(args.problem.settings()?);
    let fitted = match &args.data {
        Some(file) if args.output.each_target => {
            let json = |fitted: &Fitted| serde_json::json!(json(fitted, false));
            return each_target(Kind::Path, file, &args.problem, &settings, &args.output, json);
        }
        Some(file) => {
            let data = args.problem.read(file, &settings)?;
            let problem = pose(&data, &settings)?;
            let path = problem.path(progress::observer())?;
            match args.criterion {
                Some(criterion) => return choose(criterion, &problem, &path, &args.output),
                None => path,
            }
        }
        None => {
            check_no_data_is_named(&args.problem)?;
            let fitted = Problem::new(example::simulate().input(&settings)?, &settings)?
                .path(progress::observer())?;
            if !args.output.json {
                output::print("Simulated data: name a file to use your own.\n".to_owned())?;
            }
            fitted
        }
    };
    deliver(&fitted, &args.output, json(&fitted, args.data.is_none()), |file| draw(&fitted, file))?;
    output::notes(fitted.notes())
}

/// What `--json` prints with `--criterion`.
#[derive(Serialize)]
struct ChoiceJson<'a> {
    #[serde(flatten)]
    fit: FitJson<'a>,
    criterion: &'a str,
    alphas: Vec<f64>,
    criteria: &'a [f64],
    degrees_of_freedom: &'a [f64],
}

fn choose(criterion: Criterion, problem: &Problem, path: &Fitted, args: &OutputArgs) -> Result<()> {
    let freedom = path.needs_data_for_criteria().then(|| problem.degrees_of_freedom(path));
    let selection = path.select(criterion, freedom.transpose()?)?;
    let chosen = path.only(&path.path()[selection.index]);
    let name = Criterion::NAMES[criterion as usize];
    let json = ChoiceJson {
        fit: FitJson::new(&chosen),
        criterion: name,
        alphas: path.path().iter().map(|fit| fit.alpha).collect(),
        criteria: &selection.values,
        degrees_of_freedom: &selection.degrees_of_freedom,
    };
    deliver(&chosen, args, json, |file| draw(path, file))?;
    if !args.json {
        let count = selection.values.len();
        output::print(format!(
            "Of {count} alphas, this one has the least {}.\n",
            name.to_uppercase()
        ))?;
    }
    output::notes(path.notes())
}

fn check_no_data_is_named(args: &ProblemArgs) -> Result<()> {
    let reading = &args.reading;
    let lists = [&args.strata, &args.categorical, &reading.targets()];
    let names_a_column = args.sample_weights.is_some()
        || reading.offset.is_some()
        || lists.iter().any(|list| !list.is_empty());
    if names_a_column || reading.files().next().is_some() || args.sample_weights_file.is_some() {
        refuse!(
            "a column or a file is named, but no DATA; name a data file, or - for standard input"
        );
    }
    if *reading != ReadingArgs::default() || args.impute {
        output::note("the flags for reading have no effect, as there is no DATA");
    }
    Ok(())
}

fn json(fitted: &Fitted, simulated: bool) -> PathJson<'_> {
    let fits = || fitted.path().iter();
    let each = |figure: fn(&Solved) -> f64| fits().map(figure).collect();
    PathJson {
        alphas: each(|fit| fit.alpha),
        objectives: each(|fit| fit.objective),
        gaps: each(|fit| fit.gap),
        proof: &fitted.chosen().proof,
        nonzeros: fits().map(|fit| fit.model.support().len()).collect(),
        deviance_explained: each(|fit| fit.deviance_explained),
        converged: fits().map(|fit| fit.converged).collect(),
        statuses: fits().map(|fit| fit.status.as_str()).collect(),
        ending: fitted.description().ending.as_deref(),
        positive_class: fitted.positive_class(),
        passes: fitted.passes(),
        routes: crate::json::RoutesJson::new(fitted),
        n_samples: fitted.description().n_samples,
        n_features: fitted.schema().n_features(),
        simulated,
    }
}
