//! What a dual point pays for the correlations that press against bounds.
//!
//! A coefficient at its bound has a correlation far beyond its threshold, which must be paid for. Others
//! exceed theirs by a little, and are better rescaled. So the price is kept as a function of the multiple s
//! of the dual point. A block's is convex, and 0 up to s = λ / its dual norm, so a ramp lies above it. As
//! (tλΩ)*(tc) = t (λΩ)*(c), the same ramps serve every other λ.

/// A ramp that is shorter than this, relatively, is rounding. Rescaling then costs nothing either.
const SHORTEST_RAMP: f64 = 4.0 * f64::EPSILON;

/// The price `slope` · (s − λ / `norm`)₊.
#[derive(Clone, Copy, Debug)]
struct Ramp {
    norm: f64,
    slope: f64,
}

/// A bound on the conjugate of λΩ at the multiples of some correlations.
#[derive(Clone, Debug, Default)]
pub struct Prices {
    ramps: Vec<Ramp>,
    /// They hold up to s = λ / this.
    limit: f64,
}

impl Prices {
    /// Allows only multiples up to λ / `norm`.
    pub fn limit(&mut self, norm: f64) {
        self.limit = if norm.is_nan() { f64::INFINITY } else { self.limit.max(norm) };
    }

    /// Takes in correlations of this dual `norm`, which have this `price` at the multiple `lambda` / `limit`.
    pub(crate) fn add(&mut self, lambda: f64, norm: f64, (limit, price): (f64, f64)) {
        let length = lambda / limit - lambda / norm;
        if length > SHORTEST_RAMP * (lambda / limit) && (price / length).is_finite() {
            self.ramps.push(Ramp { norm, slope: price / length });
            self.limit(limit);
        } else {
            self.limit(norm);
        }
    }

    /// The largest multiple that has a price at `lambda`, if paying is an option at all.
    pub fn largest_multiple(&self, lambda: f64) -> Option<f64> {
        (!self.ramps.is_empty()).then(|| (lambda / self.limit).min(1.0))
    }

    /// The price of the multiple `scale`, which is no more than the largest.
    pub fn at(&self, lambda: f64, scale: f64) -> f64 {
        self.ramps.iter().map(|ramp| ramp.slope * (scale - lambda / ramp.norm).max(0.0)).sum()
    }

    /// The multiple from which the price rises faster than at this `rate`.
    pub fn steeper_from(&mut self, lambda: f64, rate: f64) -> Option<f64> {
        self.ramps.sort_unstable_by(|a, b| b.norm.total_cmp(&a.norm));
        let mut slope = 0.0;
        let last = self.ramps.iter().find(|ramp| {
            slope += ramp.slope;
            slope > rate
        });
        last.map(|ramp| lambda / ramp.norm)
    }
}
