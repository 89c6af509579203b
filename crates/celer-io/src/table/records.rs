//! Splits lines into cells, as RFC 4180 does but forgiving stray spaces.

use std::borrow::Cow;
use std::ops::Range;

use super::number::{Fault, Numbers, is_missing, is_number};
use super::row::Row;
use crate::error::{Error, Result};
use crate::limits::{BYTES_PER_COLUMN, Limits, reserve};
use crate::lines::Lines;
use crate::setting::{SKIP_LINES, set};

/// The delimiter that stands for any run of spaces and tabs.
pub(super) const SPACES: u8 = b' ';
/// The delimiter of a table of one column: no line of text holds a zero byte.
pub(super) const NO_DELIMITER: u8 = 0;
/// A shorter line has too few cells to matter to any limit on memory.
const LONG_LINE: usize = 16 * 1024;
/// A quote still open after this many lines was never meant to open a cell.
const MOST_LINES_IN_A_RECORD: usize = 100;

/// One row of a table: a line, or several where a quoted cell holds a line break.
#[derive(Clone, Default)]
pub(super) struct Record {
    pub line: usize,
    pub last_line: usize,
    text: Vec<u8>,
    /// Trimmed, with their quotes still on.
    cells: Vec<Range<usize>>,
}

impl Record {
    /// A record of text whose quotes are all closed.
    pub fn of(line: usize, text: Vec<u8>, delimiter: u8, limits: Limits) -> Result<Self> {
        let mut record = Self { line, last_line: line, text, cells: Vec::new() };
        record.make_room(delimiter, limits)?;
        record.split(delimiter);
        Ok(record)
    }

