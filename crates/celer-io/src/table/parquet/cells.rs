//! A batch of a Parquet file's rows, column by column.

use std::borrow::Cow;

use half::f16;
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::{ByteArray, DataType};
use parquet::errors::{ParquetError, Result};

use super::schema::Meaning;
use crate::table::number::{Fault, Numbers};
use crate::table::row::Row;

#[derive(Clone)]
pub(super) enum Cell {
    Null,
    Truth(bool),
    /// Kept exact, since it may be an identifier.
    Integer(i128),
    Float(f64),
    Text(ByteArray),
    /// Ticks since 1970, and those of a day.
    Time(i64, i64),
    /// In days.
    Duration(f64),
    Unread,
}

/// The next `count` cells of a column. A value is there if its definition level is `full`.
pub(super) fn read(
    reader: &mut ColumnReader,
    meaning: Meaning,
    full: i16,
    count: usize,
) -> Result<Vec<Cell>> {
    use ColumnReader::*;
    let integer = |value: i64, unsigned: u64| match meaning {
        Meaning::Unsigned => Cell::Integer(unsigned.into()),
        Meaning::Decimal(scale) => decimal(value.into(), scale),
        Meaning::Time(ticks) => Cell::Time(value, ticks),
        // Whole seconds first, so that the days are the same in every unit.
        Meaning::Duration(ticks) => {
            let seconds = (value / ticks) as f64 + (value % ticks) as f64 / ticks as f64;
            Cell::Duration(seconds / 86_400.0)
        }
        _ => Cell::Integer(value.into()),
    };
    let bytes = |value: ByteArray| match (meaning, value.data()) {
        // In two's complement, the most significant byte first.
        (Meaning::Decimal(scale), all @ [first, ..]) if all.len() <= 16 => decimal(
            all.iter().fold(-i128::from(first >> 7), |sum, &byte| sum << 8 | i128::from(byte)),
            scale,
        ),
        (Meaning::Decimal(scale), [first, rest @ ..]) => {
            let unscaled = rest
                .iter()
                .fold(f64::from(*first as i8), |sum, &byte| 256.0 * sum + f64::from(byte));
            Cell::Float(unscaled / 10f64.powi(scale))
        }
        (Meaning::Half, &[low, high]) => Cell::Float(f16::from_le_bytes([low, high]).into()),
        (Meaning::Uuid, all) => {
            let digit = |(at, byte)| {
                format!("{}{byte:02x}", if [4, 6, 8, 10].contains(&at) { "-" } else { "" })
            };
            Cell::Text(all.iter().enumerate().map(digit).collect::<String>().as_str().into())
        }
        _ => Cell::Text(value),
    };
    match reader {
        BoolColumnReader(reader) => spread(reader, full, count, Cell::Truth),
        Int32ColumnReader(reader) => {
            spread(reader, full, count, |value| integer(value.into(), (value as u32).into()))
        }
        Int64ColumnReader(reader) => {
            spread(reader, full, count, |value| integer(value, value as u64))
        }
        Int96ColumnReader(reader) => {
            spread(reader, full, count, |value| integer(value.to_micros(), 0))
        }
        FloatColumnReader(reader) => spread(reader, full, count, |value| Cell::Float(value.into())),
        DoubleColumnReader(reader) => spread(reader, full, count, Cell::Float),
        ByteArrayColumnReader(reader) => spread(reader, full, count, bytes),
        FixedLenByteArrayColumnReader(reader) => {
            spread(reader, full, count, |value| bytes(value.into()))
        }
    }
}

/// Through text, so that the result is rounded once, as that of a CSV file is.
fn decimal(unscaled: i128, scale: i32) -> Cell {
    match scale {
        0 => Cell::Integer(unscaled),
        _ => Cell::Float(format!("{unscaled}e{}", -i64::from(scale)).parse().unwrap_or(f64::NAN)),
    }
}

/// Puts the values that are stored among the nulls, which are not.
fn spread<T: DataType>(
    reader: &mut ColumnReaderImpl<T>,
    full: i16,
    count: usize,
    cell: impl Fn(T::T) -> Cell,
) -> Result<Vec<Cell>> {
    let (mut levels, mut values) = (Vec::new(), Vec::new());
    if reader.read_records(count, Some(&mut levels), None, &mut values)?.0 != count {
        return Err(ParquetError::General("a column has too few rows".into()));
    }
    levels.resize(count, full);
    let mut values = values.into_iter().map(cell);
    Ok(levels
        .iter()
        .map(|&level| if level == full { values.next().unwrap_or(Cell::Null) } else { Cell::Null })
        .collect())
}

/// One row of a batch.
pub(super) struct TypedRow<'a> {
    pub columns: &'a [Vec<Cell>],
    pub at: usize,
    pub line: usize,
}

impl TypedRow<'_> {
    /// A column that was not read has no cells.
    pub fn cell(&self, col: usize) -> &Cell {
        self.columns.get(col).and_then(|column| column.get(self.at)).unwrap_or(&Cell::Unread)
    }
}

impl Row for TypedRow<'_> {
    fn line(&self) -> usize {
        self.line
    }

    fn number(&self, col: usize, numbers: &mut Numbers) -> std::result::Result<f64, Fault> {
        match self.cell(col) {
            Cell::Float(value) if value.is_finite() => Ok(*value),
            Cell::Float(value) if value.is_infinite() => Err(Fault::Infinite),
            Cell::Float(_) | Cell::Null => Err(Fault::Missing),
            Cell::Integer(value) => Ok(*value as f64),
            Cell::Truth(truth) => Ok(f64::from(*truth)),
            Cell::Text(text) => numbers.parse(text.data().trim_ascii(), self.line, col),
            Cell::Time(..) | Cell::Duration(_) | Cell::Unread => Err(Fault::Text),
        }
    }

    fn level(&self, col: usize) -> Option<Cow<'_, [u8]>> {
        match self.cell(col) {
            Cell::Null | Cell::Unread => None,
            Cell::Float(value) if value.is_nan() => None,
            Cell::Text(text) => {
                Some(text.data().into()).filter(|_| !text.data().trim_ascii().is_empty())
            }
            _ => Some(self.text(col).into_bytes().into()),
        }
    }

    fn text(&self, col: usize) -> String {
        match self.cell(col) {
            Cell::Null => String::new(),
            Cell::Truth(truth) => if *truth { "True" } else { "False" }.to_owned(),
            Cell::Integer(value) => value.to_string(),
            Cell::Float(value) => value.to_string(),
            Cell::Text(text) => String::from_utf8_lossy(text.data()).trim().to_owned(),
            &Cell::Time(time, ticks) => {
                let nanoseconds = i128::from(time) * (86_400_000_000_000 / i128::from(ticks));
                let (seconds, rest) =
                    (nanoseconds.div_euclid(1_000_000_000), nanoseconds.rem_euclid(1_000_000_000));
                match chrono::DateTime::from_timestamp(seconds as i64, rest as u32)
                    .map(|time| time.naive_utc())
                {
                    Some(moment) if time % ticks == 0 => moment.date().to_string(),
                    Some(moment) => moment.to_string(),
                    None => format!("{seconds} s after 1970"),
                }
            }
            Cell::Duration(days) => format!("{days} days"),
            Cell::Unread => "a value that is neither a number nor text".into(),
        }
    }
}
