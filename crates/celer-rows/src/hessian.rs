//! Quadratic models of the loss, and proximal Newton steps on them.

use std::ops::Range;

use celer_linalg::internal::{CrossProducts, Square, axpy, difference, dot};
use celer_newton::internal::{GramAccuracy, GramSolver};
use celer_penalties::Terms;

use crate::variables::{Point, Variables};

/// The share of a column's weighted squares below which centring has left only rounding.
const CANCELLED: f64 = 1e-14;

/// The negative gradient of the loss at a point.
#[derive(Clone, Debug, Default)]
pub(crate) struct Gradient {
    /// Xᵀ residual, laid out like the coefficients.
    pub(crate) correlations: Vec<f64>,
    /// Each output's sum of residuals.
    pub(crate) sums: Vec<f64>,
}

/// XᵀHX on the variables, with the intercept minimised out. All outputs share it.
#[derive(Debug)]
pub(crate) struct Hessian {
    pub(crate) gram: Square,
    /// Each variable's mean under H. They are 0 without an intercept.
    pub(crate) means: Vec<f64>,
    /// 1ᵀH1.
    pub(crate) total: f64,
    has_intercept: bool,
    solver: GramSolver,
}

impl Hessian {
    /// From the `products` of the shifted columns under H.
    pub(crate) fn new(variables: &Variables, products: &CrossProducts) -> Self {
        let (ones, has_intercept) = (variables.columns.scales.len(), variables.has_intercept);
        let (sums, mut gram) = (products.matrix.column(ones), Square::zeros(variables.count()));
        let total = sums[ones];
        let mean =
            |(j, scale): (usize, f64)| if has_intercept { scale * sums[j] / total } else { 0.0 };
        let means: Vec<f64> = variables.scaled_features().map(mean).collect();

        for (at, (j, scale)) in variables.scaled_features().enumerate() {
            let (out, column) = (gram.column_mut(at), products.matrix.column(j));
            out.iter_mut()
                .zip(variables.scaled_features())
                .for_each(|(out, (i, other))| *out = scale * column[i] * other);
            let floor = CANCELLED * out[at];
            axpy(-means[at] * total, &means, out);
            out[at] = out[at].max(floor);
        }
        Self { gram, means, total, has_intercept, solver: GramSolver::default() }
    }

    /// The `gradient` in the coefficients once the intercept has followed them.
    pub(crate) fn centred(&self, gradient: &Gradient) -> Vec<f64> {
        let mut centred = gradient.correlations.clone();
        for (output, sum) in centred.chunks_exact_mut(self.means.len().max(1)).zip(&gradient.sums) {
            axpy(-sum, &self.means, output);
        }
        centred
    }

    /// The change of each intercept that is best beside this `change` of the coefficients.
    pub(crate) fn intercept_change(&self, gradient: &Gradient, change: &[f64]) -> Vec<f64> {
        let k = self.means.len();
        let best = |(output, sum): (usize, &f64)| {
            sum / self.total - dot(&self.means, &change[output * k..][..k])
        };
        gradient
            .sums
            .iter()
            .enumerate()
            .map(|output| if self.has_intercept { best(output) } else { 0.0 })
            .collect()
    }

    /// G times each output's part of `change`.
    pub(crate) fn times(&self, change: &[f64]) -> Vec<f64> {
        let (k, mut product) = (self.means.len().max(1), vec![0.0; change.len()]);
        for (change, out) in change.chunks_exact(k).zip(product.chunks_exact_mut(k)) {
            let moved = change.iter().enumerate().filter(|(_, d)| **d != 0.0);
            moved.for_each(|(at, &d)| axpy(d, self.gram.column(at), out));
        }
        product
    }

    /// The squared length of the change of the predictor between two points, in the norm of H.
    pub(crate) fn squared_distance(&self, from: &Point, to: &Point) -> f64 {
        let (change, k) = (difference(&to.coef, &from.coef), self.means.len());
        let mean_change = |output: usize| {
            to.intercept[output] - from.intercept[output]
                + dot(&self.means, &change[output * k..][..k])
        };
        let squares: f64 =
            (0..from.intercept.len()).map(|output| mean_change(output).powi(2)).sum();
        dot(&change, &self.times(&change)) + self.total * squares
    }

    /// The minimum of the model at `from` plus the `terms`.
    pub(crate) fn step(
        &mut self,
        from: &Point,
        gradient: &Gradient,
        terms: &[(Range<usize>, Terms)],
        accuracy: GramAccuracy,
        tick: &mut dyn FnMut() -> bool,
    ) -> Point {
        let mut coef = from.coef.clone();
        let mut centred = self.centred(gradient);
        // New weights may have closed blocks that were in use.
        let k = self.means.len().max(1);
        for at in terms
            .iter()
            .filter(|(_, terms)| *terms == Terms::CLOSED)
            .flat_map(|(span, _)| span.clone())
        {
            for (coef, centred) in coef.chunks_exact_mut(k).zip(centred.chunks_exact_mut(k)) {
                if coef[at] != 0.0 {
                    axpy(std::mem::take(&mut coef[at]), self.gram.column(at), centred);
                }
            }
        }
        self.solver.minimise((&self.gram, terms), &mut coef, centred, accuracy, tick);
        let mut intercept = self.intercept_change(gradient, &difference(&coef, &from.coef));
        axpy(1.0, &from.intercept, &mut intercept);
        Point { coef, intercept }
    }
}
