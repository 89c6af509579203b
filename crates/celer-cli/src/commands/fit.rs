//! `celer fit`: one alpha.

use std::path::PathBuf;

use celer::{Dataset, Fit, Glm, Grid};

use crate::args::{DATA_HELP, OutputArgs, ProblemArgs};
use crate::exit::Result;
use crate::json::FitJson;
use crate::model_file::ModelFile;
use crate::output::{self, Json};
use crate::problem::Problem;
use crate::text::number;
use crate::{files, plot, progress, report};

/// The points of the path that `--plot` draws on the way to the one alpha.
const PLOTTED_ALPHAS: usize = 50;

const EXAMPLES: &str = "\
Examples:
  celer fit patients.csv --target outcome --alpha 0.5 --standardize
  celer fit train.libsvm.gz --loss logistic --alpha 0.01 --out model.json";

/// Fit a model at one strength of the penalty
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub struct Args {
    #[arg(help = DATA_HELP)]
    data: PathBuf,
    /// The strength of the penalty: the larger, the fewer features. `celer cv` finds a good one
    #[arg(long, value_name = "A")]
    alpha: f64,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    problem: ProblemArgs,
}

pub fn run(args: &Args) -> Result<()> {
    args.problem.model.demand_one_model()?;
    args.output.check(Some(&args.data), &args.problem)?;
    let problem = Problem::read(&args.data, &args.problem, |reader| reader)?;
    let (glm, dataset) = (problem.glm()?, problem.dataset()?);
    let fit = glm
        .fit_observed(&dataset, args.alpha, progress::observer())
        .map_err(|error| problem.explain(error))?;

    if let Some(path) = &args.output.out {
        ModelFile::of(&problem, args.problem.model.l1_ratio[0], std::slice::from_ref(&fit))
            .save(path)?;
    }
    if let Some(path) = &args.output.plot {
        files::save(path, plot::path(&problem, &path_down_to(&glm, &dataset, &fit)?)?)?;
    }
    if args.output.json {
        output::print(Json(FitJson::new(&problem, &fit, fit.status(), fit.work().passes())))?;
    } else {
        let heading = report::heading(
            &problem,
            args.problem.model.l1_ratio[0],
            args.problem.model.penalty.relax[0],
        );
        output::print(
            heading
                + &report::selection(&problem, &fit)
                + &report::certificate(&fit, fit.work().passes(), args.problem.solver.tol),
        )?;
        if fit.converged() && fit.model().support().is_empty() {
            output::note(&format!(
                "features enter below alpha {}",
                number(glm.alpha_max(&dataset)?)
            ));
        }
    }
    report::note_absent_classes(&problem, fit.model());
    report::verdict(&problem, fit.status(), &format!("at alpha {}", number(fit.alpha())))
}

fn path_down_to(glm: &Glm, dataset: &Dataset, fit: &Fit) -> Result<Vec<Fit>> {
    /// A logarithmic axis cannot reach an alpha of 0.
    const RATIO_FOR_ZERO: f64 = 1e-4;
    let grid = match fit.alpha() / glm.alpha_max(dataset)? {
        0.0 => Grid::geometric(PLOTTED_ALPHAS, RATIO_FOR_ZERO),
        ratio if ratio < 1.0 => Grid::geometric(PLOTTED_ALPHAS, ratio),
        _ => Grid::given(vec![fit.alpha()]),
    };
    let fits = glm.path(dataset, &grid)?.into_fits();
    if let Some(stopped) = fits.iter().find(|fit| !fit.converged()) {
        output::note(&format!(
            "the plotted path is inexact from alpha {}: {}",
            number(stopped.alpha()),
            stopped.status()
        ));
    }
    Ok(fits)
}
