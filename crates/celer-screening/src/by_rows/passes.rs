//! A curved loss on some rows of X: its value and gradient at many points in one pass, and its Hessian.

use celer_datafits::Datafit;
use celer_datafits::internal::SampleLosses;
use celer_linalg::internal::{
    CrossJob, CrossProducts, FusedJob, Rows, RunSums, dot, largest_size, sum, vectorized,
};

use super::certificate::Evaluation;
use super::hessian::Gradient;
use super::report::ByRows;
use super::variables::{Point, Variables};

/// Samples whose losses are worked out at a time: few enough to stay in the first-level cache.
const RUN: usize = 264;
/// Adjacent rows that a subsample takes together: a cache line of a column.
const ADJACENT: usize = 8;

/// The loss of some rows, with any offsets.
#[derive(Clone, Copy)]
pub(super) struct Passes<'a> {
    rows: &'a [usize],
    losses: &'a dyn SampleLosses,
    offset: Option<&'a [f64]>,
    saturated: f64,
}

/// Rows from all over the data, weighted to stand for all of it.
pub(super) struct Subsample<'a> {
    rows: Vec<usize>,
    datafit: Box<dyn Datafit + 'a>,
    offset: Option<Vec<f64>>,
}

impl Subsample<'_> {
    pub(super) fn passes(&self) -> Option<Passes<'_>> {
        Passes::new(&self.rows, &*self.datafit, self.offset.as_deref())
    }
}

impl<'a> Passes<'a> {
    /// `datafit` and `offset` have an entry for each of the `rows`. The loss must be a smooth sum.
    pub(super) fn new(
        rows: &'a [usize],
        datafit: &'a dyn Datafit,
        offset: Option<&'a [f64]>,
    ) -> Option<Self> {
        Some(Self {
            rows,
            losses: datafit.by_samples()?,
            offset,
            saturated: datafit.saturated_value(),
        })
    }

    pub(super) fn concordance(&self) -> f64 {
        self.losses.self_concordance()
    }

