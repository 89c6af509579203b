//! A column's rows as numbers, or as positions among known levels.

use crate::column::{Column, Dictionary, Strided, Used, Values, used};
use crate::duration::{SECONDS_PER_DAY, days_in};
use crate::error::{Error, Fault};
use crate::levels::Lookup;
use crate::number::{Mark, is_missing, is_number, number};
use crate::quantity::amount;

/// The position of a row that has a missing value.
pub(crate) const GAP: u32 = u32::MAX;
/// The position of a row whose text is no known level.
pub(crate) const UNSEEN: u32 = u32::MAX - 1;

pub(crate) struct Numbers<'a> {
    pub values: Rows<'a>,
    /// The decimal mark that the column's texts were read with.
    pub mark: Option<Mark>,
    /// Whether any text carried the sign.
    has_sign: bool,
}

/// A finite number for each row, or NaN where it is missing.
pub(crate) enum Rows<'a> {
    Borrowed(Strided<'a>),
    Parsed(Vec<f64>),
}

impl Rows<'_> {
    pub fn iter(&self) -> impl Iterator<Item = f64> + Clone {
        match self {
            Self::Borrowed(values) => values.iter(),
            Self::Parsed(values) => Strided::all(values).iter(),
        }
    }
}

/// What a column's texts may carry beside their numbers.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Sign<'a> {
    None,
    /// It is dropped, so that `12%` is 12.
    Dropped(&'a str),
    /// A per cent sign, under which `12%` is 0.12.
    Hundredths,
}

/// The numbers of a column whose [`Kind`](crate::kind::Kind) has this `sign`, with NaN for a missing one.
pub fn numbers_in(column: &Column, sign: Option<&str>) -> Option<Vec<f64>> {
    let numbers = numbers(column, sign.map_or(Sign::None, Sign::Dropped), None).ok()?;
    Some(numbers.values.iter().collect())
}

/// The numbers of a column whose texts may carry this `sign`. `learnt` is the mark that the fit saw.
pub(crate) fn numbers<'a>(
    column: &Column<'a>,
    sign: Sign,
    learnt: Option<Mark>,
) -> Result<Numbers<'a>, Error> {
    let fault = |row, fault| Error::new(column.name, row, fault);
    let mut numbers = match column.values {
        Values::Numbers(values) => match values.iter().position(f64::is_infinite) {
            Some(row) => return Err(fault(Some(row), Fault::Infinite)),
            None => Numbers { values: Rows::Borrowed(values), mark: None, has_sign: false },
        },
        Values::Text { texts, codes, .. } => parse(column, texts, codes, sign, learnt)?,
        Values::Durations(_) => return Err(fault(None, Fault::Durations)),
        Values::Unusable { what, .. } => return Err(fault(None, Fault::Unusable(what.into()))),
    };

    // Where the fit read `40%` as 40, a spreadsheet stores 0.4.
    if sign == Sign::Dropped("%") && !numbers.has_sign {
        let is_fraction = |value: f64| value != 0.0 && value.abs() <= 1.0;
        if column.shows_per_cents {
            numbers.values =
                Rows::Parsed(numbers.values.iter().map(|share| 100.0 * share).collect());
        } else if !numbers.values.iter().any(|value| value.abs() > 1.0)
            && let Some((row, value)) =
                numbers.values.iter().enumerate().find(|(_, value)| is_fraction(*value))
        {
            return Err(fault(Some(row), Fault::FractionOrPerCent(value)));
        }
    }
    Ok(numbers)
}

