//! Going on from where an earlier command stopped.

use std::{fs, path::Path};

use bench_paper::{
    Paused,
    run::{Outcome, Run},
    solvers::Method,
};

use crate::{bench, runs, text};

const TABLE: &str = "prox-newton.csv";
const JOURNAL: &str = ".journal/prox-newton.csv";
/// A time that no tiny run takes, by which a run that was not repeated is known.
const MARK: f64 = 123.0;

/// Races two methods at two λ.
fn race(out: &Path, limit: &str, more: &[&str]) -> anyhow::Result<()> {
    let fixed = ["prox-newton", "--methods", "newton-celer,default", "--time-limit", limit];
    bench(out, &[&fixed, more].concat()).map(drop)
}

fn edit_journal(out: &Path, edit: impl Fn(&mut Run)) {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for mut run in runs(out, JOURNAL) {
        edit(&mut run);
        writer.serialize(run).unwrap();
    }
    fs::write(out.join(JOURNAL), writer.into_inner().unwrap()).unwrap();
}

fn count(out: &Path, accept: impl Fn(&Run) -> bool) -> usize {
    runs(out, TABLE).iter().filter(|run| accept(run)).count()
}

fn marked(out: &Path) -> usize {
    count(out, |run| run.seconds == Some(MARK))
}

#[test]
fn runs_are_resumed_one_by_one() {
    let folder = tempfile::tempdir().unwrap();
    let (out, step) = (folder.path(), ["--resume", "--stop-after", "1e-6"]);
    for done in 1..4 {
        assert!(race(out, "600", &step).unwrap_err().is::<Paused>());
        assert_eq!(runs(out, JOURNAL).len(), done);
        assert!(!out.join(TABLE).exists());
    }
    edit_journal(out, |run| run.seconds = Some(MARK));
    race(out, "600", &step).unwrap();
    assert_eq!((marked(out), count(out, |run| run.outcome == Outcome::Converged)), (3, 4));
    assert_eq!(count(out, |run| run.outcome == Outcome::LeftOut), 6);

    // Without --resume, all starts again.
    race(out, "600", &[]).unwrap();
    assert_eq!(marked(out), 0);
}

#[test]
fn a_longer_limit_repeats_only_the_runs_that_were_cut_short() {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path();
    race(out, "600", &[]).unwrap();
    edit_journal(out, |run| {
        run.seconds = Some(MARK);
        if run.method == Method::Default {
            run.outcome = Outcome::TimeLimit;
        }
    });
    race(out, "700", &["--resume"]).unwrap();
    assert_eq!(count(out, |run| run.outcome == Outcome::Converged && run.time_limit == 700.0), 4);
    assert_eq!(marked(out), 2);

    race(out, "100", &["--resume"]).unwrap();
    assert_eq!(marked(out), 0, "those runs would not end within this limit");
}

#[test]
fn times_from_another_processor_are_not_resumed() {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path();
    race(out, "600", &["--stop-after", "1e-6"]).unwrap_err();
    edit_journal(out, |run| (run.seconds, run.processor) = (Some(MARK), "another".into()));
    race(out, "600", &["--resume"]).unwrap();
    assert_eq!((marked(out), count(out, |run| run.outcome == Outcome::Converged)), (0, 4));
}

#[test]
fn a_finished_experiment_is_repeated_only_under_other_conditions() {
    let folder = tempfile::tempdir().unwrap();
    let (out, file) = (folder.path(), "dual-iterates.csv");
    bench(out, &["dual-iterates"]).unwrap();
    fs::write(out.join(file), "untouched").unwrap();
    assert_eq!(bench(out, &["dual-iterates", "--resume"]).unwrap().len(), 1);
    assert_eq!(text(out, file), "untouched");
    bench(out, &["dual-iterates", "--resume", "--time-limit", "77"]).unwrap();
    assert_ne!(text(out, file), "untouched");
}
