//! Finds which row of a joined file belongs to each row of the data.

use std::collections::{HashMap, HashSet};

use celer_coding::internal::fold;

use crate::data::Features;
use crate::draft::Draft;
use crate::error::{Error, Result, quoted, refuse};
use crate::names::key;
use crate::plink::bed::Bed;
use crate::plink::samples::Samples;
use crate::setting::{ROW_NAMES, TRANSPOSE};

pub(crate) struct Alignment {
    /// For each row of the data, the row of the other file. It is past the end for a sample of PLINK files
    /// that the other lacks.
    pub rows: Vec<usize>,
    pub note: Option<String>,
}

/// Joins by name where both name their rows, and otherwise by position. The other file may name up to
/// `spare` rows that the data lacks, as those were skipped on request. `what` says what it holds.
pub(crate) fn align(ours: &Draft, theirs: &Draft, spare: usize, what: &str) -> Result<Alignment> {
    if let Features::Genotypes(bed) = &ours.data.x {
        return by_identifier(bed, theirs, what);
    }
    let aligned = match (ours.data.row_names(), theirs.data.row_names()) {
        (Some(a), Some(b)) if a != b => {
            by_name(a, b, spare, have_one_title(ours, theirs)).transpose()
        }
        _ => None,
    };
    let by_position = || {
        let (n_ours, n_theirs) = (ours.data.n_samples(), theirs.data.n_samples());
        if n_ours != n_theirs {
            refuse!("X has {n_ours} rows, but {what} has {n_theirs}");
        }
        let differ =
            ours.data.row_names().zip(theirs.data.row_names()).is_some_and(|(a, b)| a != b);
        let note = differ
            .then(|| "the row names are not the data's, so rows are matched by position".into());
        Ok(Alignment { rows: (0..n_ours).collect(), note })
    };
    let aligned = aligned.unwrap_or_else(by_position);
    if names_our_columns(ours, theirs) || (aligned.is_err() && fits_transposed(ours, theirs)) {
        let advice = match ours.unit() {
            "column" => format!("the files fit the other way round, so leave out {TRANSPOSE}"),
            _ => {
                format!(
                    "the files fit the other way round: if the data has a column for each sample, pass {TRANSPOSE}"
                )
            }
        };
        return Err(aligned
            .err()
            .unwrap_or_else(|| Error::new("the rows have the names of the data's columns"))
            .and(&advice));
    }
    let aligned = aligned?;
    check_witness(ours, theirs, &aligned.rows)?;
    Ok(aligned)
}

/// Files that go with genotypes often cover other samples than the `.fam` file does.
fn by_identifier(bed: &Bed, theirs: &Draft, what: &str) -> Result<Alignment> {
    let (n_ours, n_theirs) = (bed.samples.len(), theirs.data.n_samples());
    let is_unnamed = theirs.table.as_ref().is_some_and(|table| {
        table.names_column.is_some_and(|col| table.names.names[col].is_empty())
    });
    // The row numbers of R and pandas may look like identifiers.
    let identify = |names: &&[String]| !(is_unnamed && is_count(names));
    let mut notes = Vec::new();
    let rows = match theirs.data.row_names().filter(identify) {
        Some(names) => {
            let witness = theirs.table.as_ref().and_then(|table| table.witness.as_ref());
            let families = witness.map(|(_, cells)| cells.clone()).unwrap_or_default();
            let theirs = Samples { families, individuals: names.to_vec() };
            bed.samples.rows_among(&theirs, &mut notes)?
        }
        None if n_ours == n_theirs => {
            notes.push(
                "no column holds the .fam file's identifiers, so rows are matched by position"
                    .into(),
            );
            (0..n_ours).map(Some).collect()
        }
        None => refuse!(
            "the .fam file has {n_ours} samples, but {what} has {n_theirs} rows, and no column of their \
             identifiers; call it IID, or pass it to {ROW_NAMES}"
        ),
    };
    let rows = (0..bed.shape().0).map(|row| rows[bed.sample(row)].unwrap_or(usize::MAX)).collect();
    Ok(Alignment { rows, note: (!notes.is_empty()).then(|| notes.join("; ")) })
}

