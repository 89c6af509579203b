//! The quadratic model of the loss around an iterate, and coordinate steps on it.
//!
//! With δ the change of the coefficients and u the residual, the model is −uᵀXδ + δᵀXᵀHXδ / 2. The
//! intercept is minimised out, which centres the columns under H without touching them. For the
//! squared loss the model is the loss itself.

mod block;
mod block_step;
mod coupled;
mod interleaved;
mod single;
mod subspace;
mod sweep;

use block_step::BlockHessian;
use celer_datafits::internal::Curvature;
use celer_linalg::internal::{difference, dot, sum};
use coupled::{CANCELLED, Coupled};
use single::Single;
pub(crate) use single::single_precision_bytes;
pub(crate) use subspace::Subspace;
pub(crate) use sweep::Sweeper;

use celer_solvers::Iterate;
use celer_solvers::Subproblem;
use celer_solvers::internal::retain_rows;

/// A quadratic model and the trial point that minimises it so far.
#[derive(Debug, Default)]
pub(crate) struct QuadraticModel {
    pub(crate) curvature: Curvature,
    /// 1ᵀH1 for an uncoupled H.
    total: f64,
    /// Each slot's mean under an uncoupled H. Empty without an intercept.
    pub(crate) means: Vec<f64>,
    /// Each slot's centred curvature, or for a coupled H a bound on it.
    pub(crate) diagonal: Vec<f64>,
    pub(crate) coupled: Coupled,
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

impl QuadraticModel {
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

    /// Makes the sweeps of this step, which began at `iterate` and seeks moves down to `target`,
    /// run in single precision.
    pub(crate) fn sweep_in_single(&mut self, sub: &Subproblem, iterate: &mut Iterate, target: f64) {
        let typical_weight = self.total / sub.n_samples() as f64;
        let single = self.single.get_or_insert_with(|| Single::new(&sub.columns));
        single.start(sub, iterate, target * typical_weight.sqrt());
    }

    /// Makes sweeps run in double precision, and frees the copy.
    pub(crate) fn sweep_in_double(&mut self) {
        self.single = None;
    }

    /// Hands the residual to the copy that a sweep works on, if there is one.
    pub(crate) fn begin_visits(&mut self) {
        if let Some(single) = &mut self.single {
            single.load(&self.residual, self.curvature.diagonal());
        }
    }

    /// Brings the residual up to date after a sweep.
    pub(crate) fn end_visits(&mut self) {
        self.interleaved.write_back(&mut self.residual);
        if let Some(single) = &self.single {
            single.store(&mut self.residual);
        }
    }

    /// Σ |βⱼ| √(curvature of j), and the largest term. A move of length m changes the gap by about
    /// m times the first, and moves below the rounding of the second are noise.
    pub(crate) fn coefficient_scale(&self, sub: &Subproblem) -> (f64, f64) {
        let rows = self.coef.chunks_exact(sub.n_outputs()).zip(&self.diagonal);
        let sizes = rows.map(|(row, d)| (row.iter().map(|b| b * d * b).sum::<f64>()).sqrt());
        sizes.fold((0.0, 0.0), |(sum, largest), size| (sum + size, size.max(largest)))
    }

    /// Writes the trial coefficients in units that do not depend on the scale of the columns.
    pub(crate) fn write_scaled_coef(&self, sub: &Subproblem, out: &mut Vec<f64>) {
        let rows = self.coef.chunks_exact(sub.n_outputs()).zip(&self.diagonal);
        out.clear();
        out.extend(rows.flat_map(|(row, d)| row.iter().map(|b| b * d.sqrt())));
    }

    /// Moves to the coefficients `scaled`, given in those units and stopped at the penalty's kinks, if
    /// that lowers the model plus the penalty.
    pub(crate) fn try_scaled_move(&mut self, sub: &Subproblem, scaled: &[f64]) {
        let q = sub.n_outputs();
        let unscale = |(at, scaled): (usize, &f64)| match self.diagonal[at / q] {
            0.0 => self.coef[at],
            d => scaled / d.sqrt(),
        };
        let mut proposal: Vec<f64> = scaled.iter().enumerate().map(unscale).collect();
        sub.keep_on_face(&self.coef, &mut proposal);

        // The model's residual there.
        let change = difference(&proposal, &self.coef);
        let mut fit = vec![0.0; self.residual.len()];
        sub.columns.multiply_into(&change, &mut fit, sub.threads);
        self.scratch.clone_from(&self.residual);
        self.curvature.apply(-1.0, &fit, &mut self.scratch);
        let sums = output_sums(sub, &self.scratch);

        // A quadratic falls by the mean of its slopes at both ends.
        let intercept_gain = |sums: &[f64]| 0.5 * dot(sums, &self.intercept_for(sums));
        let gain = 0.5 * (dot(&self.residual, &fit) + dot(&self.scratch, &fit))
            + (intercept_gain(&sums) - intercept_gain(&self.sums))
            + sub.penalty_gain(&self.coef, &proposal);
        if gain > 0.0 {
            self.coef = proposal;
            std::mem::swap(&mut self.residual, &mut self.scratch);
            self.sums = sums;
        }
    }
}

fn output_sums(sub: &Subproblem, residual: &[f64]) -> Vec<f64> {
    let outputs = residual.chunks_exact(sub.n_samples());
    outputs.filter(|_| sub.objective.intercept).map(sum).collect()
}