fn parse<'a>(
    column: &Column,
    texts: &[String],
    codes: &[u32],
    sign: Sign,
    learnt: Option<Mark>,
) -> Result<Numbers<'a>, Error> {
    let fault = |row, fault| Error::new(column.name, row, fault);
    let expected = match sign {
        Sign::None => None,
        Sign::Dropped(sign) => Some(sign),
        Sign::Hundredths => Some("%"),
    };

    // Take the sign off each text.
    let mut bare: Vec<(Used, String)> = Vec::new();
    for used in used(texts, codes).into_iter().filter(|used| !is_missing(used.text.as_bytes())) {
        let (text, row) = (used.text.to_owned(), Some(used.first_row));
        bare.push(match (amount(&text), expected) {
            (Some((own, number)), Some(sign)) if own == sign => (used, number),
            (Some(_), Some(sign)) => return Err(fault(row, Fault::MixedUnits(text, sign.into()))),
            _ if is_number(&text) => (used, text),
            _ => return Err(fault(row, Fault::NotANumber(text))),
        });
    }
    let has_sign = bare.iter().any(|(used, text)| used.text != text);

    // One decimal mark must serve the whole column. If both would, the file's is taken, or the fit's.
    let first = |is_odd: &dyn Fn(&str) -> bool| {
        bare.iter().find(|(_, text)| is_odd(text)).map(|(used, _)| used)
    };
    let misfit = |mark| first(&|text| number(text, mark).is_none());
    let doubt = first(&|text| number(text, Mark::Point) != number(text, Mark::Comma));
    let mark = match (misfit(Mark::Point), misfit(Mark::Comma), doubt) {
        (None, Some(_), _) => Ok(Some(Mark::Point)),
        (Some(_), None, _) => Ok(Some(Mark::Comma)),
        (Some(a), Some(b), _) => Err(if a.first_row > b.first_row { a } else { b }),
        (None, None, None) => Ok(None),
        (None, None, Some(doubt)) => {
            column.mark.or(learnt).or(column.presumed).map(Some).ok_or(doubt)
        }
    };
    let mark = mark.map_err(|odd| fault(Some(odd.first_row), Fault::Marks(odd.text.into())))?;
    let mut by_code = vec![f64::NAN; texts.len()];
    for (used, text) in &bare {
        let value = number(text, mark.unwrap_or(Mark::Point)).unwrap_or(f64::NAN);
        by_code[used.code] = match sign {
            Sign::Hundredths if used.text != text => value / 100.0,
            Sign::Dropped("%") if used.text == text && has_sign && column.shows_per_cents => {
                100.0 * value
            }
            _ => value,
        };
    }
    let value = |&code: &u32| by_code.get(code as usize).copied().unwrap_or(f64::NAN);
    Ok(Numbers { values: Rows::Parsed(codes.iter().map(value).collect()), mark, has_sign })
}

/// The days in a column of durations. Bare numbers are days already.
pub(crate) fn days<'a>(column: &Column<'a>) -> Result<Rows<'a>, Error> {
    let fault = |row, fault| Error::new(column.name, Some(row), fault);
    match column.values {
        Values::Durations(seconds) => match seconds.iter().position(|value| value.is_infinite()) {
            Some(row) => Err(fault(row, Fault::Infinite)),
            None => Ok(Rows::Parsed(seconds.iter().map(|value| value / SECONDS_PER_DAY).collect())),
        },
        Values::Text { texts, codes, .. } if texts.iter().any(|text| days_in(text).is_some()) => {
            let mut by_code = vec![f64::NAN; texts.len()];
            for Used { code, text, first_row, .. } in used(texts, codes) {
                match days_in(text) {
                    Some(days) => by_code[code] = days,
                    None if is_missing(text.as_bytes()) => {}
                    None => return Err(fault(first_row, Fault::NotANumber(text.into()))),
                }
            }
            let value = |&code: &u32| by_code.get(code as usize).copied().unwrap_or(f64::NAN);
            Ok(Rows::Parsed(codes.iter().map(value).collect()))
        }
        _ => Ok(numbers(column, Sign::None, None)?.values),
    }
}

/// Each row's position among `levels`, or [`GAP`] or [`UNSEEN`]; and the texts that were unseen.
pub(crate) fn positions(column: &Dictionary, levels: &[String]) -> (Vec<u32>, Vec<String>) {
    let lookup = Lookup::new(levels);
    let mut by_code = vec![GAP; column.texts.len()];
    let mut unseen = Vec::new();
    for Used { code, text, .. } in used(&column.texts, &column.codes) {
        by_code[code] = match lookup.position(text, column.mark) {
            Some(position) => position as u32,
            None if is_missing(text.as_bytes()) => GAP,
            None => {
                unseen.push(text.to_owned());
                UNSEEN
            }
        };
    }
    let position = |&code: &u32| by_code.get(code as usize).copied().unwrap_or(GAP);
    (column.codes.iter().map(position).collect(), unseen)
}

/// The first few items, and how many more there are.
pub(crate) fn listing(items: &[String]) -> String {
    /// Arbitrary: a few lines of a terminal.
    const SHOWN: usize = 20;
    match items.split_at_checked(SHOWN) {
        Some((shown, more @ [_, ..])) => format!("{} and {} more", shown.join(", "), more.len()),
        _ => items.join(", "),
    }
}
