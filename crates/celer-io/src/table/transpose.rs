//! Turns a table of features by samples into one of samples by features.
//!
//! The cells stay text while they are turned, so that all else works as for any table.

use std::borrow::Cow;

use super::body::Body;
use super::plan;
use super::records::{Record, SPACES, quote};
use super::row::Row;
use super::sample::{FEWEST_ROWS, MOST_BYTES, MOST_ROWS};
use crate::draft::Draft;
use crate::error::{Result, refuse};
use crate::limits::reserve;
use crate::names::Names;
use crate::reader::Reader;
use crate::request::{Request, Source};
use crate::setting::ROW_NAMES;

pub(super) struct Turned {
    /// The settings that are left for the turned table.
    settings: Reader,
    delimiter: u8,
    /// The file's column that names the features.
    names_column: Option<usize>,
    has_sample_names: bool,
    /// The header of the turned table.
    header: Vec<u8>,
    /// Each of the file's columns that is a sample, and its line in the turned table.
    samples: Vec<(usize, Vec<u8>)>,
    n_features: usize,
    bytes: u64,
    pub notes: Vec<String>,
}

impl Turned {
    /// Settles which of the file's columns are samples, from its `names` and first `rows`.
    pub fn new(
        names: &Names,
        rows: &[&dyn Row],
        holds_numbers: impl Fn(usize) -> bool,
        delimiter: u8,
        request: Request,
        mut notes: Vec<String>,
    ) -> Result<Self> {
        let (mut settings, has_sample_names) =
            (request.settings.clone(), names.header_line.is_some());
        let is_blank = |col: usize| {
            (names.names[col].is_empty() || !has_sample_names)
                && rows.iter().all(|row| row.text(col).is_empty())
        };
        let mut open: Vec<usize> = (0..names.names.len()).filter(|&col| !is_blank(col)).collect();

        // The features' names are text, or have no header, or are whole numbers that never repeat.
        let names_column = match (settings.row_names.take(), open.first()) {
            (Some(name), _) => Some(names.find(ROW_NAMES, &name, |_| true)?),
            (None, Some(&col)) if !holds_numbers(col) || names.names[col].is_empty() => Some(col),
            (None, Some(&col)) if has_sample_names && are_numeric_names(rows, col) => {
                notes
                    .push(format!("{} is taken as the names of the features", names.describe(col)));
                Some(col)
            }
            _ => None,
        };
        open.retain(|&col| Some(col) != names_column);
        // `ignore` may name a column of the file as well as a feature.
        settings.ignored.retain(|name| match names.by_name(name, |_| has_sample_names) {
            Ok(Some(ignored)) => {
                open.retain(|&col| col != ignored);
                false
            }
            _ => true,
        });
        let is_annotation =
            |&col: &usize| !holds_numbers(col) && rows.iter().any(|row| row.level(col).is_some());
        let (annotations, samples): (Vec<usize>, Vec<usize>) =
            open.iter().partition(|col| is_annotation(col));
        if 2 * annotations.len() < open.len() {
            notes.extend(annotations.iter().map(|&col| {
                format!("{} holds only text, and is not a sample", names.describe(col))
            }));
            open = samples;
        }

        let sample = |col: usize| {
            (col, if has_sample_names { quote(&names.names[col]).into_bytes() } else { Vec::new() })
        };
        let delimiter = if delimiter == SPACES { b'\t' } else { delimiter };
        let samples = open.into_iter().map(sample).collect();
        Ok(Self {
            settings,
            delimiter,
            names_column,
            has_sample_names,
            header: Vec::new(),
            samples,
            n_features: 0,
            bytes: 0,
            notes,
        })
    }

    /// Adds a feature, given the file's row with each cell as it would be written in CSV.
    pub fn push<'r>(&mut self, cell: impl Fn(usize) -> Cow<'r, [u8]>) -> Result<()> {
        let separator = (self.has_sample_names || self.n_features > 0).then_some(self.delimiter);
        self.n_features = self.settings.limits.dimension(self.n_features as u64 + 1, "features")?;
        let name = self
            .names_column
            .map_or_else(|| format!("x{}", self.n_features).into_bytes().into(), &cell);
        let samples = self.samples.iter_mut().map(|(col, line)| (cell(*col), line));
        for (cell, line) in [(name, &mut self.header)].into_iter().chain(samples) {
            reserve(line, cell.len() + 1)?;
            line.extend(separator);
            line.extend_from_slice(&cell);
            self.bytes += cell.len() as u64 + 1;
        }
        self.settings.limits.memory(self.bytes)
    }

    pub fn read(self, source: Source) -> Result<Draft> {
        let Self { mut settings, delimiter, mut notes, .. } = self;
        if self.n_features == 0 {
            refuse!("there are no rows of data");
        }
        settings.limits = settings.limits.holding(self.bytes as usize);
        let (request, limits) = (Request { settings: &settings, partner: None }, settings.limits);
        let header = Record::of(0, self.header, delimiter, limits)?;
        let has_header = self.has_sample_names || self.names_column.is_some();
        let mut names = Names::new(
            (0..header.len()).map(|col| header.text(col)).collect(),
            has_header.then_some(1),
        );
        names.is_transposed = true;

        let (mut first, mut bytes) = (Vec::new(), 0);
        let mut rows = self
            .samples
            .into_iter()
            .map(|(col, line)| Record::of(col + 1, line, delimiter, limits));
        while first.len() < FEWEST_ROWS || (first.len() < MOST_ROWS && bytes < MOST_BYTES) {
            let Some(row) = rows.next().transpose()? else { break };
            bytes += row.bytes();
            first.push(row);
        }
        let first_rows: Vec<&dyn Row> = first.iter().map(|row| row as &dyn Row).collect();
        let plan = plan::make(&names, &first_rows, &[], request, &mut notes)?;
        let mut body = Body::new(request, source, names, plan, delimiter, notes);
        let read = || {
            for row in first.into_iter().map(Ok).chain(rows) {
                let row = row?;
                body.push(&row).map_err(|error| error.on_line(row.line))?;
            }
            body.finish()
        };
        read().map_err(|error| error.counted_in(source.unit(true)))
    }
}

/// Whether a column holds whole numbers that never repeat, as Entrez identifiers do, unlike the next one.
fn are_numeric_names(rows: &[&dyn Row], col: usize) -> bool {
    let is_like_names = |col: usize| {
        let mut seen = std::collections::HashSet::new();
        let is_whole =
            |text: &String| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
        rows.iter().map(|row| row.text(col)).all(|text| is_whole(&text) && seen.insert(text))
    };
    is_like_names(col) && !is_like_names(col + 1)
}
