//! Recognises a column that is the target once more.

use crate::column::{Column, Values};
use crate::kind::Unused;
use crate::spelling::fold;
use crate::values::{self, Rows, Sign};

/// Arbitrary: in fewer rows, two columns may agree by chance.
const FEWEST_ROWS: usize = 10;

/// The columns that no feature may repeat: the targets, and any weights or offset.
pub struct Reserved<'a> {
    columns: Vec<(Column<'a>, String, Option<Rows<'a>>)>,
}

impl<'a> Reserved<'a> {
    /// A column with an empty name is known by its values alone.
    pub fn new(columns: &[Column<'a>]) -> Self {
        let prepared = |column: &Column<'a>| (*column, comparable(column.name), numbers(column));
        Self { columns: columns.iter().map(prepared).collect() }
    }

    /// The values of each of these that holds numbers.
    pub fn numbers(&self) -> Vec<Vec<f64>> {
        let numbers = self.columns.iter().filter_map(|(.., numbers)| numbers.as_ref());
        numbers.map(|values| values.iter().collect()).collect()
    }

    /// Why `column` is no feature, if it has the name or the values of one of these.
    pub fn repeated_by(&self, column: &Column) -> Option<Unused> {
        if self.columns.is_empty() {
            return None;
        }
        let name = comparable(column.name);
        let own_numbers = match column.values {
            // Infinities need no search here, which would take a pass over every column.
            Values::Numbers(values) => Some(Rows::Borrowed(values)),
            _ => numbers(column),
        };
        for (reserved, reserved_name, reserved_numbers) in &self.columns {
            if !name.is_empty() && name == *reserved_name {
                return Some(Unused::Namesake);
            }
            let is_duration = |column: &Column| matches!(column.values, Values::Durations(_));
            let is_copy = match (&own_numbers, reserved_numbers) {
                _ if column.len() != reserved.len() => false,
                _ if is_duration(column) && !is_duration(reserved) => false,
                (Some(own), Some(theirs)) => {
                    let pairs = own.iter().zip(theirs.iter());
                    agree(pairs.filter(|(a, b)| !a.is_nan() && !b.is_nan()), is_same_number)
                }
                (None, None) => {
                    let pairs = texts(column).zip(texts(reserved));
                    let present = pairs.filter(|(a, b)| !a.is_empty() && !b.is_empty());
                    agree(present, |a, b| a == b || fold(a) == fold(b))
                }
                _ => false,
            };
            if is_copy {
                return Some(Unused::Copy(reserved.name.to_owned()));
            }
        }
        None
    }
}

/// Letter case tells symbols apart, such as `t` and `T`, but not words.
fn comparable(name: &str) -> String {
    if name.chars().count() > 1 { fold(name) } else { name.to_owned() }
}

/// A column's values, if they are bare numbers or durations.
fn numbers<'a>(column: &Column<'a>) -> Option<Rows<'a>> {
    match column.values {
        Values::Durations(_) => values::days(column).ok(),
        _ => values::numbers(column, Sign::None, None).ok().map(|numbers| numbers.values),
    }
}

/// Each row's text, which is empty where it is missing. Other columns than text have no rows.
fn texts<'a>(column: &Column<'a>) -> impl Iterator<Item = &'a str> {
    let (texts, codes) = match column.values {
        Values::Text { texts, codes, .. } => (texts, codes),
        _ => (&[][..], &[][..]),
    };
    codes.iter().map(|&code| texts.get(code as usize).map_or("", |text| text.trim()))
}

/// Whether two numbers agree. One of them may have been stored in single precision.
pub fn is_same_number(a: f64, b: f64) -> bool {
    a == b || f64::from(a as f32) == b || f64::from(b as f32) == a
}

/// Whether all pairs agree, in enough rows. A constant column gives nothing away, and does not count.
fn agree<T: Copy + PartialEq>(
    pairs: impl Iterator<Item = (T, T)>,
    is_same: impl Fn(T, T) -> bool,
) -> bool {
    let mut first = None;
    let mut varies = false;
    let mut count = 0;
    for (own, theirs) in pairs {
        if !is_same(own, theirs) {
            return false;
        }
        varies |= *first.get_or_insert(theirs) != theirs;
        count += 1;
    }
    varies && count >= FEWEST_ROWS
}
