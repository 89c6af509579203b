//! Finds the row of column names, below any title, or finds that there is none.

use std::collections::HashSet;

use celer_coding::internal::fold;

use super::number::{is_amount, is_missing, is_number};
use super::records::Record;
use super::row::Row;
use super::sample::Sample;
use crate::error::{Error, Result, quoted, refuse};
use crate::names::key;
use crate::reader::Reader;
use crate::setting::{DELIMITER, HEADER_LINE, NO_HEADER, SKIP_LINES, set};

pub(super) struct Header {
    /// One for each column; empty where the header gives none.
    pub names: Vec<String>,
    /// `None` for a table without a header.
    pub line: Option<usize>,
    /// The data starts here.
    pub first_data_line: usize,
}

pub(super) fn find(sample: &Sample, settings: &Reader, notes: &mut Vec<String>) -> Result<Header> {
    let rows = &sample.rows;
    let (start, has_header) = match settings.header_line {
        Some(0) => (0, false),
        Some(line) if rows.first().is_some_and(|row| row.line == line) => (0, true),
        Some(line) => refuse!("{HEADER_LINE} names line {line}, which holds nothing"),
        None if rows.is_empty() => (0, false),
        None => Search::new(sample, settings).run()?,
    };
    if start > 0 {
        let (first, last) = (rows[0].line, rows[start - 1].last_line);
        let lines = if first == last {
            format!("line {first} is")
        } else {
            format!("lines {first} to {last} are")
        };
        notes.push(format!("{lines} taken as a title, and skipped"));
    }
    if !has_header {
        let first_data_line = rows.get(start).map_or(0, |row| row.line);
        if settings.header_line.is_none() && sample.width > 1 {
            notes.push(format!(
                "there is no header, so line {first_data_line} is data and the columns are x1, x2, ...; \
                 if it holds names, pass {}", set(HEADER_LINE, first_data_line)
            ));
        }
        return Ok(Header {
            names: vec![String::new(); sample.width],
            line: None,
            first_data_line,
        });
    }

    let row = rows[start].without_comment_mark(sample.delimiter);
    if settings.header_line.is_none() && !row.cells().any(is_word) {
        let line = row.line;
        notes.push(format!("the numbers on line {line} are taken as column names; if they are data, pass {NO_HEADER}"));
    }
    let mut names: Vec<String> = (0..row.width()).map(|col| row.text(col)).collect();
    if row.len() + 1 == sample.width
        || (sample.delimiter == b' ' && names.len() + 1 == sample.width)
    {
        if !starts_with_row_names(&rows[start + 1..], names.len()) {
            let message = format!(
                "the header has {} names for rows of {} cells; add the missing name, or pass {DELIMITER} or {SKIP_LINES}",
                names.len(),
                sample.width
            );
            return Err(Error::new(message).on_line(row.line));
        }
        names.insert(0, String::new());
    }
    names.resize(names.len().max(sample.width), String::new());
    Ok(Header { names, line: Some(row.line), first_data_line: row.last_line + 1 })
}

/// R's `write.table` gives its column of row names no cell in the header. Those names are unique, and are
/// quoted, or text, or row numbers.
fn starts_with_row_names(rows: &[Record], n_names: usize) -> bool {
    let mut seen = HashSet::new();
    let is_name = |row: &Record| row.is_quoted(0) || !is_number(row.cell(0));
    // Beside one name, "1,5" is more likely a decimal comma than a row number and a value.
    let is_row_number = |row: &Record| n_names > 1 && row.cell(0).iter().all(u8::is_ascii_digit);
    rows.iter().all(|row| seen.insert(row.cell(0)) && (is_name(row) || is_row_number(row)))
}

struct Search<'a> {
    sample: &'a Sample,
    numeric: Vec<usize>,
    /// The column names that the caller asks for, folded.
    wanted: HashSet<String>,
    /// The features that the caller asks for by names that are numbers.
    numbered: HashSet<&'a str>,
    /// The empty columns to the left of the table, as a sheet may have.
    margin: usize,
}

impl<'a> Search<'a> {
    fn new(sample: &'a Sample, settings: &'a Reader) -> Self {
        let is_name = |name: &&str| {
            (!is_number(name.as_bytes()) && *name != "last") || is_year(name.as_bytes())
        };
        let wanted = settings.column_names().filter(is_name).map(fold).collect();
        let margin = (0..sample.width)
            .take_while(|&col| sample.body().all(|row| row.cell(col).is_empty()))
            .count();
        let features = settings.features.iter().flatten();
        let numbered =
            features.filter(|name| is_number(name.as_bytes())).map(|name| key(name)).collect();
        Self { sample, numeric: sample.numeric_columns(), wanted, numbered, margin }
    }

