//! A truncated Newton method for a curved loss under a ridge penalty.
//!
//! Sweeps crawl where dense columns are correlated and all are in the model. With p columns and q classes, forming the Hessian costs q² / 2 Gram matrices, and a sweep keeps a
//! q × q block for each column. Conjugate gradients need only its products with a direction, which
//! are two thin matrix products with X.

mod hessian;
mod preconditioner;

use celer_linalg::internal::{ConjugateGradients, axpy};
use hessian::{Hessian, intercept_sums};
use preconditioner::Preconditioner;

use celer_solvers::Iterate;
use celer_solvers::Subproblem;
use celer_solvers::internal::line_search;
use celer_solvers::{Change, InnerSolver, OnEpoch};

/// The multiply-adds of a pass below which exact Newton steps take no time either.
const SMALL_PASS: usize = 1 << 16;
/// Columns from which it also serves a single output, and the most rows for each. Otherwise exact steps are cheaper.
const FEWEST_COLUMNS: usize = 800;
const ROWS_PER_COLUMN: usize = 4;
/// Unknowns up to which exact steps can take over, as in `exact`.
const MOST_FACTORED: usize = 4096;
/// A Newton step ends once its preconditioned residual has shrunk by this factor. Between 0.1 and
/// 0.3, the total work on Fashion-MNIST varies by a tenth.
const FORCING: f64 = 0.2;
/// The share of the tolerance that the last step aims for, to allow for the model's error.
const MARGIN: f64 = 0.3;
/// One step closes a gap of this many tolerances, so the gradient after it is left to the gap check.
const NEAR: f64 = 0.5 / (FORCING * FORCING);
/// Newton steps between two gap checks, and iterations in one, at most. Both are generous.
const MOST_STEPS: usize = 30;
const MOST_ITERATIONS: usize = 500;
/// The damping of the curvature after a step that was shortened, and the factor on it after a full one.
const DAMPING: f64 = 1e-3;
const RELAX: f64 = 0.01;

/// Newton steps whose systems are solved by preconditioned conjugate gradients. Its vectors have q
/// entries for each slot, and then q for the intercept.
#[derive(Debug)]
pub(crate) struct NewtonCg {
    hessian: Hessian,
    preconditioner: Preconditioner,
    trial: Iterate,
    damping: f64,
    aim: f64,
    /// The bytes that it may hold.
    pub(crate) memory: usize,
    /// Whether it has failed to make progress, or taken longer than exact steps would.
    has_given_up: bool,
}

impl Default for NewtonCg {
    fn default() -> Self {
        let (hessian, preconditioner, trial, damping, aim, has_given_up) = Default::default();
        Self { hessian, preconditioner, trial, damping, aim, memory: usize::MAX, has_given_up }
    }
}

impl InnerSolver for NewtonCg {
    /// Newton steps, until the gradient says that the gap is small.
    fn improve(&mut self, sub: &Subproblem, iterate: &mut Iterate, on_epoch: OnEpoch) {
        let ridges = ridges(sub);
        for count in 0..MOST_STEPS {
            let gradient = gradient(sub, iterate, &ridges);
            if count > 0 && gap(&gradient, &ridges) <= self.aim {
                return;
            }
            self.hessian.update(sub, &iterate.predictor, self.damping, self.memory);
            let mut tick = || on_epoch(iterate);
            if !self.preconditioner.update(
                sub,
                (&self.hessian.curvature, &ridges),
                self.memory / 2,
                &mut tick,
            ) {
                self.has_given_up = true;
                return;
            }
            let was_near = gap(&gradient, &ridges) <= NEAR * self.aim;
            let (step, proceed) = self.solve(sub, gradient, &ridges, &mut tick);
            self.take(sub, iterate, &step);
            if !proceed || self.has_given_up || was_near {
                return;
            }
        }
    }

    fn notify(&mut self, _sub: &Subproblem, change: Change) {
        match change {
            Change::Start { tolerance, .. } => self.aim = tolerance,
            Change::Dropped { .. } => (self.hessian, self.preconditioner) = Default::default(),
            _ => {}
        }
    }
}

impl NewtonCg {
    /// Aims lower in case another step is needed, or gives up if the last `is_poor`.
    pub(crate) fn learn_from_gap(&mut self, is_poor: bool) {
        self.aim *= MARGIN;
        self.has_given_up |= is_poor;
    }

