//! Penalties that flatten out, and so leave large coefficients unshrunk.

/// A concave function P of a block's size s ≥ 0, which starts as t·s for a threshold t and is constant
/// from s = γt on. Each variant holds its γ.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Concave {
    /// Zhang's minimax concave penalty, for γ > 1. Its slope falls from the start.
    Mcp(f64),
    /// Fan and Li's smoothly clipped absolute deviation, for γ > 2. Its slope falls from s = t on.
    Scad(f64),
}

impl Concave {
    /// The values of s / t between which the slope falls in a straight line from t to 0.
    fn bend(self) -> (f64, f64) {
        match self {
            Self::Mcp(gamma) => (0.0, gamma),
            Self::Scad(gamma) => (1.0, gamma),
        }
    }

    /// P(s), for a positive `threshold`.
    pub fn value(self, size: f64, threshold: f64) -> f64 {
        let (start, end) = self.bend();
        let size = size.min(end * threshold);
        let past = (size - start * threshold).max(0.0);
        threshold * size - past * past / (2.0 * (end - start))
    }

    /// P′(s) / t, which is from 0 to 1.
    pub fn slope(self, size: f64, threshold: f64) -> f64 {
        let (start, end) = self.bend();
        if size == 0.0 { 1.0 } else { ((end - size / threshold) / (end - start)).clamp(0.0, 1.0) }
    }

    /// P″(s).
    pub fn curvature(self, size: f64, threshold: f64) -> f64 {
        let (start, end) = self.bend();
        if (start..end).contains(&(size / threshold)) { -1.0 / (end - start) } else { 0.0 }
    }
}
