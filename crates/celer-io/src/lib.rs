//! Reads design matrices and their targets from files.
//!
//! A [`Reader`] takes CSV and other tables as people save them, LIBSVM, MatrixMarket, NumPy's `.npy` and
//! SciPy's `.npz`, plain or compressed, and gives [`Data`]. A row is never dropped, nor a number misread,
//! in silence: what a file leaves open is an [`Error`] that names its place, and what was skipped or
//! guessed is in [`Data::notes`].
//!
//! ```
//! let text = "dose;weight;response\n0,5;61;1,25\n1,5;70;2,75\n";
//! let data = celer_io::Reader::new().targets(["Response"]).read_from(text.as_bytes(), "trial.csv")?;
//! assert_eq!(data.feature_names().unwrap(), ["dose", "weight"]);
//! assert_eq!(data.y(), [1.25, 2.75]);
//! # Ok::<(), celer_io::Error>(())
//! ```
//!
//! [`Data::x`] and [`Data::y`] are what `celer::Dataset::new` takes.

mod archive;
mod data;
mod dense;
mod error;
mod libsvm;
mod limits;
mod lines;
mod matrix_market;
mod npy;
mod open;
mod reader;
mod row_names;
mod sparse;
mod stream;
mod table;

pub use data::{Columns, Data, Layout, Target};
pub use error::Error;
pub use reader::{Format, Reader};
pub use table::Decimal;
