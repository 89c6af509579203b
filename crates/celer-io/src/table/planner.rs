//! The roles of a table's columns, and the steps that hand them out.

use std::collections::HashSet;

use celer_coding::Setting;
use celer_coding::internal::{boolean, days_in, fold, is_date, is_identifier, may_be_identifier};

use super::number::is_amount;
use super::row::Row;
use crate::draft::Declared;
use crate::error::{Result, refuse};
use crate::names::{Names, is_count};
use crate::setting::TRANSPOSE;

#[derive(Default)]
pub(super) struct Plan {
    pub features: Vec<usize>,
    /// The features that are more than bare numbers, in the order of `features`.
    pub texts: Vec<(usize, Declared)>,
    pub targets: Vec<usize>,
    /// Whether the one target names classes.
    pub has_labels: bool,
    /// The targets that may be durations or dates.
    pub times: Vec<usize>,
    pub sample_weights: Option<usize>,
    pub offset: Option<usize>,
    /// For each grouping that is here, its position among the settings' and its column.
    pub groupings: Vec<(usize, usize)>,
    pub row_names: Option<usize>,
    /// A column that a joined file may have too, by which the join is checked.
    pub witness: Option<usize>,
    /// Columns without a name, which must stay without values.
    pub blank: Vec<usize>,
}

/// What a file that has types says about a column.
#[derive(Clone, Copy, PartialEq)]
#[cfg_attr(not(feature = "parquet"), allow(dead_code))]
pub(super) enum Type {
    Number,
    Text(Declared),
    /// Part of a data frame's index.
    Index,
    /// Neither numbers nor text, but this.
    Other(&'static str),
}

/// Text that no model could use, as far as the first rows show.
pub(super) enum Idle {
    /// The same text in every row.
    Constant,
    /// Another text in every row.
    Identifiers,
}

pub(super) struct Planner<'a> {
    pub names: &'a Names,
    /// The first rows.
    pub rows: &'a [&'a dyn Row],
    /// Empty for a file without types.
    pub types: &'a [Type],
    /// Whether some of the features that are asked for are text.
    pub has_categories: bool,
    pub notes: &'a mut Vec<String>,
    pub taken: Vec<bool>,
    pub plan: Plan,
}

