//! The solver's errors and stops in the data's own names, with the setting to change.

use celer::{CvResult, DesignError, Fit, PenaltyKind, Rule, Score, Status};
use celer_io::Setting;

use crate::error::Error;
use crate::input::Input;
use crate::memory::Budget;
use crate::note::Note;
use crate::settings::Settings;
use crate::text::{count, listing, number};

/// What to change when a solve has ended with `status`, for a message.
pub fn remedy(status: Status) -> String {
    let tol = Setting::named("tol");
    let raise = |limit| format!("raise {} or {tol}", Setting::named(limit));
    match status {
        Status::IterationLimit => raise("max_iter"),
        Status::EpochLimit => raise("max_epochs"),
        Status::TimeLimit => raise("time_limit"),
        Status::MemoryLimit { .. } => {
            format!("raise {} or the penalty", Setting::named("max_memory"))
        }
        Status::NoFiniteSolution => "penalise every feature, with an alpha above 0".to_owned(),
        Status::Stalled => format!(
            "raise {tol}, centre any column whose mean dwarfs its spread, or drop unpenalised columns \
             that nearly repeat others"
        ),
        _ => "run it again".to_owned(),
    }
}

/// The text of `error`, with its rows and columns counted from `first`.
fn renumbered(error: &celer::Error, first: usize) -> String {
    let mut words = Vec::from_iter(error.to_string().split(' ').map(String::from));
    for at in 1..words.len() {
        let digits = words[at].trim_end_matches([',', ':']);
        if let ("row" | "column", Ok(index)) = (&*words[at - 1], digits.parse::<usize>()) {
            words[at] = format!("{}{}", index + first, &words[at][digits.len()..]);
        }
    }
    words.join(" ")
}

pub(crate) struct Adviser<'a> {
    pub input: &'a Input<'a>,
    pub settings: &'a Settings,
    pub budget: Budget,
}

