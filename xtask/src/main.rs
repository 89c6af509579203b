//! `cargo xtask`: the project's own commands.
//!
//! This program depends on none of the library crates, so it builds in seconds. The paper's
//! experiments, which need all of them, optimised, are a package of their own in `paper/`.

use std::{ffi::OsString, fs, process::ExitCode};

use anyhow::{Context, Result, bail};
use clap::Parser;
use xtask::{public_api, workspace};

const LISTING: &str = "docs/public-api.txt";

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
    /// List the public surface of the library crates in docs/public-api.txt
    PublicApi {
        /// Write nothing; fail if the committed listing is not the current one
        #[arg(long)]
        check: bool,
    },
}

fn main() -> ExitCode {
    let outcome = match Task::parse() {
        Task::BenchPaper { arguments } => bench_paper(&arguments),
        Task::PublicApi { check } => list_public_api(check).map(|()| ExitCode::SUCCESS),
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

fn list_public_api(check: bool) -> Result<()> {
    let mut current =
        String::from("# The public Rust surface. Written by `cargo xtask public-api`.\n");
    for package in workspace::packages()? {
        if let Some(root) = package.published_library {
            current.push('\n');
            let name = package.name.replace('-', "_");
            current
                .extend(package.manifest_promises.iter().map(|line| format!("{name}: {line}\n")));
            current += &public_api::list(&name, &root)?;
        }
    }
    let path = workspace::root().join(LISTING);
    if !check {
        fs::write(&path, current).with_context(|| format!("cannot write {LISTING}"))?;
        println!("wrote {LISTING}");
        return Ok(());
    }
    let committed = fs::read_to_string(&path).with_context(|| format!("cannot read {LISTING}"))?;
    let changes = public_api::changes(&committed, &current);
    if !changes.is_empty() {
        bail!(
            "the public surface differs from {LISTING}:\n{}\n\
             A line marked - may break users. If the change is meant, run `cargo xtask public-api`.",
            changes.join("\n")
        );
    }
    println!("{LISTING} is current");
    Ok(())
}
