//! The parts of a report in words that `fit`, `path` and `cv` share.

use celer::{Fit, Model, Proof, Status};

use crate::exit::{Failure, Result};
use crate::json::status_name;
use crate::output;
use crate::problem::Problem;
use crate::text::{count, listing, number, printable, significant, table};

/// With more outputs than this, a feature's coefficients are shown as their norm.
const MOST_COLUMNS: usize = 6;

/// The data and the model, in two lines.
pub fn heading(problem: &Problem, l1_ratio: f64, relax: f64) -> String {
    let source = if problem.is_simulated() {
        "Simulated data (name a file to use your own)"
    } else {
        "Data"
    };
    let targets = listing(problem.targets.iter());
    let target = match (&problem.classes[..], problem.args.model.loss.has_many_classes()) {
        ([negative, positive], false) => {
            format!("target {targets} ({} against {})", printable(positive), printable(negative))
        }
        ([], _) if problem.targets.len() > 1 => format!("targets {targets}"),
        ([], _) => format!("target {targets}"),
        (classes, _) => format!("target {targets} ({} classes)", classes.len()),
    };
    format!(
        "{source}: {}, {}, {target}\nModel: {}\n\n",
        count(problem.n_samples(), "sample", "samples"),
        count(problem.features.len(), "feature", "features"),
        problem.args.model.describe(l1_ratio, relax)
    )
}

/// The selected features by name, the largest standardised size first: raw coefficients rank by units.
pub fn selection(problem: &Problem, fit: &Fit) -> String {
    let (model, selected) = (fit.model(), fit.ranked_features());
    let n_outputs = model.n_outputs();
    let titles = match n_outputs {
        1 => vec!["coefficient".to_owned()],
        2..=MOST_COLUMNS => problem.outputs().to_vec(),
        _ => vec![format!("norm of {n_outputs} coefficients")],
    };
    let norm = |coef: &[f64]| coef.iter().fold(0.0, |norm: f64, value| norm.hypot(*value));
    let coef = |feature: usize| {
        let position = model.support().partition_point(|&other| other < feature);
        &model.support_coef()[position * n_outputs..][..n_outputs]
    };
    // The sizes are shown where the coefficients alone would not explain the order.
    let shows_sizes = !selected.is_sorted_by(|a, b| norm(coef(a.0)) >= norm(coef(b.0)));
    let row = |name: String, coef: &[f64], size: String| {
        let shown = if n_outputs > MOST_COLUMNS { &[norm(coef)] } else { coef };
        let numbers = shown.iter().map(|&value| number(value));
        [name].into_iter().chain(numbers).chain(shows_sizes.then_some(size)).collect()
    };
    let last = Vec::from_iter(shows_sizes.then(|| "standardized".to_owned()));
    let mut rows = vec![[vec!["feature".to_owned()], titles, last].concat()];
    rows.extend(
        selected.iter().map(|&(feature, size)| {
            row(problem.features.get(feature), coef(feature), number(size))
        }),
    );
    if model.intercept().iter().any(|&value| value != 0.0) {
        rows.push(row("(intercept)".to_owned(), model.intercept(), String::new()));
    }
    let (alpha, of) = (number(fit.alpha()), count(problem.features.len(), "feature", "features"));
    format!("Selected at alpha {alpha}: {} of {of}\n{}\n", selected.len(), table(&rows, &[0]))
}

/// Names the classes that a model could not learn.
pub fn note_absent_classes(problem: &Problem, model: &Model) {
    let absent = model.absent_classes();
    if !absent.is_empty() {
        let names = listing(absent.iter().map(|&class| &problem.classes[class]));
        output::note(&format!("classes whose rows all weigh nothing are never predicted: {names}"));
    }
}

/// What the gap of `fit` proves, whatever its size.
pub fn meaning_of_gap(fit: &Fit) -> &'static str {
    match fit.proof() {
        Proof::Minimum => "no model has an objective lower by more than the gap",
        Proof::MinimumGivenWeights => {
            "with the weights from the first fit, no model has an objective lower by more than the gap"
        }
        Proof::StationaryPoint => {
            "the gap measures the way to a stationary point, which need not be the global minimum"
        }
        _ => "the gap is the larger of the penalised fit's and the refit's, which the model mixes",
    }
}

/// What the duality gap proves, in plain words.
pub fn certificate(fit: &Fit, passes: usize, tol: f64) -> String {
    let verdict = match fit.status() {
        Status::Converged => format!("Converged within the tolerance of {tol:e}"),
        status => format!("NOT converged ({})", status_name(status).replace('_', " ")),
    };
    let (objective, gap) = (significant(fit.objective(), 8), fit.gap());
    let claim = match fit.proof() {
        Proof::Minimum => format!(
            "the objective is {objective}, and no model can do better by more than {gap:.1e} (the duality gap)"
        ),
        Proof::RelaxedParts => format!("the duality gap is {gap:.1e}:\n{}", meaning_of_gap(fit)),
        _ => format!(
            "the objective is {objective}, and the duality gap {gap:.1e}:\n{}",
            meaning_of_gap(fit)
        ),
    };
    format!(
        "Certificate: {claim}.\n{verdict}, in {} over the data.\n",
        count(passes, "pass", "passes"),
    )
}

/// Success, or the failure that says where the solve stopped and what to change.
pub fn verdict(problem: &Problem, status: Status, place: &str) -> Result<()> {
    let advice = match status {
        Status::Converged => return Ok(()),
        Status::IterationLimit => "raise --max-iter or --tol",
        Status::EpochLimit => "raise --max-epochs or --tol",
        Status::TimeLimit => "raise --time-limit or --tol",
        Status::MemoryLimit { needed, .. } => {
            let advice = problem.budget.advice(needed);
            // The status's own words would give a second figure, which leaves out the loaded data.
            let message =
                format!("{place}: the features in play do not fit; this alpha needs {advice}");
            return Err(Failure::NotConverged(message));
        }
        Status::NoFiniteSolution => "raise alpha, or penalise every feature",
        _ => "raise --tol, or try --standardize",
    };
    Err(Failure::NotConverged(format!("{place}: {status}; {advice}")))
}
