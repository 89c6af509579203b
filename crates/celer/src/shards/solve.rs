//! Paths on shards: what the first passes find, in the form that the route by rows takes.

use std::sync::OnceLock;

use celer_datafits::internal::Targets;
use celer_linalg::internal::SERIAL;
use celer_screening::internal::{ByRows, Columns, NullFit, Observer, Pass, RowSums};

use super::answer::Answer;
use super::caller::{Caller, RemoteRows, Shards};
use super::intercepts;
use super::message::{Question, Topic};
use crate::by_rows::{self, SMALLEST_NORM, Survey};
use crate::problem::{Problem, Run};
use crate::products::Part;
use crate::target_scale::Units;
use crate::{Error, Glm, Grid, Loss, Path, Summary, route};

/// The path of `glm` or, if they are fitted `apart`, of each task. There is nothing if the route gives up.
pub fn paths(
    glm: &Glm,
    shards: &dyn Shards,
    grid: &Grid,
    apart: bool,
    observer: Observer,
) -> Result<Option<Vec<Path>>, Error> {
    glm.check()?;
    grid.check()?;
    let solver = Solver::new(shards);
    let n_fits = grid.n_alphas() * if apart { shards.shape().2 } else { 1 };
    if glm.keep_dual_points || !solver.caller.is_tall(glm, n_fits) {
        return solver.caller.unless_failed(Ok(None));
    }
    let rows = (&vec![1.0; shards.n_sets()][..], apart);
    let found = solver.paths(glm, rows, &grid.for_path(glm, true), Run::of(glm), observer);
    solver.caller.unless_failed(found)
}

/// What the shards say of their rows before any model.
struct Census {
    /// As [`Shard`](super::Shard) lists them.
    totals: [f64; 8],
    columns: Summary,
    /// The mean and variance of the first task.
    target: (f64, f64),
}

/// Solves on any weighting of the sets of rows.
pub(super) struct Solver<'a> {
    pub(super) caller: Caller<'a>,
    /// Each set's products for least squares, which one pass gives for all solves.
    parts: OnceLock<Vec<Option<Part>>>,
}

impl<'a> Solver<'a> {
    pub(super) fn new(shards: &'a dyn Shards) -> Self {
        Self { caller: Caller::new(shards), parts: OnceLock::new() }
    }

    /// The paths on the sets' weights times their `factors`.
    pub(super) fn paths(
        &self,
        glm: &Glm,
        (factors, apart): (&[f64], bool),
        grid: &Grid,
        run: Run,
        observer: Observer,
    ) -> Result<Option<Vec<Path>>, Error> {
        let (_, p, n_tasks) = self.caller.shards.shape();
        let Some(classes) = self.caller.class_weights(glm, factors) else { return Ok(None) };
        glm.check_warm_start(p, classes.len() * if apart { 1 } else { n_tasks })?;
        let run = Run { keep_dual_points: false, ..run };
        if !by_rows::can_serve(
            &Problem::without_samples(glm, run, (1, p), vec![], Units::NONE)?,
            grid,
        ) {
            return Ok(None);
        }
        match glm.loss {
            Loss::Squared => self.least_squares(glm, (factors, apart), grid, run, observer),
            _ if n_tasks > 1 => Ok(None),
            _ => Ok(self
                .curved(glm, (factors, &classes), grid, run, observer)?
                .map(|path| vec![path])),
        }
    }

    /// The products of the sets under these `factors`, with weights that average 1.
    pub(super) fn pooled(&self, glm: &Glm, factors: &[f64]) -> Option<Part> {
        let parts = self.parts.get_or_init(|| {
            let question = Question {
                choice: glm.fit_intercept.into(),
                ..Question::new(Topic::Products, factors)
            };
            if let Some(Answer::Products(parts)) = self.caller.ask(&question) {
                parts
            } else {
                vec![]
            }
        });
        let used =
            parts.iter().zip(factors).filter_map(|(part, &factor)| Some((part.as_ref()?, factor)));
        let sum = Part::pooled(used, None)?;
        Part::pooled([(&sum, sum.n_rows as f64 / sum.total_weight())].into_iter(), None)
    }

    fn census(&self, factors: &[f64]) -> Option<Census> {
        let Answer::Census(totals, both) =
            self.caller.ask(&Question::new(Topic::Census, factors))?
        else {
            return None;
        };
        let weight = Some(both.total_weight()).filter(|weight| weight.is_normal())?;
        let (&mean, means) = both.means().split_last()?;
        let (&scatter, scatters) = both.scatters().split_last()?;
        Some(Census {
            totals: totals.try_into().ok()?,
            columns: Summary::new(weight, means.to_vec(), scatters.to_vec()),
            target: (mean, scatter / weight),
        })
    }

