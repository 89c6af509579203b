//! Newton steps of a wide ridge on a softmax, through the n × n kernel.
//!
//! A factor would have a row for each sample and class. So conjugate gradients solve (K⁻¹ + S / λ) u = r − θ for the
//! change u = KΔθ, where S is the Hessian with the intercepts minimised out. K itself preconditions them. They then
//! take the steps that they would among the coefficients, each for one product with K in the place of two with X.

use celer_datafits::internal::Curvature;
use celer_linalg::internal::{Cholesky, ConjugateGradients, Square, axpy, difference, dot, sum};
use celer_solvers::Subproblem;

use crate::model::{intercept_factor, subtract_intercepts};

/// A step ends once the gap that its model leaves has shrunk by this factor, or to this share of the tolerance.
const FORCING: f64 = 0.01;
const SHARE_OF_TOLERANCE: f64 = 0.05;
/// Iterations in one step, at most. It is generous.
const MOST_ITERATIONS: usize = 500;

/// A Newton step on θ.
pub(crate) struct KernelStep {
    pub(crate) change: Vec<f64>,
    pub(crate) intercepts: Vec<f64>,
    /// Whether its model is solved as closely as the tolerance needs.
    pub(crate) is_accurate: bool,
}

/// The Newton model of a softmax at one point.
pub(crate) struct SoftmaxModel<'a> {
    kernel: &'a Square,
    curvature: &'a Curvature,
    /// The factor of the intercepts' Hessian, which is empty without them.
    intercept: Cholesky,
}

impl<'a> SoftmaxModel<'a> {
    pub(crate) fn new(sub: &Subproblem, kernel: &'a Square, curvature: &'a Curvature) -> Self {
        Self { kernel, curvature, intercept: intercept_factor(sub, curvature) }
    }

    /// Takes what the intercepts can explain out of `residual`, and returns their change.
    fn centre(&self, residual: &mut [f64]) -> Vec<f64> {
        let n = self.kernel.size();
        if self.intercept.size() == 0 {
            return vec![0.0; residual.len() / n];
        }
        let mut change = Vec::from_iter(residual.chunks_exact(n).map(sum));
        self.intercept.solve(&mut change);
        subtract_intercepts(self.curvature, &change, residual);
        change
    }

    /// The step from `theta`, where the loss has this `residual`.
    pub(crate) fn step(
        &self,
        lambda: f64,
        theta: &[f64],
        residual: &[f64],
        tolerance: f64,
    ) -> KernelStep {
        let times_kernel = |v: &[f64]| {
            let mut product = vec![0.0; v.len()];
            self.kernel.add_times(1.0, v, &mut product);
            product
        };
        let mut slope = difference(residual, theta);
        self.centre(&mut slope);
        let mut solve = ConjugateGradients::new(slope, times_kernel);

        // The gap is the size of the solve's residual over 2λ.
        let accurate = SHARE_OF_TOLERANCE * tolerance * 2.0 * lambda;
        let enough = accurate.max(FORCING * solve.size);
        let (mut change, mut preimage) = (vec![0.0; theta.len()], solve.residual.clone());
        for _ in 0..MOST_ITERATIONS {
            let mut product = vec![0.0; theta.len()];
            self.curvature.apply(1.0 / lambda, &solve.search, &mut product);
            self.centre(&mut product);
            axpy(1.0, &preimage, &mut product);
            let size = solve.size;
            let length = size / dot(&solve.search, &product);
            if size <= enough || !solve.step(&product, times_kernel) {
                break;
            }
            // K⁻¹ times the solution and the search direction follow the same recurrences as those.
            axpy(length, &preimage, &mut change);
            let pairs = preimage.iter_mut().zip(&solve.residual);
            pairs.for_each(|(before, residual)| *before = residual + solve.size / size * *before);
        }

        let mut rest = difference(residual, theta);
        self.curvature.apply(-1.0 / lambda, &solve.solution, &mut rest);
        KernelStep {
            change,
            intercepts: self.centre(&mut rest),
            is_accurate: solve.size <= accurate,
        }
    }
}
