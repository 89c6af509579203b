//! Skipping the blocks whose correlations cannot have come near λ since they were last computed.
//!
//! Write the new direction as a θ + e, with θ the last one and a ≥ 0. A dual norm is subadditive, so
//! a block's is at most a times its old one plus ‖e‖ times the length of its columns, over the
//! penalty's radius.

use celer_linalg::internal::{Prepared, vectorized};
use celer_solvers::internal::Objective;

use crate::working_set::length;

/// Added to ‖e‖, relative to the direction. It covers the rounding of the correlations behind the
/// old bounds, and of this one.
const ROUNDING: f64 = 1e-10;

/// For each block, a guess of its dual norm at the last direction and a bound on it.
#[derive(Debug)]
pub(super) struct Drift {
    direction: Vec<f64>,
    pub(super) guesses: Vec<f64>,
    pub(super) ceilings: Vec<f64>,
    /// What a change of length 1 in the direction can add to each dual norm.
    reach: Vec<f64>,
}

impl Drift {
    /// Knows nothing yet, so that the first pass takes every block.
    pub(super) fn new(x: &Prepared, objective: Objective) -> Self {
        let count = objective.penalty.blocks().n_blocks();
        let reach = |block| match length(x, objective, block) {
            0.0 => 0.0,
            length => (length / objective.penalty.radius(block)).min(f64::MAX),
        };
        let (guesses, ceilings) = (vec![0.0; count], vec![f64::INFINITY; count]);
        Self { direction: vec![], guesses, ceilings, reach: (0..count).map(reach).collect() }
    }

    /// Records what has been computed of a block at the current direction.
    #[inline]
    pub(super) fn record(&mut self, block: usize, guess: f64, ceiling: f64) {
        (self.guesses[block], self.ceilings[block]) = (guess, ceiling);
    }

    /// Carries the guesses and bounds over to `direction`. Column lengths are measured with the
    /// sample `weights`, so directions are measured with their inverses.
    pub(super) fn advance(&mut self, direction: &[f64], weights: Option<&[f64]>) {
        let old = std::mem::replace(&mut self.direction, direction.to_vec());
        if let Some(weights) = weights {
            self.direction.iter_mut().zip(weights.iter().cycle()).for_each(|(v, w)| *v /= w.sqrt());
        }
        if old.is_empty() {
            return;
        }
        let (new, dot) = (&self.direction, celer_linalg::internal::dot);
        let factor = Some(dot(new, &old) / dot(&old, &old))
            .filter(|a| a.is_normal() && *a > 0.0)
            .unwrap_or(1.0);
        let mut rest = new.clone();
        celer_linalg::internal::axpy(-factor, &old, &mut rest);
        // The last term stands for squares that underflow.
        let moved = dot(&rest, &rest).sqrt() + ROUNDING * dot(new, new).sqrt() + 1e-150;
        vectorized(
            #[inline(always)]
            || {
                for ((guess, ceiling), reach) in
                    self.guesses.iter_mut().zip(&mut self.ceilings).zip(&self.reach)
                {
                    *guess *= factor;
                    *ceiling = factor * *ceiling + moved * reach;
                }
            },
        );
    }
}
