//! The quadratic model of the loss around an iterate, and coordinate steps on it.
//!
//! With δ the change of the coefficients and u the residual, the model is −uᵀXδ + δᵀXᵀHXδ / 2. The
//! intercept is minimised out, which centres the columns under H without touching them. For the
//! squared loss the model is the loss itself.

mod block;
mod coupled;
mod interleaved;
mod single;
mod sweep;

use block::BlockHessian;
use celer_datafits::internal::Curvature;
use celer_linalg::internal::{dot, sum};
use coupled::Coupled;
use single::Single;
pub(crate) use single::single_precision_bytes;
pub(crate) use sweep::Sweeper;

use crate::iterate::Iterate;
use crate::subproblem::{Subproblem, retain_rows};

/// The share of a column's weighted squares below which centring has left only rounding.
const CANCELLED: f64 = 1e-14;

/// A quadratic model and the trial point that minimises it so far.
#[derive(Debug, Default)]
pub(crate) struct Model {
    pub(crate) curvature: Curvature,
    /// 1ᵀH1 for an uncoupled H.
    total: f64,
    /// Each slot's mean under an uncoupled H. Empty without an intercept.
    pub(crate) means: Vec<f64>,
    /// Each slot's centred curvature, or for a coupled H a bound on it.
    pub(crate) diagonal: Vec<f64>,
    coupled: Coupled,
    interleaved: interleaved::Interleaved,
    single: Option<Single>,
    /// For each member of several coefficients, built at its first move.
    hessians: Vec<Option<BlockHessian>>,
    /// The trial coefficients.
    pub(crate) coef: Vec<f64>,
    /// u − HXδ.
    pub(crate) residual: Vec<f64>,
    /// Its sum over each output, when there is an intercept.
    sums: Vec<f64>,
    scratch: Vec<f64>,
}

impl Model {
    /// Takes the curvature at `iterate`.
    pub(crate) fn update_curvature(&mut self, sub: &Subproblem, iterate: &Iterate, damping: f64) {
        self.curvature.update(sub.objective.datafit, &iterate.predictor, damping);
        self.total = self.curvature.diagonal().map_or(sub.n_samples() as f64, sum);
        self.means.clear();
        self.diagonal.clear();
        self.hessians.clear();
        if self.curvature.is_coupled() {
            self.interleaved.forget_curvature();
            self.coupled.reset(sub, &self.curvature);
        }
    }

    /// Starts from `iterate`, keeping the curvature.
    pub(crate) fn start(&mut self, sub: &Subproblem, iterate: &Iterate) {
        self.describe_new_columns(sub);
        self.coef.clone_from(&iterate.coef);
        self.residual.clone_from(&iterate.residual);
        self.interleaved.forget_residual();
        self.sums = output_sums(sub, &self.residual);
    }

    fn describe_new_columns(&mut self, sub: &Subproblem) {
        self.hessians.resize_with(sub.members.len(), || None);
        if self.curvature.is_coupled() {
            return self.coupled.describe_new_columns(sub, &self.curvature, &mut self.diagonal);
        }
        for slot in self.diagonal.len()..sub.columns.n_columns() {
            let (sum, squares) = sub.columns.column(slot).moments(self.curvature.diagonal());
            if sub.objective.intercept {
                let mean = sum / self.total;
                self.means.push(mean);
                self.diagonal.push((squares - mean * sum).max(CANCELLED * squares));
            } else {
                self.diagonal.push(squares);
            }
        }
    }

    /// Follows the subproblem when it drops members and their slots.
    pub(crate) fn retain(&mut self, members: &[bool], slots: &[bool]) {
        retain_rows(&mut self.means, 1, slots);
        retain_rows(&mut self.diagonal, 1, slots);
        retain_rows(&mut self.hessians, 1, members);
        self.coupled.retain(slots);
        self.single.iter_mut().for_each(|single| single.retain(slots));
    }

    /// Turns a slot's q products with the residual into the model's negative gradient.
    #[inline]
    pub(crate) fn centre(&self, slot: usize, products: &mut [f64]) {
        if self.curvature.is_coupled() {
            self.coupled.centre(slot, &self.sums, products);
        } else if let Some(mean) = self.means.get(slot) {
            products.iter_mut().zip(&self.sums).for_each(|(g, sum)| *g -= mean * sum);
        }
    }

    /// Accounts for a `change` of a slot's coefficients in the sums alone.
    #[inline]
    pub(crate) fn shift_sums(&mut self, slot: usize, change: &[f64]) {
        if self.curvature.is_coupled() {
            self.coupled.shift_sums(slot, change, &mut self.sums);
        } else if let Some(mean) = self.means.get(slot) {
            self.sums.iter_mut().zip(change).for_each(|(sum, d)| *sum -= d * mean * self.total);
        }
    }

    /// The change of the intercept that is best for residuals with these `sums`.
    fn intercept_for(&self, sums: &[f64]) -> Vec<f64> {
        if self.curvature.is_coupled() {
            return self.coupled.intercept_for(sums);
        }
        sums.iter().map(|sum| sum / self.total).collect()
    }

    /// Writes the trial point, with all that follows from it, to `trial`.
    pub(crate) fn write_trial(&self, sub: &Subproblem, from: &Iterate, trial: &mut Iterate) {
        trial.coef.clone_from(&self.coef);
        trial.intercept.clone_from(&from.intercept);
        trial.intercept.iter_mut().zip(self.intercept_for(&self.sums)).for_each(|(b, d)| *b += d);
        trial.refresh(sub);
    }

    /// Moves to `proposal` if that lowers the model plus the penalty.
    pub(crate) fn try_move(&mut self, sub: &Subproblem, proposal: &[f64]) -> bool {
        let change: Vec<f64> =
            proposal.iter().zip(&self.coef).map(|(new, old)| new - old).collect();
        let mut fit = vec![0.0; self.residual.len()];
        sub.columns.multiply_into(&change, &mut fit, sub.threads);
        self.scratch.clone_from(&self.residual);
        self.curvature.apply(-1.0, &fit, &mut self.scratch);
        let sums = output_sums(sub, &self.scratch);
        let intercept_gain = |sums: &[f64]| 0.5 * dot(sums, &self.intercept_for(sums));
        let gain = 0.5 * (dot(&self.residual, &fit) + dot(&self.scratch, &fit))
            + (intercept_gain(&sums) - intercept_gain(&self.sums))
            + penalty_gain(sub, &self.coef, proposal);
        let better = gain > 0.0;
        if better {
            self.coef.copy_from_slice(proposal);
            std::mem::swap(&mut self.residual, &mut self.scratch);
            self.sums = sums;
        }
        better
    }
}

fn output_sums(sub: &Subproblem, residual: &[f64]) -> Vec<f64> {
    let outputs = residual.chunks_exact(sub.n_samples());
    outputs.filter(|_| sub.objective.intercept).map(sum).collect()
}

/// λ Ω(old) − λ Ω(new), summed block by block so that small changes keep their digits.
pub(crate) fn penalty_gain(sub: &Subproblem, old: &[f64], new: &[f64]) -> f64 {
    let (q, penalty) = (sub.n_outputs(), sub.objective.penalty);
    let blocks = sub.members.iter().map(|m| (m.block, &old[m.span(q)], &new[m.span(q)]));
    let moved = blocks.filter(|(_, old, new)| old != new);
    let gain: f64 = moved.map(|(b, old, new)| penalty.value(b, old) - penalty.value(b, new)).sum();
    if gain.is_finite() { sub.lambda * gain } else { gain }
}
