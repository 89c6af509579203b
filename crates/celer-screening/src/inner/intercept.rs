//! The null model.

use std::ops::ControlFlow;

use celer_linalg::Threads;
use celer_linalg::internal::{dot, sum};
use celer_solvers::internal::Objective;
use celer_solvers::{Iterate, Subproblem};

use super::InnerLoop;
use super::adaptive::Adaptive;
use crate::monitor::Monitor;
use crate::step::Step;
use crate::working_set::WorkingSet;

/// The null model: the best intercept, found from `guess`, with no feature.
pub fn fit_intercept(objective: Objective, guess: Vec<f64>, threads: &Threads) -> Iterate {
    /// Newton's method needs far fewer steps, on any loss and from any start.
    const STEPS: usize = 1000;
    /// A gap this small, relative to the loss, is rounding.
    const ACCURACY: f64 = 1e-15;
    let sub = Subproblem::empty(objective, threads);
    if let Some(loss) = objective.datafit.nonsmooth().filter(|_| objective.intercept) {
        return Iterate::with_intercept(&sub, vec![loss.best_intercept(objective.offset)]);
    }
    let iterate = Iterate::with_intercept(&sub, guess);
    /// A guess whose residuals have at most this cosine with the ones is right to rounding.
    const EXACT_GUESS: f64 = 2e-14;
    let is_centred = |r: &[f64]| sum(r).abs() <= EXACT_GUESS * (r.len() as f64 * dot(r, r)).sqrt();
    let mut outputs = iterate.residual.chunks_exact(sub.n_samples());
    if !objective.intercept || !iterate.loss.is_finite() || outputs.all(is_centred) {
        return iterate;
    }
    let mut set = WorkingSet::new(sub, iterate, 0, Box::new(|_| 1.0));
    let mut observer = |_: &Step| ControlFlow::Continue(());
    let mut monitor = Monitor::new(&mut observer, None, 1.0, STEPS);
    let mut adaptive = Adaptive::default();
    // The gap is quadratic in the intercept's error, so a second solve doubles the digits.
    for _ in 0..2 {
        let tolerance =
            ACCURACY * (set.iterate.loss.abs() + objective.datafit.saturated_value().abs());
        monitor.start_subproblem();
        adaptive.solve(&mut set, tolerance, None, &mut monitor);
    }
    set.iterate
}
