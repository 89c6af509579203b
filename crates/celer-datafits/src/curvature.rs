//! The Hessian of a datafit at one point.

use std::sync::Arc;

use celer_linalg::internal::{Column, add_product, subtract_coupled, sum};

use crate::datafit::Datafit;
use crate::low_rank::{LowRank, SHARE_KEPT};

/// A Hessian H with one q × q block, diag(dᵢ) − cᵢcᵢᵀ, for each sample.
///
/// Where samples interact, the true Hessian is that less a [`low_rank`](Self::low_rank) part. Sweeps do
/// without it, as H still lies above.
#[derive(Clone, Debug, Default)]
pub struct Curvature {
    n: usize,
    /// Empty for the identity. All outputs share its n entries unless they are coupled.
    diagonal: Vec<f64>,
    coupling: Vec<f64>,
    low_rank: Option<Arc<dyn LowRank>>,
}

impl Curvature {
    /// Takes the Hessian at `predictor`, plus `damping` times a positive diagonal: the loss's
    /// majorant, or failing that the mean curvature.
    pub fn update(&mut self, datafit: &dyn Datafit, predictor: &[f64], damping: f64) {
        self.update_with(datafit, predictor, damping, false);
    }

    /// The same for correcting a dual point. Only a majorant damps: where curvature merely fades, it
    /// stays as it is.
    pub fn update_straight_parts(
        &mut self,
        datafit: &dyn Datafit,
        predictor: &[f64],
        damping: f64,
    ) {
        self.update_with(datafit, predictor, damping, true);
    }

    fn update_with(&mut self, datafit: &dyn Datafit, z: &[f64], damping: f64, is_dual: bool) {
        self.n = datafit.n_samples();
        self.low_rank = datafit.low_rank(z);
        if datafit.is_quadratic() {
            self.diagonal = datafit.weights().unwrap_or_default().to_vec();
            return;
        }
        self.diagonal.resize(z.len(), 0.0);
        self.coupling.resize(if datafit.n_outputs() > 1 { z.len() } else { 0 }, 0.0);
        match is_dual {
            true => datafit.dual_curvature(z, &mut self.diagonal, &mut self.coupling),
            false => datafit.curvature(z, &mut self.diagonal, &mut self.coupling),
        }
        if let Some(majorant) = datafit.majorant(z) {
            self.diagonal.iter_mut().zip(majorant).for_each(|(d, m)| *d += damping * (m - *d));
        } else if !is_dual {
            let mean = sum(&self.diagonal) / z.len() as f64;
            let floor =
                damping * if mean > 0.0 { mean } else { datafit.lipschitz().unwrap_or(1.0) };
            self.diagonal.iter_mut().for_each(|d| *d += floor);
        }
    }

    /// Whether each output has its own curvature, and they interact.
    pub fn is_coupled(&self) -> bool {
        !self.coupling.is_empty()
    }

    /// d, or nothing for the identity.
    #[inline]
    pub fn diagonal(&self) -> Option<&[f64]> {
        (!self.diagonal.is_empty()).then_some(&self.diagonal)
    }

    /// c, empty unless coupled.
    pub fn coupling(&self) -> &[f64] {
        &self.coupling
    }

    /// What the true Hessian has less than H.
    pub fn low_rank(&self) -> Option<&dyn LowRank> {
        self.low_rank.as_deref()
    }

    /// Adds `factor` times the true Hessian times v to `out`.
    pub fn apply_whole(&self, factor: f64, v: &[f64], out: &mut [f64]) {
        self.apply(factor, v, out);
        if let Some(low_rank) = &self.low_rank {
            low_rank.add_product(-SHARE_KEPT * factor, v, out);
        }
    }

    /// Adds `factor` · H v to `out`.
    pub fn apply(&self, factor: f64, v: &[f64], out: &mut [f64]) {
        let Some(diagonal) = self.diagonal() else {
            return celer_linalg::internal::axpy(factor, v, out);
        };
        for (v, out) in v.chunks_exact(diagonal.len()).zip(out.chunks_exact_mut(diagonal.len())) {
            add_product(factor, diagonal, v, out);
        }
        if self.is_coupled() {
            let (couplings, mut shared) = (self.coupling.chunks_exact(self.n), vec![0.0; self.n]);
            for (c, v) in couplings.clone().zip(v.chunks_exact(self.n)) {
                add_product(1.0, c, v, &mut shared);
            }
            for (c, out) in couplings.zip(out.chunks_exact_mut(self.n)) {
                add_product(-factor, c, &shared, out);
            }
        }
    }

    /// Subtracts H times the fit of one `column`, with a `change` for each output, from `residual`.
    pub fn subtract_fit(&self, column: Column, change: &[f64], residual: &mut [f64]) {
        let Self { n, diagonal, coupling, .. } = self;
        if !self.is_coupled() {
            for (d, residual) in change.iter().zip(residual.chunks_exact_mut(*n)) {
                column.add_weighted_to(-d, self.diagonal(), residual);
            }
        } else if column.rows().is_none() {
            subtract_coupled(&column.values(), diagonal, coupling, change, residual);
        } else {
            column.for_each(|i, x| {
                let steps = (i..).step_by(*n).zip(change);
                let shared: f64 = steps.clone().map(|(at, d)| coupling[at] * d).sum();
                steps.for_each(|(at, d)| {
                    residual[at] -= x * (diagonal[at] * d - coupling[at] * shared)
                });
            });
        }
    }

    /// Writes entry (a, b) of every sample's block. Outputs that do not interact have (0, 0) alone.
    pub fn entries(&self, a: usize, b: usize, out: &mut [f64]) {
        if !self.is_coupled() {
            return match self.diagonal() {
                Some(diagonal) => out.copy_from_slice(diagonal),
                None => out.fill(1.0),
            };
        }
        let of = |output: usize| output * self.n..(output + 1) * self.n;
        if a == b {
            out.copy_from_slice(&self.diagonal[of(a)])
        } else {
            out.fill(0.0)
        }
        add_product(-1.0, &self.coupling[of(a)], &self.coupling[of(b)], out);
    }
}
