//! A built-in penalty whose norms are weighted anew, while its ridge stays as it is.

use crate::block::Block;
use crate::blocks::Blocks;
use crate::bounds::Bounds;
use crate::penalty::Penalty;
use crate::prices::Prices;
use crate::terms::Terms;

/// The ℓ1 and Euclidean terms of each block of `base`, multiplied by that block's factor.
#[derive(Debug)]
pub struct Reweighted<'a> {
    /// A penalty that has [`block_terms`](Penalty::block_terms).
    pub base: &'a dyn Penalty,
    /// One for each block, from 0 to infinity. Infinity excludes a block, unless it is unpenalised.
    pub factors: Vec<f64>,
}

impl Reweighted<'_> {
    #[inline]
    fn terms(&self, block: usize, size: usize) -> Block<'_> {
        let terms = self.base.block_terms(block, size).expect("the base has terms");
        let scaled = |term: f64| if term == 0.0 { 0.0 } else { term * self.factors[block] };
        let terms = Terms { l1: scaled(terms.l1), l2: scaled(terms.l2), ..terms };
        Block::new(terms, (self.base.blocks(), self.base.coef_bounds()), block, size)
    }
}

impl Penalty for Reweighted<'_> {
    fn blocks(&self) -> &Blocks {
        self.base.blocks()
    }

    fn value(&self, block: usize, coef: &[f64]) -> f64 {
        self.terms(block, coef.len()).value(coef)
    }

    fn prox(&self, block: usize, step: f64, coef: &mut [f64]) {
        self.terms(block, coef.len()).times(step).prox(coef);
    }

    fn dual_norm(&self, block: usize, correlations: &[f64]) -> f64 {
        match self.block_weight(block) {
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

    fn radius(&self, block: usize) -> f64 {
        match self.block_weight(block) {
            f64::INFINITY => f64::INFINITY,
            _ => self.terms(block, 1).terms.l1,
        }
    }

    #[inline]
    fn block_weight(&self, block: usize) -> f64 {
        match self.base.block_weight(block) {
            weight @ (0.0 | f64::INFINITY) => weight,
            weight if self.factors[block] == 1.0 => weight,
            _ => {
                let Terms { l1, ridge, .. } = self.terms(block, 1).terms;
                l1 + ridge
            }
        }
    }

    fn has_block_weights(&self) -> bool {
        true
    }

    fn coef_bounds(&self) -> &Bounds {
        self.base.coef_bounds()
    }

    fn block_terms(&self, block: usize, size: usize) -> Option<Terms> {
        Some(self.terms(block, size).terms)
    }
}
