//! Reads cells as numbers, holding the whole file to one decimal mark.

pub(super) use celer_coding::internal::is_missing;
use celer_coding::internal::{
    Mark, amount, boolean, is_grouped, to_ascii, ungrouped, with_either_mark,
};

use crate::error::{Error, Result, quoted};
use crate::setting::{DECIMAL_COMMA, DECIMAL_POINT};

/// Why a cell is not a number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Fault {
    Missing,
    Infinite,
    Text,
    /// A number, but with thousands separators or the other decimal mark.
    Marks,
    /// A number, a duration or a date, among times of another of these forms.
    Mixed,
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
        if self.settled
            && self.mark == Some(Mark::Point)
            && let Some(value) = short_decimal(cell)
        {
            return Ok(value);
        }
        self.parse_generally(cell, line, col)
    }

    #[inline(never)]
    fn parse_generally(
        &mut self,
        cell: &[u8],
        line: usize,
        col: usize,
    ) -> std::result::Result<f64, Fault> {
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
            plain = to_ascii(&String::from_utf8_lossy(cell)).into_owned();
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
        let given = self.mark.filter(|_| self.given).and_then(|mark| ungrouped(cell, mark));
        match given.or_else(|| self.plainly_grouped(cell)) {
            Some(value) => Ok(value),
            None if is_missing(cell) => Err(Fault::Missing),
            None if is_number(cell) => boolean(cell).ok_or(Fault::Marks),
            None => Err(Fault::Text),
        }
    }

    /// A number such as `1,234.5`, whose fraction shows which mark sets off thousands.
    fn plainly_grouped(&mut self, cell: &[u8]) -> Option<f64> {
        let mark = if *cell.iter().rfind(|byte| b".,".contains(byte))? == b'.' {
            Mark::Point
        } else {
            Mark::Comma
        };
        let value =
            ungrouped(cell, mark).filter(|_| self.mark.is_none_or(|known| known == mark))?;
        (self.mark, self.settled) = (Some(mark), true);
        Some(value)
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
                 if commas set off thousands, pass {DECIMAL_POINT}",
                describe(col)
            ))),
            Some((cell, line, col)) => Err(Error::new(format!(
                "{} has {cell}, whose mark may set off decimals or thousands; \
                 name the decimal mark with {DECIMAL_POINT} or {DECIMAL_COMMA}",
                describe(col)
            ))
            .on_line(line)),
            None => Ok(None),
        }
    }
}

/// A number such as `-12.345`, which most cells are. With at most 15 digits, they and the power of ten are
/// exact as floats, so one division gives the correctly rounded value (Clinger's fast path).
#[inline]
fn short_decimal(cell: &[u8]) -> Option<f64> {
    const POWERS: [f64; 15] =
        [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14];
    // The sign is taken without a branch, which would be mispredicted half the time.
    let is_negative = *cell.first()? == b'-';
    let text = &cell[usize::from(is_negative)..];
    if text.len() > POWERS.len() || !text.last()?.is_ascii_digit() {
        return None;
    }
    let (mut digits, mut decimals) = (0i64, 0);
    for (at, &byte) in text.iter().enumerate() {
        match byte {
            b'0'..=b'9' => digits = 10 * digits + i64::from(byte - b'0'),
            b'.' if decimals == 0 => decimals = text.len() - at - 1,
            _ => return None,
        }
    }
    let size = digits as f64 / POWERS[decimals];
    Some(f64::from_bits(size.to_bits() | u64::from(is_negative) << 63))
}

/// Whether a cell is a number under any convention.
pub(super) fn is_number(cell: &[u8]) -> bool {
    short_decimal(cell).is_some()
        || celer_coding::internal::is_number(&String::from_utf8_lossy(cell))
}

/// Whether a cell is a number, bare or with a currency or per cent sign.
pub(super) fn is_amount(cell: &[u8]) -> bool {
    is_number(cell) || amount(&String::from_utf8_lossy(cell)).is_some()
}
