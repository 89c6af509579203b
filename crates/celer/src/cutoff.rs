//! Collecting the fits of a path, and ending it before its last alpha.

use std::collections::BTreeSet;

use crate::grid::{Stops, Until};
use crate::saturation::{Saturation, Training};
use crate::{Ending, Error, Fit, Path, Status};

/// Follows one path, and decides where it ends.
pub(crate) struct Cutoff {
    stops: Stops,
    pub(crate) fits: Vec<Fit>,
    /// How well each does on its own rows.
    trainings: Vec<Training>,
    follows_finite_fit: bool,
    pub(crate) ending: Option<Ending>,
}

impl Cutoff {
    pub(crate) fn new(stops: Stops) -> Self {
        Self {
            stops,
            fits: vec![],
            trainings: vec![],
            follows_finite_fit: stops.is_resumed,
            ending: None,
        }
    }

    /// Takes the next `fit`, whose penalised features are in these `blocks`, and its `training`, unless it is past the end.
    pub(crate) fn offer(
        &mut self,
        fit: Fit,
        blocks: &[usize],
        training: Training,
        saturation: Saturation,
    ) {
        let is_finite = fit.status() != Status::NoFiniteSolution;
        if self.stops.at_infinity && self.follows_finite_fit && !is_finite {
            self.ending = Some(Ending::NoFiniteSolution);
            return;
        } else if self.stops.max_features.is_some_and(|most| blocks.len() > most) {
            self.ending = Some(Ending::MaxFeatures);
            return;
        }
        self.trainings.push(training);
        self.follows_finite_fit = is_finite;
        if fit.status().ends_path() {
            self.ending = Some(Ending::Limit);
        } else if self.stops.enough_blocks.is_some_and(|it| BTreeSet::from_iter(blocks).len() >= it)
        {
            self.ending = Some(Ending::MaxFeatures);
        } else if self.is_saturated(training, saturation) {
            self.ending = Some(Ending::Saturated);
        }
        self.fits.push(fit);
    }

    /// Whether the path has gone far enough with its `last` fit.
    fn is_saturated(&self, last: Training, saturation: Saturation) -> bool {
        if let Some(Until(is_done)) = self.stops.until {
            return is_done(&Vec::from_iter(
                self.trainings.iter().map(|fit| 1.0 - fit.unexplained),
            ));
        }
        self.stops.at_saturation
            && (saturation.is_perfect(last)
                || saturation.interpolates(last)
                || saturation.has_levelled_off(&self.trainings))
    }

    /// Only a resumed path can be empty.
    pub(crate) fn into_path(self) -> Result<Path, Error> {
        match self.stops.max_features {
            Some(most) if self.fits.is_empty() && !self.stops.is_resumed => Err(Error::Setting {
                name: "max_features",
                value: most.to_string(),
                expected: "at least the number that the largest alpha selects (a pure ridge selects all)",
            }),
            _ => Ok(Path { fits: self.fits, ending: self.ending.unwrap_or(Ending::LastAlpha) }),
        }
    }
}
