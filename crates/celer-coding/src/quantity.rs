//! Numbers that carry a sign or a unit, as `$5`, `12 %` and `70 kg` do.

use crate::number::{is_number, to_ascii};

/// The longer of two that start or end alike comes first.
const SIGNS: [&str; 26] = [
    "%", "US$", "AU$", "CA$", "NZ$", "HK$", "A$", "C$", "R$", "$", "€", "£", "¥", "￥", "₹", "₩",
    "₽", "₺", "₪", "¢", "USD", "EUR", "GBP", "CHF", "kr", "zł",
];

/// In the singular and in lower case. `k`, `m` and `bn` also stand for thousands, millions and billions.
const UNITS: [&str; 62] = [
    "t", "kg", "g", "mg", "µg", "μg", "ug", "mcg", "ng", "lb", "oz", "km", "m", "cm", "mm", "µm",
    "μm", "nm", "mi", "mile", "ft", "in", "inch", "l", "dl", "cl", "ml", "gal", "ms", "s", "sec",
    "second", "min", "minute", "h", "hr", "hour", "day", "wk", "week", "mo", "month", "y", "yr",
    "year", "°", "°c", "°f", "k", "bn", "kb", "mb", "gb", "tb", "hz", "khz", "mhz", "ghz", "kw",
    "kwh", "mph", "kcal",
];

/// The currency or per cent sign of a text such as `-$1,200.50` or `12 %`, and its number as written.
pub fn amount(text: &str) -> Option<(&'static str, String)> {
    let plain = to_ascii(text);
    let (minus, rest) = plain.strip_prefix('-').map_or(("", &*plain), |rest| ("-", rest));
    SIGNS.iter().find_map(|&sign| {
        let bare = rest.strip_prefix(sign).or_else(|| rest.strip_suffix(sign))?.trim();
        let number = format!("{minus}{bare}");
        (bare.ends_with(|c: char| c.is_ascii_digit()) && is_number(&number))
            .then_some((sign, number))
    })
}

/// What follows the number in a text such as `70 kg`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Unit {
    Known(&'static str),
    /// A short word that may be a unit, as in `5 mmol/L`, or part of a level, as in `4 door`.
    Possible(String),
}

pub(crate) fn unit(text: &str) -> Option<Unit> {
    /// Room for `mmol/mol` and `kilograms`.
    const LONGEST: usize = 10;
    let plain = to_ascii(text);
    let end = plain.find(|c: char| !c.is_ascii_digit() && !"+-.,".contains(c))?;
    let (number, suffix) = plain.split_at(end);
    // "2. Married" is a numbered level.
    if !number.ends_with(|c: char| c.is_ascii_digit()) || !is_number(number) {
        return None;
    }
    let word = suffix.trim().trim_end_matches('.').to_lowercase();
    let known = |word: &str| UNITS.into_iter().find(|&unit| unit == word);
    // A lone capital, as in the seat "12G", is a label unless it counts thousands or millions.
    let is_label = matches!(suffix.as_bytes(), [b'A'..=b'J' | b'L' | b'N'..=b'Z']);
    if let Some(unit) = known(&word).or_else(|| known(word.strip_suffix('s')?)) {
        return (!is_label).then_some(Unit::Known(unit));
    }
    let is_word = word.starts_with(|c: char| c.is_alphabetic() || c == '°')
        && word.chars().all(|c| c.is_alphabetic() || "°/²³23".contains(c))
        && word.chars().count() <= LONGEST;
    let is_ordinal = ["st", "nd", "rd", "th"].contains(&&*word);
    let is_set_off = suffix.starts_with(' ') || word.len() > 1;
    (is_word && is_set_off && !is_ordinal).then_some(Unit::Possible(word))
}
