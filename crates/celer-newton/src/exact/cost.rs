//! What an exact step costs, and which blocks it takes in. The constants were tuned on the peer
//! benchmark.

use celer_solvers::internal::Member;

/// Blocks at 0 join the Gram matrix from this share of their threshold on.
pub(super) const NEAR_THRESHOLD: f64 = 0.95;
/// Columns that may join in one solve, beside half as many as the support has.
pub(super) const FEWEST_JOINING: usize = 48;

/// The work of an exact solve, in the units of `Column::cost`.
pub(crate) struct Cost {
    /// Products and factors that later solves can reuse.
    pub(crate) set_up: f64,
    /// The part of that for columns that sweeps brought in, which will not recur.
    pub(crate) backlog: f64,
    pub(crate) solve: f64,
}

/// Whether `member` is in the support of `coef`, which has `q` entries for each slot.
pub(super) fn is_active(member: &Member, q: usize, coef: &[f64]) -> bool {
    coef[member.span(q)].iter().any(|&b| b != 0.0)
}
