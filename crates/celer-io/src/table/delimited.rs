//! Reads delimited text, row by row.

use super::body::Body;
use super::number::is_amount;
use super::records::{Record, SPACES};
use super::remarks::Tally;
use super::row::Row;
use super::sample::Sample;
use super::transpose::Turned;
use super::{header, plan};
use crate::draft::Draft;
use crate::error::{Result, refuse};
use crate::lines::Lines;
use crate::names::Names;
use crate::request::{Partner, Request, Source};
use crate::setting::{DELIMITER, SKIP_LINES, set};

pub(crate) fn read(mut lines: Lines, request: Request, source: Source) -> Result<Draft> {
    let (settings, mut notes) = (request.settings, Vec::new());
    lines.none_is_missing = request.partner.is_some_and(Partner::is_plink);
    let sample = Sample::take(&mut lines, request, &mut notes)?;
    let (delimiter, mut record) = (sample.delimiter, Record::default());
    if sample.width == 0 {
        // The sample ends at a fault in the text without reporting it.
        while record.advance(&mut lines, delimiter, &settings.skipped_lines)? {}
        refuse!("there are no rows of data");
    }
    let header = header::find(&sample, settings, &mut notes)?;
    let (width, first_line) = (header.names.len(), header.first_data_line);
    let names = Names::new(header.names, header.line);
    let first_rows = sample.rows.iter().filter(|row| row.line >= first_line && !row.is_comment());
    let first_rows: Vec<&dyn Row> = first_rows.map(|row| row as &dyn Row).collect();
    // A joined file's gaps are told by its count of rows. The data's are missing values, unless every
    // other line is blank.
    let is_double_spaced = first_rows.len() > 2
        && first_rows.windows(2).all(|pair| pair[1].line() == pair[0].line() + 2);
    let keeps_gaps = settings.keeps_gaps || (request.partner.is_none() && !is_double_spaced);
    let mut rows =
        Rows { lines, record, delimiter, width, first_line, keeps_gaps, request, source };

    if settings.transpose {
        let holds_numbers = |col| {
            first_rows
                .iter()
                .any(|row| row.level(col).is_some_and(|cell| is_amount(cell.trim_ascii())))
        };
        let mut turned =
            Turned::new(&names, &first_rows, holds_numbers, delimiter, request, notes)?;
        drop(sample);
        let notes = rows.for_each(|row| turned.push(|col| row.raw(col).into()))?;
        turned.notes.extend(notes);
        return turned.read(source);
    }
    let plan = plan::make(&names, &first_rows, &[], request, &mut notes)?;
    drop(sample);
    let mut body = Body::new(request, source, names, plan, delimiter, notes);
    let notes = rows.for_each(|row| body.push(row))?;
    body.notes.extend(notes);
    body.finish()
}

/// The rows of data, from `first_line` on, each with `width` cells.
struct Rows<'a, 'b> {
    lines: Lines<'a>,
    record: Record,
    delimiter: u8,
    width: usize,
    first_line: usize,
    /// Whether a blank line in a table of one column is a row.
    keeps_gaps: bool,
    request: Request<'b>,
    source: Source,
}

impl Rows<'_, '_> {
    /// Hands every row to `take`, and gives notes on the lines that were passed over.
    fn for_each(&mut self, mut take: impl FnMut(&Record) -> Result<()>) -> Result<Vec<String>> {
        let settings = self.request.settings;
        let (mut comments, mut gaps, mut multiline) =
            (Tally::default(), Tally::default(), Tally::default());
        let mut next_line = self.first_line;
        while self.record.advance(&mut self.lines, self.delimiter, &settings.skipped_lines)? {
            let row = &self.record;
            if row.line < self.first_line {
                continue;
            }
            // With one column, a blank line may be a missing value.
            let is_first = next_line == self.first_line;
            let between = std::mem::replace(&mut next_line, row.last_line + 1)..row.line;
            let mut blank = between.filter(|line| !settings.skipped_lines.contains(line));
            if self.width == 1 && self.keeps_gaps {
                for line in blank {
                    let gap = Record::of(line, Vec::new(), self.delimiter, settings.limits)?;
                    take(&gap).map_err(|error| error.on_line(line))?;
                }
            } else if self.width == 1 && !is_first {
                blank.next().inspect(|&line| gaps.add(line));
            }
            if row.is_comment() {
                comments.add(row.line);
                continue;
            }
            if row.last_line > row.line {
                multiline.add(row.line);
            }
            self.check_width(row)
                .and_then(|()| take(row))
                .map_err(|error| error.on_line(row.line))?;
        }
        let unit = self.source.unit(false);
        let beyond =
            settings.skipped_lines.iter().find(|&&line| line == 0 || line > self.lines.count());
        let notes = [
            comments.note("comment lines skipped", unit),
            gaps.note("gaps skipped in the only column", unit),
            multiline.note("rows with a line break inside quotes", unit),
            beyond.map(|line| {
                format!("{} has no effect, as there is no such {unit}", set(SKIP_LINES, line))
            }),
        ];
        Ok(notes.into_iter().flatten().collect())
    }

    fn check_width(&self, row: &Record) -> Result<()> {
        let (line, expected) = (row.line, self.width);
        if row.len() == expected && self.delimiter != SPACES {
            return Ok(());
        }
        // A short row has lost a cell somewhere, and the later ones may have moved up. In a sheet none can move.
        let cells = match (self.source, self.delimiter) {
            (Source::Workbook, _) if row.width() > expected => {
                refuse!(
                    "column {} has a value, beyond the table's {expected} columns; clear it, or pass {}",
                    row.width(),
                    set(SKIP_LINES, line)
                )
            }
            (Source::Workbook, _) => expected,
            (_, SPACES) => row.width(),
            _ => row.len().min(expected).max(row.width()),
        };
        if cells != expected {
            refuse!(
                "this row has {cells} cells where the table has {expected} columns; \
                 mend it, or pass {} or another {DELIMITER}",
                set(SKIP_LINES, line)
            );
        }
        Ok(())
    }
}
