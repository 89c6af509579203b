//! Reads text as a number, under either decimal mark.

use std::borrow::Cow;

/// The mark between a number's whole part and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
pub enum Mark {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

/// A finite number or a truth value, with this decimal mark and any thousands separators.
pub(crate) fn number(text: &str, mark: Mark) -> Option<f64> {
    let plain = to_ascii(text);
    let cell = plain.as_bytes();
    let other_mark = if mark == Mark::Point { b',' } else { b'.' };
    let value = match cell.first()? {
        b'0'..=b'9' | b'+' | b'-' | b'.' | b',' if cell.contains(&other_mark) => {
            ungrouped(cell, mark)
        }
        b'0'..=b'9' | b'+' | b'-' | b'.' | b',' => {
            with_either_mark(cell, &mut Vec::new()).or_else(|| ungrouped(cell, mark))
        }
        _ => boolean(cell),
    };
    value.filter(|value| value.is_finite())
}

/// Whether a text is a number under any convention.
pub fn is_number(text: &str) -> bool {
    fast_float2::parse::<f64, _>(text).is_ok_and(f64::is_finite)
        || number(text, Mark::Point).or_else(|| number(text, Mark::Comma)).is_some()
}

/// Undoes the typographic minus, unusual spaces and full-width digits.
pub fn to_ascii(text: &str) -> Cow<'_, str> {
    let plain = |c: char| match c {
        '\u{2212}' => '-',
        '\u{2019}' => '\'',
        '\u{ff01}'..='\u{ff5e}' => char::from((c as u32 - 0xfee0) as u8),
        _ if c.is_whitespace() => ' ',
        _ => c,
    };
    match text.trim() {
        text if text.is_ascii() => Cow::Borrowed(text),
        text => text.chars().map(plain).collect(),
    }
}

/// A number without thousands separators, whose mark is a point or a comma.
pub fn with_either_mark(cell: &[u8], scratch: &mut Vec<u8>) -> Option<f64> {
    // "1," is a number with a delimiter stuck to it, not a decimal comma.
    if cell.ends_with(b",") {
        return None;
    }
    scratch.clear();
    scratch.extend(cell.iter().map(|&byte| if byte == b',' { b'.' } else { byte }));
    fast_float2::parse(&scratch).ok()
}

/// Whether `whole` is an integer with `separator` before each three digits.
pub fn is_grouped(whole: &[u8], separator: u8) -> bool {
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
pub fn ungrouped(cell: &[u8], mark: Mark) -> Option<f64> {
    let (mark, separators) = match mark {
        Mark::Point => (b'.', b", '"),
        Mark::Comma => (b',', b". '"),
    };
    let (whole, fraction) =
        cell.split_at(cell.iter().position(|&byte| byte == mark).unwrap_or(cell.len()));
    let separator = separators.iter().find(|&&separator| is_grouped(whole, separator))?;
    let joined: Vec<u8> =
        whole.iter().filter(|&byte| byte != separator).chain(fraction).copied().collect();
    with_either_mark(&joined, &mut Vec::new())
}

/// R and pandas write indicator columns as words.
pub fn boolean(cell: &[u8]) -> Option<f64> {
    [&b"false"[..], b"true"]
        .iter()
        .position(|word| cell.eq_ignore_ascii_case(word))
        .map(|value| value as f64)
}

/// Whether a cell is empty, a statistics program's word for that, or a spreadsheet's error.
pub fn is_missing(cell: &[u8]) -> bool {
    const WORDS: [&str; 9] = ["", "na", "n/a", "nan", "null", "?", ".", "<na>", "#n/a"];
    WORDS.iter().any(|word| cell.eq_ignore_ascii_case(word.as_bytes()))
        || matches!(cell, [b'#', .., b'!' | b'?'])
}
