//! Feasible dual points and the duality gap.

use celer_datafits::Datafit;
use celer_datafits::internal::DualBound;
use celer_linalg::internal::dot;
use celer_penalties::Penalty;
use celer_penalties::internal::Prices;

/// Factors tried in turn on a point that lies outside the domain of the loss's conjugate.
const SHRINKS: [f64; 6] = [1.0, 1.0 - 1e-12, 1.0 - 1e-9, 1.0 - 1e-6, 0.999, 0.9];
/// The relative step of the secant that gives the dual objective's slope. It keeps ten digits of it.
const SECANT: f64 = 1e-6;

/// The gap between a primal and a dual value. It is never below their rounding, so that a
/// tolerance too small for `f64` is not reported as met.
pub fn gap(primal: f64, dual: f64, saturated: f64) -> f64 {
    let rounding = f64::EPSILON * (primal.abs() + dual.abs() + 2.0 * saturated.abs());
    if primal.is_nan() { f64::INFINITY } else { (primal - dual).max(rounding) }
}

/// A direction in the dual space, and the best feasible multiple of it.
///
/// It is in the units of the residual, so the Lasso's constraint reads |xⱼᵀθ| ≤ λ. The point is
/// feasible for the blocks that [`constrain`](Self::constrain) has seen, once it is evaluated.
#[derive(Clone, Debug)]
pub struct DualPoint {
    direction: Vec<f64>,
    /// The largest dual norm seen.
    norm: f64,
    /// The sum of the penalty's conjugates at the direction itself.
    conjugate: f64,
    /// The same at its multiples, under bounds on the size of the coefficients.
    prices: Prices,
    /// What the bounds of unpenalised columns cost at the direction itself. It is linear in the multiple.
    charge: f64,
    /// Whether the direction meets the equality constraints of the unpenalised columns.
    orthogonal: bool,
    /// What stands in for a conjugate that has no closed form.
    bound: Option<DualBound>,
    scale: f64,
    value: f64,
}

impl DualPoint {
    /// The point 0, until [`evaluate`](Self::evaluate) finds a better multiple of `direction`.
    pub fn new(direction: Vec<f64>, orthogonal: bool) -> Self {
        Self {
            direction,
            norm: 0.0,
            conjugate: 0.0,
            prices: Prices::default(),
            charge: 0.0,
            orthogonal,
            bound: None,
            scale: 0.0,
            value: 0.0,
        }
    }

    /// Tells the loss that the direction is the residual at `predictor`, less the Hessian times `shift`.
    /// Some losses can give it no value otherwise.
    #[must_use]
    pub fn made_at(self, datafit: &dyn Datafit, predictor: &[f64], shift: &[f64]) -> Self {
        Self { bound: datafit.dual_bound(&self.direction, predictor, shift), ..self }
    }

    /// The direction, unscaled.
    pub fn direction(&self) -> &[f64] {
        &self.direction
    }

    /// Whether the direction meets the constraints of the unpenalised columns.
    pub fn is_orthogonal(&self) -> bool {
        self.orthogonal
    }

    /// The largest dual norm of the direction's correlations so far.
    pub fn norm(&self) -> f64 {
        self.norm
    }

    /// The multiple of the direction that is the point.
    pub fn scale(&self) -> f64 {
        self.scale
    }

    /// The dual objective at the point. It is 0 at the point 0, as losses start from 0.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// Takes in a block's `correlations` with the direction, and their dual `norm`.
    #[inline]
    pub fn constrain(
        &mut self,
        penalty: &dyn Penalty,
        lambda: f64,
        block: usize,
        norm: f64,
        correlations: &[f64],
    ) {
        self.norm = if norm.is_nan() { f64::INFINITY } else { self.norm.max(norm) };
        if norm.is_nan() {
            self.constrain_by_norm(f64::INFINITY);
        } else if norm > lambda && penalty.coef_bounds().limits_size() {
            self.conjugate = f64::INFINITY;
            penalty.add_prices(block, lambda, correlations, &mut self.prices);
        } else if norm > lambda && self.conjugate.is_finite() {
            self.conjugate += penalty.conjugate(block, lambda, correlations);
        }
    }

    /// Takes in the `price` of an unpenalised column's correlation that presses against a bound.
    pub fn charge(&mut self, price: f64) {
        self.charge += price;
    }

    /// Takes in a bound on the dual norms alone, which leaves rescaling as the only way.
    pub fn constrain_by_norm(&mut self, norm: f64) {
        (self.norm, self.conjugate) = (self.norm.max(norm), f64::INFINITY);
        self.prices.limit(norm);
    }

    /// Chooses the multiple: the direction rescaled into the constraints or, where a ridge or
    /// bounds allow, left outside them at a price.
    pub fn evaluate(&mut self, datafit: &dyn Datafit, offset: Option<&[f64]>, lambda: f64) {
        let (direction, bound) = (std::mem::take(&mut self.direction), self.bound.take());
        let shift =
            offset.filter(|_| self.orthogonal).map_or(0.0, |offset| dot(offset, &direction));
        let value = |scale| match &bound {
            Some(bound) => bound.at(scale),
            None => datafit.dual_value(&direction, scale),
        };
        self.evaluate_with(lambda, |scale| value(scale) - scale * shift);
        (self.direction, self.bound) = (direction, bound);
    }

    /// The same for a direction that is known only by `loss_part`, a lower bound on the loss's part of
    /// the dual objective at each multiple of it.
    pub fn evaluate_with(&mut self, lambda: f64, loss_part: impl Fn(f64) -> f64) {
        (self.scale, self.value) = (0.0, 0.0);
        if !self.orthogonal {
            return;
        }
        let exceeds = self.norm > lambda;
        let rescaled = (if exceeds { lambda / self.norm } else { 1.0 }, 0.0);
        let charge = self.charge;
        let loss_part = |scale: f64| loss_part(scale) - scale * charge;

        // Under bounds, try the largest multiple with a price, and the one where that outgrows the gain.
        let largest = self.prices.largest_multiple(lambda).filter(|&scale| scale > rescaled.0);
        let balanced = largest.and_then(|top| {
            let rate = (loss_part(top) - loss_part(top * (1.0 - SECANT))) / (top * SECANT);
            self.prices
                .steeper_from(lambda, rate)
                .filter(|&scale| scale > rescaled.0 && scale < top)
        });
        let priced = [largest, balanced].map(|scale| scale.map(|s| (s, self.prices.at(lambda, s))));
        let candidates = [Some(rescaled), exceeds.then_some((1.0, self.conjugate))];
        for (scale, price) in candidates.into_iter().chain(priced).flatten() {
            if scale == 0.0 || !price.is_finite() {
                continue;
            }
            // The price is convex and 0 at 0, so a shrunk point costs at most the shrunk price.
            let value_at = |shrink: f64| {
                let scale = shrink * scale;
                (scale, loss_part(scale) - shrink * price)
            };
            let inside = SHRINKS.into_iter().map(value_at).find(|(_, value)| value.is_finite());
            if let Some(better) = inside.filter(|&(_, value)| value > self.value) {
                (self.scale, self.value) = better;
            }
        }
    }
}
