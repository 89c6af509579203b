//! Ending a path before its last alpha. Every route shows its solutions to a [`Cutoff`].

use celer_screening::internal::Coefficients;

use crate::explain::Explainer;
use crate::grid::{Stops, Until};
use crate::problem::{Baseline, Problem};
use crate::saturation::{Saturation, Training};
use crate::{Ending, Error, Fit, Grid, Path, Status};

/// Follows one path, and decides where it ends.
pub(crate) struct Cutoff<'a> {
    stops: Stops,
    saturation: Saturation<'a>,
    explainer: &'a Explainer<'a>,
    alphas: &'a [f64],
    /// That of the null model, summed over the rows.
    null_loss: f64,
    /// The fits that stay in the path.
    kept: Vec<Training>,
    follows_finite_fit: bool,
    ending: Option<Ending>,
}

impl<'a> Cutoff<'a> {
    /// For the path of `problem` along the `alphas` of `grid`.
    pub(crate) fn new<S>(
        problem: &Problem<'a, S>,
        grid: &Grid,
        alphas: &'a [f64],
        baseline: Baseline,
        explainer: &'a Explainer<'a>,
    ) -> Self {
        let saturation = Saturation {
            glm: problem.glm,
            n_rows: problem.n_rows,
            n_features: problem.penalty.blocks().n_features(),
            n_alphas: alphas.len(),
        };
        Self {
            stops: grid.stops,
            saturation,
            explainer,
            alphas,
            null_loss: if baseline.leaves_nothing() { 0.0 } else { baseline.null },
            kept: vec![],
            follows_finite_fit: grid.stops.is_resumed,
            ending: None,
        }
    }

    /// Whether the path ends with the next solution, whose summed objective is `primal`.
    pub(crate) fn is_last(&mut self, point: &Coefficients, primal: f64, status: Status) -> bool {
        let lambda = self.alphas[self.kept.len()] * self.saturation.n_rows as f64;
        let needs_loss = self.stops.at_saturation || self.stops.until.is_some();
        let penalty = if needs_loss { self.explainer.penalty(point) } else { 0.0 };
        self.is_last_at_loss(point, primal - lambda * penalty, status)
    }

    /// The same, told its summed `loss`.
    pub(crate) fn is_last_at_loss(
        &mut self,
        point: &Coefficients,
        loss: f64,
        status: Status,
    ) -> bool {
        self.ending = self.refusal(point, status);
        if self.ending.is_some() {
            return true;
        }
        let alpha = self.alphas[self.kept.len()];
        let fit = Training::new(alpha, loss, self.null_loss, point.features.len());
        self.kept.push(fit);
        self.follows_finite_fit = status != Status::NoFiniteSolution;
        if status.ends_path() {
            self.ending = Some(Ending::Limit);
        } else if self.is_saturated(fit) {
            self.ending = Some(Ending::Saturated);
        }
        self.ending.is_some()
    }

    /// Whether the path has gone far enough with its `last` fit.
    fn is_saturated(&self, last: Training) -> bool {
        if let Some(Until(is_done)) = self.stops.until {
            return is_done(&Vec::from_iter(self.kept.iter().map(|fit| 1.0 - fit.unexplained)));
        }
        self.stops.at_saturation
            && (self.saturation.is_perfect(last)
                || self.saturation.interpolates(last)
                || self.saturation.has_levelled_off(&self.kept))
    }

    /// Why a solution is left out of the path, if it is.
    fn refusal(&self, point: &Coefficients, status: Status) -> Option<Ending> {
        if self.stops.at_infinity && self.follows_finite_fit && status == Status::NoFiniteSolution {
            return Some(Ending::NoFiniteSolution);
        }
        let most = self.stops.max_features?;
        (self.explainer.n_penalised(point) > most).then_some(Ending::MaxFeatures)
    }

    /// The path of those `fits` that are not past its end. Only a resumed one can be empty.
    pub(crate) fn path(self, mut fits: Vec<Fit>) -> Result<Path, Error> {
        let Some(ending) = self.ending else { return Ok(Path::new(fits)) };
        fits.truncate(self.kept.len());
        match self.stops.max_features {
            Some(most) if fits.is_empty() && !self.stops.is_resumed => Err(Error::Setting {
                name: "max_features",
                value: most.to_string(),
                expected: "at least the number that the largest alpha selects (a pure ridge selects all)",
            }),
            // The observer may have cancelled a fit that shared the passes of the last.
            _ if fits.last().is_some_and(|fit| fit.status().ends_path()) => Ok(Path::new(fits)),
            _ => Ok(Path { fits, ending }),
        }
    }
}
