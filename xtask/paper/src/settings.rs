//! The command line.

use std::{path::PathBuf, time::Duration};

use clap::{Parser, ValueEnum};

use crate::{Experiment, data::Scale, solvers::Method};

/// Reproduce the figures and tables of "Dual Extrapolation for Sparse Generalized Linear Models".
#[derive(Parser)]
#[command(
    name = "bench-paper",
    bin_name = "cargo xtask bench-paper",
    after_help = "Example: cargo xtask bench-paper gaps lasso-paths --data ~/libsvm --out results"
)]
pub struct Settings {
    /// The experiments to run [default: all]
    #[arg(value_name = "EXPERIMENT")]
    pub experiments: Vec<Experiment>,
    /// A folder of real data sets (see docs/paper.md); without it, all data are simulated
    #[arg(long, value_name = "DIR")]
    pub data: Option<PathBuf>,
    /// Where to write index.html, the figures and the tables
    #[arg(long, value_name = "DIR", default_value = "target/paper")]
    pub out: PathBuf,
    /// Simulate at the paper's sizes, and use all tolerances; takes hours
    #[arg(long)]
    pub full: bool,
    /// Simulate at a size that takes seconds, as the tests do
    #[arg(long, conflicts_with = "full")]
    pub tiny: bool,
    /// CPU seconds allowed to each run [default: 5; with --data, 60; with --full, 600]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub time_limit: Option<Duration>,
    /// The Python interpreter that has blitzl1 and celer
    #[arg(long, value_name = "PROGRAM", env = "CELER_PYTHON", default_value = "python3")]
    pub python: PathBuf,
    /// Time only the default solver, taking the other methods' times from the tables in --out
    #[arg(long)]
    pub reuse: bool,
    /// Go on from the runs and experiments that earlier commands finished in --out
    #[arg(long)]
    pub resume: bool,
    /// Start nothing new after this many seconds, and exit with status 3 if work is left
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub stop_after: Option<Duration>,
    /// Time only these methods, separated by commas [default: all]
    #[arg(long, value_name = "METHODS", value_delimiter = ',')]
    pub methods: Vec<Method>,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let number = text.parse().ok().filter(|number| (1e-6..=1e7).contains(number));
    number.map(Duration::from_secs_f64).ok_or("expected a number of seconds from 1e-6 to 1e7")
}

impl Settings {
    pub(crate) fn experiments(&self) -> Vec<Experiment> {
        let wanted = |experiment: &&Experiment| {
            self.experiments.is_empty() || self.experiments.contains(experiment)
        };
        Experiment::value_variants().iter().filter(wanted).copied().collect()
    }

    pub(crate) fn wants(&self, method: Method) -> bool {
        self.methods.is_empty() || self.methods.contains(&method)
    }

    pub(crate) fn scale(&self) -> Scale {
        match (self.tiny, self.full) {
            (true, _) => Scale::Tiny,
            (_, true) => Scale::Full,
            _ => Scale::Reduced,
        }
    }

    pub(crate) fn time_limit(&self) -> Duration {
        self.time_limit.unwrap_or(Duration::from_secs(match (self.full, &self.data) {
            (true, _) => 600,
            (false, Some(_)) => 60,
            (false, None) => 5,
        }))
    }

    /// The values of ε for paths, loosest first.
    pub(crate) fn tolerances(&self) -> &'static [f64] {
        match self.scale() {
            Scale::Tiny => &[1e-2, 1e-6],
            Scale::Reduced => &[1e-2, 1e-4, 1e-6],
            Scale::Full => &[1e-2, 1e-3, 1e-4, 1e-6, 1e-8],
        }
    }
}