    /// Reads the next record that holds anything, leaving out the `skipped` lines.
    pub fn advance(&mut self, lines: &mut Lines, delimiter: u8, skipped: &[usize]) -> Result<bool> {
        while let Some((number, line)) = lines.next()? {
            if skipped.contains(&number) {
                continue;
            }
            (self.line, self.last_line) = (number, number);
            self.text.clear();
            self.append(line)?;
            self.make_room(delimiter, lines.limits)?;
            while !self.split(delimiter) {
                match lines.next()? {
                    Some((number, line)) if number - self.line < MOST_LINES_IN_A_RECORD => {
                        self.last_line = number;
                        self.text.push(b'\n');
                        self.append(line)?;
                        self.make_room(delimiter, lines.limits)?;
                    }
                    _ => {
                        let message = format!(
                            "the quote that opens column {} is never closed; mend it, or pass {}",
                            self.cells.len() + 1,
                            set(SKIP_LINES, self.line)
                        );
                        return Err(Error::new(message).on_line(self.line));
                    }
                }
            }
            if lines.none_is_missing {
                self.mark_none_as_missing();
            }
            if self.width() > 0 {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn append(&mut self, line: &[u8]) -> Result<()> {
        reserve(&mut self.text, line.len())?;
        self.text.extend_from_slice(line);
        Ok(())
    }

    /// Checks that a table as wide as this line is within the limits, before anything is kept for its cells.
    fn make_room(&mut self, delimiter: u8, limits: Limits) -> Result<()> {
        if self.text.len() < LONG_LINE {
            return Ok(());
        }
        let cells = 1 + match delimiter {
            SPACES => self
                .text
                .windows(2)
                .filter(|pair| b" \t".contains(&pair[0]) && !b" \t".contains(&pair[1]))
                .count(),
            _ => memchr::memchr_iter(delimiter, &self.text).count(),
        };
        if cells > self.cells.capacity() {
            limits.afford(BYTES_PER_COLUMN * limits.dimension(cells as u64, "columns")? as u64)?;
            self.cells.clear();
            reserve(&mut self.cells, cells)?;
        }
        Ok(())
    }

    /// Returns false if the text ends inside quotes.
    fn split(&mut self, delimiter: u8) -> bool {
        let text = &self.text[..];
        self.cells.clear();
        let tab = if delimiter == b'\t' { b' ' } else { b'\t' };
        if delimiter != SPACES && memchr::memchr3(b'"', b' ', tab, text).is_none() {
            split_bare(text, delimiter, &mut self.cells);
            return true;
        }
        let is_padding = |byte: u8| byte == b' ' || byte == tab;
        let other = if delimiter == SPACES { b'\t' } else { delimiter };

        let is_delimiter = |byte| byte == delimiter || byte == other;
        let mut at = 0;
        loop {
            let start = until(text, at, |byte| !is_padding(byte));
            at = start;
            if text.get(start) == Some(&b'"') {
                let Some(close) = closing_quote(text, start) else {
                    return false;
                };
                at = close + 1;
                // Quotes that do not wrap a whole cell must not swallow the rows between them.
                let next = if delimiter == SPACES {
                    at
                } else {
                    until(text, at, |byte| !is_padding(byte))
                };
                if text.get(next).is_some_and(|&byte| !is_delimiter(byte))
                    && text[start..close].contains(&b'\n')
                {
                    return false;
                }
            }
            at = until(text, at, is_delimiter);
            let mut end = at;
            while end > start && is_padding(text[end - 1]) {
                end -= 1;
            }
            self.cells.push(start..end);
            if at == text.len() {
                return true;
            }
            at += 1;
        }
    }

    /// The number of cells, empty ones at the end included.
    pub fn len(&self) -> usize {
        self.cells.len()
    }

    /// The number of cells up to the last that holds anything.
    pub fn width(&self) -> usize {
        (0..self.len()).rfind(|&col| !self.cell(col).is_empty()).map_or(0, |col| col + 1)
    }

    /// A cell without its quotes; empty beyond the last.
    #[inline]
    pub fn cell(&self, col: usize) -> &[u8] {
        match self.raw(col) {
            [b'"', inner @ .., b'"'] => inner.trim_ascii(),
            cell => cell,
        }
    }

    /// A cell with its quotes still on.
    #[inline]
    pub fn raw(&self, col: usize) -> &[u8] {
        self.cells.get(col).map_or(&[], |range| &self.text[range.clone()])
    }

    pub fn cells(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.width()).map(|col| self.cell(col))
    }

    pub fn is_quoted(&self, col: usize) -> bool {
        matches!(self.raw(col), [b'"', .., b'"'])
    }

    /// Whether the line starts as a comment, or the fence around a pasted table, does.
    pub fn has_comment_mark(&self) -> bool {
        matches!(self.raw(0), [b'#', ..] | [b'`', b'`', b'`', ..])
    }

    /// A marked line without numbers. One with numbers may be a row whose first cell starts with `#`.
    pub fn is_comment(&self) -> bool {
        self.has_comment_mark() && !is_missing(self.cell(0)) && !self.cells().any(is_number)
    }

    /// Drops the mark from a header that NumPy wrote as a comment.
    pub fn without_comment_mark(&self, delimiter: u8) -> Self {
        let mut record = self.clone();
        if let [b'#', b' ', rest @ ..] = self.text.trim_ascii_start() {
            record.text = rest.to_vec();
            record.split(delimiter);
        }
        record
    }

    /// Writes `NA` over each cell that is `NONE`.
    fn mark_none_as_missing(&mut self) {
        for cell in &mut self.cells {
            if matches!(&self.text[cell.clone()], b"NONE" | b"\"NONE\"") {
                cell.end = cell.start + 2;
                self.text[cell.clone()].copy_from_slice(b"NA");
            }
        }
    }

    pub fn bytes(&self) -> usize {
        self.text.len()
    }
}

impl Row for Record {
    fn line(&self) -> usize {
        self.line
    }

    #[inline]
    fn number(&self, col: usize, numbers: &mut Numbers) -> std::result::Result<f64, Fault> {
        numbers.parse(self.cell(col), self.line, col)
    }

    fn level(&self, col: usize) -> Option<Cow<'_, [u8]>> {
        let range = self.cells.get(col).filter(|_| !is_missing(self.cell(col)))?;
        if let [b'"', inner @ .., b'"'] = self.raw(col) {
            return Some(match inner.contains(&b'"') {
                true => String::from_utf8_lossy(inner).replace("\"\"", "\"").into_bytes().into(),
                false => inner.into(),
            });
        }
        // Spaces are stray only if they end at a delimiter, and not at the next cell.
        let spaces =
            |bytes: &mut dyn Iterator<Item = &u8>| bytes.take_while(|&&byte| byte == b' ').count();
        let start = range.start - spaces(&mut self.text[..range.start].iter().rev());
        let end = range.end + spaces(&mut self.text[range.end..].iter());
        let touches = (col > 0 && self.cells[col - 1].end == start)
            || self.cells.get(col + 1).is_some_and(|next| next.start == end);
        Some(self.text[if touches { range.clone() } else { start..end }].into())
    }

    fn text(&self, col: usize) -> String {
        let text = String::from_utf8_lossy(self.cell(col));
        if self.is_quoted(col) { text.trim().replace("\"\"", "\"") } else { text.trim().to_owned() }
    }
}

/// Any text as a cell.
pub(super) fn quote(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}

/// Splits a line without quotes or padding, eight bytes at a time: cells are too short for `memchr` to pay.
fn split_bare(text: &[u8], delimiter: u8, cells: &mut Vec<Range<usize>>) {
    const LOW_BITS: u64 = u64::from_le_bytes([0x7f; 8]);
    let (words, tail) = text.as_chunks::<8>();
    let mut last = [!delimiter; 8];
    last[..tail.len()].copy_from_slice(tail);
    let mut start = 0;
    for (position, word) in words.iter().chain([&last]).enumerate() {
        let differences = u64::from_le_bytes(*word) ^ u64::from_le_bytes([delimiter; 8]);
        // The top bit of each byte that is zero.
        let mut matches = !(((differences & LOW_BITS) + LOW_BITS) | differences | LOW_BITS);
        while matches != 0 {
            let end = 8 * position + matches.trailing_zeros() as usize / 8;
            cells.push(start..end);
            start = end + 1;
            matches &= matches - 1;
        }
    }
    cells.push(start..text.len());
}

fn until(text: &[u8], from: usize, stop: impl Fn(u8) -> bool) -> usize {
    text[from..].iter().position(|&byte| stop(byte)).map_or(text.len(), |at| from + at)
}

fn closing_quote(text: &[u8], open: usize) -> Option<usize> {
    let mut at = open + 1;
    loop {
        at += memchr::memchr(b'"', &text[at..])?;
        if text.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        at += 2;
    }
}
