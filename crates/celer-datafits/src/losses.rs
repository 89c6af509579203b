//! The built-in losses of one sample. They avoid calls and branches, so loops over them vectorise.

use celer_linalg::internal::{exp, ln, ln_1p};

use crate::PointwiseLoss;

/// How far outside a conjugate's domain rounding alone can put a point, relative to the bound.
pub(crate) const DOMAIN_SLACK: f64 = 4.0 * f64::EPSILON;

/// x ln x, which is 0 from 0 down.
#[inline(always)]
pub(crate) fn x_ln_x(x: f64) -> f64 {
    let x = if x > 0.0 { x } else { 0.0 };
    x * ln(x)
}

/// (y − z)² / 2.
#[derive(Clone, Copy, Debug)]
pub struct Squared;

impl PointwiseLoss for Squared {
    #[inline(always)]
    fn value(&self, y: f64, z: f64) -> f64 {
        0.5 * (y - z) * (y - z)
    }

    #[inline(always)]
    fn derivative(&self, y: f64, z: f64) -> f64 {
        z - y
    }

    #[inline(always)]
    fn curvature(&self, _y: f64, _z: f64) -> f64 {
        1.0
    }

    #[inline(always)]
    fn conjugate(&self, y: f64, u: f64) -> f64 {
        u * (y + 0.5 * u)
    }

    fn lipschitz(&self) -> Option<f64> {
        Some(1.0)
    }

    fn is_squared(&self) -> bool {
        true
    }
}

/// log(1 + exp(−yz)) for y = ±1.
#[derive(Clone, Copy, Debug)]
pub struct Logistic;

impl PointwiseLoss for Logistic {
    #[inline(always)]
    fn value(&self, y: f64, z: f64) -> f64 {
        ln_1p(exp(-z.abs())) + (-y * z).max(0.0)
    }

    #[inline(always)]
    fn derivative(&self, y: f64, z: f64) -> f64 {
        -y / (1.0 + exp(y * z))
    }

    #[inline(always)]
    fn curvature(&self, _y: f64, z: f64) -> f64 {
        let odds = exp(-z.abs());
        odds / ((1.0 + odds) * (1.0 + odds))
    }

    #[inline(always)]
    fn conjugate(&self, y: f64, u: f64) -> f64 {
        let miss = -y * u;
        let entropy = x_ln_x(miss) + x_ln_x(1.0 - miss);
        if (0.0..=1.0 + DOMAIN_SLACK).contains(&miss) { entropy } else { f64::INFINITY }
    }

    fn lipschitz(&self) -> Option<f64> {
        Some(0.25)
    }

    fn mean(&self, z: f64) -> f64 {
        1.0 / (1.0 + (-z).exp())
    }

    fn recession(&self, y: f64) -> f64 {
        y
    }
}

/// exp(z) − yz for y ≥ 0.
#[derive(Clone, Copy, Debug)]
pub struct Poisson;

impl PointwiseLoss for Poisson {
    #[inline(always)]
    fn value(&self, y: f64, z: f64) -> f64 {
        exp(z) - y * z
    }

    #[inline(always)]
    fn derivative(&self, y: f64, z: f64) -> f64 {
        exp(z) - y
    }

    #[inline(always)]
    fn curvature(&self, _y: f64, z: f64) -> f64 {
        exp(z)
    }

    #[inline(always)]
    fn conjugate(&self, y: f64, u: f64) -> f64 {
        let rate = y + u;
        let value = x_ln_x(rate) - rate;
        if rate >= -DOMAIN_SLACK * y { value } else { f64::INFINITY }
    }

    fn check_target(&self, y: f64) -> Result<(), &'static str> {
        if y >= 0.0 { Ok(()) } else { Err("a count, or any number from 0 up") }
    }

    fn mean(&self, z: f64) -> f64 {
        z.exp()
    }

    fn recession(&self, y: f64) -> f64 {
        if y == 0.0 { -1.0 } else { 0.0 }
    }
}

/// (y − z)² / 2 up to |y − z| = δ, and δ |y − z| − δ² / 2 beyond.
#[derive(Clone, Copy, Debug)]
pub struct Huber {
    /// δ, which is positive.
    pub delta: f64,
}

impl PointwiseLoss for Huber {
    #[inline(always)]
    fn value(&self, y: f64, z: f64) -> f64 {
        let clipped = (y - z).abs().min(self.delta);
        clipped * ((y - z).abs() - 0.5 * clipped)
    }

    #[inline(always)]
    fn derivative(&self, y: f64, z: f64) -> f64 {
        (z - y).abs().min(self.delta).copysign(z - y)
    }

    #[inline(always)]
    fn curvature(&self, y: f64, z: f64) -> f64 {
        f64::from((y - z).abs() <= self.delta)
    }

    #[inline(always)]
    fn conjugate(&self, y: f64, u: f64) -> f64 {
        let inside = u.abs() <= self.delta * (1.0 + DOMAIN_SLACK);
        if inside { Squared.conjugate(y, u) } else { f64::INFINITY }
    }

    fn lipschitz(&self) -> Option<f64> {
        Some(1.0)
    }

    #[inline(always)]
    fn majorant(&self, y: f64, z: f64) -> Option<f64> {
        Some(self.delta / (y - z).abs().max(self.delta))
    }
}
