//! Finds the columns of families and individuals in a table that is joined to PLINK files.

use super::number::is_number;
use super::planner::Planner;
use crate::error::Result;
use crate::names::key;
use crate::request::Partner;

impl Planner<'_> {
    /// Takes the individuals as the row names, and any families as the witness.
    pub fn take_samples(&mut self, partner: &Partner) -> Result<()> {
        let titled = |title: &str| -> Result<Option<usize>> {
            Ok(self.by_name(title)?.or(self.by_name(&format!("#{title}"))?))
        };
        let (mut family, mut individual) = (titled("FID")?, self.plan.row_names.or(titled("IID")?));
        if individual.is_none() && self.starts_with_family(partner) {
            (family, individual) = (Some(0), Some(1));
        }
        let individual = individual.or_else(|| {
            // Numbers name the rows only in the first column, and only if most of them are known.
            let is_text =
                |col: usize| self.rows.iter().any(|row| !is_number(row.text(col).as_bytes()));
            let has_name = |col: usize| !self.names.names[col].is_empty();
            let may_name = |&col: &usize| match self.count_known(col, partner) {
                0 => false,
                _ if is_text(col) => true,
                known => {
                    col == 0 && has_name(col) && 2 * known > self.rows.len() && self.is_unique(col)
                }
            };
            self.open().filter(|&col| Some(col) != family && self.taken.len() > 1).find(may_name)
        });
        for col in family.into_iter().chain(individual) {
            self.taken[col] = true;
        }
        (self.plan.witness, self.plan.row_names) = (family, individual);
        Ok(())
    }

    /// The first rows that have an individual's identifier in `col`.
    fn count_known(&self, col: usize, partner: &Partner) -> usize {
        self.rows.iter().filter(|row| partner.keys.contains(key(&row.text(col)))).count()
    }

    /// Whether the first two of three or more columns are the family and the individual.
    fn starts_with_family(&self, partner: &Partner) -> bool {
        if self.taken.len() < 3 || self.taken[..2].contains(&true) || self.names.names[0].is_empty()
        {
            return false;
        }
        let (first, second) = (self.count_known(0, partner), self.count_known(1, partner));
        let pairs = self
            .rows
            .iter()
            .filter(|row| partner.families.contains(&(key(&row.text(0)), key(&row.text(1)))));
        // The families may also be others than the .fam file's: all 0, say, or the individuals again.
        let are_others = || {
            let repeats = self.rows.iter().all(|row| row.text(0) == row.text(1));
            self.is_unique(1) && (first == 0 || repeats || !self.is_unique(0))
        };
        second > 0 && (2 * pairs.count() > first.max(second) || are_others())
    }
}
