//! The levels of a category: their names, their order, and which level a text belongs to.

use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;

use crate::column::used;
use crate::error::quoted;
use crate::number::{Mark, boolean, number};

/// A name without the differences that people do not mean: case, spacing, and how accents are stored.
pub fn fold(name: &str) -> String {
    let words: Vec<&str> = name
        .split(|c: char| c.is_whitespace() || c == '_')
        .filter(|word| !word.is_empty())
        .collect();
    words.join(" ").nfkc().collect::<String>().to_lowercase()
}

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

/// The sorted levels that occur, and a note if two texts may have been meant as one.
pub(crate) fn learn(texts: &[String], codes: &[u32], mark: Mark) -> (Vec<String>, Option<String>) {
    let used = used(texts, codes);
    let mut levels: Vec<(String, Option<f64>)> =
        used.iter().map(|used| (used.text.nfc().collect(), code(used.text, mark))).collect();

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

    let mut seen = HashMap::new();
    let mut alike: Vec<_> = used
        .iter()
        .map(|used| (*seen.entry(fold(used.text.trim_end_matches('.'))).or_insert(used), used))
        .collect();
    alike.retain(|(first, second)| texts[first.code].nfc().ne(texts[second.code].nfc()));
    // Levels that stay apart matter more than those that were merged.
    let note = alike.iter().min_by_key(|(first, second)| first.text == second.text).map(
        |(first, second)| {
            let outcome = if first.text == second.text {
                "stray spaces, and are taken as one level"
            } else {
                "letter case, spaces or a full stop, and are taken as two levels"
            };
            let [first, second] = [first, second].map(|used| quoted(&texts[used.code]));
            format!("{first} and {second} differ only in {outcome}")
        },
    );
    (levels.into_iter().map(|(text, _)| text).collect(), note)
}

/// Finds a text among levels or classes: as it is written, or else as the only one with its value.
pub struct Lookup<'a> {
    by_text: HashMap<&'a str, usize>,
    by_value: HashMap<u64, Option<usize>>,
}

impl<'a> Lookup<'a> {
    /// A lookup among these names.
    pub fn new(names: &'a [String]) -> Self {
        let mut by_value = HashMap::new();
        for (position, name) in names.iter().enumerate() {
            if let Some(value) = number(name, Mark::Point).or_else(|| number(name, Mark::Comma)) {
                by_value
                    .entry((value + 0.0).to_bits())
                    .and_modify(|only| *only = None)
                    .or_insert(Some(position));
            }
        }
        Self { by_text: names.iter().map(String::as_str).zip(0..).collect(), by_value }
    }

    /// The position of `text` among the names. `mark` is tried first where it is a number.
    pub fn position(&self, text: &str, mark: Mark) -> Option<usize> {
        let text: String = text.trim().nfc().collect();
        self.by_text.get(&*text).copied().or_else(|| {
            let value = [mark, Mark::Point, Mark::Comma]
                .into_iter()
                .find_map(|mark| number(&text, mark))?
                + 0.0;
            // Beyond 2^53, different integers share a value.
            self.by_value.get(&value.to_bits()).copied()?.filter(|_| value.abs() < 2f64.powi(53))
        })
    }
}