    /// The position of the table's first row in the sample, and whether it is a header.
    fn run(&self) -> Result<(usize, bool)> {
        let (rows, width) = (&self.sample.rows, self.sample.width);
        let first_clean =
            rows.iter().position(|row| self.is_clean_data(row)).unwrap_or(rows.len() - 1);
        if let Some(at) = rows[..=first_clean].iter().position(|row| self.names_numbered(row)) {
            return Ok((at, true));
        }
        let candidates = rows[..=first_clean].iter().enumerate().filter_map(|(at, marked)| {
            let row = marked.without_comment_mark(self.sample.delimiter);
            let filled = row.cells().skip(self.margin).filter(|cell| !cell.is_empty()).count();
            let own = width - self.margin;
            let (named, words) =
                (self.names_wanted(&row), row.cells().filter(|cell| is_word(cell)).count());
            let is_full = filled + 1 >= own && !(marked.has_comment_mark() && filled < own);
            let may_be_header = at < first_clean || self.numeric.is_empty();
            let fits = (width.saturating_sub(1)..=width).contains(&row.width());
            let rank = (named > 0, fits, !marked.has_comment_mark(), named, words.min(width));
            ((is_full && may_be_header) || (named > 0 && 2 * filled >= own)).then_some((rank, at))
        });
        // The earliest of equals, so that a row of units is reported and not taken for the names.
        let (start, has_header) = match candidates.rev().max_by_key(|&(rank, _)| rank) {
            Some(((true, ..), at)) => (at, true),
            Some((_, at))
                if self.resembles_data(&rows[at]) && !self.has_numbered_names(&rows[at]) =>
            {
                return Err(ambiguous(&rows[at]));
            }
            Some((_, at)) => (at, true),
            None => (first_clean, self.is_header_of_numbers(first_clean)?),
        };
        // Above a header, a short line such as "Samples,442" is a title whatever it holds.
        let is_title =
            |row: &Record| row.has_comment_mark() || (has_header && 2 * row.width() <= width);
        match rows[..start].iter().find(|row| self.resembles_data(row) && !is_title(row)) {
            Some(row) => Err(ambiguous(row)),
            None => Ok((start, has_header)),
        }
    }

    fn names_wanted(&self, row: &Record) -> usize {
        // A year is a name only among years, since it may as well be a value.
        let are_years = row.cells().filter(|cell| is_number(cell)).all(is_year);
        let may_name = (0..row.width()).filter(|&col| are_years || is_word(row.cell(col)));
        // Each counts once, since a category may have a column's name among its levels.
        may_name
            .filter_map(|col| self.wanted.get(&fold(&row.text(col))))
            .collect::<HashSet<_>>()
            .len()
    }

    /// Whether a row has most of the names that are numbers, and no number twice.
    fn names_numbered(&self, row: &Record) -> bool {
        if self.numbered.is_empty() {
            return false;
        }
        let numbers = (0..row.width()).filter(|&col| is_number(row.cell(col)));
        let numbers: Vec<String> = numbers.map(|col| row.text(col)).collect();
        let distinct: HashSet<&str> = numbers.iter().map(|number| key(number)).collect();
        distinct.len() == numbers.len()
            && 2 * distinct.intersection(&self.numbered).count() > self.numbered.len()
    }

    /// Missing values count as data, so that a first row full of them is reported, not skipped.
    fn is_clean_data(&self, row: &Record) -> bool {
        let cells = || self.numeric.iter().map(|&col| row.cell(col));
        let is_title = row.has_comment_mark() || cells().all(<[u8]>::is_empty);
        !is_title && !cells().any(is_word)
    }

    fn resembles_data(&self, row: &Record) -> bool {
        let numbers = row.cells().filter(|cell| is_number(cell)).count();
        numbers > 0
            && 2 * numbers >= row.cells().filter(|cell| !cell.is_empty()).count()
            && row.width() <= self.sample.width
    }

    /// Years, wavelengths or positions as names: three or more numbers in even steps.
    fn has_numbered_names(&self, row: &Record) -> bool {
        let numbers: Vec<f64> =
            row.cells().filter_map(|cell| fast_float2::parse(cell).ok()).collect();
        let step = |pair: &[f64]| pair[1] - pair[0];
        let is_even =
            |pair: &[f64]| (step(pair) - step(&numbers)).abs() < 0.01 * step(&numbers).abs();
        numbers.len() >= 3 && numbers.windows(2).all(is_even)
    }

    /// Numbers in even steps are names, where no row below has such steps. pandas calls unnamed columns
    /// 0, 1, 2, ..., after an empty cell if it writes the index.
    fn is_header_of_numbers(&self, at: usize) -> Result<bool> {
        /// Arbitrary: fewer numbers may rise evenly by chance.
        const FEWEST_STEPPED: usize = 5;
        let row = &self.sample.rows[at];
        let has_index = row.cell(0).is_empty();
        // Other numbers are names too, above a column of row names that has no gap but this one.
        let mut seen = HashSet::new();
        let mut below = self.sample.rows[at + 1..].iter().map(|row| row.cell(0));
        if has_index && below.len() > 1 && below.all(|cell| is_word(cell) && seen.insert(cell)) {
            return Ok(true);
        }
        let mut names = row.cells().skip(usize::from(has_index)).enumerate();
        let counts =
            row.width() >= 2 && names.all(|(col, cell)| cell == col.to_string().as_bytes());
        let is_stepped = row.cells().filter(|cell| is_number(cell)).count() >= FEWEST_STEPPED
            && self.has_numbered_names(row)
            && self.sample.rows.len() > at + 1
            && !self.sample.rows[at + 1..].iter().any(|row| self.has_numbered_names(row));
        if !counts && !is_stepped {
            return Ok(false);
        }
        let has_fractions =
            self.sample.body().flat_map(Record::cells).any(|cell| cell.contains(&b'.'));
        if has_index || (has_fractions && row.width() > 2) { Ok(true) } else { Err(ambiguous(row)) }
    }
}

fn is_word(cell: &[u8]) -> bool {
    !is_amount(cell) && !is_missing(cell)
}

fn is_year(cell: &[u8]) -> bool {
    matches!(cell, [b'1', b'5'..=b'9', _, _] | [b'2', b'0' | b'1', _, _])
        && cell.iter().all(u8::is_ascii_digit)
}

fn ambiguous(row: &Record) -> Error {
    let line = row.line;
    let cause = match row.cells().position(is_word) {
        Some(col) => format!(" (column {} has {} among numbers)", col + 1, quoted(row.text(col))),
        None => String::new(),
    };
    let message = format!(
        "this line may be names, a title or data{cause}; pass {}, {} or {NO_HEADER}",
        set(HEADER_LINE, line),
        set(SKIP_LINES, line)
    );
    Error::new(message).on_line(line)
}
