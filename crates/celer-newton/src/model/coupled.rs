//! The parts of a model whose outputs interact, as the classes of a softmax do.

use celer_datafits::internal::Curvature;
use celer_linalg::internal::{Cholesky, Square, dot, sum};

use crate::block_step::largest_eigenvalue;
use celer_solvers::Subproblem;
use celer_solvers::internal::retain_rows;

/// The share of a column's weighted squares below which centring has left only rounding.
pub(super) const CANCELLED: f64 = 1e-14;
/// Added to the intercept's Hessian, relative to its trace: shifting all classes alike is free.
const JITTER: f64 = 1e-12;
/// Entries of the samples' Hessians that are written out at a time, if that is more than q of each: 2 MB.
const ENTRIES_AT_ONCE: usize = 1 << 18;

/// For each slot, two symmetric q × q matrices. Hᵢ is sample i's Hessian.
#[derive(Debug, Default)]
pub(crate) struct Coupled {
    q: usize,
    /// L, with LLᵀ = Σ Hᵢ. Empty without an intercept.
    pub(crate) intercept: Cholesky,
    /// L⁻¹M, with M = Σ xᵢ Hᵢ: what the intercept explains of the column.
    explained: Vec<f64>,
    /// Σ xᵢ² Hᵢ − M (Σ Hᵢ)⁻¹ M.
    hessians: Vec<f64>,
}

/// The factor of Σ Hᵢ = diag(Σ dᵢ) − CᵀC, or an empty one without an intercept.
pub(crate) fn intercept_factor(sub: &Subproblem, curvature: &Curvature) -> Cholesky {
    let (q, mut factor) = (sub.n_outputs(), Cholesky::default());
    if sub.objective.intercept {
        let mut total = Square::zeros(q);
        total.add_cross_products(-1.0, curvature.coupling());
        let diagonal = curvature.diagonal().unwrap_or_default();
        let sums: Vec<f64> = diagonal.chunks_exact(sub.n_samples()).map(sum).collect();
        let jitter = JITTER * sum(&sums);
        factor.append(q, |a, b| total.column(a)[b] + if a == b { sums[a] + jitter } else { 0.0 });
    }
    factor
}

/// Takes out of `residual` what a `change` of the intercepts explains. That is empty without them.
pub(crate) fn subtract_intercepts(curvature: &Curvature, change: &[f64], residual: &mut [f64]) {
    let Some(n) = residual.len().checked_div(change.len()) else { return };
    let mut shifts = Vec::with_capacity(residual.len());
    change.iter().for_each(|&b| shifts.extend(std::iter::repeat_n(b, n)));
    curvature.apply(-1.0, &shifts, residual);
}

impl Coupled {
    pub(super) fn reset(&mut self, sub: &Subproblem, curvature: &Curvature) {
        self.q = sub.n_outputs();
        self.explained.clear();
        self.hessians.clear();
        self.intercept = intercept_factor(sub, curvature);
    }

    /// Describes the slots that `bounds` lacks, and appends their largest curvature to it.
    pub(super) fn describe_new_columns(
        &mut self,
        sub: &Subproblem,
        curvature: &Curvature,
        bounds: &mut Vec<f64>,
    ) {
        let (q, slots) = (self.q, bounds.len()..sub.columns.n_columns());
        if slots.is_empty() {
            return;
        }
        self.explained.resize(slots.end * q * q, 0.0);
        self.hessians.resize(slots.end * q * q, 0.0);
        let (n, pairs): (_, Vec<_>) = (sub.n_samples(), pairs(q).collect());
        let (mut entries, mut moments) = (vec![], vec![]);
        for pairs in pairs.chunks((ENTRIES_AT_ONCE / n).max(q)) {
            entries.resize(n * pairs.len(), 0.0);
            for (&(a, b), out) in pairs.iter().zip(entries.chunks_exact_mut(n)) {
                curvature.entries(a, b, out);
            }
            sub.columns.weighted_moments(slots.clone(), &entries, &mut moments);
            for (slot, moments) in slots.clone().zip(moments.chunks_exact(pairs.len())) {
                for (&(a, b), &moments) in pairs.iter().zip(moments) {
                    for at in [(slot * q + a) * q + b, (slot * q + b) * q + a] {
                        (self.explained[at], self.hessians[at]) = moments;
                    }
                }
            }
        }
        for slot in slots {
            let hessian = &mut self.hessians[slot * q * q..][..q * q];
            let floor = CANCELLED * hessian.iter().step_by(q + 1).sum::<f64>();
            if self.intercept.size() > 0 {
                let entries = &mut self.explained[slot * q * q..][..q * q];
                entries.chunks_exact_mut(q).for_each(|column| self.intercept.forward(column));
                for (at, out) in hessian.iter_mut().enumerate() {
                    *out -= dot(&entries[at / q * q..][..q], &entries[at % q * q..][..q]);
                }
            }
            bounds.push(largest_eigenvalue(hessian, q).max(floor));
        }
    }

    pub(super) fn retain(&mut self, slots: &[bool]) {
        retain_rows(&mut self.explained, self.q * self.q, slots);
        retain_rows(&mut self.hessians, self.q * self.q, slots);
    }

    pub(super) fn hessian(&self, slot: usize) -> &[f64] {
        &self.hessians[slot * self.q * self.q..][..self.q * self.q]
    }

    /// L⁻¹M for `slot`, column after column.
    pub(crate) fn explained(&self, slot: usize) -> &[f64] {
        &self.explained[slot * self.q * self.q..][..self.q * self.q]
    }

    /// The change of the intercept that is best for residuals whose sums, times L⁻¹, are `whitened`.
    pub(crate) fn intercept_for(&self, whitened: &[f64]) -> Vec<f64> {
        if self.intercept.size() == 0 {
            return vec![0.0; whitened.len()];
        }
        let mut change = whitened.to_vec();
        self.intercept.backward(&mut change);
        change
    }

    /// Takes what that change would out of a slot's `products`. Without an intercept, `whitened` is empty.
    pub(super) fn centre(&self, slot: usize, whitened: &[f64], products: &mut [f64]) {
        for (product, column) in products.iter_mut().zip(self.explained(slot).chunks_exact(self.q))
        {
            *product -= column.iter().zip(whitened).map(|(a, b)| a * b).sum::<f64>();
        }
    }

    /// Accounts for a `change` of a slot's coefficients in the `whitened` sums.
    pub(super) fn shift_sums(&self, slot: usize, change: &[f64], whitened: &mut [f64]) {
        for (d, column) in change.iter().zip(self.explained(slot).chunks_exact(self.q)) {
            whitened.iter_mut().zip(column).for_each(|(sum, entry)| *sum -= d * entry);
        }
    }
}

fn pairs(q: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..q).flat_map(|b| (0..=b).map(move |a| (a, b)))
}
