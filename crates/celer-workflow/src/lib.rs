//! From a table to a certified sparse model, its predictions, its report and its file.
//!
//! The `celer` command, Python's `SparseGLM` and the R package only convert their input, call this crate, and draw.
//! So all choose the same model from one table, and open each other's files.
//!
//! ```
//! use celer_workflow::{Alpha, Settings};
//!
//! let rows = (0..60).map(|i| format!("{},{},{}\n", i % 7, ["east", "west"][i % 2], 3 * (i % 7) + i % 3));
//! let text = format!("dose,site,response\n{}", rows.collect::<String>());
//! let settings = Settings::default();
//! let table = settings.reader().targets(["response"]).read_from(text.as_bytes(), "trial.csv")?;
//! let search = settings.search(&table)?;
//! println!("{search}");
//!
//! let new = search.reader().read_from("site,dose\nwest,2\n".as_bytes(), "new.csv")?;
//! let predictions = search.at(Alpha::Chosen)?.predict(&new)?;
//! assert!((predictions.means()[0] - 7.0).abs() < 0.5);
//! # Ok::<(), celer_workflow::Error>(())
//! ```
//!
//! # Where to look
//!
//! | To | See |
//! |---|---|
//! | Choose a model, and fit it to a table | [`Settings`] |
//! | Fit data that is not from a file, or watch a solve | [`Input`], [`Problem`] |
//! | Read, save or load a result | [`Fitted`], [`Solved`], [`Search`], [`Schema`] |
//! | Predict and score | [`Fitted::at`], [`Predictor`], [`Predictions`] |
//! | Judge a model and its features | [`Problem::validate`], [`Problem::select_stably`], [`Problem::debias`], [`Fitted::select`] |
//! | Write coefficients for other programs | [`Fitted::export`] |
//! | Draw | [`Figure`] |
//! | Show notes and errors in an interface's own words | [`Note`], [`Error`], [`Message`] |
//!
//! Arrays are laid out as in [`celer`]: one output after another.
//!
//! # Features
//!
//! `svg` draws a [`Figure`]. `parquet` and `workbooks` read those formats. All are on by default.

mod advice;
mod after;
mod by_name;
mod classes;
mod error;
mod feature_names;
mod figure;
mod fitted;
mod floats;
mod folds;
mod input;
mod memory;
mod model_file;
mod new_rows;
mod note;
mod penalty;
mod predictions;
mod predictor;
mod problem;
mod report;
mod schema;
mod score;
mod search;
mod settings;
mod solved;
mod strata;
#[cfg(feature = "svg")]
mod svg;
mod targets;
mod text;
mod watch;
mod whole_file;

pub use after::{
    Criterion, Export, Interval, Intervals, Selection, StableFeatures, Validated, Wanted,
};
pub use by_name::{Groups, Values};
pub use celer::{self, Grid, HeldOut, Loss, PenaltyKind, Rule, Score, Stability};
pub use celer_io::{self, Data, Message, Reader, Setting};
pub use classes::Classes;
pub use error::{Error, Result};
pub use feature_names::FeatureNames;
pub use figure::{Figure, Line, Mark};
pub use fitted::{Description, Fitted, Kind};
pub use input::{Input, Rows};
pub use note::{Note, Severity};
pub use predictions::Predictions;
pub use predictor::{Alpha, Predictor};
pub use problem::Problem;
pub use schema::{Offset, Schema};
pub use score::{Observed, Scores};
pub use search::{Curve, Search};
pub use settings::{Folds, LossChoice, Settings};
pub use solved::Solved;
pub use strata::Strata;

/// What the command and the packages for Python and R share with this crate. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::advice::remedy;
    pub use crate::after::{Observer, csv_cell, write_csv};
    pub use crate::memory::Budget;
    pub use crate::new_rows::fit_to_model;
    pub use crate::solved::status_name;
    pub use crate::targets::default_huber_delta;
    pub use crate::text::{count, number, printable};
    pub use crate::watch::{LOOK_PERIOD, watched};
    pub use crate::whole_file::{check_writable, resolved, write_whole};
}
