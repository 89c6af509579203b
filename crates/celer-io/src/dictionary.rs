//! The distinct texts of a column.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};

use crate::error::Result;
use crate::limits::{BYTES_PER_TEXT, reserve};

/// The code of a row that has no text.
pub(crate) const NO_TEXT: u32 = u32::MAX;

/// Numbers each text by its first appearance.
#[derive(Debug, Default)]
pub(crate) struct Dictionary {
    codes: HashMap<Box<[u8]>, u32>,
    bytes: usize,
}

impl Dictionary {
    pub fn code(&mut self, text: &[u8]) -> u32 {
        if let Some(&code) = self.codes.get(text) {
            return code;
        }
        // Each text is held twice at the end, and the map is up to half empty.
        self.bytes += text.len() + 2 * BYTES_PER_TEXT;
        let code = self.codes.len() as u32;
        self.codes.insert(text.into(), code);
        code
    }

    /// The memory taken.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// The texts in the order of their codes.
    pub fn texts(&self) -> Vec<String> {
        let mut texts = vec![String::new(); self.codes.len()];
        for (text, &code) in &self.codes {
            texts[code as usize] = String::from_utf8_lossy(text).into_owned();
        }
        texts
    }
}

/// The rows of a column of text.
///
/// Identifiers would miss the cache at every look-up in a dictionary, which trebled the time to read a
/// narrow table. So texts are only listed, until one turns out to repeat.
#[derive(Default)]
pub(crate) struct TextRows {
    listed: Vec<String>,
    /// A hash of each listed text, in no order.
    hashes: Vec<u64>,
    hasher: RandomState,
    listed_bytes: usize,
    dictionary: Option<Dictionary>,
    codes: Vec<u32>,
}

impl TextRows {
    /// Makes room for one more row.
    pub fn make_room(&mut self) -> Result<()> {
        reserve(&mut self.codes, 1)?;
        reserve(&mut self.hashes, 1)?;
        reserve(&mut self.listed, 1)
    }

    pub fn push(&mut self, text: Option<&[u8]>) {
        let code = match (text, &mut self.dictionary) {
            (None, _) => NO_TEXT,
            (Some(text), Some(dictionary)) => {
                dictionary.code(String::from_utf8_lossy(text).as_bytes())
            }
            (Some(text), None) => {
                let text = String::from_utf8_lossy(text).into_owned();
                self.listed_bytes += text.len() + BYTES_PER_TEXT;
                self.hashes.push(self.hasher.hash_one(text.trim()));
                self.listed.push(text);
                self.listed.len() as u32 - 1
            }
        };
        self.codes.push(code);
        // Looking at every sixteenfold costs little more than looking once.
        if self.listed.len().is_power_of_two()
            && self.listed.len().ilog2().is_multiple_of(4)
            && code != NO_TEXT
        {
            self.look_for_repeats();
        }
    }

    fn look_for_repeats(&mut self) {
        self.hashes.sort_unstable();
        if self.hashes.windows(2).any(|pair| pair[0] == pair[1]) {
            let (listed, dictionary) =
                (std::mem::take(&mut self.listed), self.dictionary.insert(Dictionary::default()));
            for code in self.codes.iter_mut().filter(|code| **code != NO_TEXT) {
                *code = dictionary.code(listed[*code as usize].as_bytes());
            }
            (self.hashes, self.listed_bytes) = (Vec::new(), 0);
        }
    }

    /// The memory that the texts take.
    pub fn bytes(&self) -> usize {
        self.listed_bytes + self.dictionary.as_ref().map_or(0, Dictionary::bytes)
    }

    /// The distinct texts, each row's position among them, and whether no two rows are alike or empty.
    pub fn finish(mut self) -> (Vec<String>, Vec<u32>, bool) {
        self.look_for_repeats();
        let never_repeats = self.listed.len() == self.codes.len();
        (
            self.dictionary.map_or(self.listed, |dictionary| dictionary.texts()),
            self.codes,
            never_repeats,
        )
    }
}
