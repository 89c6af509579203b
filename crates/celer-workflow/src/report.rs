//! A result as a report in words.

use std::fmt;

use celer::{Proof, Response};

use crate::fitted::{Description, Fitted, Kind};
use crate::search::Search;
use crate::solved::Solved;
use crate::text::{count, listing, number, percent, printable, significant, table};

/// With more outputs than this, a feature's coefficients are shown as their norm.
const MOST_COLUMNS: usize = 6;

/// The alternate form, `{:#}`, adds any [ratios](Fitted::ratio_name).
impl fmt::Display for Fitted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "Data: {}", self.data_in_words())?;
        writeln!(
            f,
            "Model: {} loss, {}\n",
            self.loss().name(),
            self.description.penalty_in_words()
        )?;
        if self.kind == Kind::Path {
            return f.write_str(&self.path_report());
        }
        if let Some(search) = self.search.as_ref().filter(|search| !search.curves.is_empty()) {
            writeln!(
                f,
                "Cross-validation with {} folds:\n{}",
                search.n_folds(),
                self.choices(search)
            )?;
        }
        write!(
            f,
            "{}{}",
            self.selection(self.chosen(), f.alternate()),
            self.certificate(self.chosen())
        )
    }
}

impl Description {
    /// As "group Lasso penalty, standardized".
    fn penalty_in_words(&self) -> String {
        let grouping = match self.group_ratio {
            None | Some(0.0) => "",
            Some(1.0) => "group ",
            Some(_) => "sparse-group ",
        };
        let convex = if self.l1_ratio == 1.0 { "Lasso" } else { "elastic-net" };
        let name = match self.penalty.as_str() {
            "l1" => convex.to_owned(),
            "adaptive" => format!("adaptive {convex}"),
            concave => printable(&concave.to_uppercase()),
        };
        let mut words = match self.l1_ratio {
            0.0 => "ridge penalty".to_owned(),
            1.0 => format!("{grouping}{name} penalty"),
            ratio => format!("{grouping}{name} penalty with l1 ratio {ratio}"),
        };
        let options = [
            (self.relax > 0.0, &*format!(", relaxed by {}", self.relax)),
            (self.positive, ", positive"),
            (self.bounded, ", bounded"),
            (self.standardize, ", standardized"),
            (!self.fit_intercept, ", no intercept"),
        ];
        words.extend(options.iter().filter(|(is_on, _)| *is_on).map(|(_, option)| *option));
        words
    }
}

impl Fitted {
    fn data_in_words(&self) -> String {
        let schema = &self.schema;
        let targets = listing(schema.targets.iter());
        let classes = &schema.classes.names;
        let target = match self.positive_class() {
            Some(positive) => {
                format!(
                    "target {targets} (positive class {}, against {})",
                    printable(positive),
                    printable(&classes[0])
                )
            }
            None if !classes.is_empty() => format!("target {targets} ({} classes)", classes.len()),
            None if schema.targets.len() > 1 => format!("targets {targets}"),
            None => format!("target {targets}"),
        };
        let features = count(schema.n_features(), "feature", "features");
        match self.description.n_samples {
            0 => format!("{features}, {target}"),
            n_samples => format!("{}, {features}, {target}", count(n_samples, "sample", "samples")),
        }
    }

    /// What each rule would choose on each curve.
    fn choices(&self, search: &Search) -> String {
        let score = self.score_in_words().unwrap_or("score");
        let mut rows = vec![
            ["rule", "l1 ratio", "relax", "alpha", score, "standard error", ""]
                .map(String::from)
                .to_vec(),
        ];
        for (position, curve) in search.curves.iter().enumerate() {
            for (rule, index) in [("min", curve.index_min), ("1se", curve.index_1se)] {
                let is_chosen = rule == search.rule && position == search.best_curve;
                rows.push(vec![
                    rule.to_owned(),
                    curve.l1_ratio.to_string(),
                    curve.relax.to_string(),
                    number(curve.alphas[index]),
                    number(curve.means[index]),
                    number(curve.standard_errors[index]),
                    if is_chosen { "chosen" } else { "" }.to_owned(),
                ]);
            }
        }
        if search.curves.iter().all(|curve| curve.relax == 0.0) {
            rows.iter_mut().for_each(|row| drop(row.remove(2)));
        }
        table(&rows, &[0, rows[0].len() - 1]) + &self.ending("search")
    }

    /// A line on why the path or the search ended, unless it only came to the end of its grid.
    fn ending(&self, what: &str) -> String {
        let reason = self.description.ending_in_words.as_deref();
        reason.map_or(String::new(), |reason| format!("The {what} ended: {}.\n", printable(reason)))
    }

