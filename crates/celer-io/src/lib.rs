//! Reads design matrices and their targets from files.
//!
//! A [`Reader`] takes CSV and other tables as people save them, Excel workbooks, Parquet, LIBSVM,
//! MatrixMarket, NumPy's `.npy` and SciPy's `.npz`, plain or compressed, and PLINK's `.bed`, and gives [`Data`]. A table's
//! categories become 0/1 features. A row is never dropped, nor a number misread, in silence: what a file
//! leaves open is an [`Error`] that names its place, and what was skipped or guessed is in [`Data::notes`].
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
//!
//! Genotypes stay in their file. Covariates are left unpenalised by the weights that the data gives, and
//! a model finds its variants in new files by name:
//!
//! ```no_run
//! use celer_io::Reader;
//!
//! let data = Reader::new().target_file("bmi.txt").covariates("age-sex.txt").read("study.bed")?;
//! let weights = data.penalty_weights(); // for `celer::Glm::penalty_weights`
//! # let support = [0];
//! let variants = data.variants(support).unwrap(); // from `celer::Model::support`
//! let coding = data.covariate_coding().unwrap().clone();
//! let reader = Reader::new().variants(variants).covariates("new.txt").covariate_coding(coding);
//! let new = reader.read("new.bed")?;
//! # Ok::<(), celer_io::Error>(())
//! ```
//!
//! The features `parquet` and `workbooks` are on by default. Without them the build is much shorter, and
//! such a file gets an error that names the feature.

mod align;
mod archive;
mod covariates;
mod data;
mod dense;
mod dictionary;
mod draft;
mod error;
mod features;
mod file;
mod foreign;
mod groups;
mod identifiers;
mod join;
mod labels;
mod left_out;
mod libsvm;
mod limits;
mod lines;
mod matrix_market;
mod names;
mod npy;
mod npz;
mod open;
mod plink;
mod reader;
mod request;
mod setting;
mod sparse;
mod stream;
mod table;
mod unheeded;

pub use celer_coding::{Coding, Message, Setting};
pub use data::{Columns, Data, Layout, Target};
pub use error::Error;
pub use lines::read_text;
pub use plink::variants::Variants;
pub use reader::{Decimal, Format, Reader};

/// Plumbing for the other crates of this workspace. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::plink::bed::BedLayout;
    pub use crate::plink::phenotypes::missing_phenotypes;
    pub use crate::plink::read::{MISSING_CALLS, files as plink_files};
    pub use crate::plink::samples::Samples;
    pub use crate::plink::variants::Variant;
}
