//! `celer cv`: the alpha that predicts held-out rows best.

use std::path::PathBuf;

use celer::{CrossValidation, CvResult, Loss, Path, Rule, Score, Status};
use clap::ValueEnum;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use serde::Serialize;

use crate::args::{DATA_HELP, GridArgs, OutputArgs, ProblemArgs};
use crate::builder::given;
use crate::exit::Result;
use crate::json::FitJson;
use crate::model_file::ModelFile;
use crate::output::{self, Json};
use crate::problem::Problem;
use crate::text::{number, table};
use crate::{files, plot, progress, report};

const FOLD_GROUPS: &str = "fold_groups";
const EXAMPLES: &str = "\
Examples:
  celer cv patients.csv --target outcome --standardize --out model.json --plot cv.svg
  celer cv tumours.tsv --target type --loss multinomial --l1-ratio 0.5,1 --rule 1se";

/// Choose the strength of the penalty by cross-validation, then fit on all rows
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub struct Args {
    #[arg(help = DATA_HELP)]
    data: PathBuf,
    /// Into how many parts the rows are split; classes are spread evenly
    #[arg(long, value_name = "K", default_value_t = 5)]
    folds: usize,
    /// Keep rows with the same value in this column, such as one patient's, in one fold
    #[arg(long, value_name = "COLUMN")]
    fold_groups: Option<String>,
    /// What judges the held-out rows; for the squared loss, the deviance is the squared error
    #[arg(long, default_value = "deviance", value_parser = PossibleValuesParser::new(Score::NAMES).try_map(|name| name.parse::<Score>()))]
    score: Score,
    /// The seed of the split
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Take the alpha with the best score, or the largest within one standard error of it
    #[arg(long, default_value = "min")]
    rule: RuleName,
    #[command(flatten)]
    grid: GridArgs,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    problem: ProblemArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum RuleName {
    Min,
    #[value(name = "1se")]
    OneStandardError,
}

#[derive(Serialize)]
struct CvJson<'a> {
    #[serde(flatten)]
    fit: FitJson<'a>,
    l1_ratio: f64,
    relax: f64,
    score: &'static str,
    alpha_min: f64,
    alpha_1se: f64,
    curves: Vec<CurveJson>,
}

#[derive(Serialize)]
struct CurveJson {
    l1_ratio: f64,
    relax: f64,
    alphas: Vec<f64>,
    means: Vec<f64>,
    standard_errors: Vec<f64>,
}

pub fn run(args: &Args) -> Result<()> {
    args.output.check(Some(&args.data), &args.problem)?;
    let problem = Problem::read(&args.data, &args.problem, |reader| {
        given(reader, args.fold_groups.as_ref(), |reader, column| {
            reader.grouping(FOLD_GROUPS, column)
        })
    })?;
    let (glm, dataset) = (problem.glm()?, problem.dataset()?);
    let rule = match args.rule {
        RuleName::Min => Rule::Min,
        RuleName::OneStandardError => Rule::OneStandardError,
    };
    let plan = CrossValidation::k_fold(args.folds)
        .seed(args.seed)
        .grid(args.grid.grid())
        .l1_ratios(args.problem.model.l1_ratio.clone())
        .relaxations(args.problem.model.penalty.relax.clone())
        .score(args.score)
        .keep_path(args.output.out.is_some() || args.output.plot.is_some())
        .rule(rule);
    let groups = problem.data().and_then(|data| data.grouping(FOLD_GROUPS));
    let plan = given(plan, groups, CrossValidation::fold_groups);
    let result = glm
        .cross_validate_observed(&dataset, &plan, progress::search_observer(&plan))
        .map_err(|error| problem.explain(error))?;
    let (status, place) = match result.fit().status() {
        Status::Converged => (result.status(), "in a fold"),
        status => (status, "in the fit on all rows"),
    };
    let measure = match args.score {
        Score::Deviance if *args.problem.model.loss.kind() == Loss::Squared => {
            Score::Mse.description()
        }
        Score::Deviance => "mean deviance",
        score => score.description(),
    };

    if let Some(path) = &args.output.out {
        ModelFile::of_search(&problem, &result).save(path)?;
    }
    if let Some(path) = &args.output.plot {
        files::save(path, plot::cv(&result, args.folds, measure)?)?;
    }
    if args.output.json {
        output::print(Json(json(&problem, &result, status)))?;
    } else {
        let parts = [
            report::heading(&problem, result.l1_ratio(), result.relax()),
            format!(
                "Cross-validation with {} folds:\n{}\n",
                args.folds,
                choices(&result, rule, measure)
            ),
            report::selection(&problem, result.fit()),
            report::certificate(result.fit(), passes(&result), args.problem.solver.tol),
        ];
        output::print(parts.concat())?;
    }
    notes(&problem, &result);
    report::verdict(&problem, status, place)
}