impl Planner<'_> {
    pub fn open(&self) -> impl Iterator<Item = usize> {
        (0..self.taken.len()).filter(|&col| !self.taken[col])
    }

    pub fn by_name(&self, name: &str) -> Result<Option<usize>> {
        self.names.by_name(name, |col| !self.taken[col])
    }

    /// The column that `setting` names, which must have no other use.
    pub fn find(&self, setting: Setting, name: &str) -> Result<usize> {
        let col = match self.by_name(name)? {
            Some(col) => col,
            None => self.names.find(setting, name, |_| true).map_err(|error| {
                match self.is_row_name(name) {
                    true => error.and(&format!(
                        "a row has that name, so pass {TRANSPOSE} if the columns are samples"
                    )),
                    false => error,
                }
            })?,
        };
        if self.taken[col] {
            refuse!("{setting} names {}, which already has another use", self.names.describe(col));
        }
        Ok(col)
    }

    pub fn take(&mut self, setting: Setting, name: &str) -> Result<usize> {
        let col = self.find(setting, name)?;
        self.taken[col] = true;
        Ok(col)
    }

    pub fn claim(&mut self, cols: Vec<usize>) -> Vec<usize> {
        cols.iter().for_each(|&col| self.taken[col] = true);
        cols
    }

    /// Takes a column for the names of the rows, unless another has that use.
    pub fn claim_row_names(&mut self, col: usize) {
        let outcome = match *self.plan.row_names.get_or_insert(col) == col {
            true => "is taken as row names",
            false => "is an index, and is not a feature",
        };
        if !self.names.is_transposed {
            self.notes.push(format!("{} {outcome}", self.names.describe(col)));
        }
        self.taken[col] = true;
    }

    /// Whether one of the first rows starts with this text.
    pub fn is_row_name(&self, name: &str) -> bool {
        let name = fold(name);
        !self.names.is_transposed
            && !self.taken.is_empty()
            && self.rows.iter().any(|row| fold(&row.text(0)) == name)
    }

    /// Whether the first rows all have another value here.
    pub fn is_unique(&self, col: usize) -> bool {
        let mut seen = HashSet::new();
        self.rows.iter().all(|row| row.level(col).is_some() && seen.insert(row.text(col)))
    }

    /// Whether nine in ten of the first rows have a value of their own here.
    pub fn hardly_repeats(&self, col: usize) -> bool {
        let filled = self.rows.iter().filter(|row| row.level(col).is_some());
        10 * filled.map(|row| row.text(col)).collect::<HashSet<_>>().len() >= 9 * self.rows.len()
    }

    /// Whether the first rows mostly hold words. `TRUE` and `FALSE` are words here.
    pub fn holds_words(&self, col: usize) -> bool {
        let is_word = |cell: &[u8]| {
            boolean(cell).is_some() || !(is_amount(cell) || is_date(&String::from_utf8_lossy(cell)))
        };
        let cells = self.rows.iter().filter_map(|row| row.level(col));
        cells.map(|cell| if is_word(cell.trim_ascii()) { 1 } else { -1 }).sum::<isize>() > 0
    }

    /// Whether the first value in the column is such a text.
    fn starts_with(&self, col: usize, is_such: impl Fn(&str) -> bool) -> bool {
        let first = self.rows.iter().find(|row| row.level(col).is_some());
        first.is_some_and(|row| is_such(&row.text(col)))
    }

    pub fn holds_durations(&self, col: usize) -> bool {
        self.starts_with(col, |text| days_in(text).is_some())
    }

    pub fn holds_dates(&self, col: usize) -> bool {
        self.starts_with(col, is_date)
    }

    /// The first rows as numbers. A missing value is NaN, and anything else negative.
    fn whole_numbers(&self, col: usize) -> impl Iterator<Item = f64> + Clone {
        self.rows.iter().map(move |row| match row.level(col) {
            Some(_) => row.text(col).replace(',', ".").parse().unwrap_or(-1.0),
            None => f64::NAN,
        })
    }

    /// Whether the column's name and its first rows are those of a numbered identifier.
    pub fn may_be_numbered(&self, col: usize) -> bool {
        may_be_identifier(&self.names.names[col], self.whole_numbers(col))
    }

    /// Whether the first rows identify themselves here: by texts other than dates, or by numbers under
    /// a name such as `id`.
    pub fn holds_identifiers(&self, col: usize) -> bool {
        let are_texts =
            matches!(self.idle_text(col), Some(Idle::Identifiers)) && !self.holds_dates(col);
        are_texts || is_identifier(&self.names.names[col], self.whole_numbers(col))
    }

    /// Whether the first rows hold whole numbers that never repeat.
    pub fn holds_distinct_integers(&self, col: usize) -> bool {
        self.whole_numbers(col).all(|value| value >= 0.0 && value.fract() == 0.0)
            && self.is_unique(col)
    }

    /// Whether the rows have no names, or only the numbers that R and pandas write without a header.
    pub fn lacks_row_names(&self) -> bool {
        self.plan.row_names.is_none_or(|col| {
            self.names.is_untitled(col)
                && is_count(&Vec::from_iter(self.rows.iter().map(|row| row.text(col))))
        })
    }

    /// Whether the first rows hold text that is of no use, and cannot be numbers gone wrong.
    pub fn idle_text(&self, col: usize) -> Option<Idle> {
        let is_text = |cell: &[u8]| {
            let text = String::from_utf8_lossy(cell.trim_ascii());
            let starts_with_digit =
                text.chars().find(|c| c.is_alphanumeric()).is_some_and(char::is_numeric);
            !is_amount(cell.trim_ascii()) && (!starts_with_digit || is_date(&text))
        };
        if !self.rows.iter().all(|row| row.level(col).is_some_and(|cell| is_text(&cell))) {
            return None;
        }
        match self.rows.iter().map(|row| row.text(col)).collect::<HashSet<_>>().len() {
            0 => None,
            distinct if distinct == self.rows.len() => Some(Idle::Identifiers),
            1 => Some(Idle::Constant),
            _ => None,
        }
    }
}
