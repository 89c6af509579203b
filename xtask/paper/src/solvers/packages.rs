//! Other people's solvers, each in a Python process.

use std::{
    io::{BufRead, BufReader, Write},
    path::Path,
    process::{Child, ChildStdin, ChildStdout, Command, ExitStatus, Stdio},
};

use anyhow::{Context, Result, ensure};
use bytemuck::cast_slice;
use celer_io::Columns;
use serde_json::json;

use super::{Attempt, Job, Method};
use crate::data::{Problem, Task};

pub const INSTALL: &str = "python3 -m pip install numpy scipy blitzl1 celer";

/// The signal that ends a process whose CPU timer has run out, on Linux and macOS.
#[cfg(unix)]
const SIGPROF: i32 = 27;

fn python(program: &Path, source: &str) -> Command {
    let mut command = Command::new(program);
    command.args(["-c", source]).envs([("OMP_NUM_THREADS", "1"), ("OPENBLAS_NUM_THREADS", "1")]);
    command
}

/// A Python package that competes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Package {
    /// Blitz (Johnson and Guestrin, 2015), by its authors.
    Blitz,
    /// Celer, by the authors of the paper.
    Celer,
}

impl Package {
    pub const ALL: [Self; 2] = [Self::Blitz, Self::Celer];

    pub fn name(self) -> &'static str {
        match self {
            Self::Blitz => "blitzl1",
            Self::Celer => "celer",
        }
    }

    /// Its version, if the Python `program` can import it.
    pub fn version(self, program: &Path) -> Option<String> {
        let name = self.name();
        let source = format!("import {name}, importlib.metadata as m; print(m.version('{name}'))");
        let output = python(program, &source).output().ok()?;
        output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().into())
    }
}

impl Method {
    /// The Python package that it comes from, if any.
    pub(crate) fn package(self) -> Option<Package> {
        match self {
            Self::Blitz => Some(Package::Blitz),
            Self::CelerPackage | Self::NewtonCelerPackage => Some(Package::Celer),
            _ => None,
        }
    }
}

/// A Python process that holds a copy of one problem.
pub struct Server {
    child: Child,
    requests: ChildStdin,
    answers: BufReader<ChildStdout>,
}

impl Server {
    pub fn start(program: &Path, package: Package, problem: &Problem) -> Result<Self> {
        let mut child = python(program, include_str!("packages.py"))
            .arg(package.name())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()?;
        let (requests, answers) =
            child.stdin.take().zip(child.stdout.take()).context("no pipe to Python")?;
        let mut server = Self { child, requests, answers: BufReader::new(answers) };
        let arrays: Vec<&[u8]> = match &problem.x {
            Columns::Dense(values) => vec![cast_slice(values)],
            Columns::Sparse { col_ptr, row_idx, values } => {
                vec![cast_slice(values), cast_slice(row_idx), cast_slice(col_ptr)]
            }
        };
        let shape = json!({
            "n": problem.n,
            "p": problem.p,
            "q": problem.q,
            "entries": problem.entries(),
            "is_sparse": arrays.len() > 1,
        });
        writeln!(server.requests, "{shape}")?;
        server.requests.write_all(cast_slice(&problem.y))?;
        arrays.iter().try_for_each(|bytes| server.requests.write_all(bytes))?;
        Ok(server)
    }

    /// Solves a path. If time runs out, the process is gone.
    ///
    /// Blitz needs upper bounds on the `optima` to convert the tolerance. With `newton`, Celer takes
    /// prox-Newton steps.
    pub fn path(&mut self, job: Job, optima: &[f64], newton: bool) -> Result<Attempt> {
        let request = json!({
            "logistic": job.task == Task::Logistic,
            "newton": newton,
            "lambdas": job.lambdas,
            "tol": job.tol,
            "gap": job.tol * job.problem.null_objective(job.task),
            "optima": optima,
            "limit": job.limit.as_secs_f64(),
        });
        writeln!(self.requests, "{request}")?;
        let mut attempt = Attempt::default();
        for line in (&mut self.answers).lines().take(job.lambdas.len()) {
            let line = line?;
            // The timer can cut a line short.
            let Ok(solved) = serde_json::from_str(&line) else {
                ensure!(!line.ends_with('}'), "Python answered {line}");
                break;
            };
            attempt.solved.push(solved);
            attempt.seconds = solved.seconds;
        }
        if attempt.solved.len() < job.lambdas.len() {
            let status = self.child.wait()?;
            ensure!(ran_out_of_time(status), "Python ended with {status}");
            attempt.seconds = job.limit.as_secs_f64();
        }
        Ok(attempt)
    }
}

#[cfg(unix)]
fn ran_out_of_time(status: ExitStatus) -> bool {
    std::os::unix::process::ExitStatusExt::signal(&status) == Some(SIGPROF)
}

#[cfg(not(unix))]
fn ran_out_of_time(_: ExitStatus) -> bool {
    false
}

impl Drop for Server {
    fn drop(&mut self) {
        // Either fails only if the process has ended already.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
