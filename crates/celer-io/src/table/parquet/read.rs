//! Takes the rows of a Parquet file, or of a folder of them, the way of every table.

use std::fs::File;
use std::path::Path;

use bytes::Bytes;
use parquet::file::metadata::ParquetMetaDataReader;
use parquet::file::reader::{ChunkReader, SerializedFileReader};

use super::batches::{BATCH, Batch, for_each_batch};
use super::cells::{Cell, TypedRow};
use super::claims::Claims;
use super::damaged;
use super::folder::{self, Partition};
use super::schema::Schema;
use crate::draft::Draft;
use crate::error::{Error, Result, guarded, refuse};
use crate::limits::BYTES_PER_TEXT;
use crate::names::Names;
use crate::reader::{Decimal, Reader};
use crate::request::{Request, Source};
use crate::setting::{SKIP_LINES, set};
use crate::table::body::Body;
use crate::table::plan;
use crate::table::planner::Type;
use crate::table::records::quote;
use crate::table::row::Row;
use crate::table::sample::MOST_ROWS;
use crate::table::transpose::Turned;

pub(crate) fn read_file(file: File, request: Request) -> Result<Draft> {
    guarded("Parquet file", || read(&[Part::whole(&|| Ok(file.try_clone()?))], request))
}

pub(crate) fn read_bytes(bytes: Vec<u8>, request: Request) -> Result<Draft> {
    let bytes = Bytes::from(bytes);
    guarded("Parquet file", || read(&[Part::whole(&|| Ok(bytes.clone()))], request))
}

/// Reads the Parquet files in a folder as one table.
pub(crate) fn read_folder(folder: &Path, request: Request) -> Result<Draft> {
    let files = folder::parts(folder)?;
    let openers: Vec<_> = files.iter().map(|(path, _)| move || Ok(File::open(path)?)).collect();
    let parts = files.iter().zip(&openers).map(|((path, partition), open)| Part {
        open,
        path: Some(path),
        partition: partition.clone(),
    });
    guarded("Parquet file", || read(&Vec::from_iter(parts), request))
}

/// A file of the table. It is open only while it is read, as a folder may have thousands.
struct Part<'a, R> {
    open: &'a dyn Fn() -> Result<R>,
    /// For one of a folder's.
    path: Option<&'a Path>,
    partition: Partition,
}

impl<'a, R> Part<'a, R> {
    fn whole(open: &'a dyn Fn() -> Result<R>) -> Self {
        Self { open, path: None, partition: Vec::new() }
    }

    /// Names this file in a fault of its own. One in a row is counted in the whole table.
    fn blame(&self, error: Error) -> Error {
        match self.path {
            Some(path) if error.line().is_none() => error.in_file(path.display()),
            _ => error,
        }
    }
}

/// Where the rows go.
enum Sink<'a> {
    Table(Box<Body<'a>>),
    Turned(Box<Turned>),
}

fn read<R: ChunkReader + 'static>(parts: &[Part<R>], request: Request) -> Result<Draft> {
    // Every part's columns and claims are checked before any page is decoded.
    let mut claims = Claims::default();
    let mut whole: Option<Schema> = None;
    let mut schemas = Vec::new();
    for part in parts {
        let mut inspect = || {
            let source = (part.open)()?;
            let metadata =
                ParquetMetaDataReader::new().parse_and_finish(&source).map_err(damaged)?;
            let mut schema = Schema::of(metadata.file_metadata(), &part.partition)?;
            claims.add(&source, &metadata, &schema, request.settings.limits)?;
            if parts.len() > 1 {
                schema.drop_range();
            }
            let whole = whole.get_or_insert_with(|| schema.clone());
            schema.line_up(whole).map(|()| schema)
        };
        schemas.push(inspect().map_err(|error| part.blame(error))?);
    }
    let Some(schema) = whole else { refuse!("there are no rows of data") };
    let settings = Reader {
        limits: request.settings.limits.holding(claims.held as usize),
        ..request.settings.clone()
    };
    let request = Request { settings: &settings, ..request };

    // The first batch settles the columns' roles. A folder's first file may be too short for that.
    let mut sink = None;
    let mut waiting: Vec<Batch> = Vec::new();
    let mut n_rows = 0;
    let mut take = |waiting: &mut Vec<Batch>| -> Result<()> {
        let rows = waiting.iter().flat_map(Batch::rows);
        let rows: Vec<TypedRow> =
            rows.filter(|row| !settings.skipped_lines.contains(&row.line)).collect();
        if sink.is_none() && !rows.is_empty() {
            sink = Some(start(&schema, &rows, request)?);
        }
        for row in &rows {
            match &mut sink {
                Some(Sink::Table(body)) => {
                    body.push(row).map_err(|error| error.on_line(row.line).counted_in("row"))?
                }
                Some(Sink::Turned(turned)) => {
                    turned.push(|col| written(row, col, &settings).into())?
                }
                None => {}
            }
        }
        waiting.clear();
        Ok(())
    };
    for (part, own) in parts.iter().zip(&schemas) {
        let mut read_part = || {
            let file = SerializedFileReader::new((part.open)()?).map_err(damaged)?;
            for_each_batch(&file, own, &part.partition, &mut n_rows, |batch| {
                let end = batch.before + batch.count;
                waiting.push(batch);
                if end >= MOST_ROWS || end * schema.fields.len() >= BATCH {
                    take(&mut waiting)
                } else {
                    Ok(())
                }
            })
        };
        read_part().map_err(|error| part.blame(error))?;
    }
    take(&mut waiting)?;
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

fn start<'a>(schema: &Schema, rows: &[TypedRow], request: Request<'a>) -> Result<Sink<'a>> {
    let names = Names::new(schema.fields.iter().map(|field| field.name.clone()).collect(), Some(1));
    let types: Vec<Type> = schema.fields.iter().map(|field| field.column_type).collect();
    let rows: Vec<&dyn Row> = rows.iter().take(MOST_ROWS).map(|row| row as &dyn Row).collect();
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
        _ => quote(&row.text(col)).into_bytes(),
    }
}
