//! From `f64` to `f32`.

/// Entries below this share of the largest become 0, as products of subnormal numbers are slow. Its
/// square is still a normal `f32`.
const NEGLIGIBLE: f64 = 1e-14;

/// `value`, which is at most about 1, in single precision.
#[inline(always)]
pub(super) fn single(value: f64) -> f32 {
    if value.abs() < NEGLIGIBLE { 0.0 } else { value as f32 }
}
