//! Turns a table's columns into the features of a linear model, and does the same again for new rows.
//!
//! A column of numbers is one feature. A column of categories is one 0/1 feature for each level, or a
//! single one if it has two. Dates, identifiers, free text and empty columns are left out. A column that looks like
//! numbers gone wrong is an [`Error`], never a set of categories.
//!
//! ```
//! use celer_coding::{Coding, Column, Design, Missing};
//!
//! let (sites, dose) = (["west", "east", "north"].map(String::from), [1.0, f64::NAN, 3.0, 2.0]);
//! let columns = [Column::numbers("dose", &dose), Column::text("site", &sites, &[0, 1, 2, 1])];
//! let (coding, notes) = Coding::learn(&columns, Missing::Fill)?;
//! assert_eq!(coding.feature_names(), ["dose", "site=east", "site=north", "site=west"]);
//! assert!(notes[0].contains("\"site\" (3 levels)"));
//!
//! let Design::Dense(x) = coding.apply(&columns, None)?.design else { unreachable!() };
//! assert_eq!(x[..8], [1.0, 2.0, 3.0, 2.0, 0.0, 1.0, 0.0, 1.0]);
//! # Ok::<(), celer_coding::Error>(())
//! ```
//!
//! With the `serde` feature a [`Coding`] can be stored. Every later release reads the stored form.

mod apply;
mod classes;
mod coding;
mod column;
mod date;
mod design;
mod duration;
mod error;
mod identifier;
mod kind;
mod leak;
mod levels;
mod message;
mod number;
mod quantity;
mod rule;
mod spelling;
mod values;

pub use apply::Coded;
pub use classes::class_order;
pub use coding::Coding;
pub use column::Column;
pub use design::Design;
pub use error::Error;
pub use message::{Message, Setting};
pub use rule::Missing;

/// What the file readers of this workspace share with this crate. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::date::is_date;
    pub use crate::duration::days_in;
    pub use crate::error::{Fault, quoted};
    pub use crate::identifier::{could_name_rows, is_identifier, may_be_identifier};
    pub use crate::kind::{Kind, Unused};
    pub use crate::leak::{Reserved, is_same_number};
    pub use crate::levels::{Lookup, must_stay_text, plain_spelling};
    pub use crate::number::{
        Mark, boolean, is_grouped, is_missing, is_number, to_ascii, ungrouped, with_either_mark,
    };
    pub use crate::quantity::amount;
    pub use crate::spelling::{Spellings, fold};
    pub use crate::values::numbers_in;
}
