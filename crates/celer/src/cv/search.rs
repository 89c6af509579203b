//! The search over candidates, wherever the data is.

use super::drawing::{self, Drawings};
use super::job::Job;
use super::measure::Score;
use super::result::{CvCurve, CvResult};
use super::settings::Rule;
use super::strand::Drawn;
use super::trace;
use crate::error::check_size;
use crate::grid::Stops;
use crate::problem::Run;
use crate::{Ending, Error, Fit, Glm, Grid, Path, Routes, Status, StepKind};

impl Job<'_> {
    /// Draws a curve for each l1 ratio and relaxation, and fits all the data at the best point.
    pub(super) fn search(&self, glm: &Glm) -> Result<CvResult, Error> {
        if let Some(weights) = &self.cv.fold_weights {
            check_size("the length of fold_weights", self.subject.n_folds(), weights.len())?;
        }
        let (ratios, relaxations) = (self.cv.ratios_for(glm), self.cv.relaxations_for(glm));
        let widest = self.cv.check_for(glm)?;

        // The curves.
        let mut curves = vec![];
        let mut status = Status::Converged;
        let mut unmet_gap = 0.0_f64;
        let mut routes = Routes::default();
        let mut absent_classes = vec![];
        let mut best: Option<(usize, Drawn)> = None;
        for &l1_ratio in &ratios {
            if best.is_some() && self.run.is_overdue() {
                status = status.worse(Status::TimeLimit);
                break;
            }
            let glm = widest.clone().l1_ratio(l1_ratio);
            let found: Drawings =
                drawing::draw(self, &glm, &relaxations, self.tracks_whole(&glm, ratios.len()))?;
            self.announce(StepKind::CurveDone)?;
            routes.add(&found.routes);
            status = found.curves.iter().fold(status, |status, drawn| status.worse(drawn.status));
            // Scores on other folds cannot be compared.
            if best.is_some() && found.curves[0].lacks_folds {
                break;
            }
            absent_classes = found.absent_classes;
            for drawn in found.curves {
                unmet_gap = unmet_gap.max(drawn.unmet_gap);
                curves.push(drawn.curve.clone());
                if best
                    .as_ref()
                    .is_none_or(|(_, best)| least_cost(&drawn.curve) < least_cost(&best.curve))
                {
                    best = Some((curves.len() - 1, drawn));
                }
            }
        }

        // The fit to all rows.
        let (chosen, drawn) = best.expect("there is a candidate");
        let Drawn { curve, ending, whole, folds, .. } = drawn;
        if least_cost(&curve).is_nan() && !drawn.lacks_folds {
            return Err(no_score(self.cv.score));
        }
        let (fit, path) = self.refit(glm, &curve, ending, whole)?;
        let held_out = self.predict_held_out(glm, &curve, &folds)?;
        routes.add(&Routes::of(path.iter().flat_map(Path::fits).chain([&fit])));
        let absent_everywhere = fit.model().absent_classes();
        absent_classes.retain(|(_, class)| !absent_everywhere.contains(class));
        let best_is_last = ending == Ending::LastAlpha
            && !self.cv.grid.is_given()
            && curve.alphas().len() > 1
            && curve.index(Rule::Min) + 1 == curve.alphas().len();
        self.announce(StepKind::SearchDone)?;
        let n_folds = self.subject.n_folds();
        Ok(CvResult {
            fit,
            path,
            curves,
            chosen,
            status,
            unmet_gap,
            absent_classes,
            best_is_last,
            ending,
            n_folds,
            routes,
            held_out,
        })
    }

    /// Whether all rows are fitted beside the folds, and not after them. They are if their path may end the
    /// curve, if no time may be left afterwards, or if it is wanted and a thread would otherwise idle.
    fn tracks_whole(&self, glm: &Glm, n_ratios: usize) -> bool {
        let may_end_curve = glm.max_features.is_some()
            || self.cv.grid.stops.until.is_some()
            || (!self.cv.grid.is_given() && glm.takes_rounds());
        let is_wanted = self.cv.keep_path && n_ratios == 1;
        may_end_curve || self.run.deadline.is_some() || (is_wanted && self.folds_run_side_by_side())
    }

    fn solve(&self, glm: &Glm, grid: &Grid, keep_dual_points: bool) -> Result<Vec<Fit>, Error> {
        let run = Run { keep_dual_points, ..self.run };
        let path = self.subject.path(glm, grid, run, &|step| self.show(step))?.into_path();
        self.check_cancelled()?;
        Ok(path.fits)
    }

    /// The fit to all the data at the chosen alpha, and the path that it is on, if that is kept. It may be
    /// `solved` already.
    fn refit(
        &self,
        glm: &Glm,
        curve: &CvCurve,
        ending: Ending,
        solved: Option<Vec<Fit>>,
    ) -> Result<(Fit, Option<Path>), Error> {
        let glm = glm.clone().l1_ratio(curve.l1_ratio()).relax(curve.relax());
        let chosen = curve.index(self.cv.rule);
        if !self.cv.keep_path {
            let known = solved.and_then(|fits| fits.into_iter().nth(chosen));
            return Ok((self.fit_alone(&glm, &curve.alphas()[..=chosen], known)?, None));
        }
        let mut fits = match solved {
            Some(fits) => fits,
            None => {
                self.solve(&glm, &Grid::given(curve.alphas().to_vec()), glm.keep_dual_points)?
            }
        };
        self.subject.estimate_hazards(&glm, &mut fits)?;
        // A limit may have ended the path before the chosen alpha.
        let fit = match fits.get(chosen) {
            Some(fit) => fit.clone(),
            None => self.fit_alone(&glm, &curve.alphas()[..=chosen], None)?,
        };
        let path = Path::new(fits);
        Ok((fit, Some(if path.has_met_limit() { path } else { Path { ending, ..path } })))
    }

    /// The fit at the last of the `alphas`, with its dual point. One that is `known` lacks only that.
    fn fit_alone(&self, glm: &Glm, alphas: &[f64], known: Option<Fit>) -> Result<Fit, Error> {
        // Which stationary point MCP or SCAD reaches depends on the way, so take that of the folds.
        let needs_way =
            glm.penalty_kind.default_concavity().is_some() && (known.is_none() || glm.relax > 0.0);
        let alphas = if needs_way { alphas } else { &alphas[alphas.len() - 1..] };
        let tip = known.as_ref().filter(|_| !needs_way).map(|fit| (fit.model(), fit.status()));
        let (resumed, grid) = trace::resumed(glm, alphas, Stops::default(), tip);
        let fit = self.solve(&resumed, &grid, true)?.pop().expect("a path has a fit");
        // The time may have run out, and `max_features` was checked for the known support.
        let is_better = |known: &Fit| {
            !fit.converged() || fit.model().support().len() > known.model().support().len()
        };
        let mut fit = known.filter(is_better).unwrap_or(fit);
        self.subject.estimate_hazards(glm, std::slice::from_mut(&mut fit))?;
        Ok(fit)
    }
}

fn least_cost(curve: &CvCurve) -> f64 {
    curve.cost(curve.index(Rule::Min))
}

fn no_score(score: Score) -> Error {
    let reason = match score {
        Score::Concordance => {
            "no fold holds out an event with another row at risk, and so none has a concordance: use fewer folds, or another score"
        }
        _ => {
            "every fold holds out a single class, and so has no area under the curve: use fewer folds, or another score"
        }
    };
    Error::Unsupported { reason }
}
