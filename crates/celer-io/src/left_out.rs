//! Leaves out the columns that turn out to be no features once all files are joined: empty ones, and
//! those that repeat the target, the weights or the offset.

use celer_coding::Column;
use celer_coding::internal::{Kind, Reserved, Unused, is_same_number};

use crate::data::{Data, Features};
use crate::dictionary::NO_TEXT;
use crate::draft::{Draft, Table};
use crate::error::{Result, refuse};
use crate::limits::zeros;
use crate::reader::Reader;

/// Prunes the data's table and that of its covariates, unless a model has settled their features.
pub(crate) fn prune(draft: &mut Draft, settings: &Reader) -> Result<()> {
    let Data { x, targets, sample_weights, offset, notes, first_index, .. } = &mut draft.data;

    // Classes are compared by their texts.
    let classes: Vec<_> = targets.iter().map(|target| target.texts_and_codes()).collect();
    let mut columns = Vec::new();
    // The time at which a row enters a study, such as an age, gives nothing away.
    let n_starts = usize::from(settings.times && targets.len() == 3);
    for (target, classes) in targets.iter().zip(&classes).skip(n_starts) {
        let name = if target.has_own_name { target.name.as_str() } else { "" };
        columns.push(match classes {
            Some((texts, codes)) => Column::text(name, texts, codes),
            None => Column::numbers(name, &target.values),
        });
    }
    if draft.table.is_none() && !settings.picks_features() && !settings.is_for_prediction() {
        refuse_copies(x, &Reserved::new(&columns), *first_index)?;
    }

    // The header of a file of weights says nothing about the data, which may well have a `weight`.
    for (name, values) in
        [(&settings.sample_weights, &*sample_weights), (&settings.offset, &*offset)]
    {
        let name = name.as_deref().unwrap_or_default();
        columns.extend(values.as_deref().map(|values| Column::numbers(name, values)));
    }
    let reserved = Reserved::new(&columns);

    if let Some(table) = draft.table.as_mut().filter(|_| !settings.picks_features()) {
        notes.extend(prune_table(table, x, &reserved));
    }
    if let Some(covariates) =
        draft.covariates.as_mut().filter(|_| settings.covariate_coding.is_none())
        && let Some(table) = &mut covariates.table
    {
        covariates.data.notes.extend(prune_table(table, &mut covariates.data.x, &reserved));
    }
    Ok(())
}

/// Gives a note for each column that it leaves out.
fn prune_table(table: &mut Table, x: &mut Features, reserved: &Reserved) -> Vec<String> {
    let Features::Dense(x) = x else { return Vec::new() };
    let mut left_out: Vec<(usize, Unused)> = Vec::new();
    let mut keeps_numbers = Vec::new();
    for (col, text) in table.columns() {
        let name = table.names.header_line.map_or("", |_| &table.names.names[col]);
        let reason = match text {
            Some(text) if !text.is_used() => None,
            Some(text) if text.codes.iter().all(|&code| code == NO_TEXT) => Some(Unused::Empty),
            Some(text) => reserved.repeated_by(&text.column(name, table.mark)),
            None => {
                let values = x.rows().get(keeps_numbers.len()..).unwrap_or_default();
                let column = Column::strided(name, values, x.shape.1);
                let reason = reserved.repeated_by(&column).or_else(|| match Kind::of(&column) {
                    Ok(Kind::Unused(reason)) => Some(reason),
                    _ => None,
                });
                keeps_numbers.push(reason.is_none());
                reason
            }
        };
        left_out.extend(reason.map(|reason| (col, reason)));
    }
    if left_out.is_empty() {
        return Vec::new();
    }

    let is_kept = |col: usize| left_out.binary_search_by_key(&col, |(col, _)| *col).is_err();
    table.features.retain(|&col| is_kept(col));
    table.texts.retain(|text| is_kept(text.col));
    x.keep_columns(&keeps_numbers);
    let note = |(col, reason): &(usize, Unused)| {
        format!("{} {reason}, and is not a feature", table.names.describe(*col))
    };
    left_out.iter().map(note).collect()
}

/// A matrix knows its columns by their places, so none can be left out.
fn refuse_copies(x: &Features, targets: &Reserved, first_index: usize) -> Result<()> {
    let check = |col: usize, values: &[f64]| {
        if targets.repeated_by(&Column::numbers("", values)).is_some() {
            let number = col + first_index;
            refuse!(
                "the feature x{number} has the values of the target; take it out of the matrix"
            );
        }
        Ok(())
    };
    // A column is passed over at its first difference, and only one that has none is copied.
    let agrees = |own: f64, theirs: f64| theirs.is_nan() || is_same_number(own, theirs);
    for target in targets.numbers() {
        let is_nonzero = |value: &&f64| **value != 0.0 && !value.is_nan();
        let Some(probe) = target.iter().position(|value| is_nonzero(&value)) else { continue };
        match x {
            Features::Dense(x) => {
                for col in 0..x.shape.1 {
                    if agrees(x.get(probe, col), target[probe])
                        && x.column(col).zip(&target).all(|(own, &theirs)| agrees(own, theirs))
                    {
                        check(col, &Vec::from_iter(x.column(col)))?;
                    }
                }
            }
            Features::Sparse(x) => {
                let n_nonzero = target.iter().filter(is_nonzero).count();
                for (col, ends) in x.col_ptr.windows(2).enumerate() {
                    let entries = ends[0] as usize..ends[1] as usize;
                    let row = |at: usize| x.row_idx[at] as usize;
                    if entries.len() >= n_nonzero
                        && entries.clone().all(|at| agrees(x.values[at], target[row(at)]))
                    {
                        let mut values: Vec<f64> = zeros(x.n_rows)?;
                        entries.for_each(|at| values[row(at)] = x.values[at]);
                        check(col, &values)?;
                    }
                }
            }
            Features::Genotypes(_) => {}
        }
    }
    Ok(())
}
