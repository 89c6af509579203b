//! Skipping the blocks whose correlations cannot have come near λ since they were last computed.
//!
//! Write the new direction as a θ + e, with θ the last one and a ≥ 0. A dual norm is subadditive, so
//! a block's is at most a times its old one plus ‖e‖ times the length of its columns, over the
//! penalty's radius. A column with k entries meets only k of e, so the k largest stand in for e.

use celer_linalg::internal::{Prepared, sum, vectorized};
use celer_solvers::internal::Objective;

use super::largest_rows::{self, LargestRows};

/// Added to ‖e‖, relative to the direction. It covers the rounding of the correlations behind the
/// old bounds, and of this one.
const ROUNDING: f64 = 1e-10;
/// Fewer blocks than this are read exactly in any case.
const MANY_VIOLATORS: usize = 64;

/// For each block, a guess of its dual norm at the last direction and a bound on it.
#[derive(Debug)]
pub(super) struct Drift {
    direction: Vec<f64>,
    pub(super) guesses: Vec<f64>,
    pub(super) ceilings: Vec<f64>,
    /// What a change of length 1 in the direction can add to each dual norm.
    reach: Vec<f64>,
    /// The [`largest_rows::class`] of each block's fullest column. Empty for a dense design.
    classes: Vec<u8>,
    centred: bool,
}

impl Drift {
    pub(super) const BYTES_PER_BLOCK: usize = 25;

    /// Knows nothing yet, so that the first pass takes every block.
    pub(super) fn new(x: &Prepared, objective: Objective) -> Self {
        let (blocks, sparse) = (objective.penalty.blocks(), x.entries_by_column());
        let (count, is_sparse) = (blocks.n_blocks(), sparse.is_some());
        let mut reach = if is_sparse { x.uncentred_norms() } else { x.norms().to_vec() };
        let mut classes: Vec<u8> = sparse.into_iter().flatten().map(largest_rows::class).collect();
        if !blocks.are_singletons() {
            let fullest = |block| blocks.features(block).map(|j| classes[j]).max().unwrap_or(0);
            classes = (0..count).filter(|_| is_sparse).map(fullest).collect();
            reach = (0..count)
                .map(|b| blocks.features(b).map(|j| reach[j]).fold(0.0, f64::hypot))
                .collect();
        }
        let shared = objective.penalty.uniform_terms().map(|terms| terms.l1);
        for (block, reach) in reach.iter_mut().enumerate().filter(|(_, reach)| **reach > 0.0) {
            *reach =
                (*reach / shared.unwrap_or_else(|| objective.penalty.radius(block))).min(f64::MAX);
        }
        let (guesses, ceilings) = (vec![0.0; count], vec![f64::INFINITY; count]);
        Self { direction: vec![], guesses, ceilings, reach, classes, centred: objective.intercept }
    }

    /// Records what has been computed of a block at the current direction.
    #[inline]
    pub(super) fn record(&mut self, block: usize, guess: f64, ceiling: f64) {
        (self.guesses[block], self.ceilings[block]) = (guess, ceiling);
    }

    /// The largest bound among `blocks`, if they are many and one is sure to exceed `far`.
    pub(super) fn ceiling_if_far(&self, blocks: &[usize], far: f64) -> Option<f64> {
        let floor = |&block: &usize| 2.0 * self.guesses[block] - self.ceilings[block];
        let bounds = blocks.iter().map(|&block| self.ceilings[block]);
        let is_far =
            blocks.len() >= MANY_VIOLATORS && blocks.iter().map(floor).any(|floor| floor > far);
        (is_far && bounds.clone().all(f64::is_finite)).then(|| bounds.fold(0.0, f64::max))
    }

    /// Carries the guesses and bounds over to `direction`. Column lengths are measured with the
    /// sample `weights`, so directions are measured with their inverses.
    pub(super) fn advance(&mut self, direction: &[f64], n: usize, weights: Option<&[f64]>) {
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
        let rounding = ROUNDING * dot(new, new).sqrt() + 1e-150;
        if self.classes.is_empty() {
            let moved = dot(&rest, &rest).sqrt() + rounding;
            return self.raise(factor, std::iter::repeat(moved));
        }
        let along_ones = if self.centred { length_along_ones(&rest, n, weights) } else { 0.0 };
        let moved =
            LargestRows::of(&rest, n).lengths().map(|length| length + along_ones + rounding);
        let classes = std::mem::take(&mut self.classes);
        self.raise(factor, classes.iter().map(|&class| moved[usize::from(class) % moved.len()]));
        self.classes = classes;
    }

    /// Scales guesses and bounds by `factor`, and adds to each bound what its length in `moved` can.
    fn raise(&mut self, factor: f64, moved: impl Iterator<Item = f64>) {
        vectorized(
            #[inline(always)]
            || {
                self.guesses.iter_mut().for_each(|guess| *guess *= factor);
                for ((ceiling, reach), moved) in
                    self.ceilings.iter_mut().zip(&self.reach).zip(moved)
                {
                    *ceiling = factor * *ceiling + moved * reach;
                }
            },
        );
    }
}

/// The length of the part of `change` that the mean of a centred column meets.
fn length_along_ones(change: &[f64], n: usize, weights: Option<&[f64]>) -> f64 {
    let total = |output: &[f64]| match weights {
        Some(weights) => output.iter().zip(weights).map(|(e, w)| e * w.sqrt()).sum(),
        None => sum(output),
    };
    let squares: f64 = change.chunks_exact(n).map(|output| total(output).powi(2)).sum();
    (squares / weights.map_or(n as f64, sum)).sqrt()
}
