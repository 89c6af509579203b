//! Finds the parts of a table in a folder, as Spark, Dask, pandas and Polars write it.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use percent_encoding::percent_decode_str;

use crate::error::{Result, refuse};
use crate::file::is_parquet;

/// Arbitrary: deeper than any partitioning, and an end to a link that leads back up.
const DEEPEST: usize = 16;
/// What a folder's name has for a missing value.
const NULL: &str = "__HIVE_DEFAULT_PARTITION__";

/// For each folder called `column=value` above a file, that column and its value.
pub(super) type Partition = Vec<(String, Option<String>)>;

/// The Parquet files at any depth, in the order of their names and the numbers in those.
pub(super) fn parts(folder: &Path) -> Result<Vec<(PathBuf, Partition)>> {
    let mut parts = Vec::new();
    collect(folder, &Vec::new(), 0, &mut parts)?;
    if parts.is_empty() {
        refuse!("the folder has no Parquet files, and none of X.npy, X.npz, X.mtx, X.mtx.gz");
    }
    Ok(parts)
}

fn collect(
    folder: &Path,
    partition: &Partition,
    depth: usize,
    parts: &mut Vec<(PathBuf, Partition)>,
) -> Result<()> {
    if depth > DEEPEST {
        refuse!("the folders are more than {DEEPEST} deep");
    }
    let mut entries = fs::read_dir(folder)?.collect::<std::io::Result<Vec<_>>>()?;
    entries.sort_by_cached_key(|entry| sort_key(&entry.file_name().to_string_lossy()));
    for entry in entries {
        let name = entry.file_name().to_string_lossy().into_owned();
        let path = entry.path();
        // Checksums, markers of success and summaries of the schema.
        if name.starts_with('.') || (name.starts_with('_') && !name.contains('=')) {
            if name == "_delta_log" {
                refuse!(
                    "this is a Delta table, whose folder holds deleted rows too; export it as Parquet"
                );
            }
            continue;
        }
        if path.is_dir() {
            let decoded = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
            let mut partition = partition.clone();
            if let Some((column, value)) = name.split_once('=') {
                partition.push((decoded(column), (value != NULL).then(|| decoded(value))));
            }
            collect(&path, &partition, depth + 1, parts)?;
        } else if path.is_file() && (name.ends_with(".parquet") || starts_as_parquet(&path)?) {
            parts.push((path, partition.clone()));
        }
    }
    Ok(())
}

fn starts_as_parquet(path: &Path) -> Result<bool> {
    let mut head = Vec::new();
    File::open(path)?.take(8).read_to_end(&mut head)?;
    Ok(is_parquet(&head))
}

/// Puts `part.2` before `part.10`.
fn sort_key(name: &str) -> Vec<(usize, Vec<u8>)> {
    let runs = name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    runs.map(|run| (if run[0].is_ascii_digit() { run.len() } else { 0 }, run.to_vec())).collect()
}
