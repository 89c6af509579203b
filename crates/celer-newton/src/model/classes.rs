//! What sweeps on a softmax keep for each class.

use celer_datafits::internal::Curvature;
use celer_linalg::internal::sum;
use celer_solvers::Subproblem;

use super::coordinate::Moments;
use super::coupled::CANCELLED;
use super::sweep::Sweeper;

/// What the sweeps know of each class.
#[derive(Debug, Default)]
pub(super) struct ByClass {
    /// Each class's own curvature d − c², sample by sample.
    pub(super) weights: Vec<f64>,
    pub(super) classes: Vec<Class>,
    /// The part of the residual that all classes share, over c.
    pub(super) shared: Vec<f64>,
    pub(super) before: Vec<f64>,
}

#[derive(Debug, Default)]
pub(super) struct Class {
    /// The sum of its weights.
    pub(super) total: f64,
    /// The slots that its sweeps visit.
    pub(super) watched: Vec<(usize, Moments)>,
    pub(super) sweeper: Sweeper,
}

impl ByClass {
    /// Whether the model of `sub` is one for these sweeps. A ridge alone leaves no column out.
    pub(super) fn suits(sub: &Subproblem) -> bool {
        let penalty = sub.objective.penalty;
        let is_separable = |member| sub.terms(member).is_some_and(|terms| terms.l2 == 0.0);
        penalty.blocks().are_singletons()
            && !(penalty.is_pure_ridge() && penalty.coef_bounds().is_none())
            && sub.members.iter().all(is_separable)
    }

    pub(super) fn follow(&mut self, curvature: &Curvature, n: usize) {
        let entries = curvature.diagonal().unwrap_or_default().iter().zip(curvature.coupling());
        self.weights.clear();
        self.weights
            .extend(entries.map(|(d, c)| (d - c * c).max(CANCELLED * d + f64::MIN_POSITIVE)));
        self.classes.resize_with(self.weights.len() / n, Class::default);
        let weights = self.weights.chunks_exact(n);
        self.classes.iter_mut().zip(weights).for_each(|(class, own)| class.total = sum(own));
    }

    /// The mean curvature of a sample for a class.
    pub(super) fn typical_weight(&self) -> f64 {
        self.classes.iter().map(|class| class.total).sum::<f64>() / self.weights.len() as f64
    }
}
