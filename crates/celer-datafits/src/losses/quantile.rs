//! The quantile, or pinball, loss. The domain of its dual is a box.

use celer_linalg::internal::sum;

use crate::conjugates::DOMAIN_SLACK;
use crate::datafit::{Datafit, Kinks, Nonsmooth};
use crate::error::LossError;
use crate::family::{Family, Response};

use crate::pointwise::PointwiseLoss;
use crate::separable::Separable;
use crate::targets::Targets;

/// max(τ (y − z), (τ − 1) (y − z)), for a τ above 0 and below 1.
pub(crate) struct Quantile(pub(crate) f64);

/// That loss with a parabola of curvature 1 / `width` in place of its kink, unless the width is 0.
#[derive(Clone, Copy, Debug)]
struct Pinball {
    tau: f64,
    width: f64,
}

impl Pinball {
    /// The θ from τ − 1 to τ that maximises θ · `miss` − width · θ² / 2.
    #[inline(always)]
    fn slope(&self, miss: f64) -> f64 {
        if miss == 0.0 { 0.0 } else { (miss / self.width).clamp(self.tau - 1.0, self.tau) }
    }

    #[inline(always)]
    fn is_curved(&self, miss: f64) -> bool {
        (miss >= (self.tau - 1.0) * self.width) & (miss <= self.tau * self.width)
    }
}

impl PointwiseLoss for Pinball {
    #[inline(always)]
    fn value(&self, y: f64, z: f64) -> f64 {
        let slope = self.slope(y - z);
        slope * (y - z - 0.5 * self.width * slope)
    }

    #[inline(always)]
    fn derivative(&self, y: f64, z: f64) -> f64 {
        -self.slope(y - z)
    }

    #[inline(always)]
    fn curvature(&self, y: f64, z: f64) -> f64 {
        if self.width > 0.0 && self.is_curved(y - z) { 1.0 / self.width } else { 0.0 }
    }

    #[inline(always)]
    fn conjugate(&self, y: f64, u: f64) -> f64 {
        let slack = 1.0 + DOMAIN_SLACK;
        let inside = (-u <= self.tau * slack) & (-u >= (self.tau - 1.0) * slack);
        if inside { u * (y + 0.5 * self.width * u) } else { f64::INFINITY }
    }

    /// It fades towards the sides of the box, which the least correction would cross.
    #[inline(always)]
    fn dual_curvature(&self, y: f64, z: f64) -> f64 {
        let slope = self.slope(y - z);
        4.0 * (self.tau - slope) * (slope - (self.tau - 1.0)) / self.width
    }

    #[inline(always)]
    fn majorant(&self, y: f64, z: f64) -> Option<f64> {
        // Huber's, around the middle of the parabola.
        let distance = (y - z - (self.tau - 0.5) * self.width).abs();
        (self.width > 0.0).then(|| 1.0 / (2.0 * distance).max(self.width))
    }
}

/// The least of the `values` that has a share `tau` of the weight at or below it.
fn weighted_quantile(mut values: Vec<f64>, weights: Option<&[f64]>, tau: f64) -> f64 {
    let Some(weights) = weights else {
        let rank = (tau * values.len() as f64).ceil() as usize;
        return *values.select_nth_unstable_by(rank.max(1) - 1, f64::total_cmp).1;
    };
    let mut order = Vec::from_iter(0..values.len());
    order.sort_unstable_by(|&a, &b| values[a].total_cmp(&values[b]));
    let mut missing = tau * sum(weights);
    let reached = order.iter().find(|&&i| {
        missing -= weights[i];
        missing <= 0.0
    });
    values[*reached.unwrap_or(&order[order.len() - 1])]
}

/// The loss of all samples, with its kinks.
struct Summed {
    tau: f64,
    targets: Targets,
    terms: Separable<Box<Pinball>>,
}

impl Datafit for Summed {
    fn n_samples(&self) -> usize {
        self.targets.n_samples
    }

    fn n_outputs(&self) -> usize {
        1
    }

