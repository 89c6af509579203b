//! The built-in penalty on one block, each of whose coefficients has an interval of its own.

use crate::blocks::Blocks;
use crate::bounds::{Bounds, Interval};
use crate::prices::Prices;
use crate::terms::{Terms, norm_of};

/// Safeguarded Newton steps allowed for the length of a clipped block. Bisection alone needs 64.
const ROOT_STEPS: usize = 70;

/// [`Terms`] on a block, with the bounds of each of its features.
#[derive(Clone, Copy)]
pub(crate) struct Block<'a> {
    /// Their bounds are the hull of all.
    pub(crate) terms: Terms,
    /// The bounds, the features and their number of outputs, where the intervals may differ.
    mixed: Option<(&'a Bounds, &'a [usize], usize)>,
}

impl<'a> Block<'a> {
    /// The `terms` on the `size` coefficients of `block`, within `bounds` in place of their own.
    #[inline]
    pub(crate) fn new(
        terms: Terms,
        (blocks, bounds): (&'a Blocks, &'a Bounds),
        block: usize,
        size: usize,
    ) -> Self {
        let (bounds, mixed) = match (bounds.uniform(), blocks.listed(block)) {
            (Some(common), _) => (common, None),
            (None, None) => (bounds.of(block), None),
            (None, Some(features)) => {
                let hull = features.iter().map(|&j| bounds.of(j)).reduce(Interval::hull);
                (hull.unwrap_or(Interval::ALL), Some((bounds, features, size / features.len())))
            }
        };
        Self { terms: Terms { bounds, ..terms }, mixed }
    }

    #[inline]
    pub(crate) fn times(self, factor: f64) -> Self {
        Self { terms: self.terms.times(factor), ..self }
    }

    /// The terms with the interval of the entry `at`.
    #[inline]
    fn entry(&self, at: usize) -> Terms {
        match self.mixed {
            Some((bounds, features, q)) => {
                Terms { bounds: bounds.of(features[at / q]), ..self.terms }
            }
            None => self.terms,
        }
    }

    /// Each of the `correlations` soft-thresholded, in size, and the size of the bound that it points to.
    #[inline]
    fn excesses(&self, correlations: &[f64]) -> impl Iterator<Item = (f64, f64)> + Clone {
        correlations.iter().enumerate().map(|(at, &c)| {
            let terms = self.entry(at);
            (terms.excess(c), terms.bounds.end(c).abs())
        })
    }

    #[inline]
    pub(crate) fn value(&self, coef: &[f64]) -> f64 {
        let is_outside = |(at, &b): (usize, &f64)| self.entry(at).bounds.excludes(b);
        if self.mixed.is_some() && coef.iter().enumerate().any(is_outside) {
            return f64::INFINITY;
        }
        self.terms.value(coef)
    }

    /// The smallest multiple of the terms that holds the block at 0.
    #[inline]
    pub(crate) fn dual_norm(&self, correlations: &[f64]) -> f64 {
        let sizes = correlations.iter().enumerate();
        self.terms.dual_norm_of(sizes.map(|(at, &c)| self.entry(at).correlation_size(c)))
    }

    /// The proximal point of `coef`, in place.
    #[inline]
    pub(crate) fn prox(&self, coef: &mut [f64]) {
        let Terms { l2, ridge, .. } = self.terms;
        let factor = if l2 > 0.0 {
            shrinkage(self.excesses(coef), l2, 1.0 + ridge)
        } else {
            1.0 / (1.0 + ridge)
        };
        for (at, b) in coef.iter_mut().enumerate() {
            let terms = self.entry(at);
            let size = factor * terms.excess(*b);
            *b = if size > 0.0 { terms.bounds.clamp(size.copysign(*b)) } else { 0.0 };
        }
    }

    /// The conjugate, or a number above it.
    pub(crate) fn conjugate(&self, correlations: &[f64]) -> f64 {
        let (Terms { l2, ridge, .. }, entries) = (self.terms, self.excesses(correlations));
        if l2 == 0.0 {
            return entries.map(|(excess, bound)| price(excess, ridge, bound)).sum();
        }

        // Find the coefficients that the maximum puts at their bounds, and forget the other bounds.
        let factor = shrinkage(entries.clone(), l2, ridge);
        let is_held = |&(excess, bound): &(f64, f64)| factor * excess > bound;
        let held = norm_of(entries.clone().filter(is_held).map(|(_, bound)| bound));
        let free =
            norm_of(entries.clone().filter(|entry| !is_held(entry)).map(|(excess, _)| excess));

        // The norm absorbs any vector of length l2. Sharing that out wrongly only raises the price.
        let absorbed = match held > 0.0 && ridge > 0.0 {
            true => l2 * (factor * free / held.hypot(factor * free)),
            false => free.min(l2),
        };
        let left = (l2 - absorbed).sqrt() * (l2 + absorbed).sqrt();
        let of_held =
            |(excess, bound): (f64, f64)| price(excess - left * (bound / held), ridge, bound);
        price(free - absorbed, ridge, f64::INFINITY)
            + entries.filter(is_held).map(of_held).sum::<f64>()
    }

