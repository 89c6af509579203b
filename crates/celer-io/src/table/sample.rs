//! The first rows of a table, and the delimiter that makes most sense of them.

use std::collections::HashSet;

use celer_coding::internal::{Mark, fold, ungrouped};

use super::number::{is_amount, is_missing, is_number};
use super::records::{NO_DELIMITER, Record, SPACES};
use super::row::Row;
use crate::error::{Result, refuse};
use crate::lines::Lines;
use crate::names::key;
use crate::reader::{Decimal, Reader};
use crate::request::{Partner, Request};

/// Enough rows to get past any title and see what each column holds.
pub(super) const MOST_ROWS: usize = 200;
/// Very wide tables are judged on fewer rows.
pub(super) const MOST_BYTES: usize = 1 << 20;
pub(super) const FEWEST_ROWS: usize = 8;

pub(super) struct Sample {
    pub delimiter: u8,
    pub rows: Vec<Record>,
    /// The usual number of cells in a row of data.
    pub width: usize,
}

impl Sample {
    /// Looks ahead without consuming anything but Excel's `sep=` line.
    pub fn take(lines: &mut Lines, request: Request, notes: &mut Vec<String>) -> Result<Self> {
        let settings = request.settings;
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
        let given = match settings.delimiter.or(declared) {
            Some(delimiter) if delimiter == b'"' || !delimiter.is_ascii() => {
                refuse!("the delimiter must be an ASCII character other than a quote")
            }
            // A joined file need not be in the data's dialect.
            Some(delimiter) => Some(split_by(delimiter)?)
                .filter(|sample| sample.width > 1 || request.partner.is_none()),
            None => None,
        };
        let mut best = given.map_or_else(|| Self::detect(&mut split_by), Ok)?;
        // Spaces between words show as a delimiter only by setting the data's identifiers free.
        if let Some(partner) = request.partner.filter(|_| best.width < 2) {
            let spaced = split_by(SPACES)?;
            if spaced.has_identifiers(partner) {
                best = spaced;
            }
        }
        let may_be_one_column = request.partner.is_some()
            || settings.features.as_ref().is_some_and(|names| names.len() == 1);
        if may_be_one_column && best.rows.iter().any(|row| row.width() > 1) {
            let whole = split_by(NO_DELIMITER)?;
            if best.is_one_column(&whole, request) {
                notes.extend((best.width > 1).then(|| "each line is taken as one cell".into()));
                return Ok(whole);
            }
        }
        Ok(best)
    }

    fn detect(split_by: &mut dyn FnMut(u8) -> Result<Self>) -> Result<Self> {
        let mut best: Option<(f64, Self)> = None;
        // Ties go to the earlier, since commas also occur inside numbers, and spaces inside anything.
        for delimiter in [b'\t', b';', b'|', b',', SPACES] {
            let sample = split_by(delimiter)?;
            let share = sample.numeric_share();
            let wins = match &best {
                None => share > 0.0 || delimiter == b',',
                Some((_, other))
                    if delimiter == SPACES
                        && share > 0.0
                        && sample.regular_rows() > other.regular_rows() =>
                {
                    true
                }
                Some((most, _)) if share <= *most => false,
                Some((most, _)) if *most == 0.0 => true,
                Some(_) if delimiter == SPACES => share == 1.0,
                // Among categories, decimal commas may set more numbers free than the true delimiter does.
                Some((most, other)) if delimiter == b',' && *most > f64::EPSILON => {
                    sample.regular_rows() > other.regular_rows()
                        || (sample.regular_rows() == other.regular_rows() && share == 1.0)
                }
                Some(_) => true,
            };
            if wins {
                best = Some((share, sample));
            }
        }
        best.map_or_else(|| split_by(b','), |(_, sample)| Ok(sample))
    }

    /// Whether one of the first two columns has an identifier of the data's, and is not the last.
    fn has_identifiers(&self, partner: &Partner) -> bool {
        let is_known = |row: &Record, col| partner.keys.contains(key(&row.text(col)));
        let mut columns = (0..self.width.saturating_sub(1)).take(2);
        columns.any(|col| self.rows.iter().any(|row| is_known(row, col)))
    }

