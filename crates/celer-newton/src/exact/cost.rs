//! What an exact step costs, and which blocks it takes in. The constants were tuned on the peer
//! benchmark.

use celer_linalg::internal::PRODUCT_SPEED;
use celer_solvers::internal::Member;

/// Blocks at 0 join the Gram matrix from this share of their threshold on.
pub(super) const NEAR_THRESHOLD: f64 = 0.95;
/// Columns that may join in one solve, beside half as many as the support has.
pub(super) const FEWEST_JOINING: usize = 48;
/// A solve takes about this many passes over the factor (measured on paths).
const FACTOR_PASSES: f64 = 8.0;

/// The work of an exact solve, in the units of `Column::cost`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cost {
    /// Products and factors that later solves can reuse.
    pub(crate) set_up: f64,
    /// The part of that for columns that sweeps brought in, which will not recur.
    pub(crate) backlog: f64,
    pub(crate) solve: f64,
}

impl Cost {
    /// For the active-set method, where the missing `products` cost so much in all and as a backlog, beside a
    /// `support` that more are `joining`, and of which so many are `factored`.
    pub(super) fn of_active_set(
        (products, backlog): (f64, f64),
        (support, joining): (usize, usize),
        factored: usize,
    ) -> Self {
        let factorisation = |size: usize| (size as f64).powi(3) / 6.0 / (PRODUCT_SPEED / 2.0);
        let (size, done) = (support + joining, factorisation(factored.min(support)));
        Self {
            set_up: products + factorisation(size) - done,
            backlog: backlog + factorisation(support) - done,
            solve: FACTOR_PASSES * (size * size) as f64,
        }
    }
}

/// Whether `member` is in the support of `coef`, which has `q` entries for each slot.
pub(super) fn is_active(member: &Member, q: usize, coef: &[f64]) -> bool {
    coef[member.span(q)].iter().any(|&b| b != 0.0)
}
