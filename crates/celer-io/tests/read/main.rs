//! Every reader, through the public interface.

mod arrays;
mod categories;
mod containers;
mod joins;
mod leaks;
mod limits;
#[cfg(feature = "parquet")]
mod parquet_files;
mod properties;
mod sparse_text;
mod support;
mod tables;
#[cfg(feature = "workbooks")]
mod workbooks;

/// A break here fails to compile.
const _: () = {
    const fn crosses_threads<T: Send + Sync>() {}
    crosses_threads::<(celer_io::Reader, celer_io::Data, celer_io::Error)>();
};
