//! The rows of a shard that one fit uses, and the sums of its loss over them.

use celer_datafits::Datafit;
use celer_datafits::internal::{SampleLosses, Targets};
use celer_linalg::internal::{
    CrossJob, CrossProducts, FusedJob, FusedSums, Rows, Run, RunSums, Weights, axpy, dot,
    largest_size, sum, vectorized,
};
use celer_linalg::{Design, Threads};

use crate::classes::pair_weights;
use crate::question::Pass;

/// Rows whose curvatures are held at a time, where no pass works them out as it goes: enough for several threads.
const CHUNK_ROWS: usize = 1 << 15;
/// The products with X that are held for that, unless one model has more: 8 MB.
const HELD_PRODUCTS: usize = 1 << 20;

/// Is asked between parts of a pass whether to go on.
pub(crate) type Proceed<'a> = &'a mut dyn FnMut() -> bool;

/// Some rows of positive weight, with their targets and any offsets.
pub(crate) struct Selection {
    pub(crate) rows: Vec<usize>,
    pub(crate) targets: Targets,
    pub(crate) offset: Option<Vec<f64>>,
}

/// Some rows of a design, with their loss: a softmax, or a sum of smooth terms with one output.
pub(crate) struct RowLosses {
    pub(crate) rows: Vec<usize>,
    pub(crate) datafit: Box<dyn Datafit>,
    pub(crate) offset: Option<Vec<f64>>,
}

impl RowLosses {
    fn losses(&self) -> &dyn SampleLosses {
        self.datafit.by_samples().expect("the shard has checked the loss")
    }

    /// Replaces the products with X in `run`, of the samples from `first` on and one output after another, by their
    /// residuals under the `model`-th of these `intercepts`. Returns their loss and curvatures.
    pub(crate) fn evaluate(
        &self,
        first: usize,
        model: usize,
        intercepts: &[f64],
        run: &mut [f64],
    ) -> (f64, Vec<f64>) {
        let q = self.datafit.n_outputs();
        let count = run.len() / q;
        for (output, run) in run.chunks_exact_mut(count).enumerate() {
            let intercept = intercepts[model * q + output];
            vectorized(
                #[inline(always)]
                || run.iter_mut().for_each(|z| *z += intercept),
            );
            if let Some(offset) = &self.offset {
                axpy(1.0, &offset[output * self.rows.len() + first..][..count], run);
            }
        }
        let mut written = vec![0.0; run.len() + count];
        let (curvatures, losses) = written.split_at_mut(run.len());
        self.losses().evaluate(first, run, losses, curvatures);
        let loss = sum(losses);
        written.truncate(run.len());
        (loss, written)
    }

    /// For a model with these `intercepts` alone: the saturated model's loss, its own above that, the sum of each
    /// output's residuals, and the sum of its curvatures or of each pair's weights.
    pub(crate) fn without_features(&self, intercepts: &[f64]) -> Vec<f64> {
        let q = self.datafit.n_outputs();
        let saturated = self.datafit.saturated_value();
        let mut totals = vec![saturated, -saturated];
        for (first, rows) in (0..).step_by(CHUNK_ROWS).zip(self.rows.chunks(CHUNK_ROWS)) {
            let mut run = vec![0.0; q * rows.len()];
            let (loss, curvatures) = self.evaluate(first, 0, intercepts, &mut run);
            let mut sums = vec![0.0, loss];
            sums.extend(run.chunks_exact(rows.len()).map(sum));
            match q {
                1 => sums.push(sum(&curvatures)),
                _ => sums.extend(pair_weights(&curvatures, q).map(|weights| sum(&weights))),
            }
            totals.resize(sums.len(), 0.0);
            axpy(1.0, &sums, &mut totals);
        }
        totals
    }

    /// The residuals of a model with these `intercepts` alone, with an entry for each of the design's `n` rows.
    pub(crate) fn null_residuals(&self, intercepts: &[f64], n: usize) -> Vec<f64> {
        let mut residuals = vec![0.0; n * intercepts.len()];
        for (first, rows) in (0..).step_by(CHUNK_ROWS).zip(self.rows.chunks(CHUNK_ROWS)) {
            let mut run = vec![0.0; intercepts.len() * rows.len()];
            self.evaluate(first, 0, intercepts, &mut run);
            for (out, run) in residuals.chunks_exact_mut(n).zip(run.chunks_exact(rows.len())) {
                rows.iter().zip(run).for_each(|(&row, &residual)| out[row] = residual);
            }
        }
        residuals
    }