impl Adviser<'_> {
    pub fn explain(&self, error: celer::Error) -> Error {
        let (schema, first) = (&self.input.schema, self.input.first_index);
        let message = match error {
            celer::Error::Fold { fold, source, .. } => {
                let place = format!("in fold {} of the cross-validation", fold + 1);
                return match self.explain(*source) {
                    Error::Input(cause) => {
                        Error::Input(format!("{place}: {}", cause.formatted()).into())
                    }
                    other => other,
                };
            }
            celer::Error::Memory { needed, cause, .. } => {
                let advice = self.budget.advice(needed);
                return Error::Memory(
                    format!("nothing was solved, as {cause} need {advice}").into(),
                );
            }
            celer::Error::MissingClass { class, .. } => format!(
                "no row of class {:?} is left to learn from; two classes need rows with weight, in a \
                 cross-validation in every fold",
                self.class(class.max(0) as usize)
            ),
            celer::Error::Design(DesignError::Magnitude { column, .. }) => format!(
                "the feature {} has values too large or too small to square; rescale it",
                schema.feature_name(column)
            ),
            celer::Error::Design(DesignError::NotFinite { column, value, .. }) => {
                let mut message = format!(
                    "{} ({:?}), counting from {first}",
                    renumbered(&error, first),
                    schema.feature_name(column)
                );
                if value.is_nan() && self.input.can_impute {
                    let impute = Setting::with("impute", "true");
                    message += &format!("; fill such values in with {impute}, or drop their rows");
                } else if value.is_nan() {
                    message += "; fill missing values in, or drop their rows";
                }
                message
            }
            celer::Error::Value {
                what: "y" | "the time" | "the start" | "the event" | "sample_weights" | "offset",
                ..
            } => {
                format!("{} (counting the rows of data from {first})", renumbered(&error, first))
            }
            celer::Error::NoFiniteSolution { features, .. } if !features.is_empty() => format!(
                "no finite solution exists: {}; use an alpha above 0",
                self.separation(&features)
            ),
            error => return error.into(),
        };
        Error::Input(message.into())
    }

    fn class(&self, class: usize) -> &str {
        self.input.schema.classes.names.get(class).map_or("?", String::as_str)
    }

    fn separation(&self, features: &[usize]) -> String {
        let names =
            listing(features.iter().map(|&feature| self.input.schema.feature_name(feature)));
        let example = match self.input.schema.classes.names.len() {
            0 => "the rows that it marks have no event, or only zeros",
            _ => "a column separates the classes, or a level lacks one",
        };
        format!("the loss falls without end along {names}, as when {example}")
    }

    /// Why a solve ended with `status`, and what to change.
    fn stop(&self, status: Status, diverging: &[usize]) -> String {
        match status {
            // The status's own words would give a second figure, which leaves out the loaded data.
            Status::MemoryLimit { needed, .. } => {
                format!(
                    "the features in play do not fit; this alpha needs {}",
                    self.budget.advice(needed)
                )
            }
            Status::NoFiniteSolution => {
                let cause = match diverging {
                    [] => "the loss falls without end".to_owned(),
                    features => self.separation(features),
                };
                format!("no finite solution exists: {cause}; {}", self.way_to_a_solution(diverging))
            }
            _ => format!("{status}; {}", remedy(status)),
        }
    }

    /// What has left the `diverging` features without a penalty.
    fn way_to_a_solution(&self, diverging: &[usize]) -> String {
        let settings = self.settings;
        let mut ways = Vec::new();
        if settings.relax.iter().any(|&share| share > 0.0) {
            ways.push(format!("use {}, as the refit has no penalty", Setting::with("relax", "0")));
        }
        if matches!(settings.penalty, PenaltyKind::Mcp | PenaltyKind::Scad) {
            let ratio = Setting::named("l1_ratio");
            ways.push(format!(
                "raise alpha or lower {ratio}, as this penalty leaves large coefficients free"
            ));
        }
        let is_covariate = |&feature: &usize| feature >= self.input.schema.n_own_features();
        if settings.penalty_weights != crate::Values::Unset || diverging.iter().any(is_covariate) {
            let weights = Setting::named("penalty_weights");
            ways.push(format!(
                "give each such feature a penalty in {weights}, or merge a rare level with another"
            ));
        }
        if ways.is_empty() { "use an alpha above 0".to_owned() } else { ways.join("; or ") }
    }

    /// One note for each reason that stopped some of the `fits`, with the largest gap that it left.
    pub fn on_fits(&self, fits: &[Fit]) -> Vec<Note> {
        let mut notes = Vec::new();
        let absent = fits.first().map_or(Vec::new(), |fit| fit.model().absent_classes());
        if !absent.is_empty() {
            let names = listing(absent.iter().map(|&class| self.class(class)));
            notes.push(Note::information(format!(
                "classes whose rows all weigh nothing are never predicted: {names}"
            )));
        }
        let mut stopped: Vec<&Fit> = fits.iter().filter(|fit| !fit.converged()).collect();
        let solved = match fits.len() {
            1 => String::new(),
            _ => format!(
                ". Solved and kept: {}",
                count(fits.len() - stopped.len(), "alpha", "alphas")
            ),
        };
        while let Some(first) = stopped.first() {
            let reason = std::mem::discriminant(&first.status());
            let (alike, others): (Vec<&Fit>, _) = stopped
                .into_iter()
                .partition(|fit| std::mem::discriminant(&fit.status()) == reason);
            let worst = alike
                .iter()
                .fold(alike[0], |worst, fit| if fit.gap() > worst.gap() { fit } else { worst });
            let more = match alike.len() - 1 {
                0 => String::new(),
                more => format!(" and {}", count(more, "other", "others")),
            };
            notes.push(Note::not_converged(format!(
                "at alpha {}{more}: {}. The duality gap is {:.1e}, and the tolerance asks for {:.1e}{solved}",
                number(worst.alpha()),
                self.stop(worst.status(), worst.diverging_features()),
                worst.gap(),
                self.settings.tol * worst.null_objective()
            )));
            stopped = others;
        }
        notes
    }

    /// A note if some solve of a method with many, which is called `what`, has ended with `status`.
    pub fn on_parts(&self, what: &str, status: Status) -> Option<Note> {
        (status != Status::Converged).then(|| {
            Note::not_converged(format!(
                "in {what}: {}. The result rests on unfinished fits",
                self.stop(status, &[])
            ))
        })
    }

    /// What a search could not do.
    pub fn on_search(&self, result: &CvResult) -> Vec<Note> {
        let mut notes = Vec::new();
        let mut lacking: std::collections::BTreeMap<usize, Vec<String>> = Default::default();
        for &(fold, class) in result.absent_classes() {
            lacking.entry(class).or_default().push((fold + 1).to_string());
        }
        for (class, folds) in lacking {
            notes.push(Note::warning(format!(
                "fold {} has no row of class {:?} to learn from, so its held-out rows of that class are not scored",
                listing(folds.iter()),
                self.class(class)
            )));
        }

        let curve = result.curve();
        let first = curve.fold_errors().first().into_iter().flatten().enumerate();
        let unscored: Vec<String> =
            first.filter(|(_, score)| score.is_nan()).map(|(k, _)| (k + 1).to_string()).collect();
        if !unscored.is_empty() {
            let lack = if curve.score() == Score::Concordance {
                "no event to compare"
            } else {
                "a single class"
            };
            notes.push(Note::warning(format!(
                "fold {} holds out {lack}, and so is left out of the mean {}",
                listing(unscored.iter()),
                curve.score().name()
            )));
        }

        let alphas = curve.alphas();
        if result.best_is_last() {
            let ratio = Setting::named("min_ratio");
            notes.push(Note::advice(format!(
                "the score is best at the smallest alpha tried; a lower {ratio} may do better"
            )));
        } else if result.ending() == celer::Ending::LastAlpha
            && alphas.len() > 1
            && curve.index(Rule::Min) + 1 == alphas.len()
            && alphas[alphas.len() - 1] > 0.0
        {
            notes.push(Note::information(format!(
                "the score is best at the smallest alpha tried; smaller {} may do better",
                Setting::named("alphas")
            )));
        }

        if result.status() != Status::Converged {
            notes.push(Note::not_converged(format!(
                "in a fold of the cross-validation: {}. Its held-out scores are those of unfinished fits",
                self.stop(result.status(), result.fit().diverging_features())
            )));
        }
        match result.path() {
            Some(path) if path.alphas().contains(&result.alpha()) => {
                notes.extend(self.on_fits(path.fits()))
            }
            _ => notes.extend(self.on_fits(std::slice::from_ref(result.fit()))),
        }
        notes
    }
}
