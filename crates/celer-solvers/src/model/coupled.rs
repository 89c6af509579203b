//! The parts of a model whose outputs interact, as the classes of a softmax do.

use celer_datafits::internal::Curvature;
use celer_linalg::internal::{Cholesky, Column, add_product, axpy, dot, sum};

use super::block::largest_eigenvalue;
use crate::subproblem::{Subproblem, retain_rows};

/// Added to the intercept's Hessian, relative to its trace: shifting all classes alike is free.
const JITTER: f64 = 1e-12;

/// For each slot, two symmetric q × q matrices. Hᵢ is sample i's Hessian.
#[derive(Debug, Default)]
pub(super) struct Coupled {
    q: usize,
    /// The factor of Σ Hᵢ. Empty without an intercept.
    intercept: Cholesky,
    /// M = Σ xᵢ Hᵢ. Empty without an intercept.
    means: Vec<f64>,
    /// Σ xᵢ² Hᵢ − M (Σ Hᵢ)⁻¹ M.
    hessians: Vec<f64>,
}

impl Coupled {
    pub(super) fn reset(&mut self, sub: &Subproblem, curvature: &Curvature) {
        let q = sub.n_outputs();
        self.q = q;
        self.means.clear();
        self.hessians.clear();
        self.intercept.clear();
        if sub.objective.intercept {
            let (mut total, mut entries) = (vec![0.0; q * q], vec![0.0; sub.n_samples()]);
            for (a, b) in pairs(q) {
                curvature.entries(a, b, &mut entries);
                total[a * q + b] = sum(&entries);
            }
            let jitter = JITTER * curvature.diagonal().map_or(1.0, sum);
            self.intercept.append(q, |a, b| total[a * q + b] + if a == b { jitter } else { 0.0 });
        }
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
        self.means.resize(slots.end * q * q, 0.0);
        self.hessians.resize(slots.end * q * q, 0.0);
        let mut entries = vec![0.0; sub.n_samples()];
        for (a, b) in pairs(q) {
            curvature.entries(a, b, &mut entries);
            for slot in slots.clone() {
                let (mean, squares) = sub.columns.column(slot).moments(Some(&entries));
                for at in [(slot * q + a) * q + b, (slot * q + b) * q + a] {
                    (self.means[at], self.hessians[at]) = (mean, squares);
                }
            }
        }
        for slot in slots {
            let hessian = &mut self.hessians[slot * q * q..][..q * q];
            let floor = super::CANCELLED * hessian.iter().step_by(q + 1).sum::<f64>();
            if self.intercept.size() > 0 {
                entries.clear();
                entries.extend_from_slice(&self.means[slot * q * q..][..q * q]);
                entries.chunks_exact_mut(q).for_each(|column| self.intercept.forward(column));
                for (at, out) in hessian.iter_mut().enumerate() {
                    *out -= dot(&entries[at / q * q..][..q], &entries[at % q * q..][..q]);
                }
            }
            bounds.push(largest_eigenvalue(hessian, q).max(floor));
        }
    }

    pub(super) fn retain(&mut self, slots: &[bool]) {
        retain_rows(&mut self.means, self.q * self.q, slots);
        retain_rows(&mut self.hessians, self.q * self.q, slots);
    }

    pub(super) fn hessian(&self, slot: usize) -> &[f64] {
        &self.hessians[slot * self.q * self.q..][..self.q * self.q]
    }

    pub(super) fn intercept_for(&self, sums: &[f64]) -> Vec<f64> {
        if self.intercept.size() == 0 {
            return vec![0.0; sums.len()];
        }
        let mut change = sums.to_vec();
        self.intercept.solve(&mut change);
        change
    }

    pub(super) fn centre(&self, slot: usize, sums: &[f64], products: &mut [f64]) {
        self.shift_sums(slot, &self.intercept_for(sums), products);
    }

    /// Subtracts M `change` from `sums`. Either is empty without an intercept.
    pub(super) fn shift_sums(&self, slot: usize, change: &[f64], sums: &mut [f64]) {
        if !sums.is_empty() {
            let columns = self.means[slot * self.q * self.q..].chunks_exact(self.q);
            change.iter().zip(columns).for_each(|(d, column)| axpy(-d, column, sums));
        }
    }
}

fn pairs(q: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..q).flat_map(|b| (0..=b).map(move |a| (a, b)))
}

/// Subtracts xᵢ Hᵢ `change` from each sample's entries of `residual`.
pub(super) fn subtract_fit(
    curvature: &Curvature,
    column: Column,
    change: &[f64],
    residual: &mut [f64],
    shared: &mut Vec<f64>,
) {
    let n = residual.len() / change.len();
    let (diagonal, coupling) = (curvature.diagonal().unwrap_or_default(), curvature.coupling());
    if column.rows().is_some() {
        return column.for_each(|i, x| {
            let shared: f64 = change.iter().enumerate().map(|(k, d)| coupling[k * n + i] * d).sum();
            for (k, d) in change.iter().enumerate() {
                residual[k * n + i] -= x * (diagonal[k * n + i] * d - coupling[k * n + i] * shared);
            }
        });
    }
    shared.clear();
    shared.resize(n, 0.0);
    for (&d, c) in change.iter().zip(coupling.chunks_exact(n)) {
        add_product(d, c, column.values(), shared);
    }
    for (k, residual) in residual.chunks_exact_mut(n).enumerate() {
        add_product(-change[k], &diagonal[k * n..][..n], column.values(), residual);
        add_product(1.0, &coupling[k * n..][..n], shared, residual);
    }
}
