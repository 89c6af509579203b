//! The levels of a category: their names, their order, and which level a text belongs to.

use std::collections::{BTreeMap, HashMap};

use unicode_normalization::UnicodeNormalization;

use crate::column::{Dictionary, used};
use crate::number::{Mark, boolean, is_missing, number};
use crate::spelling::{Spellings, fold_level};

/// A number's text without a plus sign or a fraction of zeros, so that `+1` and `1.0` are `1`.
pub fn plain_spelling(text: &str) -> &str {
    let text = text.strip_prefix('+').unwrap_or(text);
    let whole =
        text.trim_end_matches('0').strip_suffix(['.', ',']).filter(|whole| !whole.is_empty());
    match whole.unwrap_or(text) {
        "-0" => "0",
        text => text,
    }
}

/// Whether texts that are all numbers would lose something as numbers: a leading zero, the digits of a
/// very long integer, or the difference between two spellings such as `1.1` and `1.10`.
pub fn must_stay_text<'a>(numbers: impl IntoIterator<Item = (&'a str, f64)>) -> bool {
    let mut spellings = HashMap::new();
    numbers.into_iter().any(|(text, value)| {
        let (plain, value) = (plain_spelling(text), value + 0.0);
        let digits = plain.trim_start_matches('-').as_bytes();
        let is_integer = digits.iter().all(u8::is_ascii_digit);
        matches!(digits, [b'0', b'0'..=b'9', ..])
            || (is_integer && value.to_string() != plain)
            || *spellings.entry(value.to_bits()).or_insert(plain) != plain
    })
}

/// A text's value, if it is a number in digits.
fn code(text: &str, mark: Mark) -> Option<f64> {
    number(text, mark).filter(|_| boolean(text.as_bytes()).is_none()).map(|value| value + 0.0)
}

/// The sorted levels that occur, and notes on texts that look alike. See [`Spellings::of`] for `keeps_apart`.
pub(crate) fn learn(column: &Dictionary, keeps_apart: bool) -> (Vec<String>, Vec<String>) {
    let mut counts: BTreeMap<String, usize> = BTreeMap::new();
    for used in used(&column.texts, &column.codes) {
        *counts.entry(used.text.nfc().collect()).or_default() += used.count;
    }
    let texts: Vec<(&str, usize)> = counts.iter().map(|(text, &count)| (&**text, count)).collect();
    let Spellings { usual, notes } = Spellings::of(&texts, keeps_apart);
    let level = |&at: &usize| (texts[at].0.to_owned(), code(texts[at].0, column.mark));
    let mut levels: Vec<(String, Option<f64>)> = usual.iter().map(level).collect();

    // Codes sort as numbers, and take their plain names where that loses nothing.
    let numbers: Option<Vec<(&str, f64)>> =
        levels.iter().map(|(text, value)| Some((&**text, (*value)?))).collect();
    match numbers.map(must_stay_text) {
        Some(false) => {
            levels.iter_mut().for_each(|(text, value)| *text = value.unwrap_or(0.0).to_string())
        }
        Some(true) => {}
        None => levels.iter_mut().for_each(|(_, value)| *value = None),
    }
    levels.sort_by(|a, b| a.1.unwrap_or(0.0).total_cmp(&b.1.unwrap_or(0.0)).then(a.0.cmp(&b.0)));
    levels.dedup();
    (levels.into_iter().map(|(text, _)| text).collect(), notes)
}

/// Finds a text among levels or classes: as it is written, or else as the only one with its value, or
/// the only one that differs from it in letter case, spaces or a full stop.
pub struct Lookup<'a> {
    by_text: HashMap<&'a str, usize>,
    /// In these two, `None` stands for several names.
    by_value: HashMap<u64, Option<usize>>,
    by_folded_text: HashMap<String, Option<usize>>,
}

impl<'a> Lookup<'a> {
    /// A lookup among these names.
    pub fn new(names: &'a [String]) -> Self {
        let mut by_value = HashMap::new();
        let mut by_folded_text = HashMap::new();
        for (position, name) in names.iter().enumerate() {
            if let Some(value) = number(name, Mark::Point).or_else(|| number(name, Mark::Comma)) {
                by_value
                    .entry((value + 0.0).to_bits())
                    .and_modify(|only| *only = None)
                    .or_insert(Some(position));
            }
            by_folded_text
                .entry(fold_level(name))
                .and_modify(|only| *only = None)
                .or_insert(Some(position));
        }
        let by_text = names.iter().map(String::as_str).zip(0..).collect();
        Self { by_text, by_value, by_folded_text }
    }

    /// The position of `text` among the names. `mark` is tried first where it is a number.
    pub fn position(&self, text: &str, mark: Mark) -> Option<usize> {
        let text: String = text.trim().nfc().collect();
        let by_value = || {
            let marks = [mark, Mark::Point, Mark::Comma];
            let value = marks.into_iter().find_map(|mark| number(&text, mark))? + 0.0;
            // Beyond 2^53, different integers share a value.
            self.by_value.get(&value.to_bits()).copied()?.filter(|_| value.abs() < 2f64.powi(53))
        };
        // A missing value, `NA`, is not sodium.
        let by_folded_text = || {
            let position = *self.by_folded_text.get(&fold_level(&text))?;
            position.filter(|_| !is_missing(text.as_bytes()))
        };
        self.by_text.get(&*text).copied().or_else(by_value).or_else(by_folded_text)
    }
}
