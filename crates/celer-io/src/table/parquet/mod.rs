//! Parquet files, with their types, their nulls and pandas' index.

mod cells;
mod pages;
mod read;
mod schema;

pub(crate) use read::{read_bytes, read_file};