    /// The selected features by name, the largest standardised size first.
    fn selection(&self, fit: &Solved, with_ratios: bool) -> String {
        let ratio =
            self.ratio_name().ok().filter(|_| with_ratios && fit.model.n_outputs() <= MOST_COLUMNS);
        let model = &fit.model;
        let n_outputs = model.n_outputs();
        let ranking = fit.ranking();
        let norm = |coef: &[f64]| coef.iter().fold(0.0, |norm: f64, value| norm.hypot(*value));
        let coef = |position: usize| &model.support_coef()[position * n_outputs..][..n_outputs];
        // The sizes are shown where the coefficients alone would not explain the order.
        let shows_sizes = !ranking.is_sorted_by(|&a, &b| norm(coef(a)) >= norm(coef(b)))
            && fit.standardized_sizes.iter().all(|size| !size.is_nan());
        let row = |name: String, coef: &[f64], size: String| {
            let shown = if n_outputs > MOST_COLUMNS { &[norm(coef)] } else { coef };
            let numbers = shown.iter().map(|&value| number(value));
            let ratios = shown.iter().filter(|_| ratio.is_some()).map(|value| number(value.exp()));
            [name]
                .into_iter()
                .chain(numbers)
                .chain(ratios)
                .chain(shows_sizes.then_some(size))
                .collect()
        };

        let mut titles = vec!["feature".to_owned()];
        match n_outputs {
            1 => titles.push("coefficient".to_owned()),
            2..=MOST_COLUMNS => titles.extend_from_slice(self.outputs()),
            _ => titles.push(format!("norm of {n_outputs} coefficients")),
        }
        if let Some(ratio) = ratio {
            let of_output = |output: &String| format!("{ratio} of {output}");
            match n_outputs {
                1 => titles.push(ratio.to_owned()),
                _ => titles.extend(self.outputs().iter().map(of_output)),
            }
        }
        titles.extend(shows_sizes.then(|| "standardized".to_owned()));
        let mut rows = vec![titles];
        for &position in &ranking {
            let name = self.schema.feature_name(model.support()[position]);
            rows.push(row(name, coef(position), number(fit.standardized_sizes[position])));
        }
        if model.intercept().iter().any(|&value| value != 0.0) {
            let name = if self.loss().response() == Response::Risk {
                "(to the mean row)"
            } else {
                "(intercept)"
            };
            rows.push(row(name.to_owned(), model.intercept(), String::new()));
        }
        let features = count(self.schema.n_features(), "feature", "features");
        format!(
            "Selected at alpha {}: {} of {features}\n{}\n",
            number(fit.alpha),
            ranking.len(),
            table(&rows, &[0])
        )
    }

    /// What the duality gap proves, in plain words.
    fn certificate(&self, fit: &Solved) -> String {
        let (objective, gap) = (significant(fit.objective, 8), fit.gap);
        if fit.objective.is_nan() {
            return format!("Certificate: the duality gap is {gap:.1e}.\n");
        }
        let claim = if fit.proof == Proof::Minimum.name() {
            format!(
                "the objective is {objective}, and no model can do better by more than {gap:.1e} (the duality gap)"
            )
        } else if fit.proof == Proof::RelaxedParts.name() {
            format!("the duality gap is {gap:.1e}:\n{}", meaning_of_gap(fit))
        } else {
            format!(
                "the objective is {objective}, and the duality gap {gap:.1e}:\n{}",
                meaning_of_gap(fit)
            )
        };
        let verdict = match fit.converged {
            true => format!("Converged within the tolerance of {:e}", self.description.tol),
            false => format!("NOT converged ({})", printable(&fit.status.replace('_', " "))),
        };
        format!(
            "Certificate: {claim}.\n{verdict}, in {} over the data.\n",
            count(self.passes(), "pass", "passes")
        )
    }

    fn path_report(&self) -> String {
        let titles = [
            "alpha",
            "nonzeros",
            "deviance explained",
            "objective",
            "gap",
            "status",
            "features in (+) and out (-)",
        ];
        let mut rows = vec![titles.map(String::from).to_vec()];
        let mut before: &[usize] = &[];
        for fit in &self.fits {
            let support = fit.model.support();
            rows.push(vec![
                number(fit.alpha),
                support.len().to_string(),
                percent(fit.deviance_explained),
                significant(fit.objective, 8),
                format!("{:.1e}", fit.gap),
                fit.status.replace('_', " "),
                self.changes(before, support),
            ]);
            before = support;
        }
        let verdict = match self.fits.iter().filter(|fit| !fit.converged).count() {
            0 => {
                format!("Every alpha converged within the tolerance of {:e}", self.description.tol)
            }
            failed => format!("{} did NOT converge", count(failed, "alpha", "alphas")),
        };
        format!(
            "{}{}\nCertificate: at each alpha, {}.\n{verdict}, in {} over the data.\n",
            table(&rows, &[5, 6]),
            self.ending("path"),
            meaning_of_gap(&self.fits[0]),
            count(self.passes(), "pass", "passes")
        )
    }

    /// The first few features that entered or left.
    fn changes(&self, before: &[usize], after: &[usize]) -> String {
        const SHOWN: usize = 4;
        let entered = after.iter().filter(|feature| before.binary_search(feature).is_err());
        let left = before.iter().filter(|feature| after.binary_search(feature).is_err());
        let changes: Vec<_> = entered.map(|&j| ('+', j)).chain(left.map(|&j| ('-', j))).collect();
        let named = changes
            .iter()
            .take(SHOWN)
            .map(|&(sign, j)| format!("{sign}{}", self.schema.feature_name(j)));
        let more = (changes.len() > SHOWN).then(|| format!("and {} more", changes.len() - SHOWN));
        named.chain(more).collect::<Vec<_>>().join(" ")
    }
}

/// What the gap of `fit` proves, whatever its size.
fn meaning_of_gap(fit: &Solved) -> &'static str {
    let meanings = [
        (Proof::Minimum, "no model has an objective lower by more than the gap"),
        (
            Proof::MinimumGivenWeights,
            "with the weights from the first fit, no model has an objective lower by more than the gap",
        ),
        (
            Proof::StationaryPoint,
            "the gap measures the way to a stationary point, which need not be the global minimum",
        ),
        (
            Proof::RelaxedParts,
            "the gap is the larger of the penalised fit's and the refit's, which the model mixes",
        ),
    ];
    let found = meanings.into_iter().find(|(proof, _)| proof.name() == fit.proof);
    found.map_or("the file does not say what the gap proves", |(_, meaning)| meaning)
}
