//! The distinct texts of a column.

use std::collections::HashMap;

use crate::limits::BYTES_PER_TEXT;
use crate::lines::decode;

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
    pub fn into_texts(self) -> Vec<String> {
        let mut texts = vec![String::new(); self.codes.len()];
        for (text, code) in self.codes {
            texts[code as usize] = String::from_utf8(text.into_vec())
                .unwrap_or_else(|error| decode(error.as_bytes()).into_owned());
        }
        texts
    }
}
