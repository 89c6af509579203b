//! Multinomial classes whose samples all weigh nothing, as in a fold that lacks a rare class.
//!
//! The objective then has its infimum where such a class has no probability at all, and that is the
//! minimum of the problem on the other classes. So that problem is solved, and the absent class gets
//! zero coefficients and the intercept [`Model::ABSENT`]. Its probability underflows to exactly 0,
//! which leaves the objective as it is. A dual point stays feasible, and keeps its value, when it is
//! padded with zeros. The certificate is therefore true of the problem with all classes.

use celer_screening::internal::{Coefficients, Observer};

use crate::error::check_size;
use crate::problem::Run;
use crate::walk::Walked;
use crate::{Dataset, Error, Glm, Grid, Loss, Model, occupied};

/// Offsets from this size on could make up for [`Model::ABSENT`]. Arbitrary, and far below it.
const LARGEST_OFFSET: f64 = 1e20;

/// [`occupied::alpha_max`], allowing for absent classes.
pub(crate) fn alpha_max(glm: &Glm, data: &Dataset) -> Result<f64, Error> {
    match Present::among(glm, data)? {
        None => occupied::alpha_max(glm, data),
        Some(present) => present.restrict(glm, data, occupied::alpha_max),
    }
}

/// [`occupied::path`], allowing for absent classes.
pub(crate) fn path(
    glm: &Glm,
    data: &Dataset,
    grid: &Grid,
    run: Run,
    observer: Observer,
) -> Result<Walked, Error> {
    let Some(present) = Present::among(glm, data)? else {
        return occupied::path(glm, data, grid, run, observer);
    };
    let mut walked =
        present.restrict(glm, data, |glm, data| occupied::path(glm, data, grid, run, observer))?;
    for fit in walked.fits_mut() {
        present.pad(&mut fit.model);
        fit.dual_point = fit.dual_point.as_ref().map(|theta| present.padded(theta, 0.0));
    }
    walked.tip.iter_mut().for_each(|model| present.pad(model));
    Ok(walked)
}

/// The classes that have weight, in rising order, out of `n_classes`.
struct Present {
    classes: Vec<usize>,
    n_classes: usize,
}

impl Present {
    /// Nothing if no class is absent, or if the problem is one that the solve refuses: a single class
    /// is left, or no row has some label, which means that the labels are not 0, 1, 2 and so on.
    fn among(glm: &Glm, data: &Dataset) -> Result<Option<Self>, Error> {
        let Some(weights) = data.weights.filter(|_| glm.loss == Loss::Multinomial) else {
            return Ok(None);
        };
        let n_classes = data.n_outputs(&glm.loss)?;
        let (mut labelled, mut weighted) = (vec![false; n_classes], vec![false; n_classes]);
        for (&y, &weight) in data.y.iter().zip(weights) {
            labelled[y as usize] = true;
            weighted[y as usize] |= weight > 0.0;
        }
        let classes: Vec<usize> = (0..n_classes).filter(|&class| weighted[class]).collect();
        let served = (2..n_classes).contains(&classes.len())
            && !labelled.contains(&false)
            && data.offset.into_iter().flatten().all(|offset| offset.abs() < LARGEST_OFFSET);
        Ok(served.then_some(Self { classes, n_classes }))
    }

    /// Runs `body` on the problem that has these classes only.
    fn restrict<R>(
        &self,
        glm: &Glm,
        data: &Dataset,
        body: impl FnOnce(&Glm, &Dataset) -> Result<R, Error>,
    ) -> Result<R, Error> {
        let (n, q) = (data.n_samples(), self.n_classes);
        check_size("the length of offset", n * q, data.offset.map_or(n * q, <[f64]>::len))?;
        // A row of an absent class has no weight, so any label will do for it.
        let relabel = |&y: &f64| self.classes.binary_search(&(y as usize)).unwrap_or(0) as f64;
        let y: Vec<f64> = data.y.iter().map(relabel).collect();
        let offset: Option<Vec<f64>> = data.offset.map(|offset| {
            self.classes.iter().flat_map(|class| &offset[class * n..][..n]).copied().collect()
        });
        let mut data = *data;
        (data.y, data.offset) = (&y, offset.as_deref());

        let mut glm = glm.clone();
        if let Some(model) = &mut glm.warm_start {
            check_size("the warm start's number of outputs", q, model.n_outputs())?;
            let pick = |row: &[f64]| self.classes.iter().map(|&k| row[k]).collect::<Vec<_>>();
            let Coefficients { values, intercept, .. } = &mut model.coefficients;
            (*values, *intercept) =
                (values.chunks_exact(q).flat_map(pick).collect(), pick(intercept));
        }
        body(&glm, &data)
    }

    /// Gives `model` an output for every class.
    fn pad(&self, model: &mut Model) {
        let Coefficients { values, intercept, .. } = &mut model.coefficients;
        *values =
            values.chunks_exact(self.classes.len()).flat_map(|row| self.padded(row, 0.0)).collect();
        *intercept = self.padded(intercept, Model::ABSENT);
    }

    /// `values`, which has a run of equal length for each present class, with runs of `filler` for the others.
    fn padded(&self, values: &[f64], filler: f64) -> Vec<f64> {
        let length = values.len() / self.classes.len();
        let mut all = vec![filler; length * self.n_classes];
        for (class, run) in self.classes.iter().zip(values.chunks_exact(length)) {
            all[class * length..][..length].copy_from_slice(run);
        }
        all
    }
}
