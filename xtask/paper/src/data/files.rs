//! Finds and reads real data sets.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use celer_io::{Columns, Reader};

use super::{Problem, Set};

const SUFFIXES: [&str; 4] = ["", ".bz2", ".gz", ".xz"];

/// The names of folders that may hold a set.
fn folder_names(set: Set) -> Vec<&'static str> {
    if set == Set::Rcv1 { vec!["rcv1", "reuters"] } else { vec![set.name()] }
}

/// LIBSVM's names for a set. It splits leukemia in two, and the paper uses both parts.
fn libsvm_names(set: Set) -> &'static [&'static str] {
    match set {
        Set::Leukemia => &["leu", "leu.t"],
        Set::News20 => &["news20.binary"],
        Set::Rcv1 => &["rcv1_train.binary"],
        Set::Finance => &["log1p.E2006.train"],
        Set::Meg => &[],
    }
}

/// Tells the user what a data folder may contain.
pub fn layout(sets: &[Set]) -> String {
    let mut text = String::from(
        "A set is a folder with X.npy or X.npz and y.npy, or a LIBSVM file (plain, .bz2, .gz or .xz):",
    );
    for &set in sets {
        let mut choices: Vec<_> = folder_names(set).iter().map(|name| format!("{name}/")).collect();
        choices.extend(Some(libsvm_names(set).join(" with ")).filter(|names| !names.is_empty()));
        text += &format!("\n  {:9} {}", set.name(), choices.join(" or "));
    }
    text
}

/// The files of a set, whose rows follow one another.
pub struct Found {
    name: &'static str,
    paths: Vec<PathBuf>,
}

/// Prefers the paper's own files.
pub fn find(folder: &Path, set: Set) -> Option<Found> {
    let file = |name: &&str| {
        SUFFIXES
            .iter()
            .map(|suffix| folder.join(format!("{name}{suffix}")))
            .find(|path| path.is_file())
    };
    if libsvm_names(set).first().and_then(file).is_some() {
        return Some(Found {
            name: set.name(),
            paths: libsvm_names(set).iter().filter_map(file).collect(),
        });
    }
    let name = folder_names(set).into_iter().find(|name| folder.join(name).is_dir())?;
    Some(Found { name, paths: vec![folder.join(name)] })
}

impl Found {
    pub fn read(&self, set: Set) -> Result<Problem> {
        let mut parts = Vec::new();
        for path in &self.paths {
            eprintln!("  reading {}", path.display());
            let data = Reader::new().read(path)?;
            let (n, p, q, y) =
                (data.n_samples(), data.n_features(), data.targets().len(), data.y());
            ensure!(
                n > 0 && p > 0 && q > 0,
                "{} has {n} rows, {p} columns and {q} targets",
                path.display()
            );
            ensure!(
                q == 1 || set == Set::Meg,
                "{} has {q} targets, where one is needed",
                path.display()
            );
            parts.push(Problem {
                name: self.name.into(),
                origin: self.origin(set),
                n,
                p,
                q,
                y,
                x: data.into_columns(),
            });
        }
        // LIBSVM's format makes every matrix sparse, and leukemia is not.
        Ok(if set == Set::Leukemia { stacked_dense(parts) } else { parts.swap_remove(0) })
    }

    pub fn origin(&self, set: Set) -> String {
        if self.name != set.name() {
            return format!("{} (real, in place of the paper's {})", self.name, set.name());
        }
        if self.paths[0].is_dir() {
            return format!("{} (real, but not the paper's own file)", self.name);
        }
        let files: Vec<_> =
            self.paths.iter().filter_map(|path| path.file_name()?.to_str()).collect();
        format!("{} (real, from {})", self.name, files.join(" and "))
    }
}

fn stacked_dense(mut parts: Vec<Problem>) -> Problem {
    let n = parts.iter().map(|part| part.n).sum();
    let p = parts.iter().map(|part| part.p).max().unwrap_or(0);
    let (mut x, mut y) = (vec![0.0; n * p], Vec::new());
    for part in &parts {
        for j in 0..part.p {
            part.column(j).add_to(1.0, &mut x[j * n + y.len()..][..part.n]);
        }
        y.extend(&part.y);
    }
    Problem { n, p, x: Columns::Dense(x), y, ..parts.swap_remove(0) }
}
