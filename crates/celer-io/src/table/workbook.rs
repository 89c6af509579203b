//! Excel workbooks. A sheet is written out as delimited text, one line for each row, so that it gets
//! the same care as a CSV file: titles, blank rows, a header or none.

use std::collections::BTreeMap;
use std::io::{self, BufReader, Cursor, Read, Seek, Write};

use calamine::{
    Data, DataRef, Reader as Workbook, Sheet, SheetType, SheetVisible, Xls, Xlsb, Xlsx,
};
use celer_coding::internal::{fold, is_missing};

use super::delimited;
use super::records::quote;
use crate::archive::Archive;
use crate::draft::Draft;
use crate::error::{Error, Result, cause, guarded, quoted, refuse};
use crate::limits::{Limits, reserve};
use crate::lines::Lines;
use crate::reader::{Decimal, Reader};
use crate::request::{Request, Source};
use crate::setting::SHEET;
use crate::stream::Stream;

/// Stands for a formula whose value no spreadsheet program has stored yet. It reads as a missing value.
const UNCALCULATED: &str = "#UNCALCULATED!";

fn damaged(error: impl std::fmt::Display) -> Error {
    Error::new(format!(
        "the workbook is damaged, encrypted or of an unknown kind ({}); save the sheet as CSV",
        cause(error)
    ))
}

/// Reads `.xlsx`, `.xlsm` or `.xlsb`.
pub(crate) fn read_zipped(
    mut archive: Archive<impl Read + Seek>,
    request: Request,
) -> Result<Draft> {
    // The decoder does not hold members to their stated sizes, so those are verified first. It keeps the
    // strings and styles in memory.
    let mut held = 0;
    for name in archive.names.clone() {
        let size = io::copy(&mut archive.member(&name)?.0, &mut io::sink())?;
        let name = name.to_ascii_lowercase();
        held +=
            if name.contains("sharedstrings") || name.contains("styles") { 2 * size } else { 0 };
    }
    request.settings.limits.afford(held)?;
    let is_binary = archive.find("xl/workbook.bin").is_some();
    let mut source = archive.into_inner();
    let size = source.seek(io::SeekFrom::End(0))?;
    source.rewind()?;
    let mut text = Text::new(request.settings, size, held);
    let source = BufReader::new(source);
    guarded("workbook", || {
        if is_binary {
            let mut book = Xlsb::new(source).map_err(damaged)?;
            let name = text.choose(book.sheets_metadata())?;
            let mut cells = book.worksheet_cells_reader(&name).map_err(damaged)?;
            while let Some(cell) = cells.next_cell().map_err(damaged)? {
                text.push(cell.get_position(), &cell.get_value().clone().into())?;
            }
        } else {
            let mut book = Xlsx::new(source).map_err(damaged)?;
            let name = text.choose(book.sheets_metadata())?;
            text.per_cents = per_cent_columns(&mut book, &name)?;
            let mut cells = book.worksheet_cells_reader(&name).map_err(damaged)?;
            while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
                match (Data::from(cell.value), cell.formula) {
                    (Data::Empty, Some(_)) => {
                        text.push(cell.pos, &Data::String(UNCALCULATED.into()))
                    }
                    (value, _) => text.push(cell.pos, &value),
                }?;
            }
        }
        Ok(())
    })?;
    text.read(request)
}

/// The columns in which most numbers are shown as per cents. A workbook without that format is not searched.
fn per_cent_columns(book: &mut Xlsx<impl Read + Seek>, sheet: &str) -> Result<Vec<usize>> {
    // In a format, a quoted or escaped sign is only text, and scales nothing.
    let scales =
        |code: &str| code.split('"').step_by(2).any(|part| part.replace("\\%", "").contains('%'));
    let mut cells = book.worksheet_cells_reader(sheet).map_err(damaged)?;
    let formats = cells.styles().iter().map(|style| style.number_format.as_ref());
    let is_per_cent: Vec<bool> =
        formats.map(|format| format.is_some_and(|format| scales(&format.format_code))).collect();
    if !is_per_cent.contains(&true) {
        return Ok(Vec::new());
    }
    let mut leads: BTreeMap<usize, isize> = BTreeMap::new();
    while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(damaged)? {
        if matches!(cell.get_value(), DataRef::Float(_) | DataRef::Int(_)) {
            let lead = leads.entry(cell.get_position().1 as usize).or_default();
            *lead += if is_per_cent.get(style) == Some(&true) { 1 } else { -1 };
        }
    }
    Ok(leads.into_iter().filter(|&(_, lead)| lead > 0).map(|(col, _)| col).collect())
}

/// Reads the `.xls` of Excel 97 to 2003.
pub(crate) fn read_xls(bytes: &[u8], request: Request) -> Result<Draft> {
    /// The decoder keeps 32 bytes for a cell, twice over, and a cell takes at least 6 in the file.
    const GROWTH: u64 = 11;
    let size = bytes.len() as u64;
    request.settings.limits.afford(GROWTH * size)?;
    let mut text = Text::new(request.settings, size, 0);
    guarded("workbook", || {
        let mut book = Xls::new(Cursor::new(bytes)).map_err(damaged)?;
        let name = text.choose(book.sheets_metadata())?;
        let range = book.worksheet_range(&name).map_err(damaged)?;
        let (top, left) = range.start().unwrap_or_default();
        range.used_cells().try_for_each(|(row, col, value)| {
            text.push((top + row as u32, left + col as u32), value)
        })
    })?;
    text.read(request)
}