    /// Each residual's sum and correlations. A model's first also has its loss above that of the saturated model, the
    /// squares of all its residuals, and the largest ratio of the reference's curvature to its own.
    pub(crate) fn gradients(
        &self,
        x: &dyn Design,
        pass: &Pass,
        threads: &Threads,
        proceed: Proceed,
    ) -> Option<FusedSums> {
        let (n_outputs, has_reference) = (self.datafit.n_outputs(), pass.has_reference);
        let to_residuals = |Run { first, model, values, reference, sums }: Run| {
            let (loss, mut curvatures) = self.evaluate(first, model, &pass.intercepts, values);
            if has_reference && model == 0 {
                return values.copy_from_slice(&curvatures);
            }
            let largest = if has_reference {
                largest_ratio(reference, &mut curvatures)
            } else {
                f64::INFINITY
            };
            sums[0].add(&RunSums { loss, sum: 0.0, squares: dot(values, values), largest });
            let outputs = values.chunks_exact(values.len() / n_outputs);
            sums.iter_mut().zip(outputs).for_each(|(sums, residuals)| sums.sum += sum(residuals));
        };
        let job = FusedJob {
            rows: Rows { indices: &self.rows, shifts: &pass.shifts },
            coefs: &pass.coefs,
            n_outputs,
            to_residuals: &to_residuals,
            has_reference,
            correlates: true,
            kept: 0,
        };
        let mut found = x.fused_pass(&job, threads, proceed)?;
        let saturated = self.datafit.saturated_value();
        found.sums.iter_mut().for_each(|sums| sums.loss -= saturated);
        Some(found)
    }

    /// The cross products in which each row weighs its least curvature among the models. A softmax has one for each
    /// pair of classes.
    pub(crate) fn hessian(
        &self,
        x: &dyn Design,
        pass: &Pass,
        threads: &Threads,
        proceed: Proceed,
    ) -> Option<Vec<CrossProducts>> {
        if self.datafit.n_outputs() > 1 {
            return self.products_of_pairs(x, pass, threads, proceed);
        }
        let to_weights = |first, model: usize, run: &mut [f64]| {
            let (_, curvatures) = self.evaluate(first, model, &pass.intercepts, run);
            run.copy_from_slice(&curvatures);
        };
        let job = CrossJob {
            rows: Rows { indices: &self.rows, shifts: &pass.shifts },
            weights: Weights::Least(&pass.coefs, &to_weights),
            targets: &[],
            wants_largest: !pass.is_rough,
            is_rough: pass.is_rough,
        };
        Some(vec![x.cross_products(&job, threads, proceed)?])
    }

    /// The least curvatures among the models of `pass`, for the samples from `first` on, which are these `rows`.
    pub(crate) fn least_curvatures(
        &self,
        x: &dyn Design,
        first: usize,
        rows: Rows,
        pass: &Pass,
        threads: &Threads,
    ) -> Option<Vec<f64>> {
        let q = self.datafit.n_outputs();
        let mut least = vec![f64::INFINITY; q * rows.indices.len()];
        let at_once = (HELD_PRODUCTS / least.len()).max(1);
        for (batch, coefs) in pass.coefs.chunks(at_once * q * rows.shifts.len()).enumerate() {
            let found = x.fused_pass(&FusedJob::products(rows, coefs), threads, &mut || true)?;
            for (model, products) in (batch * at_once..).zip(found.predictors.chunks_exact(q)) {
                let (_, own) =
                    self.evaluate(first, model, &pass.intercepts, &mut products.concat());
                least.iter_mut().zip(own).for_each(|(least, own)| *least = least.min(own));
            }
        }
        Some(least)
    }

    /// The cross products of each pair of classes. A chunk of rows serves all pairs, so a file is read once.
    fn products_of_pairs(
        &self,
        x: &dyn Design,
        pass: &Pass,
        threads: &Threads,
        proceed: Proceed,
    ) -> Option<Vec<CrossProducts>> {
        let mut totals: Vec<CrossProducts> = vec![];
        for (first, indices) in (0..).step_by(CHUNK_ROWS).zip(self.rows.chunks(CHUNK_ROWS)) {
            let rows = Rows { indices, shifts: &pass.shifts };
            let least = self.least_curvatures(x, first, rows, pass, threads)?;
            for (pair, weights) in pair_weights(&least, self.datafit.n_outputs()).enumerate() {
                let job = CrossJob {
                    rows,
                    weights: Weights::Given(&weights),
                    targets: &[],
                    wants_largest: !pass.is_rough,
                    is_rough: pass.is_rough,
                };
                let products = x.cross_products(&job, threads, proceed)?;
                match totals.get_mut(pair) {
                    Some(total) => total.add(&products),
                    None => totals.push(products),
                }
            }
        }
        Some(totals)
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
