//! Reads design matrices and their targets from files.

mod archive;
mod data;
mod dense;
mod error;
mod libsvm;
mod limits;
mod lines;
mod npy;
mod reader;
mod sparse;
mod stream;

pub use data::{Columns, Data, Target};
pub use error::Error;
pub use reader::Reader;
