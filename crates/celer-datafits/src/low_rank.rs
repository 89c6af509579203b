//! The part of a Hessian that ties samples together.

use celer_linalg::internal::Column;

/// The share of AᵀA that is subtracted. A loss may be flat in some directions, and the rest keeps their
/// curvature positive: it is far above the rounding of the products, and far below what slows Newton's
/// method.
pub(crate) const SHARE_KEPT: f64 = 1.0 - 1e-11;

/// The matrix A of a Hessian D − AᵀA, with D diagonal. Each product with it is linear in the samples.
pub trait LowRank: std::fmt::Debug + Send + Sync {
    /// The rows of A.
    fn rank(&self) -> usize;

    /// Adds `factor` · AᵀAv to `out`.
    fn add_product(&self, factor: f64, v: &[f64], out: &mut [f64]);

    /// A times each column less its mean, and times the root of the share that is kept. The products of such images
    /// are what a Gram matrix under D has too much.
    fn images_of(&self, columns: &[(Column, f64)]) -> Vec<Vec<f64>>;
}
