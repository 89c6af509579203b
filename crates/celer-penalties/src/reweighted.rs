//! A built-in penalty whose norms are weighted anew, while its ridge stays as it is.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::block::Block;
use crate::blocks::Blocks;
use crate::bounds::Bounds;
use crate::penalty::Penalty;
use crate::prices::Prices;
use crate::terms::Terms;

/// The ℓ1 and Euclidean terms of each block of a base penalty, multiplied by that block's factor.
///
/// The factors change while a solver borrows the penalty, so that it can keep what it has built.
#[derive(Debug)]
pub struct Reweighted<'a> {
    base: &'a dyn Penalty,
    /// The bits of each block's factor, from 0 to infinity. Infinity excludes a block, unless it is unpenalised.
    factors: Vec<AtomicU64>,
    others: Others,
}

/// What becomes of the blocks that are given no factor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Others {
    /// They keep the base penalty.
    Unchanged,
    /// They stay at 0.
    Excluded,
}

impl<'a> Reweighted<'a> {
    /// No block has a factor yet. `base` must have [`block_terms`](Penalty::block_terms).
    pub fn new(base: &'a dyn Penalty, others: Others) -> Self {
        let factors = (0..base.blocks().n_blocks()).map(|_| AtomicU64::new(0)).collect();
        let reweighted = Self { base, factors, others };
        reweighted.set([]);
        reweighted
    }

    /// The penalty whose terms are multiplied.
    pub fn base(&self) -> &'a dyn Penalty {
        self.base
    }

    /// What becomes of the blocks without a factor.
    pub fn others(&self) -> Others {
        self.others
    }

    fn default_factor(&self) -> f64 {
        if self.others == Others::Excluded { f64::INFINITY } else { 1.0 }
    }

    /// Gives these blocks their factors, and takes them from all others.
    pub fn set(&self, factors: impl IntoIterator<Item = (usize, f64)>) {
        let default = self.default_factor().to_bits();
        self.factors.iter().for_each(|factor| factor.store(default, Relaxed));
        for (block, factor) in factors {
            self.factors[block].store(factor.to_bits(), Relaxed);
        }
    }

    /// Whether `block` has a factor that sets it apart from the others.
    #[inline]
    pub fn is_listed(&self, block: usize) -> bool {
        self.factor(block) != self.default_factor()
    }

    #[inline]
    fn factor(&self, block: usize) -> f64 {
        f64::from_bits(self.factors[block].load(Relaxed))
    }

    #[inline]
    fn terms(&self, block: usize, size: usize) -> Block<'_> {
        let terms = self.base.block_terms(block, size).expect("the base has terms");
        let scaled = |term: f64| if term == 0.0 { 0.0 } else { term * self.factor(block) };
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
            weight if self.factor(block) == 1.0 => weight,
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
