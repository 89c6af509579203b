//! A column of a table, borrowed from wherever it is kept.

use std::borrow::Cow;
use std::collections::HashMap;

use crate::duration::SECONDS_PER_DAY;
use crate::error::{Error, Fault};
use crate::number::{Mark, is_missing};

/// One named column: numbers, texts, or something that no model can use.
///
/// Texts come as a dictionary: the distinct `texts`, and for each row the position of its text. A
/// position past the end, such as `u32::MAX`, is a missing value, and so is a blank text. Texts that
/// no row uses do no harm.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Column<'a> {
    pub(crate) name: &'a str,
    pub(crate) values: Values<'a>,
    pub(crate) is_categorical: bool,
    /// Whether its numbers are fractions that a workbook shows as per cents.
    pub(crate) shows_per_cents: bool,
    /// The decimal mark of the column's file, if that is known.
    pub(crate) mark: Option<Mark>,
    /// The mark where nothing shows it. A file has none, as its reader can ask.
    pub(crate) presumed: Option<Mark>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Values<'a> {
    Numbers(Strided<'a>),
    /// In seconds.
    Durations(&'a [f64]),
    Text {
        texts: &'a [String],
        codes: &'a [u32],
        has_category_type: bool,
    },
    Unusable {
        what: &'a str,
        len: usize,
    },
}

/// Every `stride`-th value, so that a matrix stored by rows lends its columns without a copy.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Strided<'a> {
    values: &'a [f64],
    stride: usize,
}

impl<'a> Strided<'a> {
    pub fn all(values: &'a [f64]) -> Self {
        Self { values, stride: 1 }
    }

    pub fn iter(self) -> impl ExactSizeIterator<Item = f64> + Clone + 'a {
        self.values.iter().step_by(self.stride).copied()
    }
}

impl<'a> Column<'a> {
    fn new(name: &'a str, values: Values<'a>) -> Self {
        Self {
            name,
            values,
            is_categorical: false,
            shows_per_cents: false,
            mark: None,
            presumed: Some(Mark::Point),
        }
    }

    /// Numbers, with NaN for a missing value.
    pub fn numbers(name: &'a str, values: &'a [f64]) -> Self {
        Self::strided(name, values, 1)
    }

    /// Every `stride`-th of these numbers, from the first.
    #[doc(hidden)]
    pub fn strided(name: &'a str, values: &'a [f64], stride: usize) -> Self {
        Self::new(name, Values::Numbers(Strided { values, stride: stride.max(1) }))
    }

    /// Durations in `seconds`, with NaN for a missing one. They become one feature, counted in days.
    pub fn durations(name: &'a str, seconds: &'a [f64]) -> Self {
        Self::new(name, Values::Durations(seconds))
    }

    /// Texts, whose contents decide whether they are numbers, categories, or of no use.
    pub fn text(name: &'a str, texts: &'a [String], codes: &'a [u32]) -> Self {
        Self::new(name, Values::Text { texts, codes, has_category_type: false })
    }

    /// Texts that a data frame gives a categorical type. They are categories, even if they are digits.
    pub fn categories(name: &'a str, texts: &'a [String], codes: &'a [u32]) -> Self {
        Self::new(name, Values::Text { texts, codes, has_category_type: true })
    }

    /// `len` rows of a type that is left out with a note. `what` names it, as "dates" or "lists".
    pub fn unusable(name: &'a str, what: &'a str, len: usize) -> Self {
        Self::new(name, Values::Unusable { what, len })
    }

    /// Makes each distinct number or text a level, whatever the column looks like.
    pub fn categorical(self, is_categorical: bool) -> Self {
        Self { is_categorical, ..self }
    }

    /// Says that a workbook shows these numbers as per cents, 0.4 as `40%`.
    #[doc(hidden)]
    pub fn shows_per_cents(self, shows_per_cents: bool) -> Self {
        Self { shows_per_cents, ..self }
    }