    fn least_squares(
        &self,
        glm: &Glm,
        (factors, apart): (&[f64], bool),
        grid: &Grid,
        run: Run,
        observer: Observer,
    ) -> Result<Option<Vec<Path>>, Error> {
        // The pass behind the products counts even if the folds of a search have made it already.
        let mut passes = 1;
        let pooled = self.pooled(glm, factors).filter(|part| by_rows::are_in_range(&part.products));
        let Some(Part { products, shifts, n_rows }) = pooled else { return Ok(None) };
        let deviations = by_rows::deviations(&products, glm.standardize).or_else(|| {
            passes += 1;
            Some(deviations(&self.census(factors)?.columns))
        });
        let Some(deviations) = deviations else { return Ok(None) };

        let (p, centres) = (deviations.len(), &shifts[deviations.len() + 1..]);
        let moments = |task: usize| {
            let column = products.matrix.column(p + 1 + task);
            let total = products.matrix.column(p)[p];
            let mean = column[p] / total;
            (centres[task] + mean, (column[p + 1 + task] / total - mean * mean).max(0.0))
        };
        let moments = Vec::from_iter((0..centres.len()).map(moments));
        let problem = |(centres, moments): (&[f64], &[(f64, f64)])| {
            let units = Units::of_tasks(glm, moments);
            Problem::without_samples(glm, run, (n_rows, p), centres.to_vec(), units)
        };
        let width = if apart { 1 } else { centres.len() };
        let problems = centres.chunks(width).zip(moments.chunks(width)).map(problem);
        let problems = problems.collect::<Result<Vec<_>, _>>()?;
        let mut run =
            ByRows::new(None, &SERIAL, (problems[0].limits(0.0), grid.n_alphas()), observer);
        run.passes = passes;
        let found = by_rows::least_squares(
            &problems,
            (&products, shifts[..p].to_vec(), &deviations),
            (&[], None),
            grid,
            &mut run,
        )?;
        Ok(found.into_iter().collect())
    }

    fn curved(
        &self,
        glm: &Glm,
        (factors, classes): (&[f64], &[f64]),
        grid: &Grid,
        run: Run,
        observer: Observer,
    ) -> Result<Option<Path>, Error> {
        let Some(census) = self.census(factors) else { return Ok(None) };
        let units = Units::of_tasks(glm, &[census.target]);
        let Some((rows, survey, null)) = self.first_passes(glm, factors, classes, census) else {
            return Ok(None);
        };
        let problem = Problem::without_samples(
            glm,
            run,
            (rows.n_rows, survey.deviations.len()),
            vec![rows.centre],
            units,
        )?;
        let mut run = ByRows::new(None, &SERIAL, (problem.limits(0.0), grid.n_alphas()), observer);
        run.passes = 2;
        by_rows::curved(&problem, (&rows, survey), &null, grid, &mut run)
    }

    /// `classes` has the weight of each class of a softmax, or else one entry.
    fn first_passes(
        &self,
        glm: &Glm,
        factors: &[f64],
        classes: &[f64],
        Census { totals, columns: summary, .. }: Census,
    ) -> Option<(RemoteRows<'_>, Survey, NullFit)> {
        // The columns.
        let [n, entries, sparse_shards, offsets, sides @ ..] = totals;
        let (deviations, total) = (deviations(&summary), summary.total_weight());
        let scale = |(&deviation, &mean): (&f64, &f64)| match glm.standardize {
            true if deviation > 0.0 => 1.0 / deviation,
            false if deviation > 0.0 || (mean != 0.0 && !glm.fit_intercept) => 1.0,
            _ => 0.0,
        };
        let scales: Vec<f64> = deviations.iter().zip(summary.means()).map(scale).collect();
        let can_shift = glm.fit_intercept && sparse_shards == 0.0;
        let shifts: Vec<f64> =
            summary.means().iter().map(|&mean| if can_shift { mean } else { 0.0 }).collect();
        let sizes = deviations.iter().zip(summary.means()).map(|(deviation, mean)| {
            if glm.fit_intercept { *deviation } else { deviation.hypot(*mean) }
        });
        sizes.into_iter().all(|size| size == 0.0 || size >= SMALLEST_NORM).then_some(())?;

        // Two samples, one for each sign of y, have the best intercept of all the rows under most losses.
        let sides = sides.as_chunks().0.iter().filter(|&&[weight, _]| weight > 0.0);
        let (values, shares): (Vec<f64>, Vec<f64>) =
            sides.map(|&[weight, sum]| (sum / weight, weight / total)).unzip();
        let (family, count) = (glm.loss.family(), values.len());
        let mean = values.iter().zip(&shares).map(|(y, share)| y * share).sum();
        let two = Targets::new(
            values,
            Some(shares.iter().map(|share| share * count as f64).collect()),
            count,
            1,
        );
        let guess = match classes {
            [_] => family.starting_intercept(&two, Some(&vec![offsets / total; count])).ok()?,
            _ => classes.iter().map(|weight| weight.ln()).collect(),
        };
        let rows = RemoteRows {
            caller: &self.caller,
            factors: factors.iter().map(|factor| factor * (n / total)).collect(),
            centre: if glm.fit_intercept && family.is_translation_invariant() { mean } else { 0.0 },
            n_rows: n as usize,
            n_classes: classes.len(),
            bending: route::bending(&glm.loss)?,
        };

        // The null model, and its correlations.
        let mut null = intercepts::fit(&rows, guess, glm.fit_intercept)?;
        let (coefs, intercepts) = (vec![0.0; shifts.len() * classes.len()], null.intercept.clone());
        let pass = Pass { shifts, coefs, intercepts, stride: 1, has_reference: false };
        let found = rows.gradients(&pass, &SERIAL, &mut || true)?.correlations;
        for (j, scale) in scales.iter().enumerate() {
            null.correlations.extend(found[j..].iter().step_by(scales.len()).map(|c| c * scale));
        }
        let is_dense = 2.0 * entries >= n * scales.len() as f64;
        let survey =
            Survey { columns: Columns { shifts: pass.shifts, scales }, deviations, is_dense };
        Some((rows, survey, null))
    }
}

fn deviations(summary: &Summary) -> Vec<f64> {
    summary.scatters().iter().map(|scatter| (scatter / summary.total_weight()).sqrt()).collect()
}