    fn weights(&self) -> Option<&[f64]> {
        self.terms.weights()
    }

    fn value(&self, predictor: &[f64]) -> f64 {
        self.terms.value(predictor)
    }

    /// The samples that are fitted exactly take the slope that brings the sum nearest to 0. At the best
    /// intercept, that makes it 0.
    fn residual(&self, predictor: &[f64], out: &mut [f64]) {
        self.terms.residual(predictor, out);
        let exact = || (0..predictor.len()).filter(|&i| predictor[i] == self.targets.values[i]);
        let weight: f64 = exact().map(|i| self.targets.weight(i)).sum();
        let slope = (-sum(out) / weight).clamp(self.tau - 1.0, self.tau);
        exact().for_each(|i| out[i] = slope * self.targets.weight(i));
    }

    fn curvature(&self, predictor: &[f64], diagonal: &mut [f64], coupling: &mut [f64]) {
        self.terms.curvature(predictor, diagonal, coupling);
    }

    /// All samples share a correction. One that leaves the box is shrunk back.
    fn dual_curvature(&self, _predictor: &[f64], diagonal: &mut [f64], _coupling: &mut [f64]) {
        diagonal.iter_mut().enumerate().for_each(|(i, share)| *share = self.targets.weight(i));
    }

    fn dual_value(&self, theta: &[f64], scale: f64) -> f64 {
        self.terms.dual_value(theta, scale)
    }

    fn lipschitz(&self) -> Option<f64> {
        None
    }

    fn nonsmooth(&self) -> Option<&dyn Nonsmooth> {
        Some(self)
    }

    fn recedes(&self, _direction: &[f64], _sizes: &[f64]) -> bool {
        false
    }
}

impl Nonsmooth for Summed {
    fn kinks(&self) -> Kinks<'_> {
        Kinks::Pinball { tau: self.tau, targets: &self.targets.values }
    }

    fn best_intercept(&self, offset: Option<&[f64]>) -> f64 {
        weighted_quantile(self.targets.less(offset), self.weights(), self.tau)
    }

    fn smoothed(&self, width: f64, centre: &[f64]) -> Box<dyn Datafit> {
        let loss = Box::new(Pinball { tau: self.tau, width });
        Box::new(Separable::new(loss, self.targets.shifted(width, centre)))
    }
}

impl Family for Quantile {
    fn name(&self) -> &'static str {
        "quantile"
    }

    fn purpose(&self) -> &'static str {
        "a quantile of numbers"
    }

    fn response(&self) -> Response {
        Response::Value
    }

    fn check_targets(&self, _y: &[f64]) -> Result<(), LossError> {
        Ok(())
    }

    fn datafit(&self, targets: Targets) -> Box<dyn Datafit> {
        let terms = Separable::new(Box::new(Pinball { tau: self.0, width: 0.0 }), targets.clone());
        Box::new(Summed { tau: self.0, targets, terms })
    }

    fn starting_intercept(
        &self,
        _targets: &Targets,
        _offset: Option<&[f64]>,
    ) -> Result<Vec<f64>, LossError> {
        Ok(vec![0.0])
    }

    fn inverse_link(&self, _predictor: &mut [f64], _n: usize) {}

    fn parameters(&self) -> Vec<(&'static str, f64)> {
        vec![("quantile", self.0)]
    }

    fn check_parameters(&self) -> Result<(), LossError> {
        let (name, value, expected) = ("quantile", self.0, "above 0 and below 1");
        let valid = value > 0.0 && value < 1.0;
        if valid { Ok(()) } else { Err(LossError::Parameter { name, value, expected }) }
    }

    fn location(&self, targets: &Targets, _output: usize) -> Option<f64> {
        Some(weighted_quantile(targets.values.clone(), targets.weights.as_deref(), self.0))
    }

    fn best_constant(&self, targets: &Targets) -> Option<f64> {
        self.location(targets, 0)
    }

    fn is_translation_invariant(&self) -> bool {
        true
    }
}