    /// How many rows have the usual number of cells, with empty ones at the end or without.
    fn regular_rows(&self) -> usize {
        self.rows.iter().filter(|row| (row.width()..=row.len()).contains(&self.width)).count()
    }

    /// Whether this delimiter only cuts up the cells of one column, as in `stage 1` or `2,5`.
    fn is_one_column(&self, whole: &Self, request: Request) -> bool {
        let settings = request.settings;
        let titles = request.partner.iter().flat_map(|partner| partner.titles.iter().copied());
        let wanted: HashSet<String> = settings
            .column_names()
            .chain(titles)
            .filter(|name| !is_number(name.as_bytes()))
            .map(fold)
            .collect();
        let is_named = |sample: &Self| {
            let names =
                |row: &Record| (0..row.width()).any(|col| wanted.contains(&fold(&row.text(col))));
            sample.rows.iter().take(FEWEST_ROWS).any(names)
        };
        let starts_with_names = {
            let mut seen = HashSet::new();
            self.rows.iter().all(|row| seen.insert(row.cell(0)))
        };
        if request.partner.is_none() {
            return is_named(whole) && self.delimiter == SPACES && !starts_with_names;
        }
        if request
            .partner
            .is_some_and(|partner| partner.is_plink() && self.has_identifiers(partner))
        {
            return false;
        }
        if self.width > 1 && is_named(self) && !is_named(whole) {
            return false;
        }
        if self.width == 1 || self.body().any(|row| row.len() == 1) {
            return true;
        }

        let header =
            self.rows.iter().zip(&whole.rows).next().filter(|(_, line)| !is_number(line.cell(0)));
        let has_one_name = header.is_some_and(|(row, _)| row.len() == 1);
        let cells = || whole.body().map(|row| row.cell(0)).filter(|cell| !is_missing(cell));
        if cells().all(is_number) && (header.is_none() || has_one_name || self.delimiter == SPACES)
        {
            // Each line is a number, and also two.
            let data_mark = request
                .partner
                .and_then(|partner| partner.mark)
                .filter(|&mark| mark == Mark::Comma);
            let is_commas = self.delimiter == b',';
            let is_single =
                request.partner.is_some_and(|partner| !partner.wants_targets) && !starts_with_names;
            return match settings.decimal.map(Decimal::mark).or(data_mark) {
                Some(Mark::Comma) if is_commas => true,
                Some(mark) if settings.decimal.is_some() => {
                    cells().all(|cell| ungrouped(cell, mark).is_some())
                }
                _ => is_commas && (has_one_name || is_single),
            };
        }
        !starts_with_names
            && self.numeric_share() < 1.0
            && (self.delimiter == SPACES || has_one_name)
    }

    fn split(lines: &mut Lines, delimiter: u8, settings: &Reader) -> Result<Self> {
        let (mut rows, mut bytes) = (Vec::new(), 0);
        while rows.len() < FEWEST_ROWS || (rows.len() < MOST_ROWS && bytes < MOST_BYTES) {
            let mut record = Record::default();
            match record.advance(lines, delimiter, &settings.skipped_lines) {
                Ok(true) => settings.limits.dimension(record.len() as u64, "columns")?,
                Ok(false) => break,
                // A fault in the text may come from a wrong delimiter. With the right one it comes up again.
                Err(error) if error.line().is_some() && !lines.is_undecodable => break,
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
        let uncommented = || self.rows.iter().filter(|row| !row.is_comment());
        uncommented().skip(uncommented().count() / 2)
    }

    /// The share of numbers among the cells; 0 if the delimiter splits nothing.
    fn numeric_share(&self) -> f64 {
        if self.width < 2 {
            return 0.0;
        }
        let (mut numbers, mut cells) = (0, 0);
        for cell in self.body().flat_map(Record::cells).filter(|cell| !is_missing(cell)) {
            numbers += usize::from(is_amount(cell));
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
                *lead += if is_amount(cell) { 1 } else { -1 };
            }
        }
        (0..self.width).filter(|&col| lead[col] > 0).collect()
    }
}
