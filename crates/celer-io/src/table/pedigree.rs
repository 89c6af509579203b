//! Finds the columns of families and individuals in a table that is joined to PLINK files.

use celer_coding::internal::fold;

use super::number::is_number;
use super::planner::Planner;
use crate::error::{Result, refuse};
use crate::identifiers::FEWEST_TO_TELL;
use crate::names::key;
use crate::reader::{Reader, Targets};
use crate::request::Partner;

impl Planner<'_> {
    /// Takes the individuals as the row names, and any families as the witness.
    pub fn take_samples(&mut self, partner: &Partner, settings: &Reader) -> Result<()> {
        let titled = |title: &str| -> Result<Option<usize>> {
            Ok(self.by_name(title)?.or(self.by_name(&format!("#{title}"))?))
        };
        let (mut family, mut individual) = (titled("FID")?, self.plan.row_names.or(titled("IID")?));
        if individual.is_none() && self.starts_with_family(partner) {
            (family, individual) = (Some(0), Some(1));
        }
        let individual = individual.or_else(|| {
            // Numbers may be known by chance: most must be, and all unless they lead or are named so.
            let is_text =
                |col: usize| self.rows.iter().any(|row| !is_number(row.text(col).as_bytes()));
            let has_name = |col: usize| !self.names.names[col].is_empty();
            let may_name = |&col: &usize| match self.count_known(col, partner) {
                0 => false,
                _ if is_text(col) => true,
                known if col == 0 || self.may_be_numbered(col) => {
                    has_name(col) && 2 * known > self.rows.len() && self.is_unique(col)
                }
                known => known == self.rows.len() && known >= FEWEST_TO_TELL && self.is_unique(col),
            };
            let open = || self.open().filter(|&col| Some(col) != family && self.taken.len() > 1);
            // Other identifiers than the .fam file's lead to an error, and not to a join by position.
            let holds_others =
                |&col: &usize| self.holds_identifiers(col) && !self.is_needed(col, settings);
            open().find(may_name).or_else(|| open().find(holds_others))
        });
        for col in family.into_iter().chain(individual) {
            self.taken[col] = true;
        }
        (self.plan.witness, self.plan.row_names) = (family, individual);
        self.pass_over_the_pedigree(partner, settings)
    }

    /// A `.psam` or `.fam` file has parents and a sex before its phenotypes. Only the sex is a covariate.
    fn pass_over_the_pedigree(&mut self, partner: &Partner, settings: &Reader) -> Result<()> {
        let is_parent = |col: usize| {
            self.rows
                .iter()
                .map(|row| row.text(col))
                .all(|cell| cell == "0" || partner.keys.contains(key(&cell)))
        };
        let is_sex =
            |col: usize| self.rows.iter().all(|row| ["0", "1", "2"].contains(&&*row.text(col)));
        let is_fam = self.names.header_line.is_none()
            && self.plan.row_names == Some(1)
            && self.taken.len() > 5
            && is_parent(2)
            && is_parent(3)
            && is_sex(4);
        let is_psam = self.names.names.first().is_some_and(|name| name.starts_with('#'));
        let wants_targets = matches!(settings.targets, Targets::Rest(_));
        let is_pedigree = |&col: &usize| match &*fold(&self.names.names[col]) {
            _ if is_fam => col < 4 || (col == 4 && wants_targets),
            "sid" | "pat" | "mat" => is_psam || is_parent(col),
            // Alone in a file of phenotypes, it is what the file is for.
            "sex" => wants_targets && (is_psam || self.open().count() > 1),
            _ => false,
        };
        let pedigree: Vec<usize> =
            self.open().filter(is_pedigree).filter(|&col| !self.is_needed(col, settings)).collect();
        for &col in &pedigree {
            self.taken[col] = true;
            self.notes.push(format!(
                "{} is part of the pedigree, and is not used",
                self.names.describe(col)
            ));
        }
        if wants_targets && self.open().next().is_none() {
            refuse!("there is no phenotype beside the identifiers and the pedigree");
        }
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
