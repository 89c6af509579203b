//! Reads a target's durations and dates as days.

use celer_coding::internal::days_in;
use chrono::{DateTime, Datelike, NaiveDate, NaiveDateTime, NaiveTime};

use super::number::{Fault, Numbers};
use super::row::Row;

/// Slashes after a day or a month are left out, as they do not show which of the two comes first.
const DATES: [&str; 6] = ["%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%d-%b-%Y", "%d %b %Y", "%b %d, %Y"];

/// How a time is written. All times of a table must be written alike.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Form {
    Number,
    Duration,
    /// It counts from the start of 1970.
    Date,
}

/// A cell's days, or its number as it is. `form` is that of the times so far.
pub(super) fn read(
    row: &impl Row,
    col: usize,
    numbers: &mut Numbers,
    form: &mut Option<Form>,
) -> Result<f64, Fault> {
    let (value, own) = match row.number(col, numbers) {
        Ok(number) => (number, Form::Number),
        Err(Fault::Text | Fault::Marks) if let Some(time) = parse(&row.text(col)) => time,
        Err(Fault::Text) if row.text(col) == "NaT" => return Err(Fault::Missing),
        Err(fault) => return Err(fault),
    };
    if *form.get_or_insert(own) == own { Ok(value) } else { Err(Fault::Mixed) }
}

fn parse(text: &str) -> Option<(f64, Form)> {
    if let Some(days) = days_in(text) {
        return Some((days, Form::Duration));
    }
    let moment = moment(text)?;
    Some((moment.and_utc().timestamp_micros() as f64 / 86_400e6, Form::Date))
}

fn moment(text: &str) -> Option<NaiveDateTime> {
    if let Ok(zoned) = DateTime::parse_from_rfc3339(text) {
        return Some(zoned.naive_utc());
    }
    let (date, rest) = DATES.iter().find_map(|format| {
        NaiveDate::parse_and_remainder(text, format).ok().filter(|(date, _)| date.year() >= 1000)
    })?;
    let time = match rest.trim_start_matches([' ', 'T']) {
        "" => NaiveTime::MIN,
        clock => clock.parse().ok()?,
    };
    Some(date.and_time(time))
}
