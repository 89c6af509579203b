//! `exp` and `ln` without branches or calls, so that loops over them vectorise.
//!
//! Both are accurate to a few units in the last place.

use std::f64::consts::{FRAC_1_SQRT_2, LOG2_E};

/// ln 2 in two parts. The first has 32 significant bits, so its product with an exponent is exact.
const LN_2_HIGH: f64 = 0.693_147_180_369_123_8;
const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;
/// Adding this to a small number rounds it to an integer, which lands in the low bits of the sum.
pub(crate) const ROUNDER: f64 = 1.5 * (1_u64 << 52) as f64;

/// eˣ. Results below about 1e-307 are flushed to 0, and those above about 8e307 to infinity.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    let shifted = x * LOG2_E + ROUNDER;
    let k = shifted - ROUNDER;
    let r = (x - k * LN_2_HIGH) - k * LN_2_LOW;
    // Taylor's series to degree 13 on |r| ≤ ln 2 / 2, in pairs of terms to shorten the chain.
    let r2 = r * r;
    let mut tail = 1.0 / 479_001_600.0 + r * (1.0 / 6_227_020_800.0);
    tail = tail * r2 + (1.0 / 3_628_800.0 + r * (1.0 / 39_916_800.0));
    tail = tail * r2 + (1.0 / 40_320.0 + r * (1.0 / 362_880.0));
    tail = tail * r2 + (1.0 / 720.0 + r * (1.0 / 5_040.0));
    tail = tail * r2 + (1.0 / 24.0 + r * (1.0 / 120.0));
    tail = tail * r2 + (0.5 + r * (1.0 / 6.0));
    let power = f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52);
    let value = (1.0 + (r + r2 * tail)) * power;
    let value = if x < -707.0 { 0.0 } else { value };
    if x > 709.0 { f64::INFINITY } else { value }
}

/// ln x for a finite, normal x > 0. For 0 and subnormal numbers it is about −709, which makes
/// `x * ln(x)` vanish there as it should.
#[inline(always)]
pub fn ln(x: f64) -> f64 {
    // Write x = 2ᵏ m with m between √½ and √2.
    let bits = x.to_bits().wrapping_add(1.0_f64.to_bits() - FRAC_1_SQRT_2.to_bits());
    let k = f64::from_bits(ROUNDER.to_bits() + (bits >> 52)) - (ROUNDER + 1023.0);
    let m = f64::from_bits((bits & ((1 << 52) - 1)) + FRAC_1_SQRT_2.to_bits());
    // ln m = 2 artanh s.
    let s = (m - 1.0) / (m + 1.0);
    let (s2, s4) = (s * s, (s * s) * (s * s));
    let mut tail = 2.0 / 19.0 + s2 * (2.0 / 21.0);
    tail = tail * s4 + (2.0 / 15.0 + s2 * (2.0 / 17.0));
    tail = tail * s4 + (2.0 / 11.0 + s2 * (2.0 / 13.0));
    tail = tail * s4 + (2.0 / 7.0 + s2 * (2.0 / 9.0));
    tail = tail * s4 + (2.0 / 3.0 + s2 * (2.0 / 5.0));
    k * LN_2_HIGH + (2.0 * s + (s * s2 * tail + k * LN_2_LOW))
}

/// ln(1 + x) for 0 ≤ x ≤ 1, accurate near 0 too.
#[inline(always)]
pub fn ln_1p(x: f64) -> f64 {
    let sum = 1.0 + x;
    // What the sum rounded away, times an approximation of 1 / sum that is exact at x = 0.
    ln(sum) + (x - (sum - 1.0)) * (1.0 - 0.5 * x)
}