    /// Whether it is the solver for `sub`.
    pub(crate) fn suits(&self, sub: &Subproblem) -> bool {
        let (penalty, q) = (sub.objective.penalty, sub.n_outputs());
        let is_curved = !sub.objective.datafit.is_quadratic();
        let is_broad =
            sub.columns.n_columns() >= FEWEST_COLUMNS.max(sub.n_samples() / ROWS_PER_COLUMN);
        let is_smooth =
            penalty.is_pure_ridge() && penalty.coef_bounds().is_none() && sub.lambda > 0.0;
        is_curved
            && (q > 1 || is_broad)
            && is_smooth
            && sub.columns.entries() * q >= SMALL_PASS
            && !self.has_given_up
    }

    /// The Newton step for this negative gradient, and whether `tick` lets the work go on.
    fn solve(
        &mut self,
        sub: &Subproblem,
        gradient: Vec<f64>,
        ridges: &[f64],
        tick: &mut dyn FnMut() -> bool,
    ) -> (Vec<f64>, bool) {
        let mut solve =
            ConjugateGradients::new(gradient, |v| self.preconditioner.apply(v, sub.threads));
        let enough = FORCING * FORCING * solve.size;
        for count in 1..=MOST_ITERATIONS {
            let mut product = self.hessian.times(sub, &solve.search);
            for (out, (ridge, b)) in product.iter_mut().zip(ridges.iter().zip(&solve.search)) {
                *out += ridge * b;
            }
            if !solve.step(&product, |v| self.preconditioner.apply(v, sub.threads)) {
                break;
            }
            self.has_given_up |= is_slower_than_exact(sub, count);
            if !tick() {
                return (solve.solution, false);
            } else if solve.size <= enough
                || gap(&solve.residual, ridges).max(solve.size) <= MARGIN * self.aim
                || self.preconditioner.is_outgrown(sub, count)
            {
                break;
            }
        }
        (solve.solution, true)
    }

    /// Moves `iterate` along `step` as far as lowers the objective.
    fn take(&mut self, sub: &Subproblem, iterate: &mut Iterate, step: &[f64]) {
        let (trial, (coef, intercept)) = (&mut self.trial, step.split_at(iterate.coef.len()));
        trial.coef.clone_from(&iterate.coef);
        trial.intercept.clone_from(&iterate.intercept);
        axpy(1.0, coef, &mut trial.coef);
        axpy(1.0, intercept, &mut trial.intercept);
        // A softmax is blind to what the classes share, so the penalty wants none of it.
        preconditioner::centre(&mut trial.coef, sub.n_outputs());
        trial.refresh(sub);
        let length = line_search(sub, &self.hessian.curvature, iterate, trial);
        if length > 0.0 {
            std::mem::swap(iterate, trial);
        }
        self.damping = if length < 1.0 { DAMPING } else { RELAX * self.damping };
        self.has_given_up |= length == 0.0;
    }
}

/// The weight of the ridge on each coefficient.
fn ridges(sub: &Subproblem) -> Vec<f64> {
    let ridge = |member| sub.terms(member).map_or(0.0, |terms| terms.ridge);
    sub.members
        .iter()
        .flat_map(|m| std::iter::repeat_n(ridge(m), m.span(sub.n_outputs()).len()))
        .collect()
}

/// The negative gradient of the objective.
fn gradient(sub: &Subproblem, iterate: &mut Iterate, ridges: &[f64]) -> Vec<f64> {
    let mut gradient = iterate.correlations(sub).to_vec();
    gradient
        .iter_mut()
        .zip(ridges.iter().zip(&iterate.coef))
        .for_each(|(g, (ridge, b))| *g -= ridge * b);
    gradient.extend(intercept_sums(sub, &iterate.residual));
    gradient
}

/// The duality gap that the penalised coefficients have with this `gradient`.
fn gap(gradient: &[f64], ridges: &[f64]) -> f64 {
    gradient
        .iter()
        .zip(ridges)
        .filter(|(_, ridge)| **ridge > 0.0)
        .map(|(g, ridge)| 0.5 * g * (g / ridge))
        .sum()
}

/// Whether so many `iterations` cost more than forming the Hessian and factoring it twice.
fn is_slower_than_exact(sub: &Subproblem, iterations: usize) -> bool {
    let unknowns = sub.columns.n_columns() * sub.n_outputs();
    let (pass, size) = (sub.pass_cost(), unknowns as f64);
    unknowns <= MOST_FACTORED
        && 2.0 * pass * iterations as f64 > pass * size / 2.0 + size.powi(3) / 3.0
}
