//! The first rows of a table, and the delimiter that makes most sense of them.

use super::number::{is_missing, is_number};
use super::records::{Record, SPACES};
use crate::error::{Result, refuse};
use crate::lines::Lines;
use crate::reader::Reader;

/// Enough rows to get past any title and see what each column holds.
const MOST_ROWS: usize = 200;
/// Very wide tables are judged on fewer rows.
const MOST_BYTES: usize = 1 << 20;
const FEWEST_ROWS: usize = 8;

pub(super) struct Sample {
    pub delimiter: u8,
    pub rows: Vec<Record>,
    /// The usual number of cells in a row of data.
    pub width: usize,
}

impl Sample {
    /// Looks ahead without consuming anything but Excel's `sep=` line.
    pub fn take(lines: &mut Lines, settings: &Reader) -> Result<Self> {
        let declared = lines.peek(|lines| {
            lines.next().map(|line| match line {
                Some((_, [b's', b'e', b'p', b'=', delimiter, ..]))
                    if !delimiter.is_ascii_alphanumeric() =>
                {
                    Some(*delimiter)
                }
                _ => None,
            })
        })?;
        if declared.is_some() {
            lines.next()?;
        }
        let mut split_by = |delimiter| lines.peek(|lines| Self::split(lines, delimiter, settings));
        let mut best = match settings.delimiter.or(declared) {
            Some(delimiter) if delimiter == b'"' || !delimiter.is_ascii() => {
                refuse!("the delimiter must be an ASCII character other than a quote")
            }
            Some(delimiter) => return split_by(delimiter),
            None => (0.0, split_by(b',')?),
        };
        // Ties go to the earlier, since commas also occur inside numbers, and spaces inside anything.
        for delimiter in [b'\t', b';', b'|', b',', SPACES] {
            let sample = split_by(delimiter)?;
            let share = sample.numeric_share();
            if share > best.0 && (delimiter != SPACES || share == 1.0 || best.0 == 0.0) {
                best = (share, sample);
            }
        }
        Ok(best.1)
    }

    fn split(lines: &mut Lines, delimiter: u8, settings: &Reader) -> Result<Self> {
        let (mut rows, mut bytes) = (Vec::new(), 0);
        while rows.len() < FEWEST_ROWS || (rows.len() < MOST_ROWS && bytes < MOST_BYTES) {
            let mut record = Record::default();
            match record.advance(lines, delimiter, &settings.skipped_lines) {
                Ok(true) => settings.limits.dimension(record.len() as u64, "columns")?,
                Ok(false) => break,
                // A fault in the text may come from a wrong delimiter. With the right one it comes up again.
                Err(error) if error.line().is_some() => break,
                Err(error) => return Err(error),
            };
            bytes += record.bytes();
            if record.line >= settings.header_line.unwrap_or(0) {
                rows.push(record);
            }
        }
        let mut sample = Self { delimiter, rows, width: 0 };
        let mut widths: Vec<usize> = sample.body().map(Record::width).collect();
        widths.sort_unstable();
        let overall = |width| sample.rows.iter().filter(|row| row.width() == width).count();
        let usual =
            widths.chunk_by(|a, b| a == b).max_by_key(|same| (same.len(), overall(same[0])));
        sample.width = usual.map_or(0, |same| same[0]);
        Ok(sample)
    }

    /// The rows that are surely data: the later half, as titles and headers come first.
    pub fn body(&self) -> impl Iterator<Item = &Record> {
        let uncommented = || self.rows.iter().filter(|row| !is_comment(row));
        uncommented().skip(uncommented().count() / 2)
    }

    /// The share of numbers among the cells; 0 if the delimiter splits nothing.
    fn numeric_share(&self) -> f64 {
        if self.width < 2 {
            return 0.0;
        }
        let (mut numbers, mut cells) = (0, 0);
        for cell in self.body().flat_map(Record::cells).filter(|cell| !is_missing(cell)) {
            numbers += usize::from(is_number(cell));
            cells += 1;
        }
        // A delimiter that yields only text still beats none, for the sake of the message that follows.
        let floor = if self.delimiter == SPACES { 0.0 } else { f64::EPSILON };
        (numbers as f64 / cells.max(1) as f64).max(floor)
    }

    /// The columns in which most cells are numbers.
    pub fn numeric_columns(&self) -> Vec<usize> {
        let mut lead = vec![0isize; self.width];
        for row in self.body() {
            for (lead, cell) in
                lead.iter_mut().zip(row.cells()).filter(|(_, cell)| !is_missing(cell))
            {
                *lead += if is_number(cell) { 1 } else { -1 };
            }
        }
        (0..self.width).filter(|&col| lead[col] > 0).collect()
    }
}

/// A marked line without numbers. One with numbers may be a row whose first cell starts with `#`.
pub(super) fn is_comment(row: &Record) -> bool {
    row.has_comment_mark() && !is_missing(row.cell(0)) && !row.cells().any(is_number)
}
