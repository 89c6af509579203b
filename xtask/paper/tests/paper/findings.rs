//! All nine experiments.

use std::path::Path;

use bench_paper::{
    Experiment,
    report::Verdict,
    run::{Outcome, Run},
    solvers::Method,
};
use clap::ValueEnum;
use serde::Deserialize;

use crate::{bench, runs, text};

/// So long that no outcome depends on the clock.
const UNHURRIED: [&str; 2] = ["--time-limit", "600"];

const PACKAGES: [Method; 3] = [Method::Blitz, Method::CelerPackage, Method::NewtonCelerPackage];

#[derive(Deserialize)]
struct Point {
    epoch: usize,
    rescaled_gap: f64,
    extrapolated_gap: f64,
    suboptimality: f64,
    orthonormal_qp_gap: Option<f64>,
    identified: bool,
}

fn check_trace(out: &Path, file: &str) {
    let points: Vec<Point> =
        csv::Reader::from_path(out.join(file)).unwrap().deserialize().map(Result::unwrap).collect();
    for point in &points {
        let floor = point.suboptimality - 1e-13;
        assert!(
            point.extrapolated_gap >= floor
                && point.orthonormal_qp_gap.is_none_or(|gap| gap >= floor),
            "{file}: a gap is below the true error"
        );
        assert!(
            point.extrapolated_gap <= point.rescaled_gap + 1e-13,
            "{file}: extrapolation did harm"
        );
    }
    let epochs_to =
        |gap: fn(&Point) -> f64| points.iter().find(|point| gap(point) <= 1e-10).unwrap().epoch;
    let (extrapolated, rescaled) =
        (epochs_to(|point| point.extrapolated_gap), epochs_to(|point| point.rescaled_gap));
    assert!(
        extrapolated < rescaled,
        "{file}: {extrapolated} epochs with extrapolation, {rescaled} without"
    );
    let identified = points.iter().find(|point| point.identified).unwrap().epoch;
    assert!(identified < extrapolated, "{file}: identified only at epoch {identified}");
    assert_eq!(
        points.iter().any(|point| point.orthonormal_qp_gap.is_some()),
        file == "qp-dual.csv"
    );
}

fn epochs(runs: &[Run], method: Method) -> usize {
    runs.iter()
        .filter(|run| run.method == method && run.tol == 1e-6)
        .map(|run| run.epochs.unwrap())
        .sum()
}

#[test]
fn every_experiment_runs_and_extrapolation_saves_epochs() {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path();
    let sections = bench(out, &UNHURRIED).unwrap();
    assert_eq!(sections.len(), 9);

    let index = text(out, "index.html");
    for (experiment, section) in Experiment::value_variants().iter().zip(&sections) {
        assert!(!section.tables.is_empty());
        assert_eq!(section.figures.is_empty(), *experiment == Experiment::Datasets);
        assert_eq!(section.findings.is_empty(), *experiment == Experiment::Datasets);
        for file in section.figures.iter().chain(&section.tables) {
            assert!(file.starts_with(&experiment.name()) && index.contains(file), "{file}");
        }
        for file in &section.figures {
            assert!(text(out, file).contains("SIMULATED"), "{file}");
        }
    }

    let summary = text(out, "summary.md");
    let mut findings = sections.iter().flat_map(|section| &section.findings);
    assert!(findings.all(|finding| summary.contains(&finding.measured)));
    assert!(summary.contains(&runs(out, "prox-newton.csv")[0].processor));

    assert_eq!(sections[1].findings[0].verdict, Verdict::Reproduced, "the iterates alternate");
    for file in ["gaps-lasso.csv", "gaps-logreg.csv", "gaps-multitask.csv", "qp-dual.csv"] {
        check_trace(out, file);
    }

    // Converged means too that the objective is within ε F(0) of the default solver's.
    for file in sections[4..].iter().flat_map(|section| &section.tables) {
        for run in runs(out, file).iter().filter(|run| !PACKAGES.contains(&run.method)) {
            assert_eq!(run.outcome, Outcome::Converged, "{file}: {run:?}");
        }
    }
    for (file, with, without) in [
        ("lasso-paths-leukemia.csv", Method::GapSafeExtrapolated, Method::GapSafe),
        ("lasso-paths-leukemia.csv", Method::Celer, Method::CelerRescaled),
        ("logreg-paths.csv", Method::GapSafeExtrapolated, Method::GapSafe),
    ] {
        let runs = runs(out, file);
        assert!(epochs(&runs, with) < epochs(&runs, without), "{file}: {with:?}");
    }
}

#[test]
#[ignore = "needs blitzl1 and celer in the Python that CELER_PYTHON names"]
fn blitz_and_the_authors_package_meet_the_same_gap_and_the_time_limit() {
    let folder = tempfile::tempdir().unwrap();
    let outcomes = |experiment: &str, limit| {
        let methods = "blitz,celer-package,newton-celer-package";
        bench(folder.path(), &[experiment, "--methods", methods, "--time-limit", limit]).unwrap();
        let runs = runs(folder.path(), &format!("{experiment}.csv")).into_iter();
        runs.filter(|run| PACKAGES.contains(&run.method)).map(|run| run.outcome).collect::<Vec<_>>()
    };
    assert_eq!(outcomes("single-lambda", "600"), [Outcome::Converged; 8]);
    for experiment in ["logreg-paths", "prox-newton", "multitask-paths"] {
        assert_eq!(outcomes(experiment, "600"), [Outcome::Converged; 4], "{experiment}");
    }
    assert_eq!(outcomes("prox-newton", "1e-6"), [Outcome::TimeLimit; 4]);
}

#[test]
#[ignore = "needs the data folder that CELER_DATA names"]
fn leukemia_has_the_papers_support() {
    let folder = tempfile::tempdir().unwrap();
    let sections =
        bench(folder.path(), &["qp-dual", "--data", &std::env::var("CELER_DATA").unwrap()])
            .unwrap();
    assert!(sections[0].findings.iter().any(|finding| finding.measured == "It has 23."));
}
