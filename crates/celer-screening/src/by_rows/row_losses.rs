//! The loss of some rows, and the curvatures that weigh their cross products.

use celer_datafits::Datafit;
use celer_datafits::internal::SampleLosses;
use celer_linalg::internal::{
    CrossJob, CrossProducts, FusedJob, Rows, Weights, axpy, sum, vectorized,
};
use celer_linalg::{Design, Threads};

use super::classes::pair_weights;
use super::sums::{Pass, Proceed};

/// Rows whose curvatures are held at a time, where no pass works them out as it goes: enough for several threads.
pub(super) const CHUNK_ROWS: usize = 1 << 15;
/// The products with X that are held for that, unless one model has more: 8 MB.
const HELD_PRODUCTS: usize = 1 << 20;

/// The loss of some rows, with any offsets.
#[derive(Clone, Copy)]
pub(super) struct RowLosses<'a> {
    pub(super) rows: &'a [usize],
    pub(super) losses: &'a dyn SampleLosses,
    pub(super) offset: Option<&'a [f64]>,
    pub(super) saturated: f64,
    pub(super) n_outputs: usize,
}

impl<'a> RowLosses<'a> {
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
            n_outputs: datafit.n_outputs(),
        })
    }

    /// Replaces the products with X in `run`, of the samples from `first` on and one output after another, by their
    /// residuals under the `model`-th of these `intercepts`. Returns their loss and curvatures.
    pub(super) fn evaluate(
        &self,
        (first, model): (usize, usize),
        intercepts: &[f64],
        run: &mut [f64],
    ) -> (f64, Vec<f64>) {
        let (q, count) = (self.n_outputs, run.len() / self.n_outputs);
        for (output, run) in run.chunks_exact_mut(count).enumerate() {
            let intercept = intercepts[model * q + output];
            vectorized(
                #[inline(always)]
                || run.iter_mut().for_each(|z| *z += intercept),
            );
            if let Some(offset) = self.offset {
                axpy(1.0, &offset[output * self.rows.len() + first..][..count], run);
            }
        }
        let mut written = vec![0.0; run.len() + count];
        let (curvatures, losses) = written.split_at_mut(run.len());
        self.losses.evaluate(first, run, losses, curvatures);
        let loss = sum(losses);
        written.truncate(run.len());
        (loss, written)
    }

    /// The least curvatures among the models of `pass`, for the samples from `first` on, which are these `rows`.
    pub(super) fn least_curvatures(
        &self,
        (design, threads): (&dyn Design, &Threads),
        (first, rows): (usize, Rows),
        pass: &Pass,
    ) -> Option<Vec<f64>> {
        let (q, mut least) =
            (self.n_outputs, vec![f64::INFINITY; self.n_outputs * rows.indices.len()]);
        let at_once = (HELD_PRODUCTS / least.len()).max(1);
        for (batch, coefs) in pass.coefs.chunks(at_once * q * rows.shifts.len()).enumerate() {
            let found =
                design.fused_pass(&FusedJob::products(rows, coefs), threads, &mut || true)?;
            for (model, products) in (batch * at_once..).zip(found.predictors.chunks_exact(q)) {
                let (_, own) =
                    self.evaluate((first, model), &pass.intercepts, &mut products.concat());
                least.iter_mut().zip(own).for_each(|(least, own)| *least = least.min(own));
            }
        }
        Some(least)
    }

    /// The cross products of each pair of classes. A chunk of rows serves all pairs, so a file is read once.
    pub(super) fn products_of_pairs(
        &self,
        (design, threads): (&dyn Design, &Threads),
        pass: &Pass,
        proceed: Proceed,
    ) -> Option<Vec<CrossProducts>> {
        let mut totals: Vec<CrossProducts> = vec![];
        for (first, indices) in (0..).step_by(CHUNK_ROWS).zip(self.rows.chunks(CHUNK_ROWS)) {
            let rows = Rows { indices, shifts: &pass.shifts };
            let least = self.least_curvatures((design, threads), (first, rows), pass)?;
            for (pair, weights) in pair_weights(&least, self.n_outputs).enumerate() {
                let (weights, wants_largest) = (Weights::Given(&weights), pass.stride == 1);
                let job = CrossJob { rows, weights, targets: &[], wants_largest };
                let products = design.cross_products(&job, threads, proceed)?;
                match totals.get_mut(pair) {
                    Some(total) => total.add(&products),
                    None => totals.push(products),
                }
            }
        }
        Some(totals)
    }
}
