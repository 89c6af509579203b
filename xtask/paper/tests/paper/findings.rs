//! All nine experiments.

use std::path::Path;

use bench_paper::{
    Experiment,
    report::Verdict,
    solvers::Method,
    timing::{Outcome, Run},
};
use clap::ValueEnum;
use serde::Deserialize;

use crate::{bench, runs, text};

/// So long that no outcome depends on the clock.
const UNHURRIED: [&str; 2] = ["--time-limit", "600"];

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

    assert_eq!(sections[1].findings[0].verdict, Verdict::Reproduced, "the iterates alternate");
    for file in ["gaps-lasso.csv", "gaps-logreg.csv", "gaps-multitask.csv", "qp-dual.csv"] {
        check_trace(out, file);
    }

    // Converged means too that the objective is within ε F(0) of the default solver's.
    for file in sections[4..].iter().flat_map(|section| &section.tables) {
        for run in runs(out, file).iter().filter(|run| run.method != Method::Blitz) {
            assert_eq!(run.outcome, Outcome::Converged, "{file}: {run:?}");
        }
    }
    for (file, with, without) in [
        ("lasso-paths-leukemia.csv", Method::GapSafeExtrapolated, Method::GapSafe),
        ("lasso-paths-leukemia.csv", Method::Celer, Method::CelerRescaled),
        ("logreg-paths.csv", Method::GapSafeExtrapolated, Method::GapSafe),
        ("single-lambda.csv", Method::PlainCdExtrapolated, Method::PlainCd),
    ] {
        let runs = runs(out, file);
        assert!(epochs(&runs, with) < epochs(&runs, without), "{file}: {with:?}");
    }
}

#[test]
#[ignore = "needs blitzl1 in the Python that CELER_PYTHON names"]
fn blitz_meets_the_same_gap_and_the_time_limit() {
    let folder = tempfile::tempdir().unwrap();
    let outcomes = |experiment, limit, file| {
        bench(folder.path(), &[experiment, "--time-limit", limit]).unwrap();
        let runs = runs(folder.path(), file).into_iter();
        runs.filter(|run| run.method == Method::Blitz).map(|run| run.outcome).collect::<Vec<_>>()
    };
    assert_eq!(outcomes("single-lambda", "600", "single-lambda.csv"), [Outcome::Converged; 4]);
    assert_eq!(outcomes("prox-newton", "600", "prox-newton.csv"), [Outcome::Converged; 2]);
    assert!(
        outcomes("lasso-paths", "1e-6", "lasso-paths-news20.csv").contains(&Outcome::TimeLimit)
    );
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
