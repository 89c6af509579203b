//! A weighted sum of one loss over samples and outputs.

use std::ops::Deref;

use celer_linalg::internal::{sum, vectorized};

use crate::datafit::{Datafit, RECESSION_SLACK, SampleLosses};
use crate::long_sums::CHUNK;
use crate::pointwise::PointwiseLoss;
use crate::self_concordance::SelfConcordance;
use crate::targets::Targets;

/// The `f64` entries of the widest vector register.
const LANES: usize = 8;

/// Σᵢ sᵢ Σₖ ℓ(yᵢₖ, zᵢₖ), for a pointer `P` to the loss.
#[derive(Clone, Debug)]
pub(crate) struct Separable<P> {
    loss: P,
    targets: Vec<f64>,
    weights: Option<Vec<f64>>,
    n: usize,
    saturated: f64,
}

impl<P: Deref<Target: PointwiseLoss>> Separable<P> {
    pub(crate) fn new(loss: P, targets: Targets) -> Self {
        let Targets { values: targets, weights, n_samples: n, .. } = targets;
        let mut datafit = Self { loss, targets, weights, n, saturated: 0.0 };
        datafit.saturated =
            datafit.total(&datafit.targets, |loss, y, _, s| -s * loss.conjugate(y, 0.0));
        datafit
    }

    /// Writes `term(loss, y, v, s)` for the entries from `first` on, which lie in one output.
    #[inline(always)]
    fn map_run(
        &self,
        first: usize,
        values: &[f64],
        out: &mut [f64],
        term: &impl Fn(&P::Target, f64, f64, f64) -> f64,
    ) {
        let (loss, targets) = (&*self.loss, &self.targets[first..]);
        vectorized(
            #[inline(always)]
            || {
                let entries = out.iter_mut().zip(targets.iter().zip(values));
                match &self.weights {
                    None => {
                        for (out, (&y, &v)) in entries {
                            *out = term(loss, y, v, 1.0);
                        }
                    }
                    Some(weights) => {
                        for ((out, (&y, &v)), &s) in entries.zip(&weights[first % self.n..]) {
                            *out = term(loss, y, v, s);
                        }
                    }
                }
            },
        );
    }

    #[inline(always)]
    fn map(
        &self,
        values: &[f64],
        out: &mut [f64],
        term: impl Fn(&P::Target, f64, f64, f64) -> f64,
    ) {
        for (k, out) in out.chunks_exact_mut(self.n).enumerate() {
            self.map_run(k * self.n, &values[k * self.n..], out, &term);
        }
    }

    #[inline(always)]
    fn total(&self, values: &[f64], term: impl Fn(&P::Target, f64, f64, f64) -> f64) -> f64 {
        let (mut terms, mut total, mut lost) = ([0.0; CHUNK], 0.0, 0.0);
        for (k, output) in values.chunks_exact(self.n).enumerate() {
            for (c, run) in output.chunks(CHUNK).enumerate() {
                self.map_run(k * self.n + c * CHUNK, run, &mut terms[..run.len()], &term);
                // Compensated, so that the rounding of a gap does not grow with n.
                let part = sum(&terms[..run.len()]);
                let next = total + part;
                lost += (total - next) + part;
                total = next;
            }
        }
        if total.is_finite() { total + lost } else { total }
    }
}

impl<P: Deref<Target: PointwiseLoss> + Send + Sync> Datafit for Separable<P> {
    fn n_samples(&self) -> usize {
        self.n
    }

    fn n_outputs(&self) -> usize {
        self.targets.len() / self.n
    }

    fn weights(&self) -> Option<&[f64]> {
        self.weights.as_deref()
    }

    fn value(&self, predictor: &[f64]) -> f64 {
        let total = self.total(
            predictor,
            #[inline(always)]
            |loss, y, z, s| s * loss.value(y, z),
        );
        total - self.saturated
    }

    fn saturated_value(&self) -> f64 {
        self.saturated
    }

    fn residual(&self, predictor: &[f64], out: &mut [f64]) {
        self.map(
            predictor,
            out,
            #[inline(always)]
            |loss, y, z, s| -s * loss.derivative(y, z),
        );
    }

