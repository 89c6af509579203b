//! Tables, as people really save them.
//!
//! For text, the first rows settle the delimiter ([`sample`]) and the header ([`header`]). A workbook is
//! turned into such text, and Parquet brings its own names and types. From there all take one way: each
//! column gets its role ([`plan`]), and every row is held to that ([`body`]). Whatever is skipped or
//! guessed leaves a note.

mod body;
pub(crate) mod delimited;
mod explain;
mod header;
mod known;
mod number;
#[cfg(feature = "parquet")]
pub(crate) mod parquet;
mod pedigree;
mod plan;
mod planner;
mod records;
mod remarks;
mod row;
mod sample;
mod side;
mod times;
mod totals;
mod transpose;
#[cfg(feature = "workbooks")]
pub(crate) mod workbook;

#[cfg(not(feature = "parquet"))]
pub(crate) mod parquet {
    use crate::draft::Draft;
    use crate::error::{Result, refuse};
    use crate::request::Request;

    pub fn read_file<T>(_: T, _: Request) -> Result<Draft> {
        refuse!(
            "this is a Parquet file, and celer-io was built without its feature `parquet`; save the table as CSV"
        )
    }

    pub use read_file as read_bytes;

    pub fn read_folder<T>(_: T, _: Request) -> Result<Draft> {
        refuse!(
            "this folder has no matrix X, and celer-io was built without its feature `parquet` for one of Parquet files"
        )
    }
}

#[cfg(not(feature = "workbooks"))]
pub(crate) mod workbook {
    use crate::draft::Draft;
    use crate::error::{Result, refuse};
    use crate::request::Request;

    pub fn read_zipped<T>(_: T, _: Request) -> Result<Draft> {
        refuse!(
            "this is a workbook, and celer-io was built without its feature `workbooks`; save the sheet as CSV"
        )
    }

    pub use read_zipped as read_xls;
}
