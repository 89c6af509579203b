//! Applies a coding to the rows of a table.

use std::collections::HashMap;

use crate::coding::{Coding, Entry, Gap, Rule};
use crate::column::Column;
use crate::design::Design;
use crate::error::{Error, Fault, quoted};
use crate::values::{self, GAP, UNSEEN, listing};

/// A table as features.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Coded {
    /// The number of rows.
    pub n_rows: usize,
    /// A column for each of [`Coding::feature_names`].
    pub design: Design,
    /// What was filled in, and which levels were unknown, for the user to see.
    pub notes: Vec<String>,
}

impl Coding {
    /// Codes a table, in at most `max_memory` bytes for the result. Columns are found by name, and any
    /// others are passed over. A level that the coding has not seen counts as none, with a note.
    pub fn apply(&self, columns: &[Column], max_memory: Option<usize>) -> Result<Coded, Error> {
        let n_rows = columns.first().map_or(0, Column::len);
        let by_name: HashMap<&str, &Column> =
            columns.iter().rev().map(|column| (column.name, column)).collect();
        let mut design = Design::reserve(n_rows, self.columns.len(), self.n_features(), max_memory)
            .map_err(|bytes| {
                Error::new(
                    self.columns.first().map_or("", |entry| &entry.name),
                    None,
                    Fault::Memory(bytes),
                )
            })?;
        let (mut filled, mut notes) = (Vec::new(), Vec::new());
        for entry in &self.columns {
            let fault = |fault| Error::new(&entry.name, None, fault);
            let column = by_name.get(&*entry.name).ok_or_else(|| fault(Fault::Absent))?;
            if column.len() != n_rows {
                return Err(fault(Fault::Length(column.len(), n_rows)));
            }
            let gaps = push(entry, column, &mut design, &mut notes)?;
            if gaps > 0 {
                filled.push(format!("{} ({gaps})", quoted(&entry.name)));
            }
        }
        if !filled.is_empty() {
            notes.insert(0, format!("missing values filled in: {}", listing(&filled)));
        }
        Ok(Coded { n_rows, design, notes })
    }
}

/// Adds the features of one column, and counts the missing values that were filled in.
fn push(
    Entry { name, rule }: &Entry,
    column: &Column,
    design: &mut Design,
    notes: &mut Vec<String>,
) -> Result<usize, Error> {
    let refuse = |row| Err(Error::new(name, Some(row), Fault::Missing));
    match rule {
        Rule::Number { sign, mark, fill } => {
            let values = values::numbers(column, sign.as_deref(), *mark)?.values;
            let (mut gaps, mut first_gap) = (0, None);
            design.push_numbers(values.iter().enumerate().map(|(row, value)| {
                if !value.is_nan() {
                    return value;
                }
                gaps += 1;
                first_gap.get_or_insert(row);
                fill.unwrap_or(value)
            }));
            first_gap.filter(|_| fill.is_none()).map_or(Ok(gaps), refuse)
        }
        Rule::Category { levels, missing } => {
            let (mut positions, unseen) = values::positions(column, levels)?;
            let count = |wanted| positions.iter().filter(|&&position| position == wanted).count();
            let (gaps, unseen_rows) = (count(GAP), count(UNSEEN));
            let mut unseen: Vec<String> = unseen.iter().map(quoted).collect();
            match (missing, positions.iter().position(|&position| position == GAP)) {
                (_, None) => {}
                (Gap::Refused, Some(row)) => return refuse(row),
                (Gap::Level, _) => positions
                    .iter_mut()
                    .filter(|position| **position == GAP)
                    .for_each(|gap| *gap = levels.len() as u32),
                (Gap::None, _) => unseen.push("a missing value".into()),
            }
            let (filled, unknown) =
                if *missing == Gap::Level { (gaps, unseen_rows) } else { (0, gaps + unseen_rows) };
            if unknown > 0 {
                notes.push(format!(
                    "column {} has levels that the model has not seen, which count as none, in {unknown} of its rows: {}",
                    quoted(name),
                    listing(&unseen)
                ));
            }
            design.push_levels(&positions, rule.coded_levels());
            Ok(filled)
        }
    }
}
