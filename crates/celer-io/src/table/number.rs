//! Reads cells as numbers, holding the whole file to one decimal mark.

use crate::error::{Error, Result, quoted};
use crate::lines::decode;

/// The mark between a number's whole part and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decimal {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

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
    mark: Option<Decimal>,
    given: bool,
    /// The mark that the delimiter makes likely, and that is taken if no number shows which it is.
    presumed: Decimal,
    settled: bool,
    /// The first cell like `1,234`, with its line and column, while no other shows what the mark means.
    doubt: Option<(String, usize, usize)>,
    scratch: Vec<u8>,
}

impl Numbers {
    pub fn new(given: Option<Decimal>, delimiter: u8) -> Self {
        let presumed = if delimiter == b';' { Decimal::Comma } else { Decimal::Point };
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
                if (self.settled && self.mark == Some(Decimal::Point)) || !cell.contains(&b'.') =>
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
            plain = to_ascii(cell);
            plain.as_bytes()
        };
        if let Some(value) = with_either_mark(cell, &mut self.scratch) {
            let Some(at) = cell.iter().position(|byte| b".,".contains(byte)) else {
                return Ok(value);
            };
            let mark = if cell[at] == b'.' { Decimal::Point } else { Decimal::Comma };
            if *self.mark.get_or_insert(mark) == mark {
                let is_usual = mark == Decimal::Point && mark == self.presumed;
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

    /// If no number told a decimal mark from a thousands separator, refuses the file or gives a note.
    pub fn finish(self, describe: impl Fn(usize) -> String) -> Result<Option<String>> {
        match self.doubt.filter(|_| !self.settled) {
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

/// Undoes the typographic minus, unusual spaces and full-width digits.
fn to_ascii(cell: &[u8]) -> String {
    let plain = |c: char| match c {
        '\u{2212}' => '-',
        '\u{2019}' => '\'',
        '\u{ff01}'..='\u{ff5e}' => char::from((c as u32 - 0xfee0) as u8),
        _ if c.is_whitespace() => ' ',
        _ => c,
    };
    decode(cell).trim().chars().map(plain).collect()
}

fn with_either_mark(cell: &[u8], scratch: &mut Vec<u8>) -> Option<f64> {
    // "1," is a number with a delimiter stuck to it, not a decimal comma.
    if cell.ends_with(b",") {
        return None;
    }
    scratch.clear();
    scratch.extend(cell.iter().map(|&byte| if byte == b',' { b'.' } else { byte }));
    fast_float2::parse(&scratch).ok()
}

/// Whether `whole` is an integer with `separator` before each three digits.
fn is_grouped(whole: &[u8], separator: u8) -> bool {
    let digits = whole.strip_prefix(b"-").or(whole.strip_prefix(b"+")).unwrap_or(whole);
    digits.split(|&byte| byte == separator).enumerate().all(|(position, group)| {
        let fits = if position == 0 {
            matches!(group, [b'1'..=b'9', ..]) && group.len() <= 3
        } else {
            group.len() == 3
        };
        fits && group.iter().all(u8::is_ascii_digit)
    })
}

/// A number with thousands separators.
fn ungrouped(cell: &[u8], mark: Decimal) -> Option<f64> {
    let (mark, separators) = match mark {
        Decimal::Point => (b'.', b", '"),
        Decimal::Comma => (b',', b". '"),
    };
    let (whole, fraction) =
        cell.split_at(cell.iter().position(|&byte| byte == mark).unwrap_or(cell.len()));
    let separator = separators.iter().find(|&&separator| is_grouped(whole, separator))?;
    let joined: Vec<u8> =
        whole.iter().filter(|&byte| byte != separator).chain(fraction).copied().collect();
    with_either_mark(&joined, &mut Vec::new())
}

/// R and pandas write indicator columns as words.
fn boolean(cell: &[u8]) -> Option<f64> {
    [&b"false"[..], b"true"]
        .iter()
        .position(|word| cell.eq_ignore_ascii_case(word))
        .map(|value| value as f64)
}

/// Whether a cell is a number under any convention.
pub(super) fn is_number(cell: &[u8]) -> bool {
    if fast_float2::parse::<f64, _>(cell).is_ok_and(f64::is_finite) {
        return true;
    }
    let plain = to_ascii(cell);
    let cell = plain.as_bytes();
    let value = with_either_mark(cell, &mut Vec::new())
        .or_else(|| ungrouped(cell, Decimal::Point))
        .or_else(|| ungrouped(cell, Decimal::Comma));
    value.or(boolean(cell)).is_some_and(f64::is_finite)
}

/// Whether a cell is empty, a statistics program's word for that, or a spreadsheet's error.
pub(super) fn is_missing(cell: &[u8]) -> bool {
    const WORDS: [&str; 9] = ["", "na", "n/a", "nan", "null", "?", ".", "<na>", "#n/a"];
    WORDS.iter().any(|word| cell.eq_ignore_ascii_case(word.as_bytes()))
        || matches!(cell, [b'#', .., b'!' | b'?'])
}

/// Whether a cell is a number or was meant as one, as `12 kg`, `$5` and `<0.1` were.
pub(super) fn resembles_number(cell: &[u8]) -> bool {
    is_number(cell)
        || decode(cell).chars().find(|c| c.is_alphanumeric()).is_some_and(char::is_numeric)
}

/// Whether a cell starts with a date in digits, such as `2024-01-31` or `31.1.24`.
pub(super) fn is_date(cell: &[u8]) -> bool {
    let day = cell.split(|byte| b" T".contains(byte)).next().unwrap_or(cell);
    let is_field =
        |field: &[u8]| matches!(field.len(), 1 | 2 | 4) && field.iter().all(u8::is_ascii_digit);
    b"-/.".iter().any(|mark| {
        let fields = || day.split(|byte| byte == mark);
        fields().count() == 3 && fields().all(is_field)
    })
}
