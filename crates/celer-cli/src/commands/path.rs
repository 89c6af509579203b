//! `celer path`: a grid of alphas.

use std::collections::HashSet;
use std::path::PathBuf;

use celer::{Fit, Path};
use serde::Serialize;

use crate::args::{DATA_HELP, GridArgs, OutputArgs, ProblemArgs};
use crate::exit::Result;
use crate::json::status_name;
use crate::model_file::ModelFile;
use crate::output::{self, Json};
use crate::problem::Problem;
use crate::text::{count, number, percent, significant, table};
use crate::{files, plot, progress, report};

const EXAMPLES: &str = "\
Examples:
  celer path
  celer path patients.csv --target outcome --standardize --plot path.svg
  celer path genotypes/ --n-alphas 20 --min-ratio 0.1 --max-memory 300MB --json";

/// Fit a sequence of models, from no features to many; without DATA, on a simulated example
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub struct Args {
    #[arg(help = DATA_HELP)]
    data: Option<PathBuf>,
    #[command(flatten)]
    grid: GridArgs,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    problem: ProblemArgs,
}

#[derive(Serialize)]
struct PathJson {
    alphas: Vec<f64>,
    objectives: Vec<f64>,
    gaps: Vec<f64>,
    proof: &'static str,
    nonzeros: Vec<usize>,
    deviance_explained: Vec<f64>,
    converged: Vec<bool>,
    statuses: Vec<&'static str>,
    passes: usize,
    n_samples: usize,
    n_features: usize,
    simulated: bool,
}

pub fn run(args: &Args) -> Result<()> {
    args.problem.model.demand_one_model()?;
    args.output.check(args.data.as_deref(), &args.problem)?;
    let problem = match &args.data {
        Some(data) => Problem::read(data, &args.problem, |reader| reader)?,
        None => Problem::simulated(&args.problem)?,
    };
    let (glm, dataset, grid) = (problem.glm()?, problem.dataset()?, args.grid.grid());
    let path = glm
        .path_observed(&dataset, &grid, progress::observer())
        .map_err(|error| problem.explain(error))?;

    if let Some(file) = &args.output.out {
        ModelFile::of(&problem, args.problem.model.l1_ratio[0], path.fits()).save(file)?;
    }
    if let Some(file) = &args.output.plot {
        files::save(file, plot::path(&problem, path.fits())?)?;
    }
    match args.output.json {
        true => output::print(Json(json(&problem, &path)))?,
        false => output::print(text(&problem, &path))?,
    }
    if let Some(fit) = path.fits().first() {
        report::note_absent_classes(&problem, fit.model());
    }

    // The last failure is the one that ended the path, if any did.
    let Some(stopped) = path.fits().iter().rfind(|fit| !fit.converged()) else { return Ok(()) };
    let solved = path.fits().iter().filter(|fit| fit.converged()).count();
    let place = format!(
        "{solved} of {} alphas are solved and kept; at alpha {}",
        args.grid.len(),
        number(stopped.alpha())
    );
    report::verdict(&problem, stopped.status(), &place)
}

fn json(problem: &Problem, path: &Path) -> PathJson {
    let fits = || path.fits().iter();
    PathJson {
        alphas: path.alphas(),
        objectives: fits().map(Fit::objective).collect(),
        gaps: fits().map(Fit::gap).collect(),
        proof: path.fits()[0].proof().name(),
        nonzeros: fits().map(|fit| fit.model().support().len()).collect(),
        deviance_explained: fits().map(Fit::deviance_explained).collect(),
        converged: fits().map(Fit::converged).collect(),
        statuses: fits().map(|fit| status_name(fit.status())).collect(),
        passes: path.passes(),
        n_samples: problem.n_samples(),
        n_features: problem.features.len(),
        simulated: problem.is_simulated(),
    }
}

fn text(problem: &Problem, path: &Path) -> String {
    let mut rows = vec![
        [
            "alpha",
            "nonzeros",
            "deviance explained",
            "objective",
            "gap",
            "status",
            "features in (+) and out (-)",
        ]
        .map(String::from)
        .to_vec(),
    ];
    let mut before: &[usize] = &[];
    for fit in path.fits() {
        let support = fit.model().support();
        rows.push(vec![
            number(fit.alpha()),
            support.len().to_string(),
            percent(fit.deviance_explained()),
            significant(fit.objective(), 8),
            format!("{:.1e}", fit.gap()),
            status_name(fit.status()).replace('_', " "),
            changes(problem, before, support),
        ]);
        before = support;
    }
    let (tol, passes) = (problem.args.solver.tol, count(path.passes(), "pass", "passes"));
    let verdict = match path.fits().iter().filter(|fit| !fit.converged()).count() {
        0 => format!("Every alpha converged within the tolerance of {tol:e}"),
        failed => format!("{} did NOT converge", count(failed, "alpha", "alphas")),
    };
    let meaning = report::meaning_of_gap(&path.fits()[0]);
    format!(
        "{}{}\nCertificate: at each alpha, {meaning}.\n\
         {verdict}, in {passes} over the data.\n",
        report::heading(
            problem,
            problem.args.model.l1_ratio[0],
            problem.args.model.penalty.relax[0]
        ),
        table(&rows, &[5, 6]),
    )
}

/// The first few features that entered or left.
fn changes(problem: &Problem, before: &[usize], after: &[usize]) -> String {
    const SHOWN: usize = 4;
    let only_in = |sign: char, these: &[usize], others: &[usize]| -> Vec<(char, usize)> {
        let others: HashSet<_> = others.iter().collect();
        these
            .iter()
            .filter(|feature| !others.contains(feature))
            .map(|&feature| (sign, feature))
            .collect()
    };
    let changes = [only_in('+', after, before), only_in('-', before, after)].concat();
    let named = changes
        .iter()
        .take(SHOWN)
        .map(|&(sign, feature)| format!("{sign}{}", problem.features.get(feature)));
    let more = (changes.len() > SHOWN).then(|| format!("and {} more", changes.len() - SHOWN));
    named.chain(more).collect::<Vec<_>>().join(" ")
}
