//! The built-in penalty on one block.

/// Newton steps allowed for the sparse-group dual norm. It needs about five.
const NEWTON_STEPS: usize = 100;

/// The Euclidean norm, without overflow or underflow.
pub fn norm(values: &[f64]) -> f64 {
    norm_of(values.iter().copied())
}

#[inline]
fn norm_of(values: impl Iterator<Item = f64> + Clone) -> f64 {
    let squares: f64 = values.clone().map(|v| v * v).sum();
    if squares > 1e-280 && squares < 1e280 {
        return squares.sqrt();
    }
    values.filter(|&v| v != 0.0).fold(0.0, f64::hypot)
}

/// l1 ‖β‖₁ + l2 ‖β‖₂ + ridge ‖β‖₂² / 2, perhaps under β ≥ 0. A block of one coefficient has l2 = 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Terms {
    /// The weight of the ℓ1 norm.
    pub l1: f64,
    /// The weight of the Euclidean norm.
    pub l2: f64,
    /// The weight of half the squared Euclidean norm.
    pub ridge: f64,
    /// Whether negative coefficients are forbidden.
    pub positive: bool,
}

impl Terms {
    /// These terms multiplied by `factor`.
    #[inline]
    #[must_use]
    pub fn times(self, factor: f64) -> Self {
        Self { l1: self.l1 * factor, l2: self.l2 * factor, ridge: self.ridge * factor, ..self }
    }

    /// The size of a correlation as the KKT conditions see it: under positivity a negative one is 0.
    #[inline]
    pub fn correlation_size(&self, correlation: f64) -> f64 {
        if self.positive && correlation < 0.0 { 0.0 } else { correlation.abs() }
    }

    /// That size, soft-thresholded by the ℓ1 term.
    #[inline]
    fn excess(&self, correlation: f64) -> f64 {
        let excess = self.correlation_size(correlation) - self.l1;
        if excess < 0.0 { 0.0 } else { excess }
    }

    /// The minimiser of curvature · β² / 2 − target · β plus these terms, for one coefficient.
    #[inline]
    pub fn minimise(&self, target: f64, curvature: f64) -> f64 {
        let excess = self.excess(target);
        if excess > 0.0 { excess.copysign(target) / (curvature + self.ridge) } else { 0.0 }
    }

    /// The penalty of `coef`.
    #[inline]
    pub fn value(&self, coef: &[f64]) -> f64 {
        if self.positive && coef.iter().any(|&b| b < 0.0) {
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

    /// The proximal point of `coef`, in place.
    pub fn prox(&self, coef: &mut [f64]) {
        coef.iter_mut().for_each(|b| *b = self.minimise(*b, 1.0));
        if self.l2 > 0.0 {
            let shrink = 1.0 - self.l2 / ((1.0 + self.ridge) * norm(coef));
            coef.iter_mut().for_each(|b| *b = if shrink > 0.0 { *b * shrink } else { 0.0 });
        }
    }

    /// The conjugate, for a positive ridge weight.
    pub fn conjugate(&self, correlations: &[f64]) -> f64 {
        let distance = norm_of(correlations.iter().map(|&c| self.excess(c))) - self.l2;
        if distance <= 0.0 { 0.0 } else { distance * (distance / (2.0 * self.ridge)) }
    }

    /// The smallest multiple of these terms that holds the block at 0.
    #[inline]
    pub fn dual_norm(&self, correlations: &[f64]) -> f64 {
        let sizes = correlations.iter().map(|&c| self.correlation_size(c));
        let (size, weight) = match (self.l1, self.l2) {
            (l1, 0.0) => (sizes.fold(0.0, f64::max), l1),
            (0.0, l2) => (norm_of(sizes), l2),
            _ => return self.sparse_group_dual_norm(correlations),
        };
        if size == 0.0 { 0.0 } else { size / weight }
    }

    /// The root of ‖(|c| − λ l1)₊‖ − λ l2. That is convex and falling, so Newton's method rises to it.
    fn sparse_group_dual_norm(&self, correlations: &[f64]) -> f64 {
        let mut lambda = 0.0;
        for _ in 0..NEWTON_STEPS {
            let scaled = self.times(lambda);
            let excess = correlations.iter().map(|&c| scaled.excess(c));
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
    fn prox_dual_norm_and_conjugate_agree() {
        let point = [1.5, -2.0, 0.1, 0.7];
        for (l1, l2) in [(0.4, 0.0), (0.0, 0.6), (0.3, 0.5)] {
            for positive in [false, true] {
                let terms = Terms { l1, l2, ridge: 0.8, positive };
                let prox = |terms: Terms| {
                    let mut coef = point;
                    terms.prox(&mut coef);
                    coef
                };
                // What the prox removes is a subgradient, where Fenchel and Young's bound is tight.
                let coef = prox(terms);
                let subgradient: Vec<f64> = point.iter().zip(coef).map(|(p, b)| p - b).collect();
                let inner: f64 = subgradient.iter().zip(coef).map(|(g, b)| g * b).sum();
                assert!((terms.value(&coef) + terms.conjugate(&subgradient) - inner).abs() < 1e-14);
                assert!((terms.slope(&coef, &coef) - inner).abs() < 1e-14);

                let threshold = terms.dual_norm(&point);
                assert_eq!(prox(terms.times(threshold * (1.0 + 1e-14))), [0.0; 4]);
                assert_ne!(prox(terms.times(threshold * (1.0 - 1e-14))), [0.0; 4]);
            }
        }
    }

    #[test]
    fn norms_survive_extreme_scales() {
        for scale in [1e-200, 1.0, 1e200] {
            assert!((norm(&[3.0 * scale, 4.0 * scale]) / scale - 5.0).abs() < 1e-14);
        }
    }
}