    /// Says that the column comes from a file, with this decimal mark or an unknown one.
    #[doc(hidden)]
    pub fn mark(self, mark: Option<Mark>) -> Self {
        Self { mark, presumed: None, ..self }
    }

    /// Whether the user or the column's type said that it holds categories.
    pub(crate) fn is_declared(&self) -> bool {
        self.is_categorical || matches!(self.values, Values::Text { has_category_type: true, .. })
    }

    /// Whether it has rows, and no value in any.
    pub(crate) fn is_blank(&self) -> bool {
        let is_blank = match self.values {
            Values::Numbers(values) => values.iter().all(f64::is_nan),
            Values::Durations(seconds) => seconds.iter().all(|value| value.is_nan()),
            Values::Text { texts, codes, .. } => {
                let mut cells = codes.iter().filter_map(|&code| texts.get(code as usize));
                cells.all(|text| is_missing(text.trim().as_bytes()))
            }
            Values::Unusable { .. } => false,
        };
        is_blank && self.len() > 0
    }

    pub(crate) fn len(&self) -> usize {
        match self.values {
            Values::Numbers(values) => values.iter().len(),
            Values::Durations(seconds) => seconds.len(),
            Values::Text { codes, .. } => codes.len(),
            Values::Unusable { len, .. } => len,
        }
    }
}

/// A column as a dictionary of texts, with the decimal mark of those that are numbers.
pub(crate) struct Dictionary<'a> {
    pub texts: Cow<'a, [String]>,
    pub codes: Cow<'a, [u32]>,
    pub mark: Mark,
}

impl<'a> Dictionary<'a> {
    /// Numbers are taken as codes, and durations as their days.
    pub fn of(column: &Column<'a>) -> Result<Self, Error> {
        match column.values {
            Values::Text { texts, codes, .. } => {
                let mark = column.mark.unwrap_or(Mark::Point);
                Ok(Self { texts: texts.into(), codes: codes.into(), mark })
            }
            Values::Numbers(values) => Ok(Self::of_numbers(values.iter(), "")),
            Values::Durations(seconds) => {
                let days = seconds.iter().map(|seconds| seconds / SECONDS_PER_DAY);
                Ok(Self::of_numbers(days, " days"))
            }
            Values::Unusable { what, .. } => {
                Err(Error::new(column.name, None, Fault::Unusable(what.into())))
            }
        }
    }

    fn of_numbers(values: impl Iterator<Item = f64>, unit: &str) -> Self {
        let mut positions = HashMap::new();
        let mut texts = Vec::new();
        // Adding zero turns -0 into 0.
        let codes = values.map(|value| value + 0.0).map(|value| match value.is_nan() {
            true => u32::MAX,
            false => *positions.entry(value.to_bits()).or_insert_with(|| {
                texts.push(format!("{value}{unit}"));
                texts.len() as u32 - 1
            }),
        });
        let codes = codes.collect();
        Self { texts: texts.into(), codes, mark: Mark::Point }
    }
}

/// A text that some row has.
#[derive(Clone, Copy)]
pub(crate) struct Used<'a> {
    /// Its position in the dictionary.
    pub code: usize,
    /// Without its outer spaces, and never empty.
    pub text: &'a str,
    pub first_row: usize,
    pub count: usize,
}

/// The texts that occur and are not blank, in the order of their first rows.
pub(crate) fn used<'a>(texts: &'a [String], codes: &[u32]) -> Vec<Used<'a>> {
    let (mut counts, mut used) = (vec![0; texts.len()], Vec::new());
    for (first_row, code) in codes.iter().map(|&code| code as usize).enumerate() {
        let Some(count) = counts.get_mut(code) else { continue };
        if *count == 0 && !texts[code].trim().is_empty() {
            used.push(Used { code, text: texts[code].trim(), first_row, count: 0 });
        }
        *count += 1;
    }
    used.iter_mut().for_each(|used| used.count = counts[used.code]);
    used
}
