//! Cyclic block coordinate descent with the loss's global curvature bound.

use celer_linalg::internal::sum;

use super::bound_and_total_weight;
use crate::iterate::Iterate;
use crate::subproblem::{Member, Subproblem, retain_rows};

/// Epochs of coordinate descent.
#[derive(Debug, Default)]
pub struct CoordinateDescent {
    /// Each member's curvature bound.
    bounds: Vec<f64>,
    block: Vec<f64>,
}

impl CoordinateDescent {
    /// Follows the subproblem when it drops members.
    pub fn retain(&mut self, members: &[bool]) {
        retain_rows(&mut self.bounds, 1, members);
    }

    /// One proximal step on each member, or with `support_only` on each that is not 0, and one on
    /// the intercept. Only the coefficients and residual of `iterate` stay up to date.
    pub fn epoch(&mut self, sub: &Subproblem, iterate: &mut Iterate, support_only: bool) {
        let (datafit, n, q) = (sub.objective.datafit, sub.n_samples(), sub.n_outputs());
        let (bound, total_weight) = bound_and_total_weight(sub);
        for member in &sub.members[self.bounds.len()..] {
            let squares = |slot| sub.columns.column(slot).moments(datafit.weights()).1;
            self.bounds.push(bound * member.slots.clone().map(squares).sum::<f64>());
        }
        for (member, &bound) in sub.members.iter().zip(&self.bounds) {
            let old = &iterate.coef[member.span(q)];
            if bound == 0.0 || (support_only && old.iter().all(|&b| b == 0.0)) {
                continue;
            }
            self.block.clear();
            for (slot, old) in member.slots.clone().zip(old.chunks_exact(q)) {
                let column = sub.columns.column(slot);
                for (k, old) in old.iter().enumerate() {
                    self.block.push(old + column.dot(&iterate.residual[k * n..][..n]) / bound);
                }
            }
            sub.prox(member, bound, &mut self.block);
            if self.block != old {
                move_block(sub, member, &self.block, iterate);
            }
        }
        if sub.objective.intercept {
            for (k, intercept) in iterate.intercept.iter_mut().enumerate() {
                let change = sum(&iterate.residual[k * n..][..n]) / (bound * total_weight);
                *intercept += change;
                iterate.predictor[k * n..][..n].iter_mut().for_each(|z| *z += change);
                if datafit.is_quadratic() {
                    let weight = |i: usize| datafit.weights().map_or(1.0, |weights| weights[i]);
                    (0..n).for_each(|i| iterate.residual[k * n + i] -= change * weight(i));
                }
            }
            if !datafit.is_quadratic() {
                datafit.residual(&iterate.predictor, &mut iterate.residual);
            }
        }
    }
}

/// Sets a member's coefficients to `new`. A quadratic loss needs no predictor for its residual.
fn move_block(sub: &Subproblem, member: &Member, new: &[f64], iterate: &mut Iterate) {
    let (datafit, n, q) = (sub.objective.datafit, sub.n_samples(), sub.n_outputs());
    for (slot, new) in member.slots.clone().zip(new.chunks_exact(q)) {
        let column = sub.columns.column(slot);
        for (k, &new) in new.iter().enumerate() {
            let change = new - std::mem::replace(&mut iterate.coef[slot * q + k], new);
            if datafit.is_quadratic() {
                column.add_weighted_to(
                    -change,
                    datafit.weights(),
                    &mut iterate.residual[k * n..][..n],
                );
            } else {
                column.add_to(change, &mut iterate.predictor[k * n..][..n]);
            }
        }
        match column.rows() {
            _ if datafit.is_quadratic() => {}
            Some(rows) => datafit.update_residual(&iterate.predictor, rows, &mut iterate.residual),
            None => datafit.residual(&iterate.predictor, &mut iterate.residual),
        }
    }
}
