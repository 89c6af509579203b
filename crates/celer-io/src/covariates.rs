//! More columns from another file, which are coded as a table's are and follow the data's own.

use crate::data::{Covariates, Data, Features};
use crate::dense::Dense;
use crate::dictionary::NO_TEXT;
use crate::draft::{Draft, Table};
use crate::error::{Result, quoted, refuse};
use crate::features;
use crate::limits::zeros;
use crate::names::Names;
use crate::npy::Order;
use crate::plink::phenotypes::MISSING;
use crate::reader::Reader;
use crate::request::Source;
use crate::setting::IGNORE;

/// The covariates with a row for each of the data's, which is the one of `rows`, or else all missing.
pub(crate) fn line_up(
    mut other: Draft,
    rows: &[usize],
    ours: &Draft,
    settings: &Reader,
) -> Result<Draft> {
    let Features::Dense(x) = &other.data.x else { refuse!("covariates must be dense") };
    let mut table = other.table.take().unwrap_or_else(|| table_of_array(x.shape));
    if table.names.header_line.is_none() {
        let names = table.features.iter().zip(1..);
        names.for_each(|(&col, number)| table.names.names[col] = format!("covariate{number}"));
    }
    if let Some(coding) = &settings.covariate_coding
        && coding.columns().count() != table.features.len()
    {
        let (found, needed) = (table.features.len(), coding.columns().count());
        refuse!("there are {found} covariates where the model has {needed}");
    }

    settings
        .limits
        .holding(ours.bytes())
        .memory(32 * (rows.len() * table.features.len()) as u64)?;
    let n_numeric = x.shape.1;
    let mut values: Vec<f64> = zeros(rows.len() * n_numeric)?;
    let is_known = |value: &f64| ours.source != Source::Plink || *value != MISSING;
    for col in 0..n_numeric {
        let column: Vec<f64> = x.column(col).collect();
        for (out, &row) in values[col..].iter_mut().step_by(n_numeric).zip(rows) {
            *out = column.get(row).copied().filter(is_known).unwrap_or(f64::NAN);
        }
    }
    for text in &mut table.texts {
        let is_code = |&code: &u32| {
            ours.source != Source::Plink
                || text
                    .texts
                    .get(code as usize)
                    .is_none_or(|cell| !matches!(cell.trim(), "-9" | "NONE"))
        };
        let code = |&row: &usize| text.codes.get(row).copied().filter(is_code).unwrap_or(NO_TEXT);
        text.codes = rows.iter().map(code).collect();
        text.never_repeats = false;
    }
    table.lines = rows.iter().map(|&row| table.lines.get(row).copied().unwrap_or(0)).collect();
    (table.has_gaps, table.witness) = (values.iter().any(|value| value.is_nan()), None);
    let x = Dense::owned((rows.len(), n_numeric), Order::Rows, values);
    let data = Data { notes: other.data.notes, ..Data::new(Features::Dense(x)) };
    Ok(Draft { data, table: Some(table), ..other })
}

fn table_of_array((n_rows, n_cols): (usize, usize)) -> Table {
    Table {
        names: Names::new(vec![String::new(); n_cols], None),
        features: (0..n_cols).collect(),
        texts: Vec::new(),
        names_column: None,
        witness: None,
        lines: (1..=n_rows).collect(),
        mark: None,
        has_gaps: false,
        per_cents: Vec::new(),
    }
}

/// Codes the `covariates`, and puts them after the data's columns. Gives the notes on that.
pub(crate) fn append(data: &mut Data, covariates: Draft, settings: &Reader) -> Result<Vec<String>> {
    let settings = Reader {
        limits: settings.limits.holding(data.loaded_bytes()),
        ..settings.for_covariates()
    };
    let mut coded = features::code(covariates, &settings)?;
    let (names, notes) =
        (coded.feature_names.take().unwrap_or_default(), std::mem::take(&mut coded.notes));
    let Some(coding) = coded.coding.take().filter(|_| !names.is_empty()) else {
        refuse!(
            "no column can serve as a covariate{}",
            notes.iter().map(|note| format!("; {note}")).collect::<String>()
        );
    };
    if let Some(name) = data.feature_names.iter().flatten().find(|own| names.contains(own)) {
        refuse!(
            "the covariate {} is a feature already; rename one, or pass {IGNORE}",
            quoted(name)
        );
    }

    let n = data.n_samples();
    settings.limits.memory(8 * n as u64 * names.len() as u64)?;
    let mut values: Vec<f64> = zeros(n * names.len())?;
    for (col, out) in values.chunks_exact_mut(n).enumerate() {
        match &coded.x {
            Features::Sparse(x) => (x.col_ptr[col] as usize..x.col_ptr[col + 1] as usize)
                .for_each(|at| out[x.row_idx[at] as usize] = x.values[at]),
            Features::Dense(x) => out.iter_mut().zip(x.column(col)).for_each(|(out, x)| *out = x),
            Features::Genotypes(_) => {}
        }
    }
    let first = data.n_features();
    data.filled.extend(coded.filled.into_iter().map(|(feature, rows)| (first + feature, rows)));
    match &mut data.x {
        Features::Dense(x) if !x.is_mapped() => x.append(&values, settings.limits)?,
        Features::Sparse(x) => x.append(&values)?,
        _ => {}
    }
    data.feature_names.iter_mut().for_each(|own| own.extend(names.iter().cloned()));
    data.covariates = Some(Covariates { coding, values });
    Ok(notes)
}
