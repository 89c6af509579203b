//! Finds which row of a joined file belongs to each row of the data.

use std::collections::{HashMap, HashSet};

use celer_coding::internal::is_date;

use crate::data::Features;
use crate::draft::Draft;
use crate::error::{Error, Result, quoted, refuse};
use crate::identifiers::{FEWEST_TO_TELL, Identifiers, Standing};
use crate::names::{is_count, key};
use crate::plink::bed::Bed;
use crate::plink::samples::Samples;
use crate::setting::{ROW_NAMES, TRANSPOSE};

pub(crate) struct Alignment {
    /// For each row of the data, the row of the other file. It is past the end for a sample of PLINK files
    /// that the other lacks.
    pub rows: Vec<usize>,
    pub note: Option<String>,
}

/// Joins by identifiers where both have them, and otherwise by position. The other file may name up to
/// `spare` rows that the data lacks, as those were skipped on request. `what` says what it holds.
pub(crate) fn align(ours: &Draft, theirs: &Draft, spare: usize, what: &str) -> Result<Alignment> {
    if let Features::Genotypes(bed) = &ours.data.x {
        return by_sample(bed, theirs, what);
    }
    let aligned = by_identifiers(ours, theirs, spare).transpose();
    let is_by_position = aligned.is_none();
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
    // Names that repeat leave the order of their own rows open.
    let repeat = |names: &[String]| names.iter().collect::<HashSet<_>>().len() < names.len();
    if is_by_position || theirs.data.row_names().is_some_and(repeat) {
        check_witness(ours, theirs, &aligned.rows)?;
    }
    Ok(aligned)
}

