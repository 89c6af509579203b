//! Blitz (Johnson and Guestrin, 2015): the authors' `blitzl1`, in a Python process.

use std::{
    io::{BufRead, BufReader, Write},
    path::Path,
    process::{Child, ChildStdin, ChildStdout, Command, ExitStatus, Stdio},
};

use anyhow::{Context, Result, ensure};
use bytemuck::cast_slice;
use celer_io::Columns;
use serde_json::json;

use super::{Attempt, Job};
use crate::data::{Problem, Task};

pub const INSTALL: &str = "python3 -m pip install numpy scipy blitzl1";

/// The signal that ends a process whose CPU timer has run out, on Linux and macOS.
#[cfg(unix)]
const SIGPROF: i32 = 27;

fn python(program: &Path, source: &str) -> Command {
    let mut command = Command::new(program);
    command.args(["-c", source]).envs([("OMP_NUM_THREADS", "1"), ("OPENBLAS_NUM_THREADS", "1")]);
    command
}

pub fn is_installed(program: &Path) -> bool {
    python(program, "import blitzl1").output().is_ok_and(|output| output.status.success())
}

/// A Python process that holds a copy of one problem.
pub struct Blitz {
    child: Child,
    requests: ChildStdin,
    answers: BufReader<ChildStdout>,
}

impl Blitz {
    pub fn start(program: &Path, problem: &Problem) -> Result<Self> {
        let mut child = python(program, include_str!("blitz.py"))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()?;
        let (requests, answers) =
            child.stdin.take().zip(child.stdout.take()).context("no pipe to Python")?;
        let mut blitz = Self { child, requests, answers: BufReader::new(answers) };
        let arrays: Vec<&[u8]> = match &problem.x {
            Columns::Dense(values) => vec![cast_slice(values)],
            Columns::Sparse { col_ptr, row_idx, values } => {
                vec![cast_slice(values), cast_slice(row_idx), cast_slice(col_ptr)]
            }
        };
        let shape = json!({ "n": problem.n, "p": problem.p, "entries": problem.entries(), "is_sparse": arrays.len() > 1 });
        writeln!(blitz.requests, "{shape}")?;
        blitz.requests.write_all(cast_slice(&problem.y))?;
        arrays.iter().try_for_each(|bytes| blitz.requests.write_all(bytes))?;
        Ok(blitz)
    }

    /// Solves a path. If time runs out, the process is gone.
    ///
    /// Blitz stops at gap < tolerance × dual objective. Given upper bounds on the optimal
    /// objectives, the tolerance ε F(0) / bound turns that into everyone else's rule.
    pub fn path(&mut self, job: Job, optima: &[f64]) -> Result<Attempt> {
        let target = job.tol * job.problem.null_objective(job.task);
        let request = json!({
            "logistic": job.task == Task::Logistic,
            "lambdas": job.lambdas,
            "tolerances": optima.iter().map(|optimum| target / optimum).collect::<Vec<_>>(),
            "limit": job.limit.as_secs_f64(),
        });
        writeln!(self.requests, "{request}")?;
        let mut attempt = Attempt::default();
        for line in (&mut self.answers).lines().take(job.lambdas.len()) {
            let line = line?;
            // The timer can cut a line short.
            let Ok(solved) = serde_json::from_str(&line) else {
                ensure!(!line.ends_with('}'), "Blitz answered {line}");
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

impl Drop for Blitz {
    fn drop(&mut self) {
        // Either fails only if the process has ended already.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
