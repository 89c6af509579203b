//! The program behind `cargo xtask bench-paper`.

use std::{
    env,
    process::{Command, ExitCode},
};

use anyhow::{Context, Result};
use bench_paper::{Paused, Settings};
use clap::Parser;

fn main() -> ExitCode {
    let settings = Settings::parse();
    let outcome = if cfg!(debug_assertions) && env::var_os(RESTARTED).is_none() {
        restart_optimised()
    } else {
        bench_paper::run(&settings).map(|_| ExitCode::SUCCESS)
    };
    outcome.unwrap_or_else(|error| {
        if error.is::<Paused>() {
            eprintln!("{Paused}");
            return ExitCode::from(WORK_LEFT);
        }
        eprintln!("error: {error:#}");
        ExitCode::FAILURE
    })
}

/// The exit status after `--stop-after`. An error has 1, and a wrong argument 2.
const WORK_LEFT: u8 = 3;
/// Keeps a release profile with debug assertions from restarting for ever.
const RESTARTED: &str = "BENCH_PAPER_RESTARTED";

/// Times from a development build would mislead, so it hands over to a release build.
fn restart_optimised() -> Result<ExitCode> {
    let status = Command::new(env!("CARGO"))
        .args([
            "run",
            "--release",
            "--manifest-path",
            concat!(env!("CARGO_MANIFEST_DIR"), "/Cargo.toml"),
            "--",
        ])
        .args(env::args_os().skip(1))
        .env(RESTARTED, "1")
        .status()
        .context("cannot start cargo")?;
    let code = status.code().and_then(|code| u8::try_from(code).ok());
    Ok(code.map_or(ExitCode::FAILURE, ExitCode::from))
}
