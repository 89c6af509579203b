//! Delimited tables, as people really save them.
//!
//! The first rows settle the delimiter ([`sample`]), the header ([`header`]) and each column's role
//! ([`plan`]). Then every row is held to that ([`body`]). Whatever is skipped or guessed leaves a note.

mod body;
mod header;
mod labels;
mod names;
mod number;
mod plan;
mod records;
mod sample;

pub use number::Decimal;

use crate::data::Data;
use crate::error::{Result, refuse};
use crate::lines::Lines;
use crate::reader::Reader;
use body::Body;
use names::Names;
use records::Record;
use sample::{Sample, is_comment};

pub(crate) fn read(mut lines: Lines, settings: &Reader) -> Result<Data> {
    let sample = Sample::take(&mut lines, settings)?;
    let mut record = Record::default();
    if sample.width == 0 {
        // The sample ends at a fault in the text without reporting it.
        while record.advance(&mut lines, sample.delimiter, &settings.skipped_lines)? {}
        refuse!("there are no rows of data");
    }
    let mut notes = Vec::new();
    let header = header::find(&sample, settings, &mut notes)?;
    let first_data_line = header.first_data_line;
    let names = Names::new(header);
    let rows: Vec<&Record> =
        sample.rows.iter().filter(|row| row.line >= first_data_line && !is_comment(row)).collect();
    let plan = plan::make(&names, &rows, settings, &mut notes)?;

    let delimiter = sample.delimiter;
    drop(sample);
    let mut body = Body::new(settings, names, plan, delimiter, notes);
    while record.advance(&mut lines, delimiter, &settings.skipped_lines)? {
        if record.line >= first_data_line {
            body.push(&record).map_err(|error| error.on_line(record.line))?;
        }
    }
    body.finish()
}
