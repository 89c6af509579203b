//! Reads cells as numbers, holding the whole file to one decimal mark.

pub(super) use celer_coding::internal::is_missing;
use celer_coding::internal::{
    Mark, amount, boolean, is_grouped, to_ascii, ungrouped, with_either_mark,
};

use crate::error::{Error, Result, quoted};
use crate::lines::decode;

/// Why a cell is not a number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Fault {
    Missing,
    Infinite,
    Text,
    /// A number, but with thousands separators or the other decimal mark.
    Marks,
}

pub(super) struct Numbers {
    mark: Option<Mark>,
    given: bool,
    /// The mark that the delimiter makes likely, and that is taken if no number shows which it is.
    presumed: Mark,
    settled: bool,
    /// The first cell like `1,234`, with its line and column, while no other shows what the mark means.
    doubt: Option<(String, usize, usize)>,
    scratch: Vec<u8>,
}

impl Numbers {
    pub fn new(given: Option<Mark>, delimiter: u8) -> Self {
        let presumed = if delimiter == b';' { Mark::Comma } else { Mark::Point };
        let known = given.is_some();
        Self {
            mark: given,
            given: known,
            presumed,
            settled: known,
            doubt: None,
            scratch: Vec::new(),
        }
    }

    #[inline]
    pub fn parse(
        &mut self,
        cell: &[u8],
        line: usize,
        col: usize,
    ) -> std::result::Result<f64, Fault> {
        // Genotypes and indicators make up whole files.
        if let [digit @ b'0'..=b'9'] = cell {
            return Ok(f64::from(digit - b'0'));
        }
        let value = match fast_float2::parse::<f64, _>(cell) {
            Ok(value)
                if (self.settled && self.mark == Some(Mark::Point)) || !cell.contains(&b'.') =>
            {
                value
            }
            _ => self.parse_slowly(cell, line, col)?,
        };
        match value {
            _ if value.is_finite() => Ok(value),
            _ if value.is_nan() => Err(Fault::Missing),
            _ => Err(Fault::Infinite),
        }
    }

    fn parse_slowly(
        &mut self,
        cell: &[u8],
        line: usize,
        col: usize,
    ) -> std::result::Result<f64, Fault> {
        let plain;
        let cell = if cell.is_ascii() {
            cell
        } else {
            plain = to_ascii(&decode(cell)).into_owned();
            plain.as_bytes()
        };
        if let Some(value) = with_either_mark(cell, &mut self.scratch) {
            let Some(at) = cell.iter().position(|byte| b".,".contains(byte)) else {
                return Ok(value);
            };
            let mark = if cell[at] == b'.' { Mark::Point } else { Mark::Comma };
            if *self.mark.get_or_insert(mark) == mark {
                let is_usual = mark == Mark::Point && mark == self.presumed;
                self.settled = self.settled || is_usual || !is_grouped(cell, cell[at]);
                if !self.settled && self.doubt.is_none() {
                    self.doubt = Some((quoted(cell), line, col));
                }
                return Ok(value);
            }
        }
        match self.mark.filter(|_| self.given).and_then(|mark| ungrouped(cell, mark)) {
            Some(value) => Ok(value),
            None if is_missing(cell) => Err(Fault::Missing),
            None if is_number(cell) => boolean(cell).ok_or(Fault::Marks),
            None => Err(Fault::Text),
        }
    }

    /// The decimal mark, if it was given or a number showed it.
    pub fn mark(&self) -> Option<Mark> {
        self.mark.filter(|_| self.settled)
    }

    /// If no number told a decimal mark from a thousands separator, refuses the file or gives a note.
    pub fn finish(&self, describe: impl Fn(usize) -> String) -> Result<Option<String>> {
        match self.doubt.clone().filter(|_| !self.settled) {
            Some((cell, line, col)) if self.mark == Some(self.presumed) => Ok(Some(format!(
                "{} has {cell} on line {line}, which is read with a decimal comma; \
                 if commas set off thousands, pass --decimal point",
                describe(col)
            ))),
            Some((cell, line, col)) => Err(Error::new(format!(
                "{} has {cell}, whose mark may set off decimals or thousands; \
                 name the decimal mark with --decimal point or --decimal comma",
                describe(col)
            ))
            .on_line(line)),
            None => Ok(None),
        }
    }
}

/// Whether a cell is a number under any convention.
pub(super) fn is_number(cell: &[u8]) -> bool {
    celer_coding::internal::is_number(&decode(cell))
}

/// Whether a cell is a number, bare or with a currency or per cent sign.
pub(super) fn is_amount(cell: &[u8]) -> bool {
    is_number(cell) || amount(&decode(cell)).is_some()
}