/// Files that go with genotypes often cover other samples than the `.fam` file does.
fn by_sample(bed: &Bed, theirs: &Draft, what: &str) -> Result<Alignment> {
    let (n_ours, n_theirs) = (bed.samples.len(), theirs.data.n_samples());
    // The row numbers of R and pandas may look like identifiers.
    let identifiers =
        Identifiers::of_rows(theirs).filter(|own| own.standing != Standing::RowNumbers);
    let mut notes = Vec::new();
    let rows = match identifiers {
        Some(Identifiers { names, .. }) => {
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

/// Joins two tables by the first of our identifiers that are theirs too. `None` if either has none.
fn by_identifiers(ours: &Draft, theirs: &Draft, spare: usize) -> Result<Option<Alignment>> {
    let Some(other) = Identifiers::of_rows(theirs) else { return Ok(None) };
    let all = Identifiers::all(ours);
    let has = |standing| all.iter().any(|own| own.standing == standing);
    let are_dates =
        |identifiers: &Identifiers| identifiers.names.first().is_some_and(|name| is_date(name));
    let mut refusals = Vec::new();
    for own in &all {
        // Row numbers are compared with other identifiers only where a file has nothing else.
        let is_passed_over = match (own.standing, other.standing) {
            (Standing::RowNumbers, _) => other.is_titled && has(Standing::Certain),
            (Standing::Possible, Standing::RowNumbers) => true,
            (_, Standing::RowNumbers) => own.is_titled && all.iter().any(|own| !own.is_titled),
            _ => false,
        };
        if is_passed_over {
            continue;
        }
        let counts_rows = [own.standing, other.standing].contains(&Standing::RowNumbers);
        match by_name(&own.names, &other.names, spare) {
            Ok(aligned)
                if own.is_titled
                    && other.standing == Standing::RowNumbers
                    && !aligned.rows.is_sorted() =>
            {
                refuse!(
                    "the rows here are numbered in order, and the data's identifiers are those numbers in another; \
                 give this column the header of the data's to join by it, or delete it to join by position"
                )
            }
            Ok(aligned) => return Ok(Some(aligned)),
            Err(mismatch) => {
                let is_refused = match own.standing {
                    _ if counts_rows => {
                        mismatch.is_shuffled && 2 * mismatch.shared > own.names.len()
                    }
                    Standing::Certain => are_dates(own) == are_dates(&other),
                    _ => 2 * mismatch.shared > own.names.len(),
                };
                refusals.extend(Some(mismatch).filter(|_| is_refused));
            }
        }
    }
    match refusals.into_iter().max_by_key(|mismatch| mismatch.shared) {
        Some(mismatch) => Err(Error::new(mismatch.message)),
        None => Ok(None),
    }
}

/// Why two lists of names do not make a join.
struct Mismatch {
    /// The names that both have.
    shared: usize,
    /// Whether those come in different orders.
    is_shuffled: bool,
    message: String,
}

fn by_name(
    ours: &[String],
    theirs: &[String],
    spare: usize,
) -> std::result::Result<Alignment, Mismatch> {
    if ours == theirs {
        return Ok(Alignment { rows: (0..ours.len()).collect(), note: None });
    }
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
        return Ok(Alignment { rows: (0..ours.len()).collect(), note: None });
    }
    let matched: HashSet<usize> = rows.iter().flatten().copied().collect();
    if matched.len() == ours.len() && theirs.len() <= ours.len() + spare {
        let rows: Vec<usize> = rows.into_iter().flatten().collect();
        let note = (!rows.is_sorted())
            .then(|| "the rows are in another order, and are matched by name".into());
        return Ok(Alignment { rows, note });
    }
    let mismatch = |message| Mismatch {
        shared: matched.len(),
        is_shuffled: !rows.iter().flatten().is_sorted(),
        message,
    };
    if let (true, [own, ..], [other, ..]) = (matched.is_empty(), ours, theirs) {
        return Err(mismatch(format!(
            "both files have identifiers, and share none: the first is {} here and {} in the data; \
             write them alike, or delete them from one file to join by position",
            quoted(other),
            quoted(own)
        )));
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
    Err(mismatch(format!(
        "only {} of the {} row names match the data's {}: {cause}{first}; give both files the same rows",
        matched.len(),
        theirs.len(),
        ours.len()
    )))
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
    if known.len() < cells.len() {
        return refuse_another_order(title, &own, cells);
    }
    let are_identifiers =
        2 * own.iter().filter(|cell| known.contains(key(cell))).count() > own.len();
    let is_moved =
        |&row: &usize| key(&own[row]) != key(&cells[rows[row]]) && known.contains(key(&own[row]));
    // Among many rows, two columns of one name that never repeat must agree throughout.
    let is_ignored = table.witness.as_ref().is_some_and(|(own, _)| *own == col);
    let are_distinct = own.iter().collect::<HashSet<_>>().len() == own.len();
    let must_agree = are_distinct && !is_ignored && rows.len() >= FEWEST_TO_TELL;
    let differs = |&row: &usize| must_agree && key(&own[row]) != key(&cells[rows[row]]);
    let moved = (0..rows.len()).find(is_moved).filter(|_| are_identifiers);
    match moved.or_else(|| (0..rows.len()).find(differs)) {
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

/// Values that repeat cannot join two files, but they can show that one was sorted in another way.
fn refuse_another_order(title: &str, ours: &[String], theirs: &[String]) -> Result<()> {
    fn sorted(cells: &[String]) -> Vec<&str> {
        let mut keys: Vec<&str> = cells.iter().map(|cell| key(cell.trim())).collect();
        keys.sort_unstable();
        keys
    }
    let differs = |(own, other): (&String, &String)| key(own.trim()) != key(other.trim());
    match ours.iter().zip(theirs).position(differs) {
        Some(row) if sorted(ours) == sorted(theirs) => refuse!(
            "the column {} has the data's values in another order, with {} where the data's row {} has {}; \
             sort both files alike, or give each row an identifier of its own",
            quoted(title),
            quoted(&theirs[row]),
            row + 1,
            quoted(&ours[row])
        ),
        _ => Ok(()),
    }
}
