//! The experiments of *Dual Extrapolation for Sparse Generalized Linear Models* (Massias, Vaiter,
//! Gramfort and Salmon, 2020), run with this project's solvers. docs/paper.md is the manual.
//!
//! Everything here is in the paper's scaling: F(Xβ) + λ‖β‖₁, with no intercept.

pub mod data;
pub mod report;
pub mod run;
pub mod solvers;

mod comparison;
mod experiment;
mod experiments;
mod journal;
mod lab;
mod output;
mod plot;
mod processor;
mod settings;
mod summary;
mod timing;
mod trace;

use anyhow::{Context, Result};

pub use data::Scale;
pub use experiment::Experiment;
pub use journal::Paused;
pub use settings::Settings;

use lab::Lab;
use report::Section;

/// Runs the experiments, and brings `index.html` up to date as each one ends. It fails with
/// [`Paused`] if `--stop-after` ends it early.
pub fn run(settings: &Settings) -> Result<Vec<Section>> {
    let lab = Lab::new(settings)?;
    let (experiments, conditions) = (settings.experiments(), lab.conditions());
    let mut sections = Vec::new();
    for (index, &experiment) in experiments.iter().enumerate() {
        let name = experiment.name();
        eprintln!("[{}/{}] {name}", index + 1, experiments.len());
        let is_done = lab.journal.is_done(experiment, &conditions);
        if let Some(section) = lab.output.section(experiment).filter(|_| is_done) {
            eprintln!("  done already");
            sections.push(section);
            continue;
        }
        lab.journal.check_time()?;
        let section = experiment.run(&lab).with_context(|| format!("experiment {name}"))?;
        lab.output.publish(&name, &section)?;
        summary::write(&lab.output)?;
        lab.journal.mark_done(experiment, &conditions)?;
        for finding in &section.findings {
            eprintln!("  {}: {} {}", finding.verdict, finding.paper, finding.measured);
        }
        sections.push(section);
    }
    eprintln!("Open {}", settings.out.join("index.html").display());
    Ok(sections)
}
