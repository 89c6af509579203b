//! Several vectors side by side, so that one walk over the risk sets serves them all.

use std::array::from_fn;
use std::ops::{Add, Mul};

/// The vectors that are taken together: a cache line.
pub(super) const LANES: usize = 8;

/// One entry of each of those.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Lanes(pub(super) [f64; LANES]);

impl Add for Lanes {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(from_fn(|lane| self.0[lane] + other.0[lane]))
    }
}

impl Mul<f64> for Lanes {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        Self(from_fn(|lane| self.0[lane] * factor))
    }
}