/// `None` where the names say nothing about the order.
fn by_name(
    ours: &[String],
    theirs: &[String],
    spare: usize,
    have_one_title: bool,
) -> Result<Option<Alignment>> {
    // Names as they are written, or failing that, as numbers.
    let positions = |spell: fn(&str) -> &str| {
        let known: HashMap<&str, usize> = theirs.iter().map(|name| spell(name)).zip(0..).collect();
        ours.iter().map(|name| known.get(spell(name)).copied()).collect::<Vec<_>>()
    };
    let mut rows = positions(|name| name);
    if rows.contains(&None) {
        rows = positions(key);
    }
    if ours.len() == theirs.len() && rows.iter().enumerate().all(|(row, &other)| other == Some(row))
    {
        return Ok(Some(Alignment { rows: (0..ours.len()).collect(), note: None }));
    }
    let matched: HashSet<usize> = rows.iter().flatten().copied().collect();
    if matched.len() == ours.len() && theirs.len() <= ours.len() + spare {
        let rows: Vec<usize> = rows.into_iter().flatten().collect();
        let note = (!rows.is_sorted())
            .then(|| "the rows are in another order, and are matched by name".into());
        return Ok(Some(Alignment { rows, note }));
    }
    if matched.is_empty() || (!have_one_title && (is_count(ours) || is_count(theirs))) {
        return Ok(None);
    }

    let repeated = |names: &[String]| {
        let mut seen = HashSet::new();
        names.iter().find(|name| !seen.insert(*name)).map(quoted)
    };
    let stray = (0..theirs.len()).find(|row| !matched.contains(row));
    let cause = match (
        repeated(theirs).or_else(|| repeated(ours)),
        rows.iter().position(Option::is_none),
        stray,
    ) {
        (Some(name), ..) => format!("the name {name} is given to two rows"),
        (_, Some(row), _) => format!("the data's row {} is not here", quoted(&ours[row])),
        (.., row) => format!("the row {} is not in the data", quoted(&theirs[row.unwrap_or(0)])),
    };
    let first = ours.iter().zip(theirs).position(|(a, b)| a != b).map_or(String::new(), |row| {
        format!(
            ", and row {} is called {} here and {} in the data",
            row + 1,
            quoted(&theirs[row]),
            quoted(&ours[row])
        )
    });
    refuse!(
        "only {} of the {} row names match the data's {}: {cause}{first}; give both files the same rows",
        matched.len(),
        theirs.len(),
        ours.len()
    )
}

/// R counts rows from 1 and pandas from 0.
fn is_count(names: &[String]) -> bool {
    let counts_from = |first| (first..).zip(names).all(|(row, name)| name.parse() == Ok(row));
    counts_from(0usize) || counts_from(1)
}

/// Under one header, such as `id`, names are identifiers even if they run from 1.
fn have_one_title(ours: &Draft, theirs: &Draft) -> bool {
    let title = |draft: &Draft| {
        let table = draft.table.as_ref().filter(|table| table.names.header_line.is_some())?;
        Some(fold(&table.names.names[table.names_column?]))
            .filter(|title| !title.is_empty() && !title.starts_with("unnamed"))
    };
    title(ours).is_some() && title(ours) == title(theirs)
}

fn fits_transposed(ours: &Draft, theirs: &Draft) -> bool {
    theirs.data.n_samples() == ours.data.n_features()
        && theirs.data.n_samples() != ours.data.n_samples()
}

/// Whether most rows of the other file are called as the data's columns are, and not as its rows.
fn names_our_columns(ours: &Draft, theirs: &Draft) -> bool {
    let (Some(table), Some(names)) = (&ours.table, theirs.data.row_names()) else { return false };
    let covers = |known: &[String]| {
        let known: HashSet<&String> = known.iter().collect();
        2 * names.iter().filter(|name| known.contains(name)).count() > names.len()
    };
    !is_count(names) && covers(&table.names.names) && !ours.data.row_names().is_some_and(covers)
}

/// A column of identifiers that both files have must agree, even where nobody said that it names the rows.
fn check_witness(ours: &Draft, theirs: &Draft, rows: &[usize]) -> Result<()> {
    let (Some(table), Some(other)) = (&ours.table, &theirs.table) else { return Ok(()) };
    let Some((other_col, cells)) = &other.witness else { return Ok(()) };
    let title = &other.names.names[*other_col];
    let Ok(Some(col)) = table.names.by_name(title, |_| true) else { return Ok(()) };
    let text = table.texts.iter().find(|text| text.col == col);
    let own: Vec<String> = match (
        &table.witness,
        text,
        table.numeric_columns().position(|own| own == col),
        &ours.data.x,
    ) {
        (Some((own, cells)), ..) if *own == col => cells.clone(),
        (_, Some(text), ..) => (0..rows.len()).map(|row| text.cell(row).to_owned()).collect(),
        (_, _, Some(at), Features::Dense(x)) => {
            x.column(at).map(|value| value.to_string()).collect()
        }
        _ => return Ok(()),
    };
    let known: HashSet<&str> = cells.iter().map(|cell| key(cell)).collect();
    let are_identifiers = known.len() == cells.len()
        && 2 * own.iter().filter(|cell| known.contains(key(cell))).count() > own.len();
    let is_moved =
        |&row: &usize| key(&own[row]) != key(&cells[rows[row]]) && known.contains(key(&own[row]));
    match (0..rows.len()).find(is_moved).filter(|_| are_identifiers) {
        Some(row) => refuse!(
            "the column {} has {} where the data's row {} has {}; to join the files by it, pass it to {ROW_NAMES}",
            quoted(title),
            quoted(&cells[rows[row]]),
            row + 1,
            quoted(&own[row])
        ),
        None => Ok(()),
    }
}
