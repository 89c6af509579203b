//! Proximal Newton steps: a direction by coordinate descent, then backtracking on its slope.

use celer_linalg::internal::{difference, dot};
use celer_penalties::internal::norm;

use crate::inner_solver::{Change, InnerSolver, OnEpoch};
use crate::iterate::Iterate;
use crate::line_search::shorten;
use crate::model::{Model, Sweeper};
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
    model: Model,
    sweeper: Sweeper,
    trial: Iterate,
    damping: f64,
}

impl InnerSolver for ProxNewton {
    /// One Newton step.
    fn improve(&mut self, sub: &Subproblem, iterate: &mut Iterate, on_epoch: OnEpoch) {
        // The direction: coordinate descent on the quadratic model.
        let passes = if std::mem::take(&mut self.is_first) { 1 } else { self.passes };
        self.damping = self.damping.clamp(LEAST_DAMPING, 1.0);
        self.model.update_curvature(sub, iterate, self.damping);
        self.model.start(sub, iterate);
        self.sweeper.start(sub);
        let mut first = None;
        for pass in 1..=passes {
            self.sweeper.sweep(sub, &mut self.model);
            let progress = self.sweeper.squared_gradient(sub, &self.model);
            let enough = progress <= DIRECTION_ACCURACY * *first.get_or_insert(progress);
            if !on_epoch(iterate) || (enough && pass >= FEWEST_PASSES) {
                break;
            }
        }

        // Its length. Much backtracking shows that the model needs more damping.
        self.model.write_trial(sub, iterate, &mut self.trial);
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
        let (model, sweeper, trial) = Default::default();
        Self { passes, halvings, is_first: true, model, sweeper, trial, damping: 0.0 }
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
