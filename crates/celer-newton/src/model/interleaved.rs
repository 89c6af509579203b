//! The residual and curvature of a coupled model, sample by sample.
//!
//! Stored output after output, each entry of a sparse column touches 3q cache lines. Here it touches
//! a few adjacent ones, and the outputs fill a vector register.

use celer_datafits::internal::Curvature;
use celer_linalg::internal::{Column, vectorized};

/// Outputs in one vector. A sample's last is padded with zeros.
const LANES: usize = 4;

#[derive(Clone, Copy, Debug, Default)]
#[repr(align(32))]
struct Lanes([f64; LANES]);

/// The curvature of those outputs, in one cache line.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
struct Pair {
    diagonal: Lanes,
    coupling: Lanes,
}

/// A copy that stands in for the model's residual from a sweep's first visit until it is written back.
#[derive(Debug, Default)]
pub(super) struct Interleaved {
    /// Vectors for each sample.
    width: usize,
    residual: Vec<Lanes>,
    curvature: Vec<Pair>,
    change: Vec<Lanes>,
    holds_residual: bool,
}

/// Calls `visit` with the index of each of a sample's vectors, and its entries of `outputs`.
fn for_each_vector(outputs: &[f64], n: usize, mut visit: impl FnMut(usize, Lanes)) {
    let width = outputs.len().div_ceil(n * LANES);
    for (part, outputs) in outputs.chunks(n * LANES).enumerate() {
        for i in 0..n {
            let entry = |lane: usize| outputs.get(lane * n + i).copied().unwrap_or(0.0);
            visit(i * width + part, Lanes(std::array::from_fn(entry)));
        }
    }
}

impl Interleaved {
    pub(super) fn forget_curvature(&mut self) {
        self.curvature.clear();
    }

    pub(super) fn forget_residual(&mut self) {
        self.holds_residual = false;
    }

    /// Copies what it does not hold yet.
    pub(super) fn load(&mut self, n: usize, curvature: &Curvature, residual: &[f64]) {
        if !std::mem::replace(&mut self.holds_residual, true) {
            self.width = residual.len().div_ceil(n * LANES);
            self.residual.resize(n * self.width, Lanes::default());
            for_each_vector(residual, n, |at, lanes| self.residual[at] = lanes);
        }
        if self.curvature.is_empty() {
            self.curvature.resize(n * self.width, Default::default());
            let diagonal = curvature.diagonal().unwrap_or_default();
            for_each_vector(diagonal, n, |at, lanes| self.curvature[at].diagonal = lanes);
            for_each_vector(curvature.coupling(), n, |at, lanes| {
                self.curvature[at].coupling = lanes
            });
        }
    }

    /// Hands the residual back, if it holds it.
    pub(super) fn write_back(&mut self, residual: &mut [f64]) {
        if std::mem::take(&mut self.holds_residual) {
            for (k, out) in residual.chunks_exact_mut(self.residual.len() / self.width).enumerate()
            {
                let samples = out.iter_mut().zip(self.residual.chunks_exact(self.width));
                samples.for_each(|(out, sample)| *out = sample[k / LANES].0[k % LANES]);
            }
        }
    }

    /// The product of `column` with each output's residual.
    pub(super) fn products(&self, column: Column, out: &mut [f64]) {
        for (part, out) in out.chunks_mut(LANES).enumerate() {
            let sums = vectorized(
                #[inline(always)]
                || {
                    let mut sums = [0.0; LANES];
                    for (entry, x) in column.values().iter().enumerate() {
                        let i = column.rows().map_or(entry, |rows| rows[entry] as usize);
                        let Lanes(r) = self.residual[i * self.width + part];
                        for lane in 0..LANES {
                            sums[lane] += x * r[lane];
                        }
                    }
                    sums
                },
            );
            out.copy_from_slice(&sums[..out.len()]);
        }
    }

    /// Subtracts xᵢ Hᵢ `change` from each sample's residual.
    pub(super) fn subtract_fit(&mut self, column: Column, change: &[f64]) {
        let Self { width, residual, curvature, change: steps, .. } = self;
        steps.resize(*width, Lanes::default());
        for_each_vector(change, 1, |at, lanes| steps[at] = lanes);
        vectorized(
            #[inline(always)]
            || match **steps {
                // A known width takes the loops out of the commonest case.
                [only] => subtract(column, &[only], curvature, residual),
                _ => subtract(column, steps, curvature, residual),
            },
        );
    }
}

#[inline(always)]
fn subtract(column: Column, steps: &[Lanes], curvature: &[Pair], residual: &mut [Lanes]) {
    let rows = column.rows();
    for (entry, x) in column.values().iter().enumerate() {
        let i = rows.map_or(entry, |rows| rows[entry] as usize);
        let sample = i * steps.len()..(i + 1) * steps.len();
        let (curvature, residual) = (&curvature[sample.clone()], &mut residual[sample]);
        let mut sums = [0.0; LANES];
        for (Pair { coupling, .. }, step) in curvature.iter().zip(steps) {
            for (lane, sum) in sums.iter_mut().enumerate() {
                *sum += coupling.0[lane] * step.0[lane];
            }
        }
        let shared = (sums[0] + sums[2]) + (sums[1] + sums[3]);
        for part in 0..steps.len() {
            let (Pair { diagonal, coupling }, mut new) = (curvature[part], residual[part]);
            for (lane, r) in new.0.iter_mut().enumerate() {
                *r -= x * (diagonal.0[lane] * steps[part].0[lane] - coupling.0[lane] * shared);
            }
            residual[part] = new;
        }
    }
}
