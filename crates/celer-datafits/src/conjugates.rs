//! Pieces that the conjugates of several losses share.

use celer_linalg::internal::ln;

/// How far outside a conjugate's domain rounding alone can put a point, relative to the bound.
pub(crate) const DOMAIN_SLACK: f64 = 4.0 * f64::EPSILON;

/// x ln x, which is 0 from 0 down.
#[inline(always)]
pub(crate) fn x_ln_x(x: f64) -> f64 {
    let x = if x > 0.0 { x } else { 0.0 };
    x * ln(x)
}
