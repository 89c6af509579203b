//! `cargo xtask`: the project's own commands.
//!
//! This program depends on none of the library crates, so it builds in seconds. The paper's
//! experiments, which need all of them, optimised, are a package of their own in `paper/`.

use std::{ffi::OsString, process::ExitCode};

use anyhow::{Context, Result};
use clap::Parser;
use xtask::workspace;

/// The project's own commands.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Reproduce the figures and tables of the paper
    #[command(disable_help_flag = true)]
    BenchPaper {
        #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
        arguments: Vec<OsString>,
    },
}

fn main() -> ExitCode {
    let outcome = match Task::parse() {
        Task::BenchPaper { arguments } => bench_paper(&arguments),
    };
    outcome.unwrap_or_else(|error| {
        eprintln!("error: {error:#}");
        ExitCode::FAILURE
    })
}

fn bench_paper(arguments: &[OsString]) -> Result<ExitCode> {
    let status = workspace::cargo("run")
        .args(["--release", "--package", "bench-paper", "--"])
        .args(arguments)
        .status()
        .context("cannot start cargo")?;
    let code = status.code().and_then(|code| u8::try_from(code).ok());
    Ok(code.map_or(ExitCode::FAILURE, ExitCode::from))
}
