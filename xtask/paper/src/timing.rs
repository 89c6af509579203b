//! Times methods against each other.

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use crate::{
    Lab, Scale,
    data::{Problem, Task},
    report::rounded,
    solvers::{self, Attempt, Job, Method, blitz, blitz::Blitz},
};

/// A short run is repeated, until this many runs or this much time, and the fastest counts.
const REPEATS: usize = 3;
const REPEAT_SECONDS: f64 = 0.3;
/// The tolerance of the path that the competitors' objectives are checked against.
const REFERENCE_TOL: f64 = 1e-6;

/// What is timed: `n_lambdas` geometric values from λmax, or one alone, ending at λmax / `divisor`.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Course {
    pub n_lambdas: usize,
    pub divisor: f64,
}

impl Course {
    fn lambdas(self, lambda_max: f64) -> Vec<f64> {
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
    /// Python has no `blitzl1`.
    NotInstalled,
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
}

impl Run {
    pub(crate) fn course(&self) -> Course {
        Course { n_lambdas: self.n_lambdas, divisor: self.divisor }
    }

    pub(crate) fn has_setting_of(&self, other: &Self) -> bool {
        (&self.data, self.course(), self.tol, self.time_limit)
            == (&other.data, other.course(), other.tol, other.time_limit)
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
        }
    }

    fn record(&mut self, attempt: &Attempt, target: f64, optima: &[f64]) {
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

/// Every method on every course at every tolerance.
pub(crate) struct Race<'a> {
    pub problem: &'a Problem,
    pub task: Task,
    pub methods: &'a [Method],
    pub courses: &'a [Course],
    /// Loosest first.
    pub tolerances: &'a [f64],
}

impl Race<'_> {
    /// Runs the race whose table is `stem.csv`.
    pub fn run(&self, lab: &Lab, stem: &str) -> Result<Vec<Run>> {
        let mut earlier: Vec<Run> =
            if lab.settings.reuse { lab.output.earlier_table(stem)? } else { Vec::new() };
        earlier.retain(|run| run.method != Method::Default && run.outcome != Outcome::NotInstalled);
        let has_blitz =
            self.methods.contains(&Method::Blitz) && blitz::is_installed(&lab.settings.python);
        let (lambda_max, limit) = (self.problem.lambda_max(self.task)?, lab.settings.time_limit());
        let total = self.courses.len() * self.methods.len() * self.tolerances.len();
        let mut runs: Vec<Run> = Vec::new();
        for &course in self.courses {
            let lambdas = course.lambdas(lambda_max);
            let job = Job {
                problem: self.problem,
                task: self.task,
                lambdas: &lambdas,
                tol: REFERENCE_TOL,
                limit,
            };
            let optima = upper_bounds(job)?;
            for &method in self.methods {
                let (mut blitz, mut out_of_time) = (None, false);
                for &tol in self.tolerances {
                    let mut run = self.blank(method, course, Job { tol, ..job });
                    eprint!(
                        "  {:>2}/{total} {}, {} λ to λmax/{}, ε = {tol:e}, {}: ",
                        runs.len() + 1,
                        self.problem.name,
                        course.n_lambdas,
                        course.divisor,
                        method.label()
                    );
                    if let Some(kept) =
                        earlier.iter().find(|old| old.method == method && old.has_setting_of(&run))
                    {
                        eprint!("reused, ");
                        run = kept.clone();
                    } else if method == Method::Blitz && !has_blitz {
                        run.outcome = Outcome::NotInstalled;
                    } else if !out_of_time {
                        let attempt = fastest(lab, method, Job { tol, ..job }, &optima, &mut blitz)
                            .context(method.label())?;
                        run.record(&attempt, tol * self.problem.null_objective(self.task), &optima);
                    }
                    eprintln!("{}", run.summary());
                    out_of_time = run.is_out_of_time();
                    runs.push(run);
                }
            }
        }
        Ok(runs)
    }

    fn blank(&self, method: Method, Course { n_lambdas, divisor }: Course, job: Job) -> Run {
        Run {
            data: self.problem.caption(),
            n_lambdas,
            divisor,
            tol: job.tol,
            time_limit: job.limit.as_secs_f64(),
            method,
            outcome: Outcome::Skipped,
            seconds: None,
            epochs: None,
            solved: 0,
            nonzeros: None,
            splits: String::new(),
        }
    }
}

/// A bound on the optimal objective at each λ: tight as far as the default solver gets in the time
/// allowed, and carried on from there, since the optimum falls with λ.
fn upper_bounds(job: Job) -> Result<Vec<f64>> {
    let mut bounds: Vec<f64> =
        solvers::solve(Method::Default, job)?.solved.iter().map(|s| s.objective).collect();
    let last = bounds.last().copied().unwrap_or(job.problem.null_objective(job.task));
    bounds.resize(job.lambdas.len(), last);
    Ok(bounds)
}

fn fastest(
    lab: &Lab,
    method: Method,
    job: Job,
    optima: &[f64],
    blitz: &mut Option<Blitz>,
) -> Result<Attempt> {
    let mut attempt = || match (method, &mut *blitz) {
        (Method::Blitz, Some(running)) => running.path(job, optima),
        (Method::Blitz, none) => {
            none.insert(Blitz::start(&lab.settings.python, job.problem)?).path(job, optima)
        }
        _ => solvers::solve(method, job),
    };
    let is_complete = |attempt: &Attempt| attempt.solved.len() == job.lambdas.len();
    let repeats = if lab.settings.scale() == Scale::Tiny { 1 } else { REPEATS };
    let mut best = attempt()?;
    let mut spent = best.seconds;
    for _ in 1..repeats {
        if spent > REPEAT_SECONDS || !is_complete(&best) {
            break;
        }
        let next = attempt()?;
        spent += next.seconds;
        if !is_complete(&next) {
            *blitz = None;
            break;
        }
        if next.seconds < best.seconds {
            best = next;
        }
    }
    Ok(best)
}
