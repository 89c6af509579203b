//! The curve of one l1 ratio and one relaxation, as its folds come in.

use super::job::Job;
use super::result::CvCurve;
use super::stopping;
use super::trace::{Point, Trace};
use crate::saturation::{Saturation, Training};
use crate::{Ending, Fit, Glm, Status};

/// A finished curve.
pub(super) struct Drawn {
    pub(super) curve: CvCurve,
    pub(super) ending: Ending,
    /// The worst status of its fits, or the limit that ended it.
    pub(super) status: Status,
    /// As in [`CvResult::unmet_gap`](super::CvResult::unmet_gap).
    pub(super) unmet_gap: f64,
    /// Whether a limit left some fold without any score.
    pub(super) lacks_folds: bool,
    /// The fits to all rows, if they kept pace with the folds.
    pub(super) whole: Option<Vec<Fit>>,
    /// The fits of each fold, unless it has no score.
    pub(super) folds: Vec<Option<Trace<Point>>>,
}

/// A curve on its way.
pub(super) struct Strand<'a> {
    pub(super) job: &'a Job<'a>,
    pub(super) glm: Glm,
    /// All that it may come to.
    pub(super) alphas: &'a [f64],
    /// For each fold, unless it can have no score.
    pub(super) folds: Vec<Option<Trace<Point>>>,
    pub(super) whole: Option<Trace<Fit>>,
}

impl Strand<'_> {
    /// Its length and its ending, if it ends now that `n_tried` alphas have been.
    pub(super) fn end(&self, n_tried: usize) -> Option<(usize, Ending)> {
        let (reached, cut) = self.reach();
        if self.job.cv.grid.is_auto()
            && !self.lacks_folds()
            && let Some(end) = self.find_end(reached)
        {
            return Some(end);
        }
        (cut.is_some() || n_tried == self.alphas.len())
            .then_some((reached, cut.unwrap_or(Ending::LastAlpha)))
    }

    /// The folds that can be scored.
    fn usable(&self) -> impl Iterator<Item = &Trace<Point>> + Clone {
        self.folds.iter().flatten()
    }

    fn lacks_folds(&self) -> bool {
        self.usable().any(|trace| trace.points.is_empty())
    }

    /// The length of the curve so far, and what keeps it from going on, if anything does.
    fn reach(&self) -> (usize, Option<Ending>) {
        let folds = self.usable().map(|trace| (trace.points.len(), trace.ending));
        let whole = self.whole.as_ref().map(|whole| (whole.points.len(), whole.ending));
        if self.lacks_folds() {
            let furthest = folds.map(|(length, _)| length).max().unwrap_or(0);
            return (
                whole.map_or(furthest, |(length, _)| length.min(furthest)),
                Some(Ending::Limit),
            );
        }
        // Of paths that are equally short, one that has ended says why.
        let shortest =
            folds.chain(whole).min_by_key(|&(length, ending)| (length, ending.is_none()));
        shortest.unwrap_or_default()
    }

    /// The curve of the first `length` alphas. A fold that has fewer has no score.
    fn curve(&self, length: usize) -> CvCurve {
        let scores = |trace: &Option<Trace<Point>>| match trace
            .as_ref()
            .and_then(|trace| trace.points.get(..length))
        {
            Some(points) => points.iter().map(|point| point.score).collect(),
            None => vec![f64::NAN; length],
        };
        let folds = self.folds.iter().map(scores).collect();
        CvCurve::new(&self.glm, self.job.cv, self.alphas[..length].to_vec(), folds)
    }

    /// Where the first `length` alphas show that the search has gone far enough, if they do.
    fn find_end(&self, length: usize) -> Option<(usize, Ending)> {
        let mean_fit = |at: usize| {
            let fits = self.usable().map(|trace| trace.points[at].training);
            let count = fits.clone().count();
            Training {
                alpha: self.alphas[at],
                unexplained: fits.clone().map(|fit| fit.unexplained).sum::<f64>() / count as f64,
                n_used: fits.map(|fit| fit.n_used).sum::<usize>() / count,
            }
        };
        // A fit that a limit has cut short says nothing about its alpha.
        let is_cut = |trace: &Trace<Point>| trace.points[length - 1].status.ends_path();
        let length = if self.usable().any(is_cut) { length - 1 } else { length };
        let (n_rows, n_features) = self.job.subject.shape();
        let n_alphas = self.job.cv.grid.n_alphas();
        let saturation = Saturation { glm: &self.glm, n_rows, n_features, n_alphas };
        stopping::find(&self.curve(length), &Vec::from_iter((0..length).map(mean_fit)), saturation)
    }

    pub(super) fn finish(self, length: usize, ending: Ending) -> Drawn {
        let points = self.usable().flat_map(|trace| trace.points.iter().take(length));
        let unproved = points.filter(|point| point.status != Status::Converged);
        let unmet_gap = unproved.clone().map(|point| point.relative_gap).fold(0.0, f64::max);
        let mut status = unproved.map(|point| point.status).fold(Status::Converged, Status::worse);
        if ending == Ending::Limit {
            // Where no fit tells of a limit, the time ran out between two.
            let of_whole =
                self.whole.iter().filter_map(|whole| whole.points.last()).map(Fit::status);
            status = of_whole.chain([Status::TimeLimit]).fold(status, Status::worse);
        }
        Drawn {
            curve: self.curve(length),
            ending,
            status,
            unmet_gap,
            lacks_folds: self.lacks_folds(),
            whole: self.whole.map(|whole| whole.points.into_iter().take(length).collect()),
            folds: self.folds,
        }
    }
}
