//! Stability selection, with the names of its features.

use std::fmt;
use std::ops::ControlFlow;

use celer::{Stability, Stable, Step};

use crate::error::Result;
use crate::figure::Figure;
use crate::folds;
use crate::note::Note;
use crate::problem::Problem;
use crate::schema::Schema;
use crate::text::{count, significant, table};

/// Features below the threshold that a report shows.
const RUNNERS_UP: usize = 10;
/// Halves that keep no more than this many leave most tables' true features out.
const FEW_KEPT: usize = 3;

/// The features that enter early on most halves of the rows. It prints as a table.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StableFeatures {
    /// The frequencies, the selection and its bound.
    pub stable: Stable,
    /// The names of the features.
    pub schema: Schema,
    /// What the user should be told.
    pub notes: Vec<Note>,
}

impl Problem<'_> {
    /// Selects by stability. The seed and the groups of rows are this problem's, whatever `stability` says.
    pub fn select_stably(
        &self,
        stability: &Stability,
        observer: impl Fn(&Step) -> ControlFlow<()> + Sync,
    ) -> Result<StableFeatures> {
        self.demand_one_model()?;
        let data = self.rows_here("a stability selection")?;
        let mut notes = self.notes.clone();
        let groups = folds::whole_groups(&self.input, 2, &mut notes);
        let stability = Stability { seed: self.settings.seed, groups, ..stability.clone() };
        let stable = self
            .glm
            .select_stably(&data, &stability, observer)
            .map_err(|it| self.adviser().explain(it))?;
        notes.extend(self.adviser().on_parts("a half of the rows", stable.status));
        Ok(StableFeatures { stable, schema: self.input.schema.clone(), notes })
    }
}

impl StableFeatures {
    /// The features that any half kept, the most frequent first.
    pub fn ranking(&self) -> Vec<usize> {
        let frequencies = &self.stable.frequencies;
        let mut features = Vec::from_iter((0..frequencies.len()).filter(|&j| frequencies[j] > 0.0));
        features.sort_by(|&a, &b| frequencies[b].total_cmp(&frequencies[a]));
        features
    }

    /// How each feature's frequency grows with the number that a half keeps.
    pub fn figure(&self) -> Figure {
        Figure::of_stability(&self.stable, &|feature| self.schema.feature_name(feature))
    }
}

impl fmt::Display for StableFeatures {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Stable { frequencies, selected, threshold, n_kept, bound, entries, .. } = &self.stable;
        let mut rows = vec![["feature", "frequency", ""].map(String::from).to_vec()];
        for feature in self.ranking().into_iter().take(selected.len() + RUNNERS_UP) {
            let verdict = if frequencies[feature] >= *threshold { "selected" } else { "" };
            rows.push(vec![
                self.schema.feature_name(feature),
                format!("{:.2}", frequencies[feature]),
                verdict.to_owned(),
            ]);
        }
        writeln!(
            f,
            "Stability selection on {} halves, each keeping its first {n_kept}:",
            entries.len()
        )?;
        writeln!(f, "{}", table(&rows, &[0, 2]))?;
        writeln!(
            f,
            "{} a frequency of {threshold:.2} or more. The expected number of false ones is at most {}.",
            count(selected.len(), "feature has", "features have"),
            significant(*bound, 2)
        )?;
        if *n_kept <= FEW_KEPT {
            let advice = "Allow more false selections, or test each feature by debias.";
            writeln!(
                f,
                "With so few features, that bound leaves room for only the strongest. {advice}"
            )?;
        }
        Ok(())
    }
}
