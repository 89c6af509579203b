//! The weights that make up the built-in penalty on one block.

use crate::bounds::Interval;

/// Newton steps allowed for the sparse-group dual norm. It needs about five.
const NEWTON_STEPS: usize = 100;

/// The Euclidean norm, without overflow or underflow.
pub fn norm(values: &[f64]) -> f64 {
    norm_of(values.iter().copied())
}

#[inline]
pub(crate) fn norm_of(values: impl Iterator<Item = f64> + Clone) -> f64 {
    let squares: f64 = values.clone().map(|v| v * v).sum();
    if squares > 1e-280 && squares < 1e280 {
        return squares.sqrt();
    }
    values.filter(|&v| v != 0.0).fold(0.0, f64::hypot)
}

/// l1 ‖β‖₁ + l2 ‖β‖₂ + ridge ‖β‖₂² / 2, within bounds. A block of one coefficient has l2 = 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Terms {
    /// The weight of the ℓ1 norm.
    pub l1: f64,
    /// The weight of the Euclidean norm.
    pub l2: f64,
    /// The weight of half the squared Euclidean norm.
    pub ridge: f64,
    /// Where each coefficient must lie. For a group whose features differ in that, it is their hull.
    #[doc(hidden)]
    pub bounds: Interval,
}

impl Terms {
    /// Terms that hold a coefficient at 0.
    pub const CLOSED: Self = Self { l1: f64::MAX, l2: 0.0, ridge: 0.0, bounds: Interval::ALL };

    /// The terms with these weights, on coefficients without bounds.
    pub fn new(l1: f64, l2: f64, ridge: f64) -> Self {
        Self { l1, l2, ridge, bounds: Interval::ALL }
    }

    /// These terms multiplied by `factor`.
    #[inline]
    #[must_use]
    pub fn times(self, factor: f64) -> Self {
        Self { l1: self.l1 * factor, l2: self.l2 * factor, ridge: self.ridge * factor, ..self }
    }

    /// Whether a coefficient can come to rest by itself, at 0 or at a bound.
    #[inline]
    pub fn has_kinks(&self) -> bool {
        self.l1 > 0.0 || self.bounds != Interval::ALL
    }

    /// Whether `coef` is at such a place.
    #[inline]
    pub fn is_at_kink(&self, coef: f64) -> bool {
        (coef == 0.0 && self.l1 > 0.0) || self.bounds.is_at_end(coef)
    }

    /// The interval between the kinks, on the side of 0 that `side` is on.
    #[inline]
    pub fn piece(&self, side: f64) -> Interval {
        match self.l1 > 0.0 {
            true if side < 0.0 => Interval { upper: 0.0, ..self.bounds },
            true => Interval { lower: 0.0, ..self.bounds },
            false => self.bounds,
        }
    }

    /// The size of a correlation as the KKT conditions see it at 0: nothing if its sign is forbidden.
    #[inline]
    pub fn correlation_size(&self, correlation: f64) -> f64 {
        if self.bounds.end(correlation) == 0.0 && !correlation.is_nan() {
            0.0
        } else {
            correlation.abs()
        }
    }

    /// That size, soft-thresholded by the ℓ1 term.
    #[inline]
    pub(crate) fn excess(&self, correlation: f64) -> f64 {
        let excess = self.correlation_size(correlation) - self.l1;
        if excess < 0.0 { 0.0 } else { excess }
    }

    /// The minimiser of curvature · β² / 2 − target · β plus these terms, for one coefficient.
    #[inline]
    pub fn minimise(&self, target: f64, curvature: f64) -> f64 {
        let excess = self.excess(target);
        let unbounded = || excess.copysign(target) / (curvature + self.ridge);
        if excess > 0.0 { self.bounds.clamp(unbounded()) } else { 0.0 }
    }

    /// The penalty of `coef`.
    #[inline]
    pub fn value(&self, coef: &[f64]) -> f64 {
        if self.bounds != Interval::ALL && coef.iter().any(|&b| self.bounds.excludes(b)) {
            return f64::INFINITY;
        }
        let separable: f64 =
            coef.iter().map(|b| b.abs() * (self.l1 + 0.5 * self.ridge * b.abs())).sum();
        if self.l2 > 0.0 { separable + self.l2 * norm(coef) } else { separable }
    }

    /// The derivative of the penalty on arriving at `coef` along `direction`.
    pub fn slope(&self, coef: &[f64], direction: &[f64]) -> f64 {
        let length = norm(coef);
        let pairs = coef.iter().zip(direction);
        let inner: f64 = pairs.clone().map(|(b, d)| b * d).sum();
        let l1: f64 = pairs.map(|(&b, d)| if b == 0.0 { -d.abs() } else { b.signum() * d }).sum();
        let l2 = if length == 0.0 { -norm(direction) } else { inner / length };
        self.l1 * l1 + self.l2 * l2 + self.ridge * inner
    }

    /// Whether these terms hold a block at 0 against its `correlations`.
    #[inline]
    #[doc(hidden)]
    pub fn holds_at_zero(&self, correlations: &[f64]) -> bool {
        norm_of(correlations.iter().map(|&c| self.excess(c))) <= self.l2
    }

    /// The smallest multiple of these terms that holds the block at 0.
    #[inline]
    pub fn dual_norm(&self, correlations: &[f64]) -> f64 {
        self.dual_norm_of(correlations.iter().map(|&c| self.correlation_size(c)))
    }

    /// The same from the `sizes` of the correlations.
    #[inline]
    pub(crate) fn dual_norm_of(&self, sizes: impl Iterator<Item = f64> + Clone) -> f64 {
        let (size, weight) = match (self.l1, self.l2) {
            (l1, 0.0) => (sizes.fold(0.0, f64::max), l1),
            (0.0, l2) => (norm_of(sizes), l2),
            _ => return self.sparse_group_dual_norm(sizes),
        };
        if size == 0.0 { 0.0 } else { size / weight }
    }

    /// The root of ‖(|c| − λ l1)₊‖ − λ l2. That is convex and falling, so Newton's method rises to it.
    fn sparse_group_dual_norm(&self, sizes: impl Iterator<Item = f64> + Clone) -> f64 {
        let mut lambda = 0.0;
        for _ in 0..NEWTON_STEPS {
            let scaled = Self { bounds: Interval::ALL, ..self.times(lambda) };
            let excess = sizes.clone().map(|size| scaled.excess(size));
            let length = norm_of(excess.clone());
            let step = (length - scaled.l2) / (self.l1 * (excess.sum::<f64>() / length) + self.l2);
            if lambda + step > lambda {
                lambda += step;
            } else {
                break;
            }
        }
        lambda
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_slope_along_the_coefficients_counts_each_norm_once_and_the_ridge_twice() {
        let (terms, coef) =
            (Terms { l1: 0.3, l2: 0.5, ridge: 0.8, bounds: Interval::ALL }, [3.0, -4.0]);
        assert!((terms.slope(&coef, &coef) - (0.3 * 7.0 + 0.5 * 5.0 + 0.8 * 25.0)).abs() < 1e-14);
    }

    #[test]
    fn norms_survive_extreme_scales() {
        for scale in [1e-200, 1.0, 1e200] {
            assert!((norm(&[3.0 * scale, 4.0 * scale]) / scale - 5.0).abs() < 1e-14);
        }
    }
}
