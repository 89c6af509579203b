//! Takes a Parquet file's rows, a batch at a time, the way of every table.

use std::fs::File;

use bytes::Bytes;
use parquet::basic::Compression;
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};
use parquet::file::reader::{ChunkReader, FileReader, SerializedFileReader};

use super::cells::{self, Cell, TypedRow};
use super::pages;
use super::schema::{Meaning, Schema};
use crate::draft::Draft;
use crate::error::{Error, Result, cause, guarded, refuse};
use crate::limits::{BYTES_PER_COLUMN, BYTES_PER_TEXT, Limits};
use crate::names::Names;
use crate::reader::{Decimal, Reader};
use crate::request::{Request, Source};
use crate::setting::{SKIP_LINES, set};
use crate::table::body::Body;
use crate::table::plan;
use crate::table::planner::Type;
use crate::table::row::Row;
use crate::table::sample::{FEWEST_ROWS, MOST_ROWS};
use crate::table::transpose::{Turned, quote};

/// Cells decoded at a time. Arbitrary: a few megabytes.
const BATCH: usize = 1 << 16;

fn damaged(error: impl std::fmt::Display) -> Error {
    Error::new(format!("the Parquet file is cut short or damaged ({})", cause(error)))
}

pub(crate) fn read_file(file: File, request: Request) -> Result<Draft> {
    guarded("Parquet file", || read(file, request))
}

pub(crate) fn read_bytes(bytes: Vec<u8>, request: Request) -> Result<Draft> {
    guarded("Parquet file", || read(Bytes::from(bytes), request))
}

/// Where the rows go.
enum Sink<'a> {
    Table(Box<Body<'a>>),
    Turned(Box<Turned>),
}

fn read(source: impl ChunkReader + 'static, request: Request) -> Result<Draft> {
    let metadata = ParquetMetaDataReader::new().parse_and_finish(&source).map_err(damaged)?;
    let schema = Schema::of(metadata.file_metadata());
    let held = check_limits(&source, &metadata, &schema, request.settings.limits)?;
    drop(metadata);
    let settings = Reader {
        limits: request.settings.limits.holding(held as usize),
        ..request.settings.clone()
    };
    let request = Request { settings: &settings, ..request };

    // The first batch settles the columns' roles.
    let mut sink = None;
    let n_rows =
        for_each_batch(&SerializedFileReader::new(source).map_err(damaged)?, &schema, |rows| {
            let rows: Vec<&TypedRow> =
                rows.iter().filter(|row| !settings.skipped_lines.contains(&row.line)).collect();
            let sink = match &mut sink {
                None if rows.is_empty() => return Ok(()),
                None => sink.insert(start(&schema, &rows, request)?),
                Some(sink) => sink,
            };
            rows.into_iter().try_for_each(|row| match sink {
                Sink::Table(body) => {
                    body.push(row).map_err(|error| error.on_line(row.line).counted_in("row"))
                }
                Sink::Turned(turned) => turned.push(|col| written(row, col, &settings).into()),
            })
        })?;
    let mut draft = match sink {
        Some(Sink::Table(body)) => body.finish().map_err(|error| error.counted_in("row"))?,
        Some(Sink::Turned(turned)) => return turned.read(Source::Parquet),
        None => refuse!("there are no rows of data"),
    };

    // An index that only counts the rows gives way to a column of identifiers.
    if let (true, Some(table), None) = (schema.counts_rows, &draft.table, &draft.data.row_names) {
        settings
            .limits
            .holding(draft.bytes())
            .afford((BYTES_PER_TEXT * table.lines.len()) as u64)?;
        draft.data.row_names =
            Some(table.lines.iter().map(|line| (line - 1).to_string()).collect());
    }
    let beyond = settings.skipped_lines.iter().find(|&&line| line == 0 || line > n_rows);
    draft.data.notes.extend(
        beyond.map(|line| {
            format!("{} has no effect, as there is no such row", set(SKIP_LINES, line))
        }),
    );
    Ok(draft)
}

