//! Reads the files of targets, weights, offsets and covariates, and joins them to the data.

use std::path::Path;

use crate::align::{Alignment, align};
use crate::data::{Features, Target};
use crate::draft::Draft;
use crate::error::{Result, refuse};
use crate::identifiers::{Identifiers, Standing};
use crate::names::key;
use crate::reader::{Reader, Targets};
use crate::request::{Known, Partner, Request, Source};
use crate::{covariates, file};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    Target,
    Weights,
    Offset,
    Covariates,
}

/// Adds what the file holds to the data, and says what kind of file it was.
pub(crate) fn join(
    draft: &mut Draft,
    path: &Path,
    role: Role,
    settings: &Reader,
) -> Result<Source> {
    let (mut other, Alignment { rows, note }) = read_aligned(draft, path, role, settings)?;
    if role == Role::Covariates {
        other.data.notes.extend(note);
        let source = other.source;
        draft.covariates = Some(Box::new(covariates::line_up(other, &rows, draft, settings)?));
        return Ok(source);
    }
    for values in other.data.vectors() {
        *values = rows.iter().map(|&row| values.get(row).copied().unwrap_or(f64::NAN)).collect();
    }
    let (data, mut found) = (&mut draft.data, other.data);
    found.notes.extend(note);
    if role == Role::Target && !data.targets.is_empty() {
        found.notes.push("the target is taken in place of the data's own".into());
    }
    data.notes.extend(found.notes.iter().map(|note| format!("in {}, {note}", path.display())));
    if role == Role::Target {
        let count = found.targets.len();
        for (col, target) in found.targets.iter_mut().enumerate().filter(|_| found.layout.is_some())
        {
            target.name = Target::default_name(col, count);
        }
        data.targets = found.targets;
        data.sample_weights = data.sample_weights.take().or(found.sample_weights);
        data.offset = data.offset.take().or(found.offset);
        data.groups.append(&mut found.groups);
        return Ok(other.source);
    }
    match <[Target; 1]>::try_from(found.targets) {
        Ok([only]) if role == Role::Weights => data.sample_weights = Some(only.values),
        Ok([only]) => data.offset = Some(only.values),
        Err(all) => refuse!("one column of numbers is needed, and there are {}", all.len()),
    }
    Ok(other.source)
}

/// Tries the readings that the settings allow, the plainest first, until one fits the data's rows.
fn read_aligned(
    draft: &mut Draft,
    path: &Path,
    role: Role,
    settings: &Reader,
) -> Result<(Draft, Alignment)> {
    let what = if role == Role::Target { "the target" } else { "this file" };
    let spare = settings.skipped_lines.len();
    let plain = settings_for(draft, role, settings);
    let read = |draft: &Draft, reader: &Reader| read(draft, path, role, reader, settings);
    let mut readings = Vec::new();
    let first = read(draft, &plain).and_then(|other| match starts_with_a_sample(draft, &other) {
        true => read(draft, &plain.clone().header_line(0)),
        false => Ok(other),
    });
    let first_error = match first {
        Ok(other) => match align(draft, &other, spare, what) {
            Ok(alignment) => return Ok((other, alignment)),
            Err(error) => {
                readings.push(other);
                error
            }
        },
        Err(error) => error,
    };

    // A pipe cannot be read twice.
    if path.is_file() {
        // In a column of text, only the count of rows can tell a header from a label.
        if (plain.labels || plain.labels_if_text)
            && plain.header_line.is_none()
            && !readings.is_empty()
        {
            let bare = read(draft, &plain.clone().header_line(0));
            readings.extend(bare.into_iter().filter(repeats_its_first_label));
        }
        if settings.drop_missing {
            readings.extend(read(draft, &Reader { keeps_gaps: true, ..plain.clone() }));
        }
        // The settings that count lines are the data's. They fit a file that is laid out like it.
        let first_line =
            |draft: &Draft| draft.table.as_ref().and_then(|table| table.lines.first().copied());
        if settings.header_line.is_some() {
            let headed = Reader { header_line: settings.header_line, ..plain.clone() };
            readings.extend(read(draft, &headed));
        }
        if spare > 0 {
            let alike = Reader {
                header_line: settings.header_line,
                skipped_lines: settings.skipped_lines.clone(),
                ..plain
            };
            let other = read(draft, &alike);
            readings
                .extend(other.into_iter().filter(|other| first_line(other) == first_line(draft)));
        }
    }
    // The file may also lack just the rows that the data loses for their missing values.
    loop {
        let mut aligned = readings
            .iter()
            .enumerate()
            .filter_map(|(at, other)| Some((at, align(draft, other, spare, what).ok()?)));
        if let Some((at, alignment)) = aligned.next() {
            return Ok((readings.swap_remove(at), alignment));
        }
        if draft.source == Source::Plink || !draft.drop_incomplete(settings).unwrap_or(false) {
            return Err(first_error);
        }
    }
}

