//! What a solver needs to know of a penalty.

use std::ops::Range;

use crate::blocks::Blocks;
use crate::bounds::Bounds;
use crate::prices::Prices;
use crate::terms::Terms;

/// A convex penalty Ω(β) = Σ Ω_b(β_b) with Ω_b ≥ 0 and Ω_b(0) = 0.
///
/// A block's slice has an entry for each of its features or, in a model with q outputs, q adjacent
/// entries for each. A constraint is a value of infinity. The certificate rests on
/// [`dual_norm`](Self::dual_norm) and [`conjugate`](Self::conjugate): wrong ones give a wrong gap.
///
/// ```
/// # use celer_penalties as celer;
/// use celer::{Blocks, Penalty};
///
/// /// |β| for a positive coefficient, and twice that for a negative one.
/// #[derive(Debug)]
/// struct Tilted(Blocks);
///
/// impl Penalty for Tilted {
///     fn blocks(&self) -> &Blocks {
///         &self.0
///     }
///     fn value(&self, _block: usize, coef: &[f64]) -> f64 {
///         coef[0].max(-2.0 * coef[0])
///     }
///     fn prox(&self, _block: usize, step: f64, coef: &mut [f64]) {
///         coef[0] -= coef[0].clamp(-2.0 * step, step);
///     }
///     fn dual_norm(&self, _block: usize, correlations: &[f64]) -> f64 {
///         correlations[0].max(-correlations[0] / 2.0)
///     }
/// }
///
/// let mut coef = [-3.0];
/// Tilted(Blocks::singletons(1)).prox(0, 1.0, &mut coef);
/// assert_eq!(coef, [-1.0]);
/// ```
pub trait Penalty: std::fmt::Debug + Send + Sync {
    /// The partition of the features.
    fn blocks(&self) -> &Blocks;

    /// Ω_b(coef).
    fn value(&self, block: usize, coef: &[f64]) -> f64;

    /// Replaces `coef` by the minimiser over β of ‖β − coef‖² / 2 + step · Ω_b(β).
    fn prox(&self, block: usize, step: f64, coef: &mut [f64]);

    /// The smallest λ for which `correlations` is a subgradient of λ Ω_b at 0, so that the block
    /// stays at 0. It may be infinite. For a norm, this is the dual norm.
    fn dual_norm(&self, block: usize, correlations: &[f64]) -> f64;

    /// The conjugate of λ Ω_b, asked only where the dual norm exceeds λ. The default, infinity, is
    /// right for a norm; any other penalty needs its own for the gap to close.
    fn conjugate(&self, _block: usize, _lambda: f64, _correlations: &[f64]) -> f64 {
        f64::INFINITY
    }

    /// A radius within which, in Euclidean norm, all correlations have a dual norm of at most 1.
    /// Screening and the fast scans need a positive one.
    fn radius(&self, _block: usize) -> f64 {
        0.0
    }

    /// What the block's penalty is multiplied by. 0 leaves it unpenalised, so that dual points must be
    /// orthogonal to its columns, and infinity keeps it at 0.
    fn block_weight(&self, _block: usize) -> f64 {
        1.0
    }

    /// Whether some [`block_weight`](Self::block_weight) may differ from 1.
    fn has_block_weights(&self) -> bool {
        false
    }

    /// The intervals outside which it is infinite, in unpenalised blocks and at λ = 0 too.
    #[doc(hidden)]
    fn coef_bounds(&self) -> &Bounds {
        static NONE: Bounds = Bounds::NONE;
        &NONE
    }

    /// Adds the conjugate of λ Ω_b at the multiples of `correlations` to `prices`. It takes the place of
    /// [`conjugate`](Self::conjugate) where the bounds limit the size of a coefficient.
    #[doc(hidden)]
    fn add_prices(&self, block: usize, _lambda: f64, correlations: &[f64], prices: &mut Prices) {
        prices.limit(self.dual_norm(block, correlations));
    }

    /// Ω_b for a block of `size` coefficients, if it is made of the norms that exact steps know. It
    /// opens those and the routes by rows, whose certificates rest on it. A penalty answers for all its blocks or
    /// for none.
    fn block_terms(&self, _block: usize, _size: usize) -> Option<Terms> {
        None
    }

    /// Whether it has [`block_terms`](Self::block_terms).
    #[doc(hidden)]
    fn has_block_terms(&self) -> bool {
        self.block_terms(0, 1).is_some()
    }

    /// The terms that all features share, if each is a block with the same positive threshold. Loops
    /// over that case vectorise.
    #[doc(hidden)]
    fn uniform_terms(&self) -> Option<Terms> {
        None
    }

    /// Whether it is a sum of squares, which holds no coefficient at 0.
    #[doc(hidden)]
    fn is_pure_ridge(&self) -> bool {
        false
    }

    /// If no λ makes the model empty, a similar penalty whose λ_max starts a grid.
    #[doc(hidden)]
    fn grid_stand_in(&self) -> Option<Box<dyn Penalty>> {
        None
    }

    /// Writes every block's dual norm to `out`. `correlations` has `stride` numbers for each feature,
    /// of which these `entries` count.
    #[doc(hidden)]
    fn fill_dual_norms(
        &self,
        correlations: &[f64],
        stride: usize,
        entries: Range<usize>,
        out: &mut [f64],
    ) {
        let (blocks, mut gathered) = (self.blocks(), vec![]);
        let row = |j: usize| &correlations[j * stride..][entries.clone()];
        for (block, norm) in out.iter_mut().enumerate() {
            *norm = if blocks.are_singletons() {
                self.dual_norm(block, row(block))
            } else {
                gathered.clear();
                blocks.features(block).for_each(|j| gathered.extend(row(j)));
                self.dual_norm(block, &gathered)
            };
        }
    }
}