/// Holds the file's claims to the limits before any page is decoded. Gives the memory that decoding holds.
fn check_limits(
    source: &impl ChunkReader,
    metadata: &ParquetMetaData,
    schema: &Schema,
    limits: Limits,
) -> Result<u64> {
    let n_columns = limits.dimension(schema.fields.len() as u64, "columns")? as u64;
    let (mut n_rows, mut expanded, mut held) = (0u64, 0, 0);
    for group in metadata.row_groups() {
        n_rows = n_rows.saturating_add(u64::try_from(group.num_rows()).map_err(damaged)?);
        let mut of_group = 0;
        for field in schema.fields.iter().filter(|field| field.meaning.is_read()) {
            let chunk = group.column(field.leaf);
            if matches!(chunk.compression(), Compression::BROTLI(_) | Compression::LZO) {
                refuse!(
                    "Brotli and LZO are not read; save the Parquet file with snappy, gzip, lz4 or zstd"
                );
            }
            if chunk.num_values() != group.num_rows() {
                return Err(damaged("a column's rows are not those of its group"));
            }
            let (all, at_once) = pages::expanded(source, chunk).map_err(damaged)?;
            (expanded, of_group) = (expanded + all, of_group + at_once);
        }
        held = of_group.max(held);
    }
    // A run of equal values takes a few bytes however long it is, so count the two of a cell in CSV.
    let cells = (limits.dimension(n_rows, "rows")? as u64).saturating_mul(n_columns);
    limits.expansion(source.len(), cells.saturating_mul(2).max(expanded))?;
    limits.afford(held + BYTES_PER_COLUMN * n_columns)?;
    Ok(held)
}

/// Hands every batch of rows to `take`, and counts the rows.
fn for_each_batch(
    file: &dyn FileReader,
    schema: &Schema,
    mut take: impl FnMut(&[TypedRow]) -> Result<()>,
) -> Result<usize> {
    let (batch, mut line) = ((BATCH / schema.fields.len().max(1)).max(FEWEST_ROWS), 0);
    for group in 0..file.num_row_groups() {
        let group = file.get_row_group(group).map_err(damaged)?;
        let mut readers = Vec::new();
        for field in &schema.fields {
            let is_read = field.meaning.is_read();
            let full = group.metadata().column(field.leaf).column_descr().max_def_level();
            readers.push((
                is_read
                    .then(|| group.get_column_reader(field.leaf))
                    .transpose()
                    .map_err(damaged)?,
                field.meaning,
                full,
            ));
        }
        let mut left = group.metadata().num_rows() as usize;
        while left > 0 {
            let count = left.min(batch);
            let column = |(reader, meaning, full): &mut (Option<_>, _, _)| match (reader, *meaning)
            {
                (Some(reader), meaning) => {
                    cells::read(reader, meaning, *full, count).map_err(damaged)
                }
                (None, Meaning::Range(start, step)) => {
                    let name = |row: usize| i128::from(start) + row as i128 * i128::from(step);
                    Ok((line..line + count).map(name).map(Cell::Integer).collect())
                }
                (None, _) => Ok(Vec::new()),
            };
            let columns = readers.iter_mut().map(column).collect::<Result<Vec<_>>>()?;
            take(&Vec::from_iter((0..count).map(|at| TypedRow {
                columns: &columns,
                at,
                line: line + at + 1,
            })))?;
            (left, line) = (left - count, line + count);
        }
    }
    Ok(line)
}

fn start<'a>(schema: &Schema, rows: &[&TypedRow], request: Request<'a>) -> Result<Sink<'a>> {
    let names = Names::new(schema.fields.iter().map(|field| field.name.clone()).collect(), Some(1));
    let types: Vec<Type> = schema.fields.iter().map(|field| field.column_type).collect();
    let rows: Vec<&dyn Row> = rows.iter().take(MOST_ROWS).map(|row| *row as &dyn Row).collect();
    let mut notes = Vec::new();
    if request.settings.transpose {
        let turned =
            Turned::new(&names, &rows, |col| types[col] == Type::Number, b'\t', request, notes)?;
        return Ok(Sink::Turned(Box::new(turned)));
    }
    let plan = plan::make(&names, &rows, &types, request, &mut notes)?;
    Ok(Sink::Table(Box::new(Body::new(request, Source::Parquet, names, plan, b'\t', notes))))
}

/// A cell as CSV would have it.
fn written(row: &TypedRow, col: usize, settings: &Reader) -> Vec<u8> {
    match row.cell(col) {
        Cell::Float(value) if settings.decimal == Some(Decimal::Comma) => {
            format!("{value:?}").replace('.', ",").into_bytes()
        }
        Cell::Float(value) => format!("{value:?}").into_bytes(),
        _ => quote(&row.text(col)),
    }
}
