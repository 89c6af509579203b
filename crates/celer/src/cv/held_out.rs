//! Each row's prediction by the fold that held it out.

use std::borrow::Cow;

use super::job::Job;
use super::result::CvCurve;
use super::settings::HeldOut;
use super::trace::{Point, Trace, for_folds};
use crate::{Error, Glm, Grid, Model};

/// The bytes that the folds' models may take until alpha is chosen, and their share of a limit. Arbitrary.
const MODEL_BYTES: usize = 256 << 20;
const SHARE_OF_LIMIT: usize = 16;

impl Job<'_> {
    /// The memory for the models of all folds at all alphas. One that is too large is solved again if it is chosen.
    pub(super) fn room_for_models(&self) -> usize {
        match self.cv.held_out {
            HeldOut::None => 0,
            HeldOut::Chosen => self.run.max_memory.map_or(MODEL_BYTES, |it| it / SHARE_OF_LIMIT),
            HeldOut::Path => usize::MAX,
        }
    }

    /// What [`CvResult::held_out`](super::CvResult::held_out) gives, from the `folds` of the chosen `curve`.
    pub(super) fn predict_held_out(
        &self,
        glm: &Glm,
        curve: &CvCurve,
        folds: &[Option<Trace<Point>>],
    ) -> Result<Vec<Vec<f64>>, Error> {
        let chosen = curve.index(self.cv.rule);
        let positions = match self.cv.held_out {
            HeldOut::None => return Ok(vec![]),
            HeldOut::Chosen => chosen..chosen + 1,
            HeldOut::Path => 0..curve.alphas().len(),
        };
        let Some(rows) = self.subject.first_held_out() else { return Ok(vec![]) };
        let glm = for_folds(glm).l1_ratio(curve.l1_ratio()).relax(curve.relax());
        let n = self.subject.n_samples();
        let mut all = vec![vec![]; positions.len()];
        for (fold, (rows, trace)) in rows.iter().zip(folds).enumerate() {
            let points = trace.as_ref().and_then(|trace| trace.points.get(positions.clone()));
            let Some(points) = points.filter(|_| !rows.is_empty()) else { continue };
            let mut models = vec![];
            for point in points {
                match &point.model {
                    Some(model) => models.push(Cow::Borrowed(&**model)),
                    None => models.extend(self.solve_again(&glm, curve, fold)?.map(Cow::Owned)),
                }
            }
            let models = Vec::from_iter(models.iter().map(|model| &**model));
            for (out, predictor) in all.iter_mut().zip(self.subject.predict(fold, rows, &models)?) {
                out.resize(n * models[0].n_outputs(), f64::NAN);
                for (out, output) in out.chunks_exact_mut(n).zip(predictor.chunks(rows.len())) {
                    rows.iter().zip(output).for_each(|(&row, &z)| out[row] = z);
                }
            }
        }
        all.retain(|predictor| !predictor.is_empty());
        Ok(all)
    }

    /// A fold's model at the chosen alpha, unless a limit is in the way.
    fn solve_again(&self, glm: &Glm, curve: &CvCurve, fold: usize) -> Result<Option<Model>, Error> {
        if self.run.is_overdue() {
            return Ok(None);
        }
        // Which stationary point MCP or SCAD reaches depends on the way.
        let chosen = curve.index(self.cv.rule);
        let first = if glm.penalty_kind.default_concavity().is_some() { 0 } else { chosen };
        let grid = Grid::given(curve.alphas()[first..=chosen].to_vec());
        let scored = self.subject.fold(glm, &grid, fold, self.run, &|step| self.show(step))?;
        self.check_cancelled()?;
        let fit = scored.walked.into_path().fits.pop();
        Ok(fit.filter(|fit| !fit.status().ends_path()).map(|fit| fit.model))
    }
}
