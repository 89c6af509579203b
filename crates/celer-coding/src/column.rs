//! A column of a table, borrowed from wherever it is kept.

use crate::number::Mark;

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
    /// The decimal mark of the column's file, if that is known.
    pub(crate) mark: Option<Mark>,
    /// The mark where nothing shows it. A file has none, as its reader can ask.
    pub(crate) presumed: Option<Mark>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Values<'a> {
    Numbers(Strided<'a>),
    Text { texts: &'a [String], codes: &'a [u32], has_category_type: bool },
    Unusable { what: &'a str, len: usize },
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
        Self { name, values, is_categorical: false, mark: None, presumed: Some(Mark::Point) }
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

    /// Texts, whose contents decide whether they are numbers, categories, or of no use.
    pub fn text(name: &'a str, texts: &'a [String], codes: &'a [u32]) -> Self {
        Self::new(name, Values::Text { texts, codes, has_category_type: false })
    }

    /// Texts that a data frame gives a categorical type: categories, unless they are all numbers.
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

    /// Says that the column comes from a file, with this decimal mark or an unknown one.
    #[doc(hidden)]
    pub fn mark(self, mark: Option<Mark>) -> Self {
        Self { mark, presumed: None, ..self }
    }

    pub(crate) fn len(&self) -> usize {
        match self.values {
            Values::Numbers(values) => values.iter().len(),
            Values::Text { codes, .. } => codes.len(),
            Values::Unusable { len, .. } => len,
        }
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

/// Numbers as a dictionary of texts, for a column whose numbers are codes.
pub(crate) fn as_text(values: Strided) -> (Vec<String>, Vec<u32>) {
    let (mut positions, mut texts) = (std::collections::HashMap::new(), Vec::new());
    // Adding zero turns -0 into 0.
    let codes = values.iter().map(|value| value + 0.0).map(|value| match value.is_nan() {
        true => u32::MAX,
        false => *positions.entry(value.to_bits()).or_insert_with(|| {
            texts.push(value.to_string());
            texts.len() as u32 - 1
        }),
    });
    let codes = codes.collect();
    (texts, codes)
}