/// A sheet as tab-separated text.
struct Text<'a> {
    settings: &'a Reader,
    limits: Limits,
    file_size: u64,
    bytes: Vec<u8>,
    /// The row and column of the last cell that was written, from 0.
    at: Option<(u32, u32)>,
    per_cents: Vec<usize>,
    notes: Vec<String>,
}

impl<'a> Text<'a> {
    fn new(settings: &'a Reader, file_size: u64, held: u64) -> Self {
        Self {
            settings,
            limits: settings.limits.holding(held as usize),
            file_size,
            bytes: Vec::new(),
            at: None,
            per_cents: Vec::new(),
            notes: Vec::new(),
        }
    }

    /// The name of the sheet to read.
    fn choose(&mut self, sheets: &[Sheet]) -> Result<String> {
        let sheets: Vec<&Sheet> =
            sheets.iter().filter(|sheet| sheet.typ == SheetType::WorkSheet).collect();
        let listing =
            || sheets.iter().map(|sheet| quoted(&sheet.name)).collect::<Vec<_>>().join(", ");
        let Some(wanted) = &self.settings.sheet else {
            let first = sheets
                .iter()
                .find(|sheet| sheet.visible == SheetVisible::Visible)
                .or(sheets.first());
            let Some(first) = first else { return Err(damaged("it has no sheet")) };
            if sheets.len() > 1 {
                self.notes.push(format!(
                    "the sheet {} is read; {SHEET} names another of {}",
                    quoted(&first.name),
                    listing()
                ));
            }
            return Ok(first.name.clone());
        };
        let by_name = sheets
            .iter()
            .find(|sheet| sheet.name == *wanted)
            .or_else(|| sheets.iter().find(|sheet| fold(&sheet.name) == fold(wanted)));
        match by_name.or_else(|| sheets.get(wanted.parse::<usize>().ok()?.checked_sub(1)?)) {
            Some(sheet) => Ok(sheet.name.clone()),
            None => refuse!(
                "{SHEET} names {}, which is not a sheet; the sheets are {}",
                quoted(wanted),
                listing()
            ),
        }
    }

    fn push(&mut self, (row, col): (u32, u32), value: &Data) -> Result<()> {
        let cell = match value {
            Data::Empty => return Ok(()),
            Data::Float(number) => self.number(*number),
            Data::Int(number) => number.to_string(),
            Data::Bool(truth) => if *truth { "TRUE" } else { "FALSE" }.to_owned(),
            Data::DateTime(time) if time.is_duration() => self.number(time.as_f64()),
            Data::DateTime(time) => match time.to_ymd_hms_milli() {
                (year, month, day, 0, 0, 0, _) => format!("{year}-{month:02}-{day:02}"),
                (year, month, day, hour, minute, second, _) => {
                    format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
                }
            },
            Data::Error(error) => Some(error.to_string())
                .filter(|text| is_missing(text.as_bytes()))
                .unwrap_or("#N/A".into()),
            Data::String(text) | Data::DateTimeIso(text) | Data::DurationIso(text) => {
                quote(&text.replace(char::is_control, " "))
            }
        };
        let (breaks, tabs) = match self.at.replace((row, col)) {
            None => (row, col),
            Some(last) if last >= (row, col) => return Err(damaged("its cells are out of order")),
            Some((last_row, last_col)) if last_row == row => (0, col - last_col),
            Some((last_row, _)) => (row - last_row, col),
        };
        self.limits.dimension(u64::from(row) + 1, "rows")?;
        self.limits.dimension(u64::from(col) + 1, "columns")?;
        // Cells that lie far apart expand as compressed data does.
        let more = breaks as usize + tabs as usize + cell.len();
        self.limits.expansion(self.file_size, (self.bytes.len() + more) as u64)?;
        self.limits.memory((self.bytes.len() + more) as u64)?;
        reserve(&mut self.bytes, more)?;
        self.bytes.extend(
            std::iter::repeat_n(b'\n', breaks as usize)
                .chain(std::iter::repeat_n(b'\t', tabs as usize)),
        );
        Ok(self.bytes.write_all(cell.as_bytes())?)
    }

    /// Every digit, with the decimal mark that is to be read.
    fn number(&self, number: f64) -> String {
        let text = if number.fract() == 0.0 && number.abs() < 1e21 {
            number.to_string()
        } else {
            format!("{number:?}")
        };
        if self.settings.decimal == Some(Decimal::Comma) { text.replace('.', ",") } else { text }
    }

    fn read(self, request: Request) -> Result<Draft> {
        let limits = self.limits.holding(self.bytes.len());
        let settings = Reader { delimiter: Some(b'\t'), limits, ..self.settings.clone() };
        let lines = Lines::new(Stream::new(&self.bytes[..])?, None, limits)?;
        let read =
            delimited::read(lines, Request { settings: &settings, ..request }, Source::Workbook);
        let mut draft = read.map_err(|error| {
            let error = if settings.transpose { error } else { error.counted_in("row") };
            self.notes.iter().fold(error, |error, note| error.and(note))
        })?;
        if let Some(table) = draft.table.as_mut().filter(|_| !settings.transpose) {
            table.per_cents = self.per_cents;
        }
        draft.data.notes.splice(..0, self.notes);
        Ok(draft)
    }
}
