//! Feasible dual points, and the duality gap.

pub(crate) mod certifier;
pub(crate) mod conjugate_gradients;
pub(crate) mod constraints;
pub(crate) mod dual_point;
pub(crate) mod hidden;
pub(crate) mod orthogonal_basis;
pub(crate) mod orthogonality;
pub(crate) mod projection;
pub(crate) mod recession;
