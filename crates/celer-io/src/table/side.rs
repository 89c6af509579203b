//! The roles in a file of targets, weights or offsets, whose row names are recognised by the data's.

use std::collections::HashSet;

use celer_coding::internal::fold;

use super::number::is_number;
use super::planner::{Idle, Planner};
use crate::error::Result;
use crate::identifiers::FEWEST_TO_TELL;
use crate::names::key;
use crate::reader::Reader;
use crate::request::{Known, Partner};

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

    /// A column that holds identifiers of the data's, under any header. Failing that, one that holds
    /// others, so that the files are not joined by position.
    pub fn take_names_by_value(&mut self, partner: &Partner, settings: &Reader) {
        let is_spare = !self.plan.targets.is_empty() || self.open().count() > 1;
        let is_settled = self.plan.row_names.is_some_and(|col| self.is_known(col, partner));
        if !is_spare || (is_settled && !self.lacks_row_names()) {
            return;
        }
        let open = || self.open().filter(|&col| !self.is_needed(col, settings));
        let has_none =
            self.lacks_row_names() && partner.identifiers.iter().any(|known| known.are_certain);
        let found = open()
            .find(|&col| self.is_known(col, partner))
            .or_else(|| open().find(|&col| has_none && self.holds_identifiers(col)));
        if let Some(col) = found {
            self.plan.row_names = None;
            self.claim_row_names(col);
        }
    }

    /// Whether a model or a setting takes the column as a feature.
    pub fn is_needed(&self, col: usize, settings: &Reader) -> bool {
        let name = fold(&self.names.names[col]);
        settings
            .features
            .iter()
            .flatten()
            .chain(&settings.categorical)
            .any(|wanted| fold(wanted) == name)
    }

    /// Whether most of the first rows have one of the data's identifiers here. Numbers may agree by chance,
    /// so unless they lead the file or are named as identifiers, all must.
    fn is_known(&self, col: usize, partner: &Partner) -> bool {
        let is_text = || self.rows.iter().any(|row| !is_number(row.text(col).as_bytes()));
        let matches = |known: &Known| {
            let count =
                self.rows.iter().filter(|row| known.keys.contains(key(&row.text(col)))).count();
            let is_all = count == self.rows.len() && count >= FEWEST_TO_TELL;
            is_all
                || (2 * count > self.rows.len()
                    && (col == 0 || is_text() || self.may_be_numbered(col)))
        };
        self.hardly_repeats(col) && partner.identifiers.iter().any(matches)
    }

    /// A column that the data has too, without using it to name its rows. Identifiers serve best.
    pub fn take_witness(&mut self, partner: &Partner) {
        let titles: HashSet<String> = partner.columns.iter().map(|name| fold(name)).collect();
        let is_shared = |col: usize| {
            let title = fold(&self.names.names[col]);
            let is_whole =
                |text: String| !is_number(text.as_bytes()) || !key(&text).contains(['.', ',']);
            self.names.header_line.is_some()
                && !title.is_empty()
                && titles.contains(&title)
                && self.rows.iter().all(|row| is_whole(row.text(col)))
        };
        // Where every column is a target, only a first one may be anything else.
        let candidates = if self.plan.targets.is_empty() {
            usize::from(self.open().count() > 1)
        } else {
            usize::MAX
        };
        let shared: Vec<usize> =
            self.open().take(candidates).filter(|&col| is_shared(col)).collect();
        let identifiers = shared.iter().find(|&&col| self.is_unique(col));
        let witness =
            identifiers.or(shared.first().filter(|_| !self.plan.targets.is_empty())).copied();
        self.plan.witness = witness;
        if let (Some(col), true) = (witness, self.plan.targets.is_empty()) {
            self.claim_row_names(col);
        }
    }

    /// The `preferred` columns, or else all of them, after any first one that names the rows.
    pub fn take_targets(&mut self, preferred: &[String], settings: &Reader) -> Result<()> {
        let named: Option<Vec<usize>> =
            preferred.iter().map(|name| self.by_name(name)).collect::<Result<_>>()?;
        let mut open: Vec<usize> = self.open().collect();
        let idle =
            |col: usize| self.idle_text(col).filter(|_| !(settings.times && self.holds_dates(col)));
        let names_rows = |col: usize| {
            matches!(idle(col), Some(Idle::Identifiers)) || self.holds_identifiers(col)
        };
        let is_idle: Vec<bool> = (0..self.taken.len()).map(|col| idle(col).is_some()).collect();
        if open.len() > 1 && names_rows(open[0]) {
            self.claim_row_names(open.remove(0));
        }
        if open.len() > 1 && !settings.labels {
            let (idle, others): (Vec<usize>, _) = open.iter().partition(|&&col| is_idle[col]);
            self.notes.extend(
                idle.iter().map(|&col| {
                    format!("{} holds text, and is not used", self.names.describe(col))
                }),
            );
            open = others;
        }
        // A named column without values is no second target.
        let has_values = |&col: &usize| self.rows.iter().any(|row| row.level(col).is_some());
        if open.iter().any(has_values) {
            let empty = open.iter().filter(|col| !has_values(col));
            self.notes.extend(empty.map(|&col| {
                format!("{} has no values, and is not used", self.names.describe(col))
            }));
            open.retain(has_values);
        }
        self.plan.targets = named
            .filter(|named| !named.is_empty() && self.names.header_line.is_some())
            .unwrap_or(open);
        Ok(())
    }
}
