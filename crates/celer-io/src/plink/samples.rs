//! The identifiers of a `.fam` file, and finding them in another file.

use std::collections::{HashMap, HashSet};

use super::missing::is_missing_in_plink;
use crate::error::{Error, quoted, refuse};
use crate::limits::BYTES_PER_TEXT;
use crate::names::key;

/// For each sample, its family's identifier and its own, which need be unique only within the family.
#[derive(Debug, Default)]
pub struct Samples {
    /// Empty for a joined file that has no such column.
    pub families: Vec<String>,
    /// One for each sample.
    pub individuals: Vec<String>,
}

impl Samples {
    pub(crate) fn len(&self) -> usize {
        self.individuals.len()
    }

    pub(crate) fn bytes(&self) -> usize {
        self.families.iter().chain(&self.individuals).map(|id| id.len() + BYTES_PER_TEXT).sum()
    }

    pub(crate) fn describe(&self, at: usize) -> String {
        match self.families.get(at) {
            Some(family) => {
                format!("{} of family {}", quoted(&self.individuals[at]), quoted(family))
            }
            None => quoted(&self.individuals[at]),
        }
    }

    /// The individuals' identifiers, after their families' if they repeat.
    pub(crate) fn row_names(&self) -> Vec<String> {
        if self.individuals.iter().collect::<HashSet<_>>().len() == self.len() {
            return self.individuals.clone();
        }
        self.families
            .iter()
            .zip(&self.individuals)
            .map(|(family, own)| format!("{family}_{own}"))
            .collect()
    }

    pub(crate) fn has_family(&self, sample: usize) -> bool {
        self.families[sample] != "0" && !is_missing_in_plink(&self.families[sample])
    }

    /// A number for the family of each of these `samples`. One without a family gets a number of its own.
    pub fn number_families(&self, samples: impl Iterator<Item = usize>) -> Vec<usize> {
        let mut known = HashMap::new();
        let number = |sample: usize| {
            let family = self.families[sample].as_str();
            let is_alone = !self.has_family(sample);
            let next = known.len();
            *known.entry((family, is_alone.then_some(sample))).or_insert(next)
        };
        samples.map(number).collect()
    }

    /// For each of these samples, its row among `theirs`. Those may lack some, and have others.
    pub fn rows_among(
        &self,
        theirs: &Self,
        notes: &mut Vec<String>,
    ) -> Result<Vec<Option<usize>>, Error> {
        if theirs.len() == 0 {
            refuse!("there are no rows of data");
        }
        let count = |rows: &[Option<usize>]| rows.iter().flatten().count();
        let has_families = theirs.families.len() == theirs.len();
        let mut rows = self.find(theirs, has_families, |id| id)?;
        // A round trip through numbers may have changed the spelling.
        if count(&rows) < self.len().min(theirs.len())
            && let Ok(loose) = self.find(theirs, has_families, key)
            && count(&loose) > count(&rows)
        {
            rows = loose;
        }
        if has_families && count(&rows) == 0 {
            let individuals =
                Self { families: Vec::new(), individuals: theirs.individuals.clone() };
            notes.push(
                "the families are not the .fam file's, so only individuals are matched".into(),
            );
            return self.rows_among(&individuals, notes);
        }
        match (count(&rows), theirs.len()) {
            (0, _) => refuse!(
                "no identifier here is in the .fam file: the first here is {}, and there {}",
                theirs.describe(0),
                self.describe(0)
            ),
            (found, all) if found < all => {
                notes.push(format!(
                    "rows passed over, as the .fam file lacks them: {}",
                    all - found
                ));
            }
            _ => {}
        }
        Ok(rows)
    }

    fn find(
        &self,
        theirs: &Self,
        by_family: bool,
        spell: fn(&str) -> &str,
    ) -> Result<Vec<Option<usize>>, Error> {
        /// Marks an identifier that several rows have.
        const REPEATED: usize = usize::MAX;
        let mut known = HashMap::with_capacity(theirs.len());
        for at in 0..theirs.len() {
            known
                .entry(theirs.id(at, by_family, spell))
                .and_modify(|row| *row = REPEATED)
                .or_insert(at);
        }
        let mut is_taken = vec![false; theirs.len()];
        let advice = if by_family { "" } else { "; tell them apart by a column of families, FID" };
        let row = |at| match known.get(&self.id(at, by_family, spell)).copied() {
            Some(REPEATED) => refuse!("two rows here are for {}{advice}", self.describe(at)),
            Some(row) if std::mem::replace(&mut is_taken[row], true) => {
                refuse!("two samples of the .fam file are called {}{advice}", theirs.describe(row))
            }
            row => Ok(row),
        };
        (0..self.len()).map(row).collect()
    }

    fn id(&self, at: usize, by_family: bool, spell: fn(&str) -> &str) -> (&str, &str) {
        (if by_family { spell(&self.families[at]) } else { "" }, spell(&self.individuals[at]))
    }
}
