//! The sums over rows that this process can read.

use std::cell::OnceCell;

use celer_datafits::Datafit;
use celer_datafits::internal::Bending;
use celer_linalg::internal::{
    CrossJob, CrossProducts, FusedJob, FusedSums, Rows, Run, RunSums, Weights, axpy, dot,
    largest_size, sum, vectorized,
};
use celer_linalg::{Design, Threads};

use super::classes::pair_weights;
use super::row_losses::{CHUNK_ROWS, RowLosses};
use super::sums::{Pass, Proceed, RowSums, subsample};

/// Some rows of a design, with their loss.
pub struct HeldRows<'a> {
    design: &'a dyn Design,
    whole: RowLosses<'a>,
    /// All passes of a solve have the same subsample.
    sample: OnceCell<Subsample<'a>>,
}

struct Subsample<'a> {
    rows: Vec<usize>,
    datafit: Box<dyn Datafit + 'a>,
    offset: Option<Vec<f64>>,
}

impl<'a> HeldRows<'a> {
    /// `datafit` and `offset` have an entry for each of the `rows`. There is nothing unless the loss is a smooth sum.
    pub fn new(
        design: &'a dyn Design,
        rows: &'a [usize],
        datafit: &'a dyn Datafit,
        offset: Option<&'a [f64]>,
    ) -> Option<Self> {
        Some(Self {
            design,
            whole: RowLosses::new(rows, datafit, offset)?,
            sample: OnceCell::new(),
        })
    }

    /// For a model with these `intercepts` alone: its loss, the sum of each output's residuals, and the sum of its
    /// curvatures or of each pair's weights.
    pub fn without_features(&self, intercepts: &[f64]) -> Vec<f64> {
        let (q, mut totals) = (self.n_outputs(), vec![-self.whole.saturated]);
        for (first, rows) in (0..).step_by(CHUNK_ROWS).zip(self.whole.rows.chunks(CHUNK_ROWS)) {
            let mut run = vec![0.0; q * rows.len()];
            let (loss, curvatures) = self.whole.evaluate((first, 0), intercepts, &mut run);
            let mut sums = vec![loss];
            sums.extend(run.chunks_exact(rows.len()).map(sum));
            sums.extend((q == 1).then(|| sum(&curvatures)));
            sums.extend(pair_weights(&curvatures, q).map(|weights| sum(&weights)));
            totals.resize(sums.len(), 0.0);
            axpy(1.0, &sums, &mut totals);
        }
        totals
    }

    fn terms(&self, stride: usize) -> Option<RowLosses<'_>> {
        if stride == 1 {
            return Some(self.whole);
        }
        let RowLosses { rows, losses, offset, .. } = self.whole;
        let sample = self.sample.get_or_init(|| {
            let samples = subsample(rows.len(), stride);
            Subsample {
                rows: samples.iter().map(|&i| rows[i]).collect(),
                datafit: losses.of_samples(&samples, rows.len() as f64 / samples.len() as f64),
                offset: offset.map(|offset| {
                    let outputs = offset.chunks_exact(rows.len());
                    outputs.flat_map(|output| samples.iter().map(|&i| output[i])).collect()
                }),
            }
        });
        RowLosses::new(&sample.rows, &*sample.datafit, sample.offset.as_deref())
    }
}

impl RowSums for HeldRows<'_> {
    fn n_rows(&self) -> usize {
        self.whole.rows.len()
    }

    fn n_outputs(&self) -> usize {
        self.whole.n_outputs
    }

    fn bending(&self) -> Bending {
        self.whole.losses.bending()
    }

    fn gradients(&self, pass: &Pass, threads: &Threads, proceed: Proceed) -> Option<FusedSums> {
        let (terms, has_reference) = (self.terms(pass.stride)?, pass.has_reference);
        let to_residuals = |Run { first, model, values, reference, sums }: Run| {
            let (loss, mut curvatures) = terms.evaluate((first, model), &pass.intercepts, values);
            if has_reference && model == 0 {
                return values.copy_from_slice(&curvatures);
            }
            let largest = if has_reference {
                largest_ratio(reference, &mut curvatures)
            } else {
                f64::INFINITY
            };
            sums[0].add(&RunSums { loss, sum: 0.0, squares: dot(values, values), largest });
            let outputs = values.chunks_exact(values.len() / terms.n_outputs);
            sums.iter_mut().zip(outputs).for_each(|(sums, residuals)| sums.sum += sum(residuals));
        };
        let (rows, coefs) = (Rows { indices: terms.rows, shifts: &pass.shifts }, &pass.coefs);
        let job = FusedJob {
            rows,
            coefs,
            n_outputs: terms.n_outputs,
            to_residuals: &to_residuals,
            has_reference,
            correlates: true,
            kept: 0,
        };
        let mut found = self.design.fused_pass(&job, threads, proceed)?;
        found.sums.iter_mut().for_each(|sums| sums.loss -= terms.saturated);
        Some(found)
    }

    fn hessian(
        &self,
        pass: &Pass,
        threads: &Threads,
        proceed: Proceed,
    ) -> Option<Vec<CrossProducts>> {
        let terms = self.terms(pass.stride)?;
        if terms.n_outputs > 1 {
            return terms.products_of_pairs((self.design, threads), pass, proceed);
        }
        let to_weights = |first, model: usize, run: &mut [f64]| {
            let (_, curvatures) = terms.evaluate((first, model), &pass.intercepts, run);
            run.copy_from_slice(&curvatures);
        };
        let job = CrossJob {
            rows: Rows { indices: terms.rows, shifts: &pass.shifts },
            weights: Weights::Least(&pass.coefs, &to_weights),
            targets: &[],
            wants_largest: pass.stride == 1,
        };
        Some(vec![self.design.cross_products(&job, threads, proceed)?])
    }

    fn curvature(&self, pass: &Pass, threads: &Threads) -> Option<Vec<f64>> {
        let rows = Rows { indices: self.whole.rows, shifts: &pass.shifts };
        self.whole.least_curvatures((self.design, threads), (0, rows), pass)
    }

    fn to_residuals(&self, predictor: &mut [f64]) {
        self.whole.evaluate((0, 0), &[0.0], predictor);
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
