//! The two sides of a duality gap.

use celer_extrapolation::internal::gap;

/// The objectives at a gap check, in the solver's units.
#[derive(Clone, Copy, Debug)]
pub struct Objectives {
    /// That of the coefficients.
    pub primal: f64,
    /// That of the best dual point.
    pub dual: f64,
    /// The gap between them.
    pub gap: f64,
    /// That of the rescaled residual, if this check computed it.
    pub rescaled: Option<f64>,
    /// That of the extrapolated point, if this check computed one.
    pub extrapolated: Option<f64>,
}

impl Objectives {
    /// For a loss that is measured from a `saturated` one.
    pub fn new(primal: f64, dual: f64, saturated: f64) -> Self {
        // Only rounding puts a dual value above the primal one, and it may then be off by that much again.
        let dual = dual.min(primal - (dual - primal));
        Self { primal, dual, gap: gap(primal, dual, saturated), rescaled: None, extrapolated: None }
    }
}
