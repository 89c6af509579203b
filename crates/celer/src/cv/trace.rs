//! What a search remembers of each path between its stages. None of it grows with the rows.

use super::subject::Scored;
use crate::grid::Stops;
use crate::saturation::Training;
use crate::{Ending, Error, Glm, Grid, Model, Path, Status};

/// One fit of a fold.
#[derive(Clone, Copy)]
pub(super) struct Point {
    pub(super) score: f64,
    pub(super) training: Training,
    pub(super) status: Status,
    /// Its gap over its null objective.
    pub(super) relative_gap: f64,
}

/// A fold's path so far.
#[derive(Default)]
pub(super) struct Trace {
    pub(super) points: Vec<Point>,
    /// Where the next stage starts from.
    pub(super) last: Option<Model>,
    /// What ended the last stage early.
    pub(super) ending: Option<Ending>,
    /// Why it can have no score, as when it holds out the only row of a class.
    pub(super) refusal: Option<Error>,
}

impl Trace {
    pub(super) fn extend(&mut self, Scored { mut path, scores }: Scored) {
        self.points.extend(path.fits.iter().zip(scores).map(|(fit, score)| Point {
            score,
            training: Training::of(fit),
            status: fit.status(),
            relative_gap: fit.gap() / fit.null_objective(),
        }));
        self.ending = early_ending(&path);
        if let Some(fit) = path.fits.pop() {
            self.last = Some(fit.model);
        }
    }

    /// The model and the status that it has got to.
    pub(super) fn tip(&self) -> Option<(&Model, Status)> {
        Some((self.last.as_ref()?, self.points.last()?.status))
    }

    /// The classes that its training rows lack.
    pub(super) fn absent_classes(&self) -> Vec<usize> {
        match (&self.refusal, &self.last) {
            (Some(Error::MissingClass { class }), _) => vec![(*class).max(0) as usize],
            (_, Some(model)) => model.absent_classes(),
            _ => vec![],
        }
    }
}

pub(super) fn early_ending(path: &Path) -> Option<Ending> {
    Some(path.ending).filter(|&ending| ending != Ending::LastAlpha)
}

/// The model and the grid that take a path on to the `alphas`, from its `tip` if it has begun.
pub(super) fn resumed(
    glm: &Glm,
    alphas: &[f64],
    stops: Stops,
    tip: Option<(&Model, Status)>,
) -> (Glm, Grid) {
    let mut grid = Grid::given(alphas.to_vec());
    grid.stops = stops;
    let Some((model, status)) = tip else { return (glm.clone(), grid) };
    grid.stops.is_resumed = true;
    grid.stops.at_infinity &= status != Status::NoFiniteSolution;
    (glm.clone().warm_start(model.clone()), grid)
}

/// The status that matters more: one that cut a path short, then any other failure.
pub(super) fn worse(a: Status, b: Status) -> Status {
    if a == Status::Converged || (b.ends_path() && !a.ends_path()) { b } else { a }
}
