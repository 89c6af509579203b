//! The experiments of *Dual Extrapolation for Sparse Generalized Linear Models* (Massias, Vaiter,
//! Gramfort and Salmon, 2020), run with this project's solvers. docs/paper.md is the manual.
//!
//! Everything here is in the paper's scaling: F(Xβ) + λ‖β‖₁, with no intercept.

pub mod data;
pub mod report;
pub mod solvers;
pub mod timing;

mod comparison;
mod experiment;
mod experiments;
mod lab;
mod output;
mod plot;
mod settings;
mod trace;

use anyhow::{Context, Result};

pub use experiment::Experiment;
pub use settings::{Scale, Settings};

use data::Source;
use lab::Lab;
use output::Output;
use report::Section;

/// Runs the experiments, and brings `index.html` up to date as each one ends.
pub fn run(settings: &Settings) -> Result<Vec<Section>> {
    let source = Source::new(settings.data.as_deref(), settings.scale())?;
    let lab = Lab { settings, source, output: Output::new(&settings.out)? };
    let experiments = settings.experiments();
    let mut sections = Vec::new();
    for (index, experiment) in experiments.iter().enumerate() {
        let name = experiment.name();
        eprintln!("[{}/{}] {name}", index + 1, experiments.len());
        let section = experiment.run(&lab).with_context(|| format!("experiment {name}"))?;
        lab.output.publish(&name, &section)?;
        for finding in &section.findings {
            eprintln!("  {}: {} {}", finding.verdict, finding.paper, finding.measured);
        }
        sections.push(section);
    }
    eprintln!("Open {}", settings.out.join("index.html").display());
    Ok(sections)
}
