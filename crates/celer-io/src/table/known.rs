//! Finds features that are known beforehand, as those of a saved model are.

use super::planner::{Idle, Planner};
use crate::data::Layout;
use crate::error::{Result, quoted, refuse};
use crate::reader::Targets;
use crate::setting::{IGNORE, TARGETS, TRANSPOSE};

impl Planner<'_> {
    /// A table as wide as the earlier one has its columns in the same places.
    pub fn take_layout(&mut self, layout: &Layout, targets: &Targets) -> Result<()> {
        let if_open = |numbers: &[usize]| -> Option<Vec<usize>> {
            let is_open = |col: &usize| self.taken.get(*col) == Some(&false);
            numbers.iter().map(|number| number.checked_sub(1).filter(is_open)).collect()
        };
        let is_alike =
            self.taken.len() == layout.width && self.open().count() > layout.features.len();
        let Some(features) = if_open(&layout.features).filter(|_| is_alike) else {
            return self.take_in_order(layout.features.len());
        };
        if matches!(targets, Targets::IfPresent(_)) {
            self.plan.targets = self.claim(if_open(&layout.targets).unwrap_or_default());
        }
        self.plan.features = self.claim(features);
        self.notes.push("the columns are taken to be in the same places as in the fit".into());
        Ok(())
    }

    /// Without names, the columns that are left must be just the features, apart from idle text.
    pub fn take_in_order(&mut self, count: usize) -> Result<()> {
        let mut open: Vec<usize> = self.open().collect();
        if open.len() > count {
            // From the left, since a category of few rows may look like identifiers too.
            let mut surplus = open.len() - count;
            open.retain(|&col| {
                let is_idle =
                    (surplus > 0 || !self.has_categories) && self.idle_text(col).is_some();
                surplus = surplus.saturating_sub(usize::from(is_idle));
                !is_idle
            });
        }
        if open.len() != count && count > 0 {
            refuse!(
                "there are {} columns for {count} features, and no names to match them by; \
                 name any others with {TARGETS} or {IGNORE}",
                open.len()
            );
        }
        open.truncate(count);
        self.plan.features = self.claim(open);
        Ok(())
    }

    pub fn take_features(&mut self, wanted: &[String]) -> Result<()> {
        // Exact names first, so that a loose match cannot take a column that another name spells out.
        let mut found = vec![None; wanted.len()];
        for exact in [true, false] {
            for (name, found) in wanted.iter().zip(&mut found).filter(|(_, found)| found.is_none())
            {
                *found = self.names.by_name(name, |col| {
                    !self.taken[col] && (!exact || self.names.names[col] == *name)
                })?;
                found.inspect(|&col| self.taken[col] = true);
            }
        }
        let absent: Vec<&String> = wanted
            .iter()
            .zip(&found)
            .filter(|(_, col)| col.is_none())
            .map(|(name, _)| name)
            .collect();
        match absent[..] {
            [] => self.plan.features = found.into_iter().flatten().collect(),
            [name, ..] if matches!(self.names.by_name(name, |_| true), Ok(Some(_))) => {
                refuse!("the feature {} is needed, but its column has another use", quoted(name))
            }
            [name, ..] if self.is_row_name(name) => {
                refuse!("the feature {} is a row, not a column; pass {TRANSPOSE}", quoted(name))
            }
            [name] => {
                refuse!("the feature {} is not a column; {}", quoted(name), self.names.listing())
            }
            [name, ..] => {
                refuse!(
                    "the feature {} and {} more are not columns; {}",
                    quoted(name),
                    absent.len() - 1,
                    self.names.listing()
                )
            }
        }
        Ok(())
    }

    /// Of the columns that were not asked for, only one that names the rows is of use. If other files
    /// `are_joined`, one more is kept that may be theirs too.
    pub fn pass_over_the_rest(&mut self, are_joined: bool) {
        let identifiers = self.open().find(|&col| self.holds_identifiers(col));
        if self.plan.row_names.is_none() {
            let dates =
                || self.open().find(|&col| matches!(self.idle_text(col), Some(Idle::Identifiers)));
            self.plan.row_names = identifiers.or_else(dates);
        } else if are_joined && self.lacks_row_names() && identifiers.is_some() {
            self.plan.witness = std::mem::replace(&mut self.plan.row_names, identifiers);
        }
        if are_joined && self.plan.witness.is_none() {
            let is_other = |&col: &usize| Some(col) != self.plan.row_names;
            let may_identify =
                |&col: &usize| self.holds_identifiers(col) || self.holds_distinct_integers(col);
            let witness = self.open().filter(is_other).find(may_identify);
            self.plan.witness = witness;
        }
        self.plan.blank.clear();
    }
}
