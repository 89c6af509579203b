//! Times methods against each other.

use anyhow::{Context, Result};

use crate::{
    Experiment, Lab, Scale,
    data::{Problem, Task},
    run::{Course, Outcome, Run},
    solvers::{self, Attempt, Job, Method, packages::Server},
};

/// A short run is repeated, until this many runs or this much time, and the fastest counts.
const REPEATS: usize = 3;
const REPEAT_SECONDS: f64 = 0.3;
/// The tolerance of the path that the competitors' objectives are checked against.
const REFERENCE_TOL: f64 = 1e-6;

/// Every method on every course at every tolerance.
pub(crate) struct Race<'a> {
    pub experiment: Experiment,
    pub problem: &'a Problem,
    pub task: Task,
    pub methods: &'a [Method],
    pub courses: &'a [Course],
    /// Loosest first.
    pub tolerances: &'a [f64],
}

impl Race<'_> {
    /// Runs the race whose table is `stem.csv`, and enters each run in the journal as it ends.
    pub fn run(&self, lab: &Lab, stem: &str) -> Result<Vec<Run>> {
        let earlier = Earlier::load(lab, self.experiment, stem)?;
        let (lambda_max, limit) = (self.problem.lambda_max(self.task)?, lab.settings.time_limit());
        let total = self.courses.len() * self.methods.len() * self.tolerances.len();
        let mut runs: Vec<Run> = Vec::new();
        for &course in self.courses {
            let (problem, task, lambdas) = (self.problem, self.task, &course.lambdas(lambda_max));
            let mut optima = Vec::new();
            for &method in self.methods {
                let (mut server, mut out_of_time) = (None, false);
                for &tol in self.tolerances {
                    let job = Job { problem, task, lambdas, tol, limit };
                    let mut run = planned(lab, method, course, job);
                    let kept = earlier.find(&run);
                    let is_due = kept.is_none() && !run.is_absent() && !out_of_time;
                    if is_due {
                        lab.journal.check_time()?;
                    }
                    eprint!(
                        "  {:>2}/{total} {}, {} λ to λmax/{}, ε = {tol:e}, {}: ",
                        runs.len() + 1,
                        problem.name,
                        course.n_lambdas,
                        course.divisor,
                        method.label()
                    );
                    if let Some(kept) = kept {
                        eprint!("reused, ");
                        run = kept;
                    } else if is_due {
                        if optima.is_empty() {
                            optima = upper_bounds(Job { tol: REFERENCE_TOL, ..job })?;
                        }
                        let attempt = fastest(lab, method, job, &optima, &mut server)
                            .context(method.label())?;
                        run.record(&attempt, tol * problem.null_objective(task), &optima);
                        lab.journal.add(self.experiment, &run)?;
                    }
                    eprintln!("{}", run.summary());
                    out_of_time = run.is_out_of_time();
                    runs.push(run);
                }
            }
        }
        Ok(runs)
    }
}

/// The runs that need not be repeated.
struct Earlier {
    journal: Vec<Run>,
    /// What `--reuse` takes from the race's table.
    table: Vec<Run>,
}

impl Earlier {
    fn load(lab: &Lab, experiment: Experiment, stem: &str) -> Result<Self> {
        let mut table: Vec<Run> =
            if lab.settings.reuse { lab.output.earlier_table(stem)? } else { Vec::new() };
        table.retain(|run| run.method != Method::Default && !run.is_absent());
        Ok(Self { journal: lab.journal.runs(experiment)?, table })
    }

    fn find(&self, planned: &Run) -> Option<Run> {
        let is_alike = |run: &&Run| run.method == planned.method && run.has_setting_of(planned);
        let resumed = self.journal.iter().rfind(|run| run.answers(planned));
        let run = resumed.or_else(|| self.table.iter().find(is_alike))?;
        Some(Run { time_limit: planned.time_limit, ..run.clone() })
    }
}

/// The row of a run that has not started, with the reason if it cannot.
fn planned(lab: &Lab, method: Method, Course { n_lambdas, divisor }: Course, job: Job) -> Run {
    let outcome = if !lab.settings.wants(method) {
        Outcome::LeftOut
    } else if method.package().is_some_and(|package| lab.version(package).is_none()) {
        Outcome::NotInstalled
    } else {
        Outcome::Skipped
    };
    Run {
        data: job.problem.caption(),
        n_lambdas,
        divisor,
        tol: job.tol,
        time_limit: job.limit.as_secs_f64(),
        method,
        outcome,
        seconds: None,
        epochs: None,
        solved: 0,
        nonzeros: None,
        splits: String::new(),
        processor: lab.processor.clone(),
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
    server: &mut Option<Server>,
) -> Result<Attempt> {
    let mut attempt = || {
        let Some(package) = method.package() else { return solvers::solve(method, job) };
        let running = match &mut *server {
            Some(running) => running,
            none => none.insert(Server::start(&lab.settings.python, package, job.problem)?),
        };
        running.path(job, optima, method == Method::NewtonCelerPackage)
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
            *server = None;
            break;
        }
        if next.seconds < best.seconds {
            best = next;
        }
    }
    Ok(best)
}