    /// About one row in `stride`. Each stretch of rows gives a few, from a place that follows no period.
    pub(super) fn subsample(&self, stride: usize) -> Subsample<'a> {
        let (n, stretch) = (self.rows.len(), stride * ADJACENT);
        // Multiples of the golden ratio are spread evenly, and repeat never.
        let place = |index: usize| {
            ((index as f64 * 0.618_033_988_749_895).fract() * stride as f64) as usize
        };
        let starts = (0..n / stretch).map(|index| index * stretch + place(index) * ADJACENT);
        let samples: Vec<usize> = starts.flat_map(|start| start..start + ADJACENT).collect();
        Subsample {
            rows: samples.iter().map(|&i| self.rows[i]).collect(),
            datafit: self.losses.of_samples(&samples, n as f64 / samples.len() as f64),
            offset: self.offset.map(|offset| samples.iter().map(|&i| offset[i]).collect()),
        }
    }

    /// Replaces the products with X in `run`, of the samples from `first` on, by their residuals under this
    /// `intercept`. `visit` is shown each part's first sample, losses and curvatures.
    fn replace_by_residuals(
        &self,
        first: usize,
        intercept: f64,
        run: &mut [f64],
        mut visit: impl FnMut(usize, &[f64], &mut [f64]),
    ) {
        let (mut losses, mut curvatures) = ([0.0; RUN], [0.0; RUN]);
        for (first, run) in (first..).step_by(RUN).zip(run.chunks_mut(RUN)) {
            vectorized(
                #[inline(always)]
                || match self.offset {
                    Some(offset) => run
                        .iter_mut()
                        .zip(&offset[first..])
                        .for_each(|(z, offset)| *z += intercept + offset),
                    None => run.iter_mut().for_each(|z| *z += intercept),
                },
            );
            let (losses, curvatures) = (&mut losses[..run.len()], &mut curvatures[..run.len()]);
            self.losses.evaluate(first, run, losses, curvatures);
            visit(first, losses, curvatures);
        }
    }

    /// Replaces a whole `predictor`, but for its offsets, by its residuals.
    pub(super) fn residuals(&self, predictor: &mut [f64]) {
        self.replace_by_residuals(0, 0.0, predictor, |_, _, _| {});
    }

    /// Evaluates all `points` in one pass. Their curvature is compared with the `reference` one, if there
    /// is any. With `keeps_first`, the first point's products with X are returned too.
    pub(super) fn evaluate(
        &self,
        variables: &Variables,
        points: &[&Point],
        (reference, keeps_first): (Option<&[f64]>, bool),
        run: &mut ByRows,
    ) -> Option<(Vec<Evaluation>, Option<Vec<f64>>)> {
        let to_residuals = |first: usize, vector: usize, run: &mut [f64]| {
            let mut sums = RunSums::default();
            self.replace_by_residuals(
                first,
                points[vector].intercept[0],
                run,
                |first, losses, curvatures| {
                    sums.loss += sum(losses);
                    let ratio = reference.map_or(f64::INFINITY, |reference| {
                        largest_ratio(&reference[first..], curvatures)
                    });
                    sums.largest = sums.largest.max(ratio);
                },
            );
            RunSums { sum: sum(run), squares: dot(run, run), ..sums }
        };
        let mut coefs = vec![];
        points.iter().for_each(|point| variables.write_unscaled(&point.coef, &mut coefs));
        let rows = Rows { indices: self.rows, shifts: &variables.columns.shifts };
        let job = FusedJob {
            rows,
            coefs: &coefs,
            to_residuals: &to_residuals,
            correlates: true,
            kept: keeps_first.into(),
        };
        let mut found = run.design.fused_pass(&job, run.threads, &mut || run.proceeds())?;
        run.passes += usize::from(self.rows.len() == run.rows.len());

        let evaluation = |(sums, correlations): (&RunSums, &[f64])| Evaluation {
            loss: sums.loss - self.saturated,
            gradient: Gradient {
                correlations: variables
                    .scaled_features()
                    .map(|(j, scale)| scale * correlations[j])
                    .collect(),
                sums: vec![if variables.has_intercept { sums.sum } else { 0.0 }],
            },
            // The loss's own rounding is in both objectives, and leaves their gap alone.
            loss_error: 0.0,
            // Σ |xᵢrᵢ| is at most max |xᵢ| times √n ‖r‖.
            errors: vec![found.rounding * (self.rows.len() as f64 * sums.squares).sqrt()],
            curvature_ratio: sums.largest,
        };
        let correlations = found.correlations.chunks_exact(rows.shifts.len());
        let evaluations = found.sums.iter().zip(correlations).map(evaluation).collect();
        Some((evaluations, found.predictors.pop()))
    }

    /// Each sample's curvature at `point`, whose `products` with X take a pass unless they are given.
    pub(super) fn curvature(
        &self,
        variables: &Variables,
        point: &Point,
        products: Option<Vec<f64>>,
        run: &mut ByRows,
    ) -> Option<Vec<f64>> {
        let mut products = match products {
            Some(products) => products,
            None if point.coef.iter().all(|&b| b == 0.0) => vec![0.0; self.rows.len()],
            None => {
                let (rows, mut coefs) =
                    (Rows { indices: self.rows, shifts: &variables.columns.shifts }, vec![]);
                variables.write_unscaled(&point.coef, &mut coefs);
                let job = FusedJob {
                    rows,
                    coefs: &coefs,
                    to_residuals: &|_, _, _| RunSums::default(),
                    correlates: false,
                    kept: 1,
                };
                run.passes += usize::from(self.rows.len() == run.rows.len());
                run.design
                    .fused_pass(&job, run.threads, &mut || run.proceeds())?
                    .predictors
                    .pop()?
            }
        };
        let mut found = [0.0; RUN];
        for (first, part) in (0..).step_by(RUN).zip(products.chunks_mut(RUN)) {
            self.replace_by_residuals(first, point.intercept[0], part, |_, _, curvatures| {
                found[..curvatures.len()].copy_from_slice(curvatures)
            });
            part.copy_from_slice(&found[..part.len()]);
        }
        Some(products)
    }

    /// The products of the shifted columns under this `curvature`, if they are finite.
    pub(super) fn cross_products(
        &self,
        variables: &Variables,
        curvature: &[f64],
        run: &mut ByRows,
    ) -> Option<CrossProducts> {
        let (rows, is_whole) = (
            Rows { indices: self.rows, shifts: &variables.columns.shifts },
            self.rows.len() == run.rows.len(),
        );
        let job =
            CrossJob { rows, weights: Some(curvature), targets: &[], wants_largest: is_whole };
        run.passes += usize::from(is_whole);
        let products = run.design.cross_products(&job, run.threads, &mut || run.proceeds())?;
        let total = products.magnitudes[rows.shifts.len()];
        (total > 0.0 && products.magnitudes.iter().all(|size| size.is_finite())).then_some(products)
    }
}

/// The largest ratio of the `reference` to the `curvatures`, which it overwrites.
fn largest_ratio(reference: &[f64], curvatures: &mut [f64]) -> f64 {
    vectorized(
        #[inline(always)]
        || {
            for (h, &reference) in curvatures.iter_mut().zip(reference) {
                *h = if reference > 0.0 { reference / *h } else { 0.0 };
            }
        },
    );
    largest_size(curvatures)
}
