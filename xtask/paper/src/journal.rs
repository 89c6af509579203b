//! What has been done in an output folder, so that a later command can go on from there.

use std::{
    cell::Cell,
    fmt, fs, io,
    path::PathBuf,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, ensure};

use crate::{
    Experiment, Settings,
    output::{read_table, table_bytes, write_whole},
    run::Run,
};

/// The error with which `--stop-after` ends a command that has work left.
#[derive(Debug)]
pub struct Paused;

impl fmt::Display for Paused {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Stopped with work left. Repeat the command with --resume to go on.")
    }
}

/// The folder `.journal`. For each experiment, `NAME.csv` gains a row as each run ends, and
/// `NAME.done` says under what conditions the experiment was finished.
pub(crate) struct Journal {
    folder: PathBuf,
    started: Instant,
    stop_after: Option<Duration>,
    has_grown: Cell<bool>,
}

impl Journal {
    /// Opens the journal. Without `--resume`, it forgets the experiments that are about to run.
    pub fn open(settings: &Settings) -> Result<Self> {
        let folder = settings.out.join(".journal");
        fs::create_dir_all(&folder)
            .with_context(|| format!("cannot create {}", folder.display()))?;
        write_whole(&folder.join(".gitignore"), b"*\n")?;
        let (started, stop_after) = (Instant::now(), settings.stop_after);
        let journal = Self { folder, started, stop_after, has_grown: Cell::new(false) };
        for experiment in settings.experiments().into_iter().filter(|_| !settings.resume) {
            for path in ["done", "csv"].map(|extension| journal.path(experiment, extension)) {
                match fs::remove_file(&path) {
                    Err(error) if error.kind() == io::ErrorKind::NotFound => {}
                    other => other.with_context(|| format!("cannot remove {}", path.display()))?,
                }
            }
        }
        Ok(journal)
    }

    fn path(&self, experiment: Experiment, extension: &str) -> PathBuf {
        self.folder.join(experiment.name()).with_extension(extension)
    }

    /// Fails with [`Paused`] once time is up, but not before the command has got something done.
    pub fn check_time(&self) -> Result<()> {
        let is_late = self.stop_after.is_some_and(|allowed| self.started.elapsed() >= allowed);
        ensure!(!(is_late && self.has_grown.get()), Paused);
        Ok(())
    }

    /// The experiment's runs, oldest first.
    pub fn runs(&self, experiment: Experiment) -> Result<Vec<Run>> {
        read_table(&self.path(experiment, "csv"))
    }

    pub fn add(&self, experiment: Experiment, run: &Run) -> Result<()> {
        let mut runs = self.runs(experiment)?;
        runs.push(run.clone());
        self.has_grown.set(true);
        write_whole(&self.path(experiment, "csv"), &table_bytes(&runs)?)
    }

    pub fn is_done(&self, experiment: Experiment, conditions: &str) -> bool {
        fs::read_to_string(self.path(experiment, "done")).is_ok_and(|text| text == conditions)
    }

    pub fn mark_done(&self, experiment: Experiment, conditions: &str) -> Result<()> {
        self.has_grown.set(true);
        write_whole(&self.path(experiment, "done"), conditions.as_bytes())
    }
}
