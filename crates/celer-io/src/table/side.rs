//! The roles in a file of targets, weights or offsets, whose row names are recognised by the data's.

use celer_coding::internal::fold;

use super::number::is_number;
use super::planner::{Idle, Planner};
use crate::error::Result;
use crate::names::key;
use crate::request::Partner;

impl Planner<'_> {
    /// A column with the same header as the data's row names.
    pub fn take_names_by_title(&mut self, partner: &Partner) -> Result<()> {
        for title in &partner.titles {
            let has_choice = self.plan.row_names.is_none()
                && self.taken.len() > 1
                && self.names.header_line.is_some();
            if let Some(col) =
                self.by_name(title)?.filter(|_| has_choice && !title.starts_with("Unnamed: 0"))
            {
                self.claim_row_names(col);
            }
        }
        Ok(())
    }

    /// A column that holds the data's row names. Numbers do so only in the first column.
    pub fn take_names_by_value(&mut self, partner: &Partner) {
        let matches = |col: usize| {
            let known =
                self.rows.iter().filter(|row| partner.keys.contains(key(&row.text(col)))).count();
            2 * known > self.rows.len() && self.is_unique(col)
        };
        let first = self.open().next();
        let may_name = |col: usize| {
            col == 0 || self.rows.iter().any(|row| !is_number(row.text(col).as_bytes()))
        };
        let is_spare = !self.plan.targets.is_empty() || self.open().count() > 1;
        if partner.keys.is_empty()
            || first.is_none()
            || !is_spare
            || self.plan.row_names.is_some_and(matches)
        {
            return;
        }
        let found = self.open().find(|&col| may_name(col) && matches(col));
        if let Some(col) = found {
            self.plan.row_names = None;
            self.claim_row_names(col);
        }
    }

    /// A column of identifiers that the data has too, without using it to name its rows.
    pub fn take_witness(&mut self, partner: &Partner) {
        let is_shared = |col: usize| {
            let title = fold(&self.names.names[col]);
            let is_whole =
                |text: String| !is_number(text.as_bytes()) || !key(&text).contains(['.', ',']);
            self.names.header_line.is_some()
                && !title.is_empty()
                && self.rows.iter().all(|row| is_whole(row.text(col)))
                && self.is_unique(col)
                && partner.columns.iter().any(|name| fold(name) == title)
        };
        // Where every column is a target, only a first one may be anything else.
        let candidates = if self.plan.targets.is_empty() {
            usize::from(self.open().count() > 1)
        } else {
            usize::MAX
        };
        let witness = self.open().take(candidates).find(|&col| is_shared(col));
        self.plan.witness = witness;
        if let (Some(col), true) = (witness, self.plan.targets.is_empty()) {
            self.claim_row_names(col);
        }
    }

    /// The `preferred` columns, or else all of them, after any first one that names the rows.
    pub fn take_targets(&mut self, preferred: &[String], are_labels: bool) -> Result<()> {
        let named: Option<Vec<usize>> =
            preferred.iter().map(|name| self.by_name(name)).collect::<Result<_>>()?;
        let mut open: Vec<usize> = self.open().collect();
        if open.len() > 1 && matches!(self.idle_text(open[0]), Some(Idle::Identifiers)) {
            self.claim_row_names(open.remove(0));
        }
        if open.len() > 1 && !are_labels {
            let (idle, others): (Vec<usize>, _) =
                open.iter().partition(|&&col| self.idle_text(col).is_some());
            self.notes.extend(
                idle.iter().map(|&col| {
                    format!("{} holds text, and is not used", self.names.describe(col))
                }),
            );
            open = others;
        }
        self.plan.targets = named
            .filter(|named| !named.is_empty() && self.names.header_line.is_some())
            .unwrap_or(open);
        Ok(())
    }
}
