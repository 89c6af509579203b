//! Proximal Newton steps: a direction by coordinate descent, then backtracking on its slope.

use celer_datafits::internal::Curvature;
use celer_linalg::internal::{Column, difference, dot, sum};
use celer_penalties::internal::norm;

use crate::inner_solver::{Change, InnerSolver, OnEpoch};
use crate::iterate::Iterate;
use crate::line_search::shorten;
use crate::subproblem::Subproblem;

/// Passes before a direction may be judged good enough.
const FEWEST_PASSES: usize = 2;
/// A direction is good enough once a pass's squared gradient is this share of the first's.
const DIRECTION_ACCURACY: f64 = 1e-4;
/// The damping that keeps the model bounded where curvature vanishes, and its growth after a
/// failed line search.
const LEAST_DAMPING: f64 = 1e-9;
const DAMPING_GROWTH: f64 = 30.0;
/// The slope is a product with a difference of two rounded predictors, so it is known only to this
/// share of ‖residual‖ ‖predictor‖. The last steps before a gap of 1e-9 gain less than that.
const SLOPE_ROUNDING: f64 = 4.0 * f64::EPSILON;

/// The paper's proximal Newton method, for the penalties of `celer-penalties`.
#[derive(Debug)]
pub struct ProxNewton {
    passes: usize,
    halvings: usize,
    /// Whether the next step is the first of a solve, whose direction gets a single pass.
    is_first: bool,
    trial: Iterate,
    damping: f64,
}

impl InnerSolver for ProxNewton {
    /// One Newton step.
    fn improve(&mut self, sub: &Subproblem, iterate: &mut Iterate, on_epoch: OnEpoch) {
        // The direction: coordinate descent on the quadratic model.
        let passes = if std::mem::take(&mut self.is_first) { 1 } else { self.passes };
        self.damping = self.damping.clamp(LEAST_DAMPING, 1.0);
        let mut direction = Direction::new(sub, iterate, self.damping);
        self.trial.clone_from(iterate);
        let mut first = None;
        for pass in 1..=passes {
            let progress = direction.sweep(sub, &mut self.trial);
            let enough = progress <= DIRECTION_ACCURACY * *first.get_or_insert(progress);
            if !on_epoch(iterate) || (enough && pass >= FEWEST_PASSES) {
                break;
            }
        }

        // Its length. Much backtracking shows that the model needs more damping.
        self.trial.refresh(sub);
        match self.backtrack(sub, iterate) {
            Some(used) => {
                std::mem::swap(iterate, &mut self.trial);
                self.damping *= if used > 2 { DAMPING_GROWTH } else { 0.5 };
            }
            None => self.damping *= DAMPING_GROWTH,
        }
    }

    fn notify(&mut self, _sub: &Subproblem, change: Change) {
        self.is_first |= matches!(change, Change::Start { .. });
    }
}

impl ProxNewton {
    /// A solver whose directions get up to `passes` of coordinate descent, and whose line search tries
    /// up to `halvings` lengths. The paper has 20 of each.
    pub fn new(passes: usize, halvings: usize) -> Self {
        Self { passes, halvings, is_first: true, trial: Iterate::default(), damping: 0.0 }
    }

    /// Halves the step until the objective is still falling at its end, which by convexity makes
    /// it a descent. Returns the number of halvings, or nothing if no length passes.
    fn backtrack(&mut self, sub: &Subproblem, from: &Iterate) -> Option<usize> {
        let (trial, q) = (&mut self.trial, sub.n_outputs());
        let fit = difference(&trial.predictor, &from.predictor);
        let change = difference(&trial.coef, &from.coef);
        let noise = SLOPE_ROUNDING * norm(&from.residual) * norm(&from.predictor);
        for used in 0..self.halvings {
            let slopes = sub.members.iter().filter_map(|member| {
                Some(sub.terms(member)?.slope(&trial.coef[member.span(q)], &change[member.span(q)]))
            });
            if slopes.sum::<f64>() - dot(&trial.residual, &fit) <= noise {
                if used > 0 {
                    trial.refresh(sub);
                }
                return Some(used);
            }
            shorten(sub, from, trial, 0.5);
        }
        None
    }
}

/// Coordinate descent on the quadratic model of the loss at one iterate.
struct Direction {
    curvature: Curvature,
    /// The model's residual at the trial point.
    residual: Vec<f64>,
    /// Bounds on the model's curvature within each member, and along an intercept.
    bounds: Vec<f64>,
    intercept_bound: f64,
}

impl Direction {
    fn new(sub: &Subproblem, iterate: &Iterate, damping: f64) -> Self {
        let n = sub.n_samples();
        let mut curvature = Curvature::default();
        curvature.update(sub.objective.datafit, &iterate.predictor, damping);
        // The largest diagonal entry of a sample's Hessian, before any coupling, bounds all of it.
        let largest =
            |all: &[f64], i: usize| all[i..].iter().step_by(n).copied().fold(0.0, f64::max);
        let weights =
            curvature.diagonal().map(|all| Vec::from_iter((0..n).map(|i| largest(all, i))));
        let squares = |slot: usize| sub.columns.column(slot).moments(weights.as_deref()).1;
        Self {
            bounds: sub.members.iter().map(|it| it.slots.clone().map(squares).sum()).collect(),
            intercept_bound: weights.as_deref().map_or(n as f64, sum),
            residual: iterate.residual.clone(),
            curvature,
        }
    }

    /// One proximal step on each member of `trial`, and one on its intercept. Returns Σ (curvature · change)².
    fn sweep(&mut self, sub: &Subproblem, trial: &mut Iterate) -> f64 {
        let (n, q) = (sub.n_samples(), sub.n_outputs());
        let mut progress = 0.0;
        let mut block = vec![];
        for (index, member) in sub.members.iter().enumerate() {
            let bound = self.bounds[index];
            let coef = &mut trial.coef[member.span(q)];
            if bound == 0.0 {
                continue;
            }
            block.clear();
            for (slot, row) in member.slots.clone().zip(coef.chunks_exact(q)) {
                let column = sub.columns.column(slot);
                let outputs = row.iter().zip(self.residual.chunks_exact(n));
                block.extend(outputs.map(|(b, residual)| b + column.dot(residual) / bound));
            }
            sub.prox_of_member(member, bound, &mut block);
            if block != coef {
                let change = difference(&block, coef);
                coef.copy_from_slice(&block);
                progress += (bound * norm(&change)).powi(2);
                for (slot, change) in member.slots.clone().zip(change.chunks_exact(q)) {
                    self.curvature.subtract_fit(
                        sub.columns.column(slot),
                        change,
                        &mut self.residual,
                    );
                }
            }
        }
        if sub.objective.intercept && self.intercept_bound > 0.0 {
            let steps = self.residual.chunks_exact(n).map(|r| sum(r) / self.intercept_bound);
            let change: Vec<f64> = steps.collect();
            trial.intercept.iter_mut().zip(&change).for_each(|(b, d)| *b += d);
            self.curvature.subtract_fit(Column::dense(&vec![1.0; n]), &change, &mut self.residual);
        }
        progress
    }
}