/// Whether the line that was taken for a header is that of a sample of PLINK files.
fn starts_with_a_sample(draft: &Draft, other: &Draft) -> bool {
    let (Features::Genotypes(bed), Some(table)) = (&draft.data.x, &other.table) else {
        return false;
    };
    let title = table.names_column.map(|col| &table.names.names[col]);
    table.names.header_line.is_some()
        && title.is_some_and(|title| bed.samples.individuals.contains(title))
}

fn repeats_its_first_label(draft: &Draft) -> bool {
    matches!(&draft.data.targets[..], [Target { values, .. }] if values.iter().skip(1).any(|value| *value == values[0]))
}

/// The settings that reach a joined file. Those that the data cannot use are left to its target file.
fn settings_for(draft: &Draft, role: Role, settings: &Reader) -> Reader {
    let mut reader = Reader {
        encoding: settings.encoding.clone(),
        limits: settings.limits.holding(draft.bytes()),
        delimiter: settings.delimiter,
        decimal: settings.decimal,
        // Samples without a phenotype are left out in any case, and other gaps are looked at then.
        drop_missing: settings.drop_missing || draft.source == Source::Plink,
        sheet: settings.sheet.clone().filter(|_| draft.source != Source::Workbook),
        targets: Targets::Rest(Vec::new()),
        ..Reader::new()
    };
    if role == Role::Covariates {
        let Reader { impute, coding, features, .. } = settings.for_covariates();
        reader = Reader { impute, coding, features, targets: Targets::None, ..reader };
        if !draft.source.is_table() {
            (reader.ignored, reader.row_names) =
                (settings.ignored.clone(), settings.row_names.clone());
            reader.categorical = settings.categorical.clone();
        }
    }
    if role != Role::Target {
        return reader;
    }
    reader.labels = settings.labels;
    reader.targets_apart = settings.targets_apart;
    reader.labels_if_text = settings.labels_if_text;
    reader.times = settings.times;
    match &settings.targets {
        Targets::Named(names) if !names.is_empty() => {
            (reader.targets, reader.features) = (settings.targets.clone(), Some(Vec::new()))
        }
        Targets::IfPresent(names) => reader.targets = Targets::Rest(names.clone()),
        _ => {}
    }
    let data = &draft.data;
    reader.sample_weights =
        settings.sample_weights.clone().filter(|_| data.sample_weights.is_none());
    reader.offset = settings.offset.clone().filter(|_| data.offset.is_none());
    reader.groupings = settings.groupings.clone();
    reader
        .groupings
        .retain(|wanted| data.groups.iter().all(|found| found.grouping.rank != wanted.rank));
    if !draft.source.is_table() {
        (reader.ignored, reader.row_names) = (settings.ignored.clone(), settings.row_names.clone());
        reader.skipped_lines = settings.skipped_lines.clone();
        // Beside covariates, the columns to ignore are theirs.
        reader.ignored.retain(|_| settings.covariates.is_none());
    }
    if !matches!(draft.source, Source::Delimited | Source::Workbook) {
        reader.header_line = settings.header_line;
    }
    reader
}

/// Reads a joined file, with every column that it offers among its targets.
fn read(
    draft: &Draft,
    path: &Path,
    role: Role,
    reader: &Reader,
    settings: &Reader,
) -> Result<Draft> {
    let identifiers =
        if draft.source == Source::Plink { Vec::new() } else { Identifiers::all(draft) };
    let has_certain = identifiers.iter().any(|own| own.standing == Standing::Certain);
    let known = identifiers
        .iter()
        .filter(|own| !has_certain || own.standing != Standing::RowNumbers)
        .map(|own| Known {
            keys: own.names.iter().map(|name| key(name)).collect(),
            are_certain: own.standing == Standing::Certain,
        });
    let mut partner = Partner {
        identifiers: known.collect(),
        keys: draft.data.row_names().into_iter().flatten().map(|name| key(name)).collect(),
        titles: Vec::from_iter(settings.row_names.as_deref()),
        wants_targets: matches!(role, Role::Target | Role::Covariates),
        ..Partner::default()
    };
    if let Features::Genotypes(bed) = &draft.data.x {
        let samples = bed.samples.families.iter().zip(&bed.samples.individuals);
        partner.families = samples.map(|(family, own)| (key(family), key(own))).collect();
        partner.keys = partner.families.iter().map(|&(_, own)| own).collect();
    }
    if let Some(table) = &draft.table {
        partner.mark = table.mark;
        if table.names.header_line.is_some() {
            partner.columns = &table.names.names;
            partner.titles.extend(table.names_column.map(|col| &*table.names.names[col]));
        }
    }
    let mut other = file::read(path, Request { settings: reader, partner: Some(&partner) })?;
    if let (Some(setting), false) = (reader.column_setting(), other.source.is_table()) {
        refuse!("{setting} is for tables, and this file is not one");
    }
    if other.data.n_samples() == 0 {
        refuse!("there are no rows of data");
    }
    if other.data.targets.is_empty() && role != Role::Covariates {
        match &other.data.x {
            Features::Dense(x) => other.data.targets = Target::columns_of(x, reader.limits)?,
            _ => refuse!("a target, weights or an offset must be dense"),
        }
    }
    Ok(other)
}
