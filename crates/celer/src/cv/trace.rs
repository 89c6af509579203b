//! What a search remembers of each path between its stages. None of it grows with the rows.

use super::subject::Scored;
use crate::grid::Stops;
use crate::saturation::Training;
use crate::{Ending, Fit, Glm, Grid, Model, Path, Routes, Status};

/// One fit of a fold.
#[derive(Clone)]
pub(super) struct Point {
    /// Its coefficients, if they are kept for the held-out predictions.
    pub(super) model: Option<Box<Model>>,
    pub(super) score: f64,
    pub(super) training: Training,
    pub(super) status: Status,
    /// Its gap over its null objective.
    pub(super) relative_gap: f64,
}

/// A path so far, with one value of `relax`: the [`Point`]s of a fold, or the fits to all rows.
#[derive(Clone)]
pub(super) struct Trace<T> {
    pub(super) points: Vec<T>,
    /// What ended the last stage early.
    pub(super) ending: Option<Ending>,
}

impl<T> Trace<T> {
    pub(super) const EMPTY: Self = Self { points: vec![], ending: None };

    pub(super) fn extend(&mut self, more: Self) {
        self.points.extend(more.points);
        self.ending = more.ending;
    }
}

impl From<Path> for Trace<Fit> {
    fn from(path: Path) -> Self {
        Self {
            points: path.fits,
            ending: Some(path.ending).filter(|&ending| ending != Ending::LastAlpha),
        }
    }
}

/// What one stage adds to a fold.
pub(super) struct Stretch {
    /// One for each value of `relax`.
    pub(super) traces: Vec<Trace<Point>>,
    pub(super) tip: Option<Model>,
    pub(super) routes: Routes,
}

impl Stretch {
    /// It keeps those models that take at most so many `bytes`.
    pub(super) fn new(Scored { walked, scores }: Scored, bytes: usize) -> Self {
        let routes = Routes::of(walked.fits());
        let mut scores = scores.into_iter();
        let point = |(fit, score): (Fit, f64)| Point {
            score,
            training: Training::of(&fit),
            status: fit.status(),
            relative_gap: fit.gap() / fit.null_objective(),
            model: (size_of::<Model>() + 2 * size_of_val(fit.model.support_coef()) <= bytes)
                .then(|| Box::new(fit.model)),
        };
        let trace = |Trace { points, ending }: Trace<Fit>| Trace {
            points: points.into_iter().zip(&mut scores).map(point).collect(),
            ending,
        };
        Self {
            traces: walked.paths.into_iter().map(Trace::from).map(trace).collect(),
            tip: walked.tip,
            routes,
        }
    }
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

/// A warm start may have seen the held-out rows, and only the fit to all rows is handed out.
pub(super) fn for_folds(glm: &Glm) -> Glm {
    Glm { warm_start: None, round_to_f32: false, ..glm.clone() }
}
