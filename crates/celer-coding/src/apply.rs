//! Applies a coding to the rows of a table.

use std::collections::HashMap;

use crate::coding::Coding;
use crate::column::{Column, Dictionary};
use crate::design::Design;
use crate::error::{Error, Fault, quoted};
use crate::message::Message;
use crate::rule::{Category, Gap, Rule};
use crate::values::{self, GAP, Rows, Sign, UNSEEN, listing};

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
    /// others are passed over. A level that the coding has not seen counts as the average one,
    /// with a note: each level's feature takes its share of the rows of the fit.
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
                    let sign = sign.as_deref().map_or(Sign::None, Sign::Dropped);
                    let values = values::numbers(column, sign, *mark)?.values;
                    coded.push_numbers(name, features.start, &values, *fill)?
                }
                Rule::Fraction { fill } => {
                    let values = values::numbers(column, Sign::Hundredths, None)?.values;
                    coded.push_numbers(name, features.start, &values, *fill)?
                }
                Rule::Duration { fill } => {
                    coded.push_numbers(name, features.start, &values::days(column)?, *fill)?
                }
                Rule::Category(category) => coded.push_levels(category, column, max_memory)?,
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
        category: &Category,
        column: &Column,
        max_memory: Option<usize>,
    ) -> Result<usize, Error> {
        let (mut positions, unseen) = values::positions(&Dictionary::of(column)?, &category.levels);
        let mut unseen: Vec<String> = unseen.iter().map(quoted).collect();
        let mut n_filled = 0;
        if let Some(row) = positions.iter().position(|&position| position == GAP) {
            let counts_as = match category.missing {
                Gap::Refused => return Err(Error::new(column.name, Some(row), Fault::Missing)),
                Gap::Level => category.levels.len() as u32,
                Gap::None => {
                    unseen.push("a missing value".into());
                    UNSEEN
                }
            };
            for gap in positions.iter_mut().filter(|position| **position == GAP) {
                *gap = counts_as;
                n_filled += usize::from(counts_as != UNSEEN);
            }
        }

        let coded = category.coded_levels();
        let shares = category.shares.get(coded.clone()).unwrap_or_default();
        let n_unseen = positions.iter().filter(|&&position| position == UNSEEN).count();
        if n_unseen > 0 {
            self.notes.push(Message::new(format!(
                "column {} has levels that the model has not seen, which count as {}, in {n_unseen} of its rows: {}",
                quoted(column.name),
                if shares.is_empty() { "none" } else { "the average level" },
                listing(&unseen)
            )));
            self.design
                .widen(n_unseen.saturating_mul(shares.len()), max_memory)
                .map_err(|bytes| Error::new(column.name, None, Fault::Memory(bytes)))?;
        }
        self.design.push_levels(&positions, coded, shares);
        Ok(n_filled)
    }
}