    /// Adds the price of `correlations`, whose dual norm is above `lambda`, to `prices`.
    pub(crate) fn add_prices(&self, lambda: f64, correlations: &[f64], prices: &mut Prices) {
        if self.terms.l2 == 0.0 {
            for (at, &c) in correlations.iter().enumerate() {
                let lone = Self { terms: self.entry(at), mixed: None };
                let norm = lone.dual_norm(&[c]);
                if norm > lambda {
                    prices.add(lambda, norm, (lambda, lone.times(lambda).conjugate(&[c])));
                }
            }
            return;
        }
        let (norm, scaled) = (self.dual_norm(correlations), self.times(lambda));
        let mut end = (lambda, scaled.conjugate(correlations));
        if end.1 == f64::INFINITY {
            // Rescale until the norm absorbs the entries without a bound. The others then pay in full.
            let open = |(at, &c): (usize, &f64)| match self.entry(at).bounds.end(c).is_finite() {
                true => 0.0,
                false => c.abs(),
            };
            let limit =
                self.terms.dual_norm_of(correlations.iter().enumerate().map(open)).max(lambda);
            let rescaled: Vec<f64> = correlations.iter().map(|c| c * (lambda / limit)).collect();
            let bounded = scaled.excesses(&rescaled).filter(|(_, bound)| bound.is_finite());
            end = (limit, bounded.map(|(excess, bound)| excess * bound).sum());
        }
        prices.add(lambda, norm, end);
    }
}

/// The most that `excess` · β − `ridge` · β² / 2 can be for a β from 0 to `bound`.
fn price(excess: f64, ridge: f64, bound: f64) -> f64 {
    if excess <= 0.0 {
        0.0
    } else if ridge == 0.0 {
        excess * bound
    } else {
        let best = (excess / ridge).min(bound);
        if best.is_finite() { best * (excess - 0.5 * ridge * best) } else { best }
    }
}

/// The f for which β = min(f · excess, bound) maximises excessᵀβ − `curvature` ‖β‖² / 2 − `l2` ‖β‖. Without
/// curvature there may be none, and it is then one that puts every entry with a bound on it.
#[inline]
fn shrinkage(entries: impl Iterator<Item = (f64, f64)> + Clone, l2: f64, curvature: f64) -> f64 {
    let length = norm_of(entries.clone().map(|(excess, _)| excess));
    if length <= l2 || length.is_nan() {
        return 0.0;
    }
    let unclipped = (1.0 - l2 / length) / curvature;
    if !entries.clone().any(|(excess, bound)| unclipped * excess > bound) {
        return unclipped;
    }

    // The root of curvature · f + l2 · f / ‖β‖ = 1 lies beyond the f at which the first entry is clipped.
    let clipping = entries.clone().map(|(excess, bound)| bound / excess);
    let clipping = clipping.filter(|f| *f > 0.0 && f.is_finite());
    let mut low = clipping.clone().fold(f64::MAX, f64::min);
    let mut high = if curvature > 0.0 { unclipped } else { 2.0 * clipping.fold(low, f64::max) };
    high = high.min(f64::MAX);
    let mut factor = high;
    for _ in 0..ROOT_STEPS {
        let rates = entries.clone().map(|(excess, bound)| (excess, bound / factor));
        let rate = norm_of(rates.clone().map(|(excess, most)| excess.min(most)));
        let held = norm_of(rates.filter(|(excess, most)| most < excess).map(|(_, most)| most));
        let error = curvature * factor + l2 / rate - 1.0;
        *(if error > 0.0 { &mut high } else { &mut low }) = factor;
        if error.abs() <= 2.0 * f64::EPSILON || high - low <= 2.0 * f64::EPSILON * high {
            break;
        }
        let next = factor - error / (curvature + l2 / rate * (held / rate).powi(2) / factor);
        factor = if next > low && next < high { next } else { low.sqrt() * high.sqrt() };
    }
    factor
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn prox_dual_norm_and_conjugate_agree() {
        let (point, blocks) = ([1.5, -2.0, 0.1, 0.7], Blocks::from_groups(4, &[vec![3, 1, 0, 2]]));
        let (blocks, within) = (blocks.unwrap(), |lower, upper| Interval { lower, upper });
        let mixed = [Interval::ALL, within(-0.2, 0.0), within(-1.0, 1e30), within(0.0, 0.3)];
        let all = [Interval::ALL, Interval::POSITIVE, within(-0.1, 0.25)].map(Bounds::common);
        for bounds in all.into_iter().chain([Bounds::each(mixed.to_vec())]) {
            for (l1, l2, ridge) in [
                (0.4, 0.0, 0.8),
                (0.0, 0.6, 0.8),
                (0.3, 0.5, 0.8),
                (0.0, 0.6, 0.0),
                (0.3, 0.2, 0.0),
            ] {
                let terms = Terms { l1, l2, ridge, bounds: Interval::ALL };
                let block = Block::new(terms, (&blocks, &bounds), 0, 4);
                let prox = |block: Block| {
                    let mut coef = point;
                    block.prox(&mut coef);
                    coef
                };
                // What the prox removes is a subgradient, where Fenchel and Young's bound is tight.
                let coef = prox(block);
                let subgradient: Vec<f64> =
                    point.iter().zip(coef).map(|(p, b)| (p - b) * (1.0 - 1e-14)).collect();
                let inner: f64 = subgradient.iter().zip(coef).map(|(g, b)| g * b).sum();
                let slack = block.value(&coef) + block.conjugate(&subgradient) - inner;
                assert!(slack.abs() < 1e-13, "{terms:?} within {bounds:?}: {slack}");

                let threshold = block.dual_norm(&point);
                assert_eq!(prox(block.times(threshold * (1.0 + 1e-14))), [0.0; 4]);
                assert_ne!(prox(block.times(threshold * (1.0 - 1e-14))), [0.0; 4]);
            }
        }
    }
}
