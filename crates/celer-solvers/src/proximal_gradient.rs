//! Proximal gradient descent (ISTA) with the step 1 / (γ ‖X‖²), γ bounding the loss's curvature.

use celer_linalg::internal::sum;

use crate::inner_solver::{Change, InnerSolver, OnEpoch};
use crate::iterate::Iterate;
use crate::subproblem::Subproblem;

/// Proximal gradient descent with a fixed step. A loss of unbounded curvature allows it none.
#[derive(Debug)]
pub struct ProximalGradient {
    epochs: usize,
    /// The inverse of the step. It stays valid when columns are dropped.
    bound: Option<f64>,
}

impl ProximalGradient {
    /// A solver that takes this many steps at a time.
    pub fn new(epochs: usize) -> Self {
        Self { epochs, bound: None }
    }
}

impl InnerSolver for ProximalGradient {
    fn improve(&mut self, sub: &Subproblem, iterate: &mut Iterate, on_epoch: OnEpoch) {
        let bound = *self.bound.get_or_insert_with(|| sub.lipschitz());
        for _ in 0..self.epochs {
            step(sub, iterate, bound);
            if !on_epoch(iterate) {
                break;
            }
        }
    }

    fn notify(&mut self, _sub: &Subproblem, change: Change) {
        if let Change::Start { .. } = change {
            self.bound = None;
        }
    }
}

/// One step on all coefficients and the intercept.
fn step(sub: &Subproblem, iterate: &mut Iterate, bound: f64) {
    let mut coef = iterate.correlations(sub).to_vec();
    coef.iter_mut().zip(&iterate.coef).for_each(|(new, old)| *new = old + *new / bound);
    for member in &sub.members {
        sub.prox_of_member(member, bound, &mut coef[member.span(sub.n_outputs())]);
    }
    iterate.coef = coef;
    if sub.objective.intercept {
        let outputs = iterate.residual.chunks_exact(sub.n_samples());
        iterate.intercept.iter_mut().zip(outputs).for_each(|(b, r)| *b += sum(r) / bound);
    }
    iterate.refresh(sub);
}