/// The passes over the data of the fit on all rows, which may be one of a whole path.
fn passes(result: &CvResult) -> usize {
    result.path().map_or(result.fit().work().passes(), Path::passes)
}

/// What the search could not do.
fn notes(problem: &Problem, result: &CvResult) {
    report::note_absent_classes(problem, result.fit().model());
    for &(fold, class) in result.absent_classes() {
        output::note(&format!(
            "fold {} has no row of class {:?} to learn from, so its held-out rows of that class are not scored",
            fold + 1,
            problem.classes[class]
        ));
    }
    let curve = result.curve();
    let unscored = curve
        .fold_errors()
        .first()
        .map_or(0, |folds| folds.iter().filter(|score| score.is_nan()).count());
    if unscored > 0 {
        output::note(&format!(
            "folds that hold out only one class have no score, and are left out of the mean: {unscored}"
        ));
    }
    if result.best_is_last() {
        let other = if problem.args.model.standardize { "" } else { ", or --standardize," };
        output::note(&format!(
            "the score is best at the smallest alpha tried; a lower --min-ratio{other} may do better"
        ));
    } else if curve.alphas().len() > 1
        && curve.index(Rule::Min) + 1 == curve.alphas().len()
        && curve.alphas().last() != Some(&0.0)
    {
        output::note(
            "the score is best at the smallest alpha tried; smaller --alphas may do better",
        );
    }
}

fn json<'a>(problem: &'a Problem, result: &'a CvResult, status: Status) -> CvJson<'a> {
    let curves = result.curves().iter().map(|curve| CurveJson {
        l1_ratio: curve.l1_ratio(),
        relax: curve.relax(),
        alphas: curve.alphas().to_vec(),
        means: curve.means().to_vec(),
        standard_errors: curve.standard_errors().to_vec(),
    });
    CvJson {
        fit: FitJson::new(problem, result.fit(), status, passes(result)),
        l1_ratio: result.l1_ratio(),
        relax: result.relax(),
        score: result.curve().score().name(),
        alpha_min: result.alpha_min(),
        alpha_1se: result.alpha_1se(),
        curves: curves.collect(),
    }
}

/// What each rule would choose on each curve.
fn choices(result: &CvResult, chosen_rule: Rule, measure: &str) -> String {
    let mut rows = vec![
        ["rule", "l1 ratio", "relax", "alpha", measure, "standard error", ""]
            .map(String::from)
            .to_vec(),
    ];
    for curve in result.curves() {
        for (rule, name) in [(Rule::Min, "min"), (Rule::OneStandardError, "1se")] {
            let index = curve.index(rule);
            let is_chosen = rule == chosen_rule && std::ptr::eq(curve, result.curve());
            rows.push(vec![
                name.to_owned(),
                curve.l1_ratio().to_string(),
                curve.relax().to_string(),
                number(curve.alphas()[index]),
                number(curve.means()[index]),
                number(curve.standard_errors()[index]),
                if is_chosen { "chosen" } else { "" }.to_owned(),
            ]);
        }
    }
    if result.curves().iter().all(|curve| curve.relax() == 0.0) {
        rows.iter_mut().for_each(|row| drop(row.remove(2)));
    }
    table(&rows, &[0, rows[0].len() - 1])
}