    fn update_residual(&self, predictor: &[f64], rows: &[u32], out: &mut [f64]) {
        let (loss, weights) = (&*self.loss, self.weights.as_deref());
        let outputs = self.targets.chunks_exact(self.n).zip(predictor.chunks_exact(self.n));
        for ((targets, predictor), out) in outputs.zip(out.chunks_exact_mut(self.n)) {
            vectorized(
                #[inline(always)]
                || {
                    // Scattered rows are gathered into a full vector. A short run repeats its last row.
                    for run in rows.chunks(LANES) {
                        let (mut y, mut z) = ([0.0; LANES], [0.0; LANES]);
                        for lane in 0..LANES {
                            let row = run[lane.min(run.len() - 1)] as usize;
                            (y[lane], z[lane]) = (targets[row], predictor[row]);
                        }
                        for (z, y) in z.iter_mut().zip(y) {
                            *z = -loss.derivative(y, *z);
                        }
                        for (&row, residual) in run.iter().zip(z) {
                            let row = row as usize;
                            out[row] = weights.map_or(residual, |weights| weights[row] * residual);
                        }
                    }
                },
            );
        }
    }

    fn curvature(&self, predictor: &[f64], diagonal: &mut [f64], coupling: &mut [f64]) {
        coupling.fill(0.0);
        self.map(
            predictor,
            diagonal,
            #[inline(always)]
            |loss, y, z, s| s * loss.curvature(y, z),
        );
    }

    fn dual_curvature(&self, predictor: &[f64], diagonal: &mut [f64], coupling: &mut [f64]) {
        coupling.fill(0.0);
        self.map(
            predictor,
            diagonal,
            #[inline(always)]
            |loss, y, z, s| s * loss.dual_curvature(y, z),
        );
    }

    fn majorant(&self, predictor: &[f64]) -> Option<Vec<f64>> {
        self.loss.majorant(self.targets[0], predictor[0])?;
        let mut diagonal = vec![0.0; predictor.len()];
        self.map(predictor, &mut diagonal, |loss, y, z, s| s * loss.majorant(y, z).unwrap_or(0.0));
        Some(diagonal)
    }

    fn dual_value(&self, theta: &[f64], scale: f64) -> f64 {
        let total = self.total(
            theta,
            #[inline(always)]
            move |loss, y, theta, s| s * loss.conjugate(y, -scale * theta / s),
        );
        -total - self.saturated
    }

    fn lipschitz(&self) -> Option<f64> {
        self.loss.lipschitz()
    }

    fn is_quadratic(&self) -> bool {
        self.loss.is_squared()
    }

    fn by_samples(&self) -> Option<&dyn SampleLosses> {
        self.loss.self_concordance().filter(|_| self.n_outputs() == 1).map(|_| self as _)
    }

    fn recedes(&self, direction: &[f64], sizes: &[f64]) -> bool {
        let largest = direction.iter().fold(0.0_f64, |largest, d| largest.max(d.abs()));
        let against = |(&y, &d): (&f64, &f64)| match self.loss.recession(y) {
            0.0 => d.abs(),
            sign => -sign * d,
        };
        let mut samples = self.targets.iter().zip(direction).zip(sizes.iter().cycle());
        largest > 0.0
            && samples.all(|(sample, size)| against(sample) <= RECESSION_SLACK * size.min(largest))
    }
}

impl<P: Deref<Target: PointwiseLoss> + Send + Sync> SampleLosses for Separable<P> {
    fn self_concordance(&self) -> SelfConcordance {
        self.loss.self_concordance().unwrap_or(SelfConcordance::smooth(f64::INFINITY))
    }

    fn evaluate(&self, first: usize, run: &mut [f64], losses: &mut [f64], curvatures: &mut [f64]) {
        let (loss, samples) = (&*self.loss, first..first + run.len());
        vectorized(
            #[inline(always)]
            || {
                let outputs = run.iter_mut().zip(losses.iter_mut().zip(curvatures.iter_mut()));
                for ((z, (value, curvature)), &y) in outputs.zip(&self.targets[samples.clone()]) {
                    let found = loss.value_and_derivatives(y, *z);
                    (*value, *z, *curvature) = (found.0, -found.1, found.2);
                }
                if let Some(weights) = &self.weights {
                    for output in [run, losses, curvatures] {
                        for (entry, weight) in output.iter_mut().zip(&weights[samples.clone()]) {
                            *entry *= weight;
                        }
                    }
                }
            },
        );
    }
}
