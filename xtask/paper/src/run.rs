//! The record of one timed run.

use serde::{Deserialize, Serialize};

use crate::{
    report::rounded,
    solvers::{Attempt, Method},
};

/// What is timed: `n_lambdas` geometric values from λmax, or one alone, ending at λmax / `divisor`.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Course {
    pub n_lambdas: usize,
    pub divisor: f64,
}

impl Course {
    pub(crate) fn lambdas(self, lambda_max: f64) -> Vec<f64> {
        let exponent =
            |k| if self.n_lambdas == 1 { 1.0 } else { k as f64 / (self.n_lambdas - 1) as f64 };
        (0..self.n_lambdas).map(|k| lambda_max / self.divisor.powf(exponent(k))).collect()
    }
}

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Outcome {
    /// Every λ reached the tolerance.
    Converged,
    /// Time ran out.
    TimeLimit,
    /// Not started, because time ran out at a looser tolerance.
    Skipped,
    /// The solver gave up above the tolerance, or its objective contradicts its gap.
    Inaccurate,
    /// Python lacks the package.
    NotInstalled,
    /// `--methods` does not name it.
    LeftOut,
}

/// One method on one course at one tolerance: a row of a table.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Run {
    /// The data's origin and size.
    pub data: String,
    /// The length of the grid.
    pub n_lambdas: usize,
    /// λmax over the last λ.
    pub divisor: f64,
    /// ε.
    pub tol: f64,
    /// The CPU seconds allowed.
    pub time_limit: f64,
    /// The competitor.
    pub method: Method,
    /// How it ended.
    pub outcome: Outcome,
    /// CPU time.
    pub seconds: Option<f64>,
    /// Sweeps over the features in play, however many those were.
    pub epochs: Option<usize>,
    /// How many λ were solved.
    pub solved: usize,
    /// The size of the support at the last of them.
    pub nonzeros: Option<usize>,
    /// The CPU seconds at which each tenth of the grid was done, separated by spaces.
    pub splits: String,
    /// Where it was timed. Empty if the table does not say.
    #[serde(default)]
    pub processor: String,
}

impl Run {
    pub(crate) fn course(&self) -> Course {
        Course { n_lambdas: self.n_lambdas, divisor: self.divisor }
    }

    pub(crate) fn has_setting_of(&self, other: &Self) -> bool {
        (&self.data, self.course(), self.tol, self.time_limit)
            == (&other.data, other.course(), other.tol, other.time_limit)
    }

    /// Whether the `planned` run would repeat this one. A run that ended by itself does so again under
    /// a longer limit, and one that was cut short does not.
    pub(crate) fn answers(&self, planned: &Self) -> bool {
        let ends_in_time = !self.is_out_of_time()
            && self
                .seconds
                .is_some_and(|seconds| seconds.min(self.time_limit) <= planned.time_limit);
        (&self.data, self.course(), self.tol, self.method, &self.processor)
            == (&planned.data, planned.course(), planned.tol, planned.method, &planned.processor)
            && (ends_in_time || self.time_limit == planned.time_limit)
    }

    pub(crate) fn is_absent(&self) -> bool {
        matches!(self.outcome, Outcome::NotInstalled | Outcome::LeftOut)
    }

    pub(crate) fn is_out_of_time(&self) -> bool {
        matches!(self.outcome, Outcome::TimeLimit | Outcome::Skipped)
    }

    pub(crate) fn splits(&self) -> Vec<f64> {
        self.splits.split(' ').filter_map(|text| text.parse().ok()).collect()
    }

    pub(crate) fn summary(&self) -> String {
        let seconds = rounded(self.seconds.unwrap_or(self.time_limit));
        match self.outcome {
            Outcome::Converged => format!("{seconds} s"),
            Outcome::TimeLimit | Outcome::Skipped => format!("over {} s", self.time_limit),
            Outcome::Inaccurate => format!("stopped short of ε after {seconds} s"),
            Outcome::NotInstalled => "not installed".into(),
            Outcome::LeftOut => "left out".into(),
        }
    }

    pub(crate) fn record(&mut self, attempt: &Attempt, target: f64, optima: &[f64]) {
        let solved = &attempt.solved;
        let accurate = solved
            .iter()
            .zip(optima)
            .all(|(s, optimum)| s.gap.max(s.objective - optimum) <= target * (1.0 + 1e-6));
        self.outcome = match (accurate, solved.len() == self.n_lambdas) {
            (false, _) => Outcome::Inaccurate,
            (true, false) => Outcome::TimeLimit,
            (true, true) => Outcome::Converged,
        };
        (self.seconds, self.epochs) = (Some(attempt.seconds), attempt.epochs);
        (self.solved, self.nonzeros) = (solved.len(), solved.last().map(|last| last.nonzeros));
        let tenths =
            solved.chunks_exact(self.n_lambdas.div_ceil(10)).filter_map(|tenth| tenth.last());
        self.splits =
            tenths.map(|last| format!("{:.3e}", last.seconds)).collect::<Vec<_>>().join(" ");
    }
}

/// The processors on which `runs` were timed, as words.
pub(crate) fn processors(runs: &[Run]) -> String {
    let timed = runs.iter().filter(|run| run.seconds.is_some());
    let mut names: Vec<&str> = timed.map(|run| &run.processor[..]).collect();
    names.sort_unstable();
    names.dedup();
    names.iter_mut().filter(|name| name.is_empty()).for_each(|name| *name = "an unknown processor");
    if names.is_empty() { "no processor".into() } else { names.join(" and on ") }
}
