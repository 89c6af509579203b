//! Parquet files and folders of them, with their types, their nulls and pandas' index.

mod arrow;
mod batches;
mod cells;
mod claims;
mod folder;
mod pages;
mod read;
mod schema;

pub(crate) use read::{read_bytes, read_file, read_folder};

use crate::error::{Error, cause};

fn damaged(error: impl std::fmt::Display) -> Error {
    Error::new(format!("the Parquet file is cut short or damaged ({})", cause(error)))
}
