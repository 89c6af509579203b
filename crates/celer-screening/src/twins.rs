//! Keeping copies of a sparse column out of the working set.
//!
//! Text has many, as rare words occur together. Under a plain ℓ1 penalty one of them can carry the
//! weight of all, unless a bound stops it. The others are still checked by every pass, so the certificate does not rest on this.

use std::collections::HashMap;

use celer_linalg::internal::Prepared;
use celer_penalties::Penalty;

/// Proposed columns for each distinct one, from which copies crowd out the rest.
const CROWDED: usize = 5;

/// The columns that have been proposed for the working set, and those found to repeat one.
#[derive(Debug, Default)]
pub(crate) struct Twins {
    /// The first column with each fingerprint.
    originals: HashMap<u64, usize>,
    /// Empty until there is a copy.
    copies: Vec<bool>,
    /// Whether every column has been looked at.
    complete: bool,
}

impl Twins {
    /// Whether `feature` is known to repeat another, which may join in its place.
    #[inline]
    pub(crate) fn is_copy(&self, feature: usize) -> bool {
        self.copies.get(feature) == Some(&true)
    }

    /// Whether any copy has been found.
    pub(crate) fn has_copies(&self) -> bool {
        !self.copies.is_empty()
    }

    /// Takes the copies out of `features`, where the `penalty` allows that. If most were copies,
    /// it finds all others too, once, and returns true: a new choice will then be a better one.
    pub(crate) fn sift(
        &mut self,
        x: &Prepared,
        penalty: &dyn Penalty,
        features: &mut Vec<usize>,
    ) -> bool {
        let plain = penalty.uniform_terms().is_some_and(|terms| terms.ridge == 0.0)
            && !penalty.coef_bounds().limits_size();
        if !plain || x.entries_by_column().is_none() {
            return false;
        }
        let proposed = features.len();
        features.sort_unstable();
        features.retain(|&j| !self.examine(x, j));
        let crowded = features.len() * CROWDED < proposed && !self.complete;
        if crowded {
            self.complete = true;
            (0..x.n_features()).for_each(|j| _ = self.examine(x, j));
        }
        crowded
    }

    /// Records column j, and returns whether it repeats one that was seen before.
    fn examine(&mut self, x: &Prepared, j: usize) -> bool {
        let original = *self.originals.entry(x.fingerprint(j)).or_insert(j);
        let is_copy = original != j && x.are_equal(original, j);
        if is_copy {
            self.copies.resize(x.n_features(), false);
            self.copies[j] = true;
        }
        is_copy
    }
}
