//! The intervals in which coefficients must lie.

use std::sync::Arc;

/// lower ≤ β ≤ upper. It contains 0, and either end may be infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    /// From −∞ to 0.
    pub lower: f64,
    /// From 0 to ∞.
    pub upper: f64,
}

impl Interval {
    /// No bound at all.
    pub const ALL: Self = Self { lower: f64::NEG_INFINITY, upper: f64::INFINITY };
    /// β ≥ 0.
    pub const POSITIVE: Self = Self { lower: 0.0, upper: f64::INFINITY };

    /// The nearest number to `value` that lies in it. NaN stays NaN.
    #[inline]
    pub fn clamp(self, value: f64) -> f64 {
        if value < self.lower {
            self.lower
        } else if value > self.upper {
            self.upper
        } else {
            value
        }
    }

    /// Whether `value` lies outside it.
    #[inline]
    pub fn excludes(self, value: f64) -> bool {
        value < self.lower || value > self.upper
    }

    /// Whether `value` is at one of its ends.
    #[inline]
    pub fn is_at_end(self, value: f64) -> bool {
        value <= self.lower || value >= self.upper
    }

    /// The end that lies in the `direction` of a number's sign.
    #[inline]
    pub fn end(self, direction: f64) -> f64 {
        if direction < 0.0 { self.lower } else { self.upper }
    }

    /// Whether it stops a coefficient at `value` from following its `correlation`.
    #[inline]
    pub fn blocks(self, value: f64, correlation: f64) -> bool {
        (correlation < 0.0 && value <= self.lower) || (correlation > 0.0 && value >= self.upper)
    }

    /// Whether it has an end other than 0 and infinity, and so does more than fix a sign.
    pub fn limits_size(self) -> bool {
        [self.lower, self.upper].iter().any(|end| end.is_finite() && *end != 0.0)
    }

    /// The interval that allows the same signs, at any size.
    #[must_use]
    pub fn signs(self) -> Self {
        let widen = |end: f64| if end == 0.0 { 0.0 } else { end * f64::INFINITY };
        Self { lower: widen(self.lower), upper: widen(self.upper) }
    }

    /// The smallest interval that holds both.
    pub(crate) fn hull(self, other: Self) -> Self {
        Self { lower: self.lower.min(other.lower), upper: self.upper.max(other.upper) }
    }
}

/// An interval for each feature, which holds for its coefficients of all outputs.
#[derive(Clone, Debug, PartialEq)]
pub struct Bounds {
    /// Nothing if all features have the `common` one.
    each: Option<Arc<[Interval]>>,
    common: Interval,
    limits_size: bool,
}

impl Default for Bounds {
    fn default() -> Self {
        Self::NONE
    }
}

impl Bounds {
    /// No bound on any feature.
    pub const NONE: Self = Self { each: None, common: Interval::ALL, limits_size: false };

    /// The same `interval` for all features.
    pub fn common(interval: Interval) -> Self {
        Self { each: None, common: interval, limits_size: interval.limits_size() }
    }

    /// One of the `intervals` for each feature.
    pub fn each(intervals: Vec<Interval>) -> Self {
        let first = intervals.first().copied().unwrap_or(Interval::ALL);
        if intervals.iter().all(|&interval| interval == first) {
            return Self::common(first);
        }
        let limits_size = intervals.iter().any(|interval| interval.limits_size());
        Self { each: Some(intervals.into()), common: Interval::ALL, limits_size }
    }

    /// The interval of `feature`.
    #[inline]
    pub fn of(&self, feature: usize) -> Interval {
        self.each.as_ref().map_or(self.common, |each| each[feature])
    }

    /// The interval of all features, if they have the same.
    #[inline]
    pub fn uniform(&self) -> Option<Interval> {
        self.each.is_none().then_some(self.common)
    }

    /// Whether no feature has a bound.
    #[inline]
    pub fn is_none(&self) -> bool {
        self.uniform() == Some(Interval::ALL)
    }

    /// Whether some interval [limits the size](Interval::limits_size) of a coefficient.
    #[inline]
    pub fn limits_size(&self) -> bool {
        self.limits_size
    }

    /// The bounds for `n_features` columns that were multiplied by their `scale`, which may be 0.
    #[must_use]
    pub fn for_scaled_columns(&self, n_features: usize, scale: impl Fn(usize) -> f64) -> Self {
        let scaled = |feature: usize| match (self.of(feature), scale(feature)) {
            (interval, 0.0) => interval,
            (Interval { lower, upper }, scale) => {
                Interval { lower: lower / scale, upper: upper / scale }
            }
        };
        Self::each((0..n_features).map(scaled).collect())
    }
}
