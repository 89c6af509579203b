//! The output folder.

use std::{
    cell::RefCell,
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result};
use clap::ValueEnum;
use serde::{Serialize, de::DeserializeOwned};

use crate::{
    Experiment,
    report::{self, Section},
};

/// Holds an experiment's files back until it has ended, so that an interruption never leaves
/// this run's figure beside an earlier run's text.
pub struct Output {
    folder: PathBuf,
    pending: RefCell<Vec<(String, Vec<u8>)>>,
}

impl Output {
    pub fn new(folder: &Path) -> Result<Self> {
        fs::create_dir_all(folder)
            .with_context(|| format!("cannot create {}", folder.display()))?;
        Ok(Self { folder: folder.into(), pending: RefCell::default() })
    }

    /// Adds `stem.svg`, and returns its name.
    pub fn figure(&self, stem: &str, svg: String) -> String {
        self.add(format!("{stem}.svg"), svg.into_bytes())
    }

    /// Adds `stem.csv`, and returns its name.
    pub fn table(&self, stem: &str, rows: &[impl Serialize]) -> Result<String> {
        Ok(self.add(format!("{stem}.csv"), table_bytes(rows)?))
    }

    fn add(&self, name: String, content: Vec<u8>) -> String {
        self.pending.borrow_mut().push((name.clone(), content));
        name
    }

    /// The rows that an earlier run left in `stem.csv`, if any.
    pub fn earlier_table<Row: DeserializeOwned>(&self, stem: &str) -> Result<Vec<Row>> {
        read_table(&self.folder.join(format!("{stem}.csv")))
    }

    /// The experiment's section, if the folder holds it.
    pub fn section(&self, experiment: Experiment) -> Option<Section> {
        let text = fs::read(self.folder.join(format!("{}.json", experiment.name()))).ok()?;
        serde_json::from_slice(&text).ok()
    }

    pub fn sections(&self) -> impl Iterator<Item = (Experiment, Option<Section>)> {
        Experiment::value_variants().iter().map(|&each| (each, self.section(each)))
    }

    /// Writes an experiment's files, then the index of every experiment that the folder holds.
    pub fn publish(&self, name: &str, section: &Section) -> Result<()> {
        self.add(format!("{name}.json"), serde_json::to_vec_pretty(section)?);
        for (file, content) in self.pending.take() {
            self.write(&file, &content)?;
        }
        let sections: Vec<_> =
            self.sections().map(|(experiment, section)| (experiment.name(), section)).collect();
        self.write("index.html", report::index(&sections).as_bytes())
    }

    pub fn write(&self, name: &str, content: &[u8]) -> Result<()> {
        write_whole(&self.folder.join(name), content)
    }
}

/// Replaces a file in one step, so that an interruption leaves the old one or the new.
pub fn write_whole(path: &Path, content: &[u8]) -> Result<()> {
    let name = path.file_name().unwrap_or_default().display();
    let draft = path.with_file_name(format!(".{name}.part"));
    fs::write(&draft, content)
        .and_then(|()| fs::rename(&draft, path))
        .with_context(|| format!("cannot write {}", path.display()))
}

/// `rows` as CSV.
pub fn table_bytes(rows: &[impl Serialize]) -> Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    rows.iter().try_for_each(|row| writer.serialize(row))?;
    Ok(writer.into_inner()?)
}

/// The rows of a CSV file, or none if there is no such file.
pub fn read_table<Row: DeserializeOwned>(path: &Path) -> Result<Vec<Row>> {
    if !path.exists() {
        return Ok(Vec::new());
    }
    let rows = csv::Reader::from_path(path).and_then(|reader| reader.into_deserialize().collect());
    rows.with_context(|| format!("cannot reuse {}", path.display()))
}
