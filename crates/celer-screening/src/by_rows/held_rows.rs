//! The sums over rows that this process can read.

use std::cell::OnceCell;

use celer_datafits::Datafit;
use celer_datafits::internal::{Bending, SampleLosses};
use celer_linalg::internal::{
    CrossJob, CrossProducts, FusedJob, FusedSums, Rows, RunSums, Weights, axpy, dot, largest_size,
    sum, vectorized,
};
use celer_linalg::{Design, Threads};

use super::sums::{Pass, Proceed, RowSums, subsample};

/// Samples whose losses are worked out at a time: few enough to stay in the first-level cache.
const RUN: usize = 264;

/// Some rows of a design, with their loss.
pub struct HeldRows<'a> {
    design: &'a dyn Design,
    whole: Terms<'a>,
    /// All passes of a solve have the same subsample.
    sample: OnceCell<Subsample<'a>>,
}

/// The loss of some rows, with any offsets.
#[derive(Clone, Copy)]
struct Terms<'a> {
    rows: &'a [usize],
    losses: &'a dyn SampleLosses,
    offset: Option<&'a [f64]>,
    saturated: f64,
}

struct Subsample<'a> {
    rows: Vec<usize>,
    datafit: Box<dyn Datafit + 'a>,
    offset: Option<Vec<f64>>,
}

impl<'a> Terms<'a> {
    fn new(rows: &'a [usize], datafit: &'a dyn Datafit, offset: Option<&'a [f64]>) -> Option<Self> {
        Some(Self {
            rows,
            losses: datafit.by_samples()?,
            offset,
            saturated: datafit.saturated_value(),
        })
    }

    /// Replaces the products with X in `run`, of the samples from `first` on, by their residuals under this
    /// `intercept`. `visit` is shown each part's place in the run, residuals, losses and curvatures.
    fn evaluate(
        &self,
        (first, intercept): (usize, f64),
        run: &mut [f64],
        mut visit: impl FnMut(usize, &mut [f64], &[f64], &mut [f64]),
    ) {
        let (mut losses, mut curvatures) = ([0.0; RUN], [0.0; RUN]);
        for (at, run) in (0..).step_by(RUN).zip(run.chunks_mut(RUN)) {
            vectorized(
                #[inline(always)]
                || run.iter_mut().for_each(|z| *z += intercept),
            );
            if let Some(offset) = self.offset {
                axpy(1.0, &offset[first + at..][..run.len()], run);
            }
            let (losses, curvatures) = (&mut losses[..run.len()], &mut curvatures[..run.len()]);
            self.losses.evaluate(first + at, run, losses, curvatures);
            visit(at, run, losses, curvatures);
        }
    }

    /// Replaces those products by the curvatures instead.
    fn to_curvatures(self, start: (usize, f64), run: &mut [f64]) {
        self.evaluate(start, run, |_, run, _, curvatures| run.copy_from_slice(curvatures));
    }
}

impl<'a> HeldRows<'a> {
    /// `datafit` and `offset` have an entry for each of the `rows`. There is nothing unless the loss is a smooth sum.
    pub fn new(
        design: &'a dyn Design,
        rows: &'a [usize],
        datafit: &'a dyn Datafit,
        offset: Option<&'a [f64]>,
    ) -> Option<Self> {
        Some(Self { design, whole: Terms::new(rows, datafit, offset)?, sample: OnceCell::new() })
    }

    /// The loss of a model with this `intercept` alone, and the sums of its residuals and of its curvatures.
    pub fn without_features(&self, intercept: f64) -> [f64; 3] {
        let (mut sums, mut run) = ([-self.whole.saturated, 0.0, 0.0], vec![0.0; self.n_rows()]);
        self.whole.evaluate((0, intercept), &mut run, |_, residuals, losses, curvatures| {
            sums.iter_mut()
                .zip([losses, residuals, curvatures])
                .for_each(|(total, terms)| *total += sum(terms));
        });
        sums
    }

    fn terms(&self, stride: usize) -> Option<Terms<'_>> {
        if stride == 1 {
            return Some(self.whole);
        }
        let Terms { rows, losses, offset, .. } = self.whole;
        let sample = self.sample.get_or_init(|| {
            let samples = subsample(rows.len(), stride);
            Subsample {
                rows: samples.iter().map(|&i| rows[i]).collect(),
                datafit: losses.of_samples(&samples, rows.len() as f64 / samples.len() as f64),
                offset: offset.map(|offset| samples.iter().map(|&i| offset[i]).collect()),
            }
        });
        Terms::new(&sample.rows, &*sample.datafit, sample.offset.as_deref())
    }
}

impl RowSums for HeldRows<'_> {
    fn n_rows(&self) -> usize {
        self.whole.rows.len()
    }

    fn bending(&self) -> Bending {
        self.whole.losses.bending()
    }

    fn gradients(&self, pass: &Pass, threads: &Threads, proceed: Proceed) -> Option<FusedSums> {
        let (terms, has_reference) = (self.terms(pass.stride)?, pass.has_reference);
        let to_residuals = |first: usize, vector: usize, run: &mut [f64], reference: &[f64]| {
            let (start, mut sums) = ((first, pass.intercepts[vector]), RunSums::default());
            if has_reference && vector == 0 {
                terms.to_curvatures(start, run);
                return sums;
            }
            terms.evaluate(start, run, |at, _, losses, curvatures| {
                let ratio = if has_reference {
                    largest_ratio(&reference[at..], curvatures)
                } else {
                    f64::INFINITY
                };
                (sums.loss, sums.largest) = (sums.loss + sum(losses), sums.largest.max(ratio));
            });
            RunSums { sum: sum(run), squares: dot(run, run), ..sums }
        };
        let (rows, coefs) = (Rows { indices: terms.rows, shifts: &pass.shifts }, &pass.coefs);
        let job = FusedJob {
            rows,
            coefs,
            to_residuals: &to_residuals,
            has_reference,
            correlates: true,
            kept: 0,
        };
        let mut found = self.design.fused_pass(&job, threads, proceed)?;
        found.sums.iter_mut().for_each(|sums| sums.loss -= terms.saturated);
        Some(found)
    }

    fn hessian(&self, pass: &Pass, threads: &Threads, proceed: Proceed) -> Option<CrossProducts> {
        let terms = self.terms(pass.stride)?;
        let to_weights = |first, vector: usize, run: &mut [f64]| {
            terms.to_curvatures((first, pass.intercepts[vector]), run)
        };
        let job = CrossJob {
            rows: Rows { indices: terms.rows, shifts: &pass.shifts },
            weights: Weights::Least(&pass.coefs, &to_weights),
            targets: &[],
            wants_largest: pass.stride == 1,
        };
        self.design.cross_products(&job, threads, proceed)
    }

    fn curvature(&self, pass: &Pass, threads: &Threads) -> Option<Vec<f64>> {
        let rows = Rows { indices: self.whole.rows, shifts: &pass.shifts };
        let mut least = vec![f64::INFINITY; self.n_rows()];
        for (coefs, &intercept) in pass.coefs.chunks_exact(pass.shifts.len()).zip(&pass.intercepts)
        {
            let job = FusedJob::products(rows, coefs);
            let mut own = self.design.fused_pass(&job, threads, &mut || true)?.predictors.pop()?;
            self.whole.to_curvatures((0, intercept), &mut own);
            least.iter_mut().zip(own).for_each(|(least, own)| *least = least.min(own));
        }
        Some(least)
    }

    fn to_residuals(&self, predictor: &mut [f64]) {
        self.whole.evaluate((0, 0.0), predictor, |_, _, _, _| {});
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
