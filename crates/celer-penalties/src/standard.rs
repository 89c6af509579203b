//! The built-in family: weighted Lasso, elastic net, group and sparse-group Lasso.

use crate::block::Block;
use crate::blocks::Blocks;
use crate::bounds::{Bounds, Interval};
use crate::penalty::Penalty;
use crate::prices::Prices;
use crate::terms::Terms;

/// The l1 ratio whose λ_max stands in for that of pure ridge. It is glmnet's.
pub const RIDGE_GRID_RATIO: f64 = 1e-3;

/// The ℓ1 norm of `n_features` coefficients. With several outputs, it is the sum over the features of
/// the Euclidean norms of their coefficients.
pub fn lasso(n_features: usize) -> impl Penalty {
    group_lasso(Blocks::singletons(n_features))
}

/// The sum of the Euclidean norms of the `blocks`.
pub fn group_lasso(blocks: Blocks) -> impl Penalty {
    Standard {
        blocks,
        weights: None,
        l1_ratio: 1.0,
        group_ratio: 1.0,
        coef_unit: 1.0,
        bounds: Bounds::NONE,
    }
}

/// Σ_b v_b (r ((1 − ρ) ‖β_b‖₁ + ρ ‖β_b‖₂) + (1 − r) ‖β_b‖₂² / 2σ), within bounds.
#[derive(Clone, Debug)]
pub struct Standard {
    /// The partition.
    pub blocks: Blocks,
    /// v, from 0 to infinity, or nothing if all are 1.
    pub weights: Option<Vec<f64>>,
    /// r, from 0 to 1.
    pub l1_ratio: f64,
    /// ρ, from 0 to 1.
    pub group_ratio: f64,
    /// σ, above 0: the unit in which the ridge measures coefficients.
    pub coef_unit: f64,
    /// Where the coefficients must lie.
    pub bounds: Bounds,
}

impl Standard {
    /// v_b.
    #[inline]
    fn weight(&self, block: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[block])
    }

    /// The terms of a block with `size` coefficients and a finite weight.
    #[inline]
    fn terms(&self, block: usize, size: usize) -> Block<'_> {
        let (v, r) = (self.weight(block), self.l1_ratio);
        let rho = if size == 1 { 0.0 } else { self.group_ratio };
        let terms = Terms {
            l1: v * r * (1.0 - rho),
            l2: v * r * rho,
            ridge: v * (1.0 - r) / self.coef_unit,
            bounds: Interval::ALL,
        };
        Block::new(terms, (&self.blocks, &self.bounds), block, size)
    }
}

impl Penalty for Standard {
    fn blocks(&self) -> &Blocks {
        &self.blocks
    }

    fn value(&self, block: usize, coef: &[f64]) -> f64 {
        self.terms(block, coef.len()).value(coef)
    }

    fn prox(&self, block: usize, step: f64, coef: &mut [f64]) {
        self.terms(block, coef.len()).times(step).prox(coef);
    }

    /// It is 0 for an excluded block, which nothing moves, and for an unpenalised one, whose dual
    /// constraint is an equality that is met by projection.
    #[inline]
    fn dual_norm(&self, block: usize, correlations: &[f64]) -> f64 {
        match self.weight(block) {
            0.0 | f64::INFINITY => 0.0,
            _ => self.terms(block, correlations.len()).dual_norm(correlations),
        }
    }

    fn conjugate(&self, block: usize, lambda: f64, correlations: &[f64]) -> f64 {
        self.terms(block, correlations.len()).times(lambda).conjugate(correlations)
    }

    fn add_prices(&self, block: usize, lambda: f64, correlations: &[f64], prices: &mut Prices) {
        self.terms(block, correlations.len()).add_prices(lambda, correlations, prices);
    }

    #[inline]
    fn radius(&self, block: usize) -> f64 {
        match self.weight(block) {
            f64::INFINITY => f64::INFINITY,
            weight => weight * self.l1_ratio,
        }
    }

    #[inline]
    fn block_weight(&self, block: usize) -> f64 {
        self.weight(block)
    }

    fn has_block_weights(&self) -> bool {
        self.weights.is_some()
    }

    fn coef_bounds(&self) -> &Bounds {
        &self.bounds
    }

    fn block_terms(&self, block: usize, size: usize) -> Option<Terms> {
        Some(self.terms(block, size).terms)
    }

    fn uniform_terms(&self) -> Option<Terms> {
        let alike = self.blocks.are_singletons() && self.weights.is_none() && self.l1_ratio > 0.0;
        (alike && self.bounds.uniform().is_some()).then(|| self.terms(0, 1).terms)
    }

    fn is_pure_ridge(&self) -> bool {
        self.l1_ratio == 0.0
    }

    fn grid_stand_in(&self) -> Option<Box<dyn Penalty>> {
        let stand_in = || Self { l1_ratio: RIDGE_GRID_RATIO, ..self.clone() };
        self.is_pure_ridge().then(|| Box::new(stand_in()) as Box<dyn Penalty>)
    }
}
