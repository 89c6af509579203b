//! Limits, missing competitors, interruptions and wrong arguments.

use std::fs;

use bench_paper::{report::Verdict, run::Outcome, solvers::Method};

use crate::{bench, runs, text};

#[test]
fn a_run_out_of_time_and_missing_packages_are_drawn() {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path();
    let python = out.join("no-python");
    let arguments = [
        "gaps",
        "qp-dual",
        "single-lambda",
        "--time-limit",
        "1e-6",
        "--python",
        python.to_str().unwrap(),
    ];
    for section in bench(out, &arguments).unwrap() {
        assert!(
            section.findings.iter().all(|finding| finding.verdict == Verdict::Undecided),
            "{:?}",
            section.findings
        );
    }
    let runs = runs(out, "single-lambda.csv");
    let outcomes = |method| {
        runs.iter().filter(|run| run.method == method).map(|run| run.outcome).collect::<Vec<_>>()
    };
    assert_eq!(
        outcomes(Method::PlainCd),
        [Outcome::TimeLimit, Outcome::Skipped, Outcome::Skipped, Outcome::Skipped]
    );
    assert_eq!(outcomes(Method::Blitz), [Outcome::NotInstalled; 4]);
    assert_eq!(outcomes(Method::CelerPackage), [Outcome::NotInstalled; 4]);
    let figure = text(out, "single-lambda.svg");
    assert!(figure.contains("hit the time limit") && figure.contains("pip install"));
    assert!(text(out, "gaps-lasso.svg").contains("time limit"));
}

#[test]
fn finished_experiments_outlive_a_failure_and_a_later_run() {
    let folder = tempfile::tempdir().unwrap();
    let (out, data) = (folder.path().join("out"), folder.path().join("data"));
    fs::create_dir_all(data.join("meg")).unwrap();
    bench(&out, &["dual-iterates", "gaps", "--data", data.to_str().unwrap()])
        .map(drop)
        .unwrap_err();
    assert!(!out.join("gaps-lasso.svg").exists());
    bench(&out, &["datasets"]).unwrap();
    let index = text(&out, "index.html");
    assert!(index.contains("dual-iterates.svg") && index.contains("datasets.csv"));
}

#[test]
fn reuse_times_only_the_default_solver() {
    let folder = tempfile::tempdir().unwrap();
    let (out, file) = (folder.path(), "prox-newton.csv");
    bench(out, &["prox-newton"]).unwrap();
    let mut writer = csv::Writer::from_writer(Vec::new());
    for mut run in runs(out, file) {
        run.seconds = Some(1234.0);
        writer.serialize(run).unwrap();
    }
    fs::write(out.join(file), writer.into_inner().unwrap()).unwrap();
    bench(out, &["prox-newton", "--reuse"]).unwrap();
    for run in runs(out, file).iter().filter(|run| run.outcome != Outcome::NotInstalled) {
        assert_eq!(run.seconds == Some(1234.0), run.method != Method::Default, "{run:?}");
    }
}

#[test]
fn wrong_arguments_list_what_is_possible() {
    let folder = tempfile::tempdir().unwrap();
    let message = |arguments: &[&str]| {
        format!("{:#}", bench(folder.path(), arguments).map(drop).unwrap_err())
    };
    assert!(message(&["lasso"]).contains("multitask-paths"));
    assert!(message(&["--time-limit", "NaN"]).contains("seconds"));
    for data in [folder.path().to_owned(), folder.path().join("absent")] {
        assert!(
            message(&["--data", data.to_str().unwrap()]).contains("reuters/ or rcv1_train.binary")
        );
    }
}
