//! Runs the experiments at a tiny size, and asserts what does not depend on a clock.

mod data;
mod descent;
mod findings;
mod resuming;
mod running;
mod stingy;

use std::{fs, path::Path};

use bench_paper::{Settings, report::Section, run::Run};
use clap::Parser;

/// Runs the command at its tiny size into `out`.
fn bench(out: &Path, arguments: &[&str]) -> anyhow::Result<Vec<Section>> {
    let fixed = ["bench-paper", "--tiny", "--out", out.to_str().unwrap()];
    bench_paper::run(&Settings::try_parse_from(fixed.iter().chain(arguments))?)
}

fn text(out: &Path, file: &str) -> String {
    fs::read_to_string(out.join(file)).unwrap()
}

fn runs(out: &Path, file: &str) -> Vec<Run> {
    csv::Reader::from_path(out.join(file)).unwrap().deserialize().map(Result::unwrap).collect()
}
