//! Applies a coding to the rows of a table.

use std::collections::HashMap;

use crate::coding::{Coding, Entry, Gap, Rule};
use crate::column::{Column, Dictionary};
use crate::design::Design;
use crate::error::{Error, Fault, quoted};
use crate::message::Message;
use crate::values::{self, GAP, Rows, UNSEEN, listing};

/// A table as features.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Coded {
    /// The number of rows.
    pub n_rows: usize,
    /// A column for each of [`Coding::feature_names`].
    pub design: Design,
    /// What was filled in, and which levels were unknown, for the user to see.
    pub notes: Vec<Message>,
    /// For each feature in which missing numbers were filled in, its position and those rows, rising.
    pub filled: Vec<(usize, Vec<u32>)>,
}

impl Coding {
    /// Codes a table, in at most `max_memory` bytes for the result. Columns are found by name, and any
    /// others are passed over. A level that the coding has not seen counts as none, with a note.
    pub fn apply(&self, columns: &[Column], max_memory: Option<usize>) -> Result<Coded, Error> {
        let n_rows = columns.first().map_or(0, Column::len);
        let by_name: HashMap<&str, &Column> =
            columns.iter().rev().map(|column| (column.name, column)).collect();
        let too_large = |name: &str, bytes| Error::new(name, None, Fault::Memory(bytes));
        let design = Design::reserve(n_rows, self.columns.len(), self.n_features(), max_memory)
            .map_err(|bytes| {
                too_large(self.columns.first().map_or("", |entry| &entry.name), bytes)
            })?;
        let mut coded = Coded { n_rows, design, notes: Vec::new(), filled: Vec::new() };
        let mut with_gaps = Vec::new();
        for (entry, (name, features)) in self.columns.iter().zip(self.columns()) {
            let fault = |fault| Error::new(name, None, fault);
            let column = by_name.get(name).ok_or_else(|| fault(Fault::Absent))?;
            if column.len() != n_rows {
                return Err(fault(Fault::Length(column.len(), n_rows)));
            }
            let n_filled = match &entry.rule {
                Rule::Number { sign, mark, fill } => {
                    let values = values::numbers(column, sign.as_deref(), *mark)?.values;
                    coded.push_numbers(name, features.start, &values, *fill)?
                }
                Rule::Duration { fill } => {
                    coded.push_numbers(name, features.start, &values::days(column)?, *fill)?
                }
                Rule::Category { levels, missing } => {
                    coded.push_levels(entry, levels, missing, column)?
                }
            };
            if n_filled > 0 {
                with_gaps.push(format!("{} ({n_filled})", quoted(name)));
            }
        }
        if !with_gaps.is_empty() {
            let note = format!("missing values filled in: {}", listing(&with_gaps));
            coded.notes.insert(0, note.into());
        }
        Ok(coded)
    }
}

impl Coded {
    /// Adds the one `feature` of a column of numbers, and counts the missing values that were filled in.
    fn push_numbers(
        &mut self,
        name: &str,
        feature: usize,
        values: &Rows,
        fill: Option<f64>,
    ) -> Result<usize, Error> {
        let mut gaps = Vec::new();
        self.design.push_numbers(values.iter().enumerate().map(|(row, value)| {
            if !value.is_nan() {
                return value;
            }
            gaps.push(row as u32);
            fill.unwrap_or(value)
        }));
        let n_filled = gaps.len();
        match gaps.first() {
            Some(&row) if fill.is_none() => {
                return Err(Error::new(name, Some(row as usize), Fault::Missing));
            }
            Some(_) => self.filled.push((feature, gaps)),
            None => {}
        }
        Ok(n_filled)
    }

    /// Adds the features of a column of categories, and counts the missing values that got their level.
    fn push_levels(
        &mut self,
        Entry { name, rule }: &Entry,
        levels: &[String],
        missing: &Gap,
        column: &Column,
    ) -> Result<usize, Error> {
        let (mut positions, unseen) = values::positions(&Dictionary::of(column)?, levels);
        let count = |wanted| positions.iter().filter(|&&position| position == wanted).count();
        let (gaps, unseen_rows) = (count(GAP), count(UNSEEN));
        let mut unseen: Vec<String> = unseen.iter().map(quoted).collect();
        match (missing, positions.iter().position(|&position| position == GAP)) {
            (_, None) => {}
            (Gap::Refused, Some(row)) => return Err(Error::new(name, Some(row), Fault::Missing)),
            (Gap::Level, _) => positions
                .iter_mut()
                .filter(|position| **position == GAP)
                .for_each(|gap| *gap = levels.len() as u32),
            (Gap::None, _) => unseen.push("a missing value".into()),
        }
        let (filled, unknown) =
            if *missing == Gap::Level { (gaps, unseen_rows) } else { (0, gaps + unseen_rows) };
        if unknown > 0 {
            self.notes.push(Message::new(format!(
                "column {} has levels that the model has not seen, which count as none, in {unknown} of its rows: {}",
                quoted(name),
                listing(&unseen)
            )));
        }
        self.design.push_levels(&positions, rule.coded_levels());
        Ok(filled)
    }
}
