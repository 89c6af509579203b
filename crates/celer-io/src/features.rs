//! Makes a table's features from its columns, through the coding that Python's data frames get too.

use celer_coding::internal::{Fault, Kind, Unused};
use celer_coding::{Coding, Column, Design, Message, Missing};

use crate::data::{Data, Features};
use crate::dense::Dense;
use crate::draft::{Declared, Draft, Table, Text};
use crate::error::{Error, Result};
use crate::names::Names;
use crate::npy::Order;
use crate::reader::Reader;
use crate::setting::{
    CATEGORICAL, DECIMAL_COMMA, DECIMAL_POINT, DROP_MISSING, IGNORE, IMPUTE, MAX_MEMORY,
    SKIP_LINES, set,
};
use crate::sparse::Csc;

/// Settles what each column of text holds, and takes the first that identifies the rows as their names.
pub(crate) fn judge(table: &mut Table, data: &mut Data, settings: &Reader) -> Result<()> {
    // A saved coding has settled that already.
    for at in (0..table.texts.len()).filter(|_| settings.coding.is_none()) {
        let text = &table.texts[at];
        let kind = identifiers(text)
            .map_or_else(|| Kind::of(&text.column(&table.names.names[text.col], table.mark)), Ok)
            .map_err(|error| explain(&error, table, text.col, settings))?;
        let text = &mut table.texts[at];
        text.kind = if kind == Kind::Number(None) && text.declared == Declared::Strings {
            strings_of_digits(text)
        } else {
            kind
        };
        let Kind::Unused(reason) = &text.kind else { continue };
        let advice = match reason {
            Unused::Sparse | Unused::FreeText => {
                format!("; {} would code it", set(CATEGORICAL, text.col + 1))
            }
            _ => String::new(),
        };
        data.notes.push(format!(
            "{} {reason}, and is not a feature{advice}",
            table.names.describe(text.col)
        ));
        if matches!(reason, Unused::Identifiers { .. } | Unused::Numbered)
            && table.names_column.is_none()
        {
            table.names_column = Some(text.col);
            data.row_names = Some(take_names(text));
        }
    }
    Ok(())
}

/// Texts that never repeat are identifiers if the first of them are.
fn identifiers(text: &Text) -> Option<Kind> {
    /// Arbitrary: enough to tell words from measurements.
    const JUDGED: usize = 1000;
    let may_be =
        text.never_repeats && matches!(text.declared, Declared::Nothing | Declared::Strings);
    let first = text.texts.get(..JUDGED).filter(|_| may_be)?;
    let kind = Kind::of(&Column::text("", first, &text.codes[..JUDGED])).ok();
    kind.filter(|kind| matches!(kind, Kind::Unused(Unused::Identifiers { .. })))
}

fn take_names(text: &mut Text) -> Vec<String> {
    if !text.never_repeats {
        return (0..text.codes.len()).map(|row| text.cell(row).to_owned()).collect();
    }
    let mut names = std::mem::take(&mut text.texts);
    for name in names.iter_mut().filter(|name| name.trim().len() < name.len()) {
        *name = name.trim().to_owned();
    }
    names
}

/// Parquet says that these numbers are text, so whole ones are codes or identifiers.
fn strings_of_digits(text: &mut Text) -> Kind {
    let is_whole = |text: &String| text.trim().bytes().all(|byte| byte.is_ascii_digit());
    match text.texts.len() {
        distinct if distinct == 0 || !text.texts.iter().all(is_whole) => Kind::Number(None),
        distinct if distinct == text.codes.len() => {
            Kind::Unused(Unused::Identifiers { are_dates: false })
        }
        _ => {
            text.declared = Declared::Categorical;
            Kind::Category
        }
    }
}

/// Gives a draft its features and their names.
pub(crate) fn code(draft: Draft, settings: &Reader) -> Result<Data> {
    let (limits, unit) = (settings.limits.holding(draft.bytes()), draft.unit());
    let Draft { mut data, table, .. } = draft;
    let (Some(mut table), Features::Dense(x)) = (table, &data.x) else { return Ok(data) };

    // Columns of bare numbers are the features as they stand.
    let is_plain = !settings.impute
        && !settings.always_codes
        && settings.coding.is_none()
        && !table.texts.iter().any(Text::is_used)
        && (settings.picks_features()
            || !table.features.iter().any(|col| table.per_cents.binary_search(col).is_ok()));
    let mut used: Vec<usize> = table
        .columns()
        .filter(|(_, text)| text.is_none_or(Text::is_used))
        .map(|(col, _)| col)
        .collect();
    refuse_repeated_names(&table.names, &used)?;
    if is_plain {
        data.feature_names =
            Some(used.iter().map(|&col| std::mem::take(&mut table.names.names[col])).collect());
    } else {
        let columns = columns(&table, x, settings);
        let explain = |error: celer_coding::Error| {
            let at = names(&table, settings).position(|name| name == error.column()).unwrap_or(0);
            explain(&error, &table, table.features[at], settings).counted_in(unit)
        };
        let missing = if settings.impute { Missing::Fill } else { Missing::Refuse };
        let mut notes = Vec::new();
        let coding = match &settings.coding {
            Some(coding) => coding.clone(),
            None => Coding::of_kinds(&columns, missing, &mut notes)
                .and_then(|coding| coding.with_references(&settings.references))
                .map_err(explain)?,
        };
        let columns: Vec<Column> = columns.into_iter().map(|(column, _)| column).collect();
        let coded = coding.apply(&columns, limits.room()).map_err(explain)?;

        if settings.coding.is_none() {
            let mut kept = coding.columns().map(|(name, _)| name).peekable();
            used.retain(|&col| kept.next_if_eq(&table.names.names[col].as_str()).is_some());
        }
        let n_rows = data.n_samples();
        data.x = match coded.design {
            Design::Dense(values) => {
                Features::Dense(Dense::owned((n_rows, coding.n_features()), Order::Columns, values))
            }
            Design::Sparse { col_ptr, row_idx, values } => {
                Features::Sparse(Csc { n_rows, col_ptr, row_idx, values })
            }
        };
        data.notes.extend(notes.iter().chain(&coded.notes).map(Message::formatted));
        data.filled = coded.filled;
        (data.feature_names, data.coding) = (Some(coding.feature_names()), Some(coding));
    }
    if let Some(layout) = &mut data.layout {
        layout.features = used.iter().map(|col| col + 1).collect();
    }
    Ok(data)
}

