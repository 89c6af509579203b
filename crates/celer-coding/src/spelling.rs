//! Texts that are one word, typed in several ways.

use std::collections::{HashMap, HashSet};

use unicode_normalization::UnicodeNormalization;

use crate::error::quoted;
use crate::number::is_missing;

/// A name without the differences that people do not mean: case, spacing, and how accents are stored.
pub fn fold(name: &str) -> String {
    let words: Vec<&str> = name
        .split(|c: char| c.is_whitespace() || c == '_')
        .filter(|word| !word.is_empty())
        .collect();
    words.join(" ").nfkc().collect::<String>().to_lowercase()
}

/// What all spellings of a level share.
pub(crate) fn fold_level(text: &str) -> String {
    fold(text.trim_end_matches('.'))
}

/// Which texts are spellings of one another.
pub struct Spellings {
    /// For each text, the position of the one that stands for it.
    pub usual: Vec<usize>,
    /// What was taken as one, and what only looks alike, for the user to see.
    pub notes: Vec<String>,
}

impl Spellings {
    /// Takes `north`, `North` and `NORTH.` as one, under the commonest of them. `texts` are distinct, and
    /// come with their numbers of rows. Where letter case may be what tells them apart, as in the
    /// genotypes `AA`, `Aa` and `aa`, or where `keeps_apart` says so, they stay as they are.
    pub fn of(texts: &[(&str, usize)], keeps_apart: bool) -> Self {
        let mut alike: HashMap<String, Vec<usize>> = HashMap::new();
        for (at, (text, _)) in texts.iter().enumerate() {
            alike.entry(fold_level(text)).or_default().push(at);
        }
        let mut alike: Vec<Vec<usize>> = alike.into_values().filter(|set| set.len() > 1).collect();
        alike.sort_unstable();

        let mut usual: Vec<usize> = (0..texts.len()).collect();
        let mut merged = None;
        let mut apart = None;
        for set in &alike {
            if keeps_apart || !set.iter().all(|&at| is_plain_word(texts[at].0)) {
                apart.get_or_insert(set);
                continue;
            }
            merged.get_or_insert(set);
            // Ties go by the text, so that the order of the rows does not matter.
            let commonest = set.iter().max_by_key(|&&at| (texts[at].1, texts[at].0));
            set.iter().for_each(|&at| usual[at] = *commonest.unwrap_or(&at));
        }
        let note = |set: &Vec<usize>, outcome| {
            let [first, second] = [set[0], set[1]].map(|at| quoted(texts[at].0));
            format!(
                "{first} and {second} differ only in letter case, spaces or a full stop, and are {outcome}"
            )
        };
        let merged = merged.map(|set| note(set, "taken as one"));
        let apart = apart.map(|set| note(set, "kept apart"));
        Self { usual, notes: merged.into_iter().chain(apart).collect() }
    }
}

/// Whether a text has two different letters, and each word is in lower case, in capitals or capitalised.
fn is_plain_word(text: &str) -> bool {
    let letters = text.chars().filter(|c| c.is_alphabetic()).flat_map(char::to_lowercase);
    let is_plain = |word: &str| {
        !word.contains(char::is_lowercase) || !word.chars().skip(1).any(char::is_uppercase)
    };
    letters.collect::<HashSet<_>>().len() > 1
        && !is_missing(text.as_bytes())
        && text.split(|c: char| !c.is_alphabetic()).all(is_plain)
}
