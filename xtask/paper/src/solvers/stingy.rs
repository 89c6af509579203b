//! A re-implementation of StingyCD (Johnson and Guestrin, 2017) for the Lasso.
//!
//! It is cyclic coordinate descent that skips an update when it can prove, in constant time, that
//! the coefficient would stay at 0. With r̄ an earlier residual, |x_jᵀr| ≤ |x_jᵀr̄| + ‖x_j‖ ‖r − r̄‖;
//! while that is at most λ, a zero stays a zero.

use celer_linalg::internal::{Column, dot};

use super::{Attempt, Clock, Job, Solved};
use crate::data::Problem;

/// The paper's number of epochs between gap checks.
const GAP_EVERY: usize = 10;

/// The state of the descent.
pub struct Stingy<'a> {
    problem: &'a Problem,
    columns: Vec<Column<'a>>,
    lambda: f64,
    coef: Vec<f64>,
    residual: Vec<f64>,
    squared_norms: Vec<f64>,
    /// x_jᵀr̄.
    reference: Vec<f64>,
    /// ‖r − r̄‖².
    drift: f64,
    /// The drift below which feature j is skipped: negative unless its coefficient is 0.
    safe_drift: Vec<f64>,
    /// Entries read since the last refresh, only to leave a coefficient at 0.
    wasted: usize,
}

/// The value that minimises the Lasso objective along one coordinate.
pub(crate) fn minimiser(coef: f64, correlation: f64, squared_norm: f64, lambda: f64) -> f64 {
    let free = coef * squared_norm + correlation;
    (free - free.clamp(-lambda, lambda)) / squared_norm
}

impl<'a> Stingy<'a> {
    /// Starts from β = 0.
    pub fn new(problem: &'a Problem, lambda: f64) -> Self {
        let columns: Vec<_> = (0..problem.p).map(|j| problem.column(j)).collect();
        let mut stingy = Self {
            problem,
            lambda,
            coef: vec![0.0; problem.p],
            residual: problem.y.clone(),
            squared_norms: columns
                .iter()
                .map(|column| dot(&column.values(), &column.values()))
                .collect(),
            reference: columns.iter().map(|column| column.dot(&problem.y)).collect(),
            columns,
            drift: 0.0,
            safe_drift: vec![0.0; problem.p],
            wasted: 0,
        };
        stingy.set_lambda(lambda);
        stingy
    }

    /// The current iterate.
    pub fn coef(&self) -> &[f64] {
        &self.coef
    }

    fn set_lambda(&mut self, lambda: f64) {
        self.lambda = lambda;
        (0..self.problem.p).for_each(|j| self.set_safe_drift(j));
    }

    fn set_safe_drift(&mut self, j: usize) {
        let slack = self.lambda - self.reference[j].abs();
        let may_skip = self.coef[j] == 0.0 && slack > 0.0;
        self.safe_drift[j] = if may_skip { slack * slack / self.squared_norms[j] } else { -1.0 };
    }

    /// Makes the current residual the reference.
    fn refresh(&mut self) {
        for (j, correlation) in self.reference.iter_mut().enumerate() {
            *correlation = self.columns[j].dot(&self.residual);
        }
        (self.drift, self.wasted) = (0.0, 0);
        self.set_lambda(self.lambda);
    }

    /// One sweep. Returns the number of updates skipped.
    pub fn epoch(&mut self) -> usize {
        // A refresh reads X once, so it is due when failing to skip has cost as much.
        if self.wasted >= self.problem.entries() {
            self.refresh();
        }
        let mut skipped = 0;
        for j in 0..self.problem.p {
            if self.drift <= self.safe_drift[j] {
                skipped += 1;
            } else {
                self.update(j);
            }
        }
        skipped
    }

    fn update(&mut self, j: usize) {
        let (column, old) = (self.columns[j], self.coef[j]);
        let correlation = column.dot(&self.residual);
        let new = minimiser(old, correlation, self.squared_norms[j], self.lambda);
        let step = new - old;
        if step != 0.0 {
            column.add_to(-step, &mut self.residual);
            let change =
                step * (step * self.squared_norms[j] - 2.0 * (correlation - self.reference[j]));
            self.drift = (self.drift + change).max(0.0);
            self.coef[j] = new;
            self.set_safe_drift(j);
        } else if old == 0.0 {
            self.wasted += column.values().len();
        }
    }

    /// The primal objective and the rescaled residual's dual one, just after a refresh.
    fn objectives(&self) -> (f64, f64) {
        let penalty: f64 = self.coef.iter().map(|value| value.abs()).sum();
        let primal = dot(&self.residual, &self.residual) / 2.0 + self.lambda * penalty;
        (primal, self.problem.lasso_dual(self.lambda, &self.residual, &self.reference))
    }

    /// Descends until the gap is at most `target`, and returns the objective and the gap.
    /// The gap's pass over X doubles as a refresh.
    fn solve(&mut self, target: f64, clock: &Clock, epochs: &mut usize) -> Option<(f64, f64)> {
        let mut best_dual = f64::NEG_INFINITY;
        loop {
            let (primal, dual) = self.objectives();
            best_dual = best_dual.max(dual);
            if primal - best_dual <= target {
                return Some((primal, primal - best_dual));
            }
            for _ in 0..GAP_EVERY {
                if clock.is_out() {
                    return None;
                }
                self.epoch();
                *epochs += 1;
            }
            self.refresh();
        }
    }
}

pub(super) fn path(job: Job) -> Attempt {
    let clock = Clock::start(job.limit);
    let target = job.tol * job.problem.null_objective(job.task);
    let mut stingy = Stingy::new(job.problem, job.lambdas[0]);
    let (mut solved, mut epochs) = (Vec::new(), 0);
    for &lambda in job.lambdas {
        stingy.set_lambda(lambda);
        let Some((objective, gap)) = stingy.solve(target, &clock, &mut epochs) else { break };
        let nonzeros = stingy.coef.iter().filter(|&&value| value != 0.0).count();
        solved.push(Solved { seconds: clock.seconds(), objective, gap, nonzeros });
    }
    Attempt { solved, seconds: clock.seconds(), epochs: Some(epochs) }
}
