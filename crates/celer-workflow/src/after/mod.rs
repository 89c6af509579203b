//! After the fit: how good a model is, which features can be trusted, and results for other programs.

mod calibration;
mod criteria;
mod each_target;
mod export;
mod intervals;
mod stability;
mod validation;

pub use criteria::{Criterion, Selection};
pub use export::{Export, csv_cell, write_csv};
pub use intervals::{Interval, Intervals, Wanted};
pub use stability::StableFeatures;
pub use validation::Validated;

/// What shows the steps of a method with many parts. It is called on the thread that takes each.
pub type Observer<'a> = &'a (dyn Fn(&celer::Step) -> std::ops::ControlFlow<()> + Sync);
