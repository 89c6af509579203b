//! The square-root loss: the root of the mean squared error. The domain of its dual is a ball.

use std::sync::Arc;

use celer_linalg::internal::{Column, axpy, difference, dot, sum};

use super::squared::Squared;
use crate::conjugates::DOMAIN_SLACK;
use crate::datafit::{Datafit, Kinks, Nonsmooth};
use crate::error::LossError;
use crate::family::{Family, Response};
use crate::low_rank::{LowRank, SHARE_KEPT};

use crate::long_sums::compensated_sum;
use crate::targets::Targets;

/// A dual point this near to the sphere, relative to the radius, is taken to come from a fit that has a
/// residual. The number is arbitrary, and only speed depends on it.
const ON_SPHERE: f64 = 1e-4;

/// The root of the weighted mean of (y − z)².
pub(crate) struct SquareRoot;

/// n times that root, ρ. Below ρ = `width` it is a parabola instead, as in Huber's loss.
struct Summed {
    targets: Targets,
    width: f64,
}

impl Summed {
    /// The root of the weighted mean square of one `value` for each sample.
    fn size(&self, value: impl Fn(usize) -> f64) -> f64 {
        let n = self.targets.n_samples;
        (compensated_sum((0..n).map(|i| self.targets.weight(i) * value(i).powi(2))) / n as f64)
            .sqrt()
    }

    fn error(&self, predictor: &[f64]) -> f64 {
        self.size(|i| self.targets.values[i] - predictor[i])
    }

    /// The norm of a dual point, for which the ball has the radius 1.
    fn dual_size(&self, theta: &[f64]) -> f64 {
        self.size(|i| theta[i] / self.targets.weight(i))
    }

    /// What y − z is multiplied by in the gradient. At the kink, 0 is a subgradient.
    fn gain(&self, predictor: &[f64]) -> f64 {
        let divisor = self.error(predictor).max(self.width);
        if divisor > 0.0 { 1.0 / divisor } else { 0.0 }
    }
}

impl Datafit for Summed {
    fn n_samples(&self) -> usize {
        self.targets.n_samples
    }

    fn n_outputs(&self) -> usize {
        1
    }

    fn weights(&self) -> Option<&[f64]> {
        self.targets.weights.as_deref()
    }

    fn value(&self, predictor: &[f64]) -> f64 {
        let (error, n) = (self.error(predictor), predictor.len() as f64);
        match error < self.width {
            true => n * 0.5 * error * (error / self.width),
            false => n * (error - 0.5 * self.width),
        }
    }

    fn residual(&self, predictor: &[f64], out: &mut [f64]) {
        let gain = self.gain(predictor);
        for (i, miss) in difference(&self.targets.values, predictor).into_iter().enumerate() {
            out[i] = self.targets.weight(i) * miss * gain;
        }
    }

    fn curvature(&self, predictor: &[f64], diagonal: &mut [f64], _coupling: &mut [f64]) {
        let gain = self.gain(predictor);
        diagonal.iter_mut().enumerate().for_each(|(i, d)| *d = self.targets.weight(i) * gain);
    }

    /// A norm is straight along its argument.
    fn low_rank(&self, predictor: &[f64]) -> Option<Arc<dyn LowRank>> {
        let error = self.error(predictor);
        (error > self.width).then_some(())?;
        let mut row = vec![0.0; predictor.len()];
        self.residual(predictor, &mut row);
        let factor = (row.len() as f64 * error).sqrt().recip();
        row.iter_mut().for_each(|entry| *entry *= factor);
        Some(Arc::new(RankOne(row)))
    }

    fn dual_value(&self, theta: &[f64], scale: f64) -> f64 {
        let size = scale * self.dual_size(theta);
        if size <= 1.0 + DOMAIN_SLACK {
            let linear =
                compensated_sum(theta.iter().zip(&self.targets.values).map(|(t, y)| t * y));
            scale * linear - 0.5 * theta.len() as f64 * self.width * size * size
        } else {
            f64::NEG_INFINITY
        }
    }

    fn lipschitz(&self) -> Option<f64> {
        None
    }

    fn nonsmooth(&self) -> Option<&dyn Nonsmooth> {
        (self.width == 0.0).then_some(self)
    }

    fn recedes(&self, _direction: &[f64], _sizes: &[f64]) -> bool {
        false
    }
}

impl Nonsmooth for Summed {
    fn kinks(&self) -> Kinks<'_> {
        Kinks::Root(Squared.datafit(self.targets.clone()))
    }

    fn best_intercept(&self, offset: Option<&[f64]>) -> f64 {
        let misses = self.targets.less(offset);
        misses[0] + self.targets.mean(misses.iter().map(|miss| miss - misses[0]))
    }

    /// Away from the kink, the centre 0 changes the loss by a constant alone, so one round is enough.
    fn smoothed(&self, width: f64, centre: &[f64]) -> Box<dyn Datafit> {
        let shift = if self.dual_size(centre) < 1.0 - ON_SPHERE { width } else { 0.0 };
        Box::new(Self { targets: self.targets.shifted(shift, centre), width })
    }
}

#[derive(Debug)]
struct RankOne(Vec<f64>);

impl LowRank for RankOne {
    fn rank(&self) -> usize {
        1
    }

    fn images_of(&self, columns: &[(Column, f64)]) -> Vec<Vec<f64>> {
        let total = sum(&self.0);
        let image =
            |(x, mean): &(Column, f64)| vec![SHARE_KEPT.sqrt() * (x.dot(&self.0) - mean * total)];
        columns.iter().map(image).collect()
    }

    fn add_product(&self, factor: f64, v: &[f64], out: &mut [f64]) {
        axpy(factor * dot(&self.0, v), &self.0, out);
    }
}

impl Family for SquareRoot {
    fn name(&self) -> &'static str {
        "sqrt"
    }

    fn purpose(&self) -> &'static str {
        "numbers with noise of unknown size"
    }

    fn response(&self) -> Response {
        Response::Value
    }

    fn check_targets(&self, _y: &[f64]) -> Result<(), LossError> {
        Ok(())
    }

    fn datafit(&self, targets: Targets) -> Box<dyn Datafit> {
        Box::new(Summed { targets, width: 0.0 })
    }

    fn starting_intercept(
        &self,
        _targets: &Targets,
        _offset: Option<&[f64]>,
    ) -> Result<Vec<f64>, LossError> {
        Ok(vec![0.0])
    }

    fn inverse_link(&self, _predictor: &mut [f64], _n: usize) {}

    fn location(&self, targets: &Targets, output: usize) -> Option<f64> {
        Squared.location(targets, output)
    }

    fn is_translation_invariant(&self) -> bool {
        true
    }
}