fn refuse_repeated_names(names: &Names, used: &[usize]) -> Result<()> {
    let mut seen = std::collections::HashMap::with_capacity(used.len());
    match used.iter().find_map(|&col| Some((seen.insert(&names.names[col], col)?, col))) {
        Some((first, second)) => Err(names.repeated(first, second)),
        None => Ok(()),
    }
}

/// What the coding calls each of the table's possible features: a saved one knows them by its own names.
fn names<'a>(table: &'a Table, settings: &'a Reader) -> impl Iterator<Item = &'a str> {
    let saved = settings.features.as_ref().filter(|_| settings.coding.is_some());
    table.features.iter().enumerate().map(move |(at, &col)| {
        saved.and_then(|saved| saved.get(at)).unwrap_or(&table.names.names[col]).as_str()
    })
}

fn columns<'a>(table: &'a Table, x: &'a Dense, settings: &'a Reader) -> Vec<(Column<'a>, Kind)> {
    let (mut columns, mut numbers) = (Vec::new(), x.rows());
    for ((col, text), name) in table.columns().zip(names(table, settings)) {
        let per_cents = table.per_cents.binary_search(&col).is_ok();
        match text {
            Some(text) if text.is_used() => columns.push((
                text.column(name, table.mark).shows_per_cents(per_cents),
                text.kind.clone(),
            )),
            Some(_) => {}
            None => {
                columns.push((
                    Column::strided(name, numbers, x.shape.1).shows_per_cents(per_cents),
                    Kind::Number(None),
                ));
                numbers = numbers.get(1..).unwrap_or_default();
            }
        }
    }
    columns
}

/// The coding's error with its place in the file, and the settings that settle it.
fn explain(error: &celer_coding::Error, table: &Table, col: usize, settings: &Reader) -> Error {
    let line = error.row().map(|row| table.lines[row]);
    let advice = match error.fault() {
        fault if let Some(remedy) = fault.remedy() => remedy.to_owned(),
        Fault::Missing => ways_out_of_a_gap(col, settings),
        Fault::Marks(_) => {
            format!("name the decimal mark with {DECIMAL_POINT} or {DECIMAL_COMMA}")
        }
        Fault::Memory(_) => format!("raise {MAX_MEMORY}, or leave out columns with {IGNORE}"),
        Fault::Unit(_) | Fault::MixedUnits(..) => {
            format!("write bare numbers in one unit{}", ways_out_of_a_text(col, settings))
        }
        _ => match line.filter(|_| !table.names.is_transposed) {
            Some(line) => format!(
                "leave out the line with {}{}",
                set(SKIP_LINES, line),
                ways_out_of_a_text(col, settings)
            ),
            None => format!("mend it{}", ways_out_of_a_text(col, settings)),
        },
    };
    let message = Error::new(format!("{} {}; {advice}", table.names.describe(col), error.fault()));
    line.into_iter().fold(message, Error::on_line)
}

/// What can be done about a missing value in a feature.
pub(crate) fn ways_out_of_a_gap(col: usize, settings: &Reader) -> String {
    match settings.picks_features() {
        true => {
            format!(
                "leave out such rows with {DROP_MISSING}, or fit with {IMPUTE} to have them filled in"
            )
        }
        false => format!(
            "fill it in with {IMPUTE}, leave out such rows with {DROP_MISSING}, or the column with {}",
            set(IGNORE, col + 1)
        ),
    }
}

/// What else can be done about a text in a feature of numbers, as the rest of a sentence.
pub(crate) fn ways_out_of_a_text(col: usize, settings: &Reader) -> String {
    match col + 1 {
        _ if settings.picks_features() => String::new(),
        number => format!(
            ", or leave out the column with {}, or take it as categories with {}",
            set(IGNORE, number),
            set(CATEGORICAL, number)
        ),
    }
}
