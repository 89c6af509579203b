//! The step from the solver's coefficients to the numbers that the caller gets.
//!
//! The solver works on centred columns and targets. Their means go back into the intercept, which
//! may then be too large to keep all its digits. The gap is that of the rounded result.

use celer_linalg::internal::{Prepared, axpy, dot, largest_size, vectorized};
use celer_penalties::internal::Bounds;

use crate::solution::Coefficients;
use crate::working_set::WorkingSet;

/// A change of the predictor whose squares are below this share of the loss is lost in its rounding.
const NEGLIGIBLE: f64 = 1e-26;
/// An error of the objective below this share of it is ordinary rounding, which every gap allows for.
const CANCELLING: f64 = 1e-13;
/// How far from its bound, relatively, scaling and unscaling can leave a coefficient that was on it.
const UNSCALING: f64 = 2.0 * f64::EPSILON;

/// The form of the answers.
#[derive(Clone, Debug)]
pub struct Rounding {
    /// What was taken out of each output's targets. It may be empty.
    pub centres: Vec<f64>,
    /// Whether the intercepts are made to sum to 0, as the loss is blind to a common part.
    pub balanced: bool,
    /// Where the coefficients must lie, in the caller's units.
    pub bounds: Bounds,
    /// Whether all numbers must fit an `f32`.
    pub single: bool,
    /// The gap beyond which a rounded answer has not converged.
    pub tolerance: f64,
}

impl Default for Rounding {
    fn default() -> Self {
        Self {
            centres: vec![],
            balanced: false,
            bounds: Bounds::NONE,
            single: false,
            tolerance: f64::INFINITY,
        }
    }
}

/// Coefficients as the caller gets them, and their objective.
pub(crate) struct Answer {
    pub(crate) coefficients: Coefficients,
    pub(crate) primal: f64,
    pub(crate) loss: f64,
}

impl Answer {
    /// How far the objective may be from that of the exact predictor, if large terms cancel in that.
    pub(crate) fn cancellation(&self, x: &Prepared, set: &WorkingSet) -> f64 {
        let WorkingSet { sub, iterate, .. } = set;
        let negligible = CANCELLING * self.primal.abs();

        // A bound from the columns' lengths settles nearly every case.
        let Coefficients { features, values, intercept } = &self.coefficients;
        let length = |(&feature, row): (&usize, &[f64])| {
            x.norms()[feature] * (row.iter().map(|b| b.abs()).sum::<f64>() / x.scale(feature))
        };
        let terms = features.iter().zip(values.chunks_exact(intercept.len()));
        let error = f64::EPSILON * terms.map(length).sum::<f64>();
        if error * largest_size(&iterate.residual) + error * error / 2.0 <= negligible {
            return 0.0;
        }

        // Each row has its own error, independent of the others'.
        let mut errors = vec![0.0; iterate.residual.len()];
        for (slot, row) in iterate.coef.chunks_exact(sub.n_outputs()).enumerate() {
            for (b, errors) in row.iter().zip(errors.chunks_exact_mut(sub.n_samples())) {
                sub.columns
                    .column(slot)
                    .for_each(|row, x| errors[row] += f64::EPSILON * (x * b).abs());
            }
        }
        let pulls: f64 =
            errors.iter().zip(&iterate.residual).map(|(error, r)| (error * r).powi(2)).sum();
        let effect = pulls.sqrt() + dot(&errors, &errors) / 2.0;
        if effect > negligible { effect } else { 0.0 }
    }
}

impl Rounding {
    /// The nearest number to `value` that an answer can hold.
    fn nearest(&self, value: f64) -> f64 {
        let single = value as f32;
        if self.single && single.is_finite() { single.into() } else { value }
    }

    /// The same for a coefficient of `feature`, which keeps within its bounds to the last bit.
    pub fn coefficient(&self, feature: usize, value: f64) -> f64 {
        let bound = self.bounds.of(feature).end(value);
        debug_assert!(
            value.is_nan() || value.abs() <= bound.abs() * (1.0 + 1e-12),
            "{value} passes {bound}"
        );
        let is_held = value != 0.0 && value.abs() >= bound.abs() * (1.0 - UNSCALING);
        match self.nearest(if is_held { bound } else { value }) {
            rounded if rounded.abs() <= bound.abs() || rounded.is_nan() => rounded,
            rounded => f64::from((rounded.abs() as f32).next_down()).copysign(bound),
        }
    }

    /// Rounds `point`, whose intercept belongs to columns less their `shift`, and moves that to the
    /// columns as given. Returns what rounding has added to each output's intercept.
    pub fn apply(&self, point: &mut Coefficients, shift: impl Fn(usize) -> f64) -> Vec<f64> {
        let q = point.intercept.len();
        if self.single || !self.bounds.is_none() {
            for (&feature, row) in point.features.iter().zip(point.values.chunks_exact_mut(q)) {
                row.iter_mut().for_each(|b| *b = self.coefficient(feature, *b));
            }
        }
        let mut sums: Vec<LongSum> = point.intercept.iter().map(|&b| LongSum(b, 0.0)).collect();
        sums.iter_mut().zip(&self.centres).for_each(|(sum, &centre)| sum.add(centre));
        // Compiled for this processor, a fused product is an instruction and not a call.
        vectorized(
            #[inline(always)]
            || {
                for (&feature, row) in point.features.iter().zip(point.values.chunks_exact(q)) {
                    let shift = shift(feature);
                    if shift != 0.0 {
                        for (sum, &b) in sums.iter_mut().zip(row) {
                            sum.add_product(-shift, b);
                        }
                    }
                }
            },
        );
        if self.balanced {
            let common = sums.iter().map(|sum| sum.0).sum::<f64>() / q as f64;
            sums.iter_mut().for_each(|sum| sum.add(-common));
        }
        point.intercept = sums.iter().map(|sum| self.nearest(sum.0 + sum.1)).collect();
        point.intercept.iter().zip(&sums).map(|(b, sum)| (b - sum.0) - sum.1).collect()
    }

    /// An earlier answer, with its intercept for the centred targets.
    pub fn without_centres(&self, point: &Coefficients) -> Coefficients {
        let mut point = point.clone();
        point.intercept.iter_mut().zip(&self.centres).for_each(|(b, centre)| *b -= centre);
        point
    }

    /// The answer that the iterate of `set` gives.
    pub(crate) fn answer(&self, x: &Prepared, set: &WorkingSet) -> Answer {
        let WorkingSet { sub, iterate, .. } = set;
        let mut coefficients = Coefficients::of(set.view());
        let excess = self.apply(&mut coefficients, |feature| x.shift(feature));
        let squares = sub.n_samples() as f64 * dot(&excess, &excess);
        let is_smooth = sub.objective.datafit.nonsmooth().is_none();
        if !self.single && is_smooth && squares <= NEGLIGIBLE * iterate.loss {
            return Answer { coefficients, primal: set.objective(), loss: iterate.loss };
        }
        let mut rounded = iterate.clone();
        axpy(1.0, &excess, &mut rounded.intercept);
        if self.single {
            let blocks = sub.objective.penalty.blocks();
            let features = sub.members.iter().flat_map(|member| blocks.features(member.block));
            for (feature, row) in features.zip(rounded.coef.chunks_exact_mut(sub.n_outputs())) {
                let scale = x.scale(feature);
                for b in row.iter_mut().filter(|b| **b != 0.0 && scale != 0.0) {
                    *b = self.coefficient(feature, *b * scale) / scale;
                }
            }
            rounded.refresh(sub);
        } else {
            let outputs = rounded.predictor.chunks_exact_mut(sub.n_samples()).zip(excess);
            outputs.for_each(|(output, excess)| output.iter_mut().for_each(|z| *z += excess));
            rounded.evaluate(sub);
        }
        Answer { coefficients, primal: rounded.objective(sub), loss: rounded.loss }
    }
}

/// A running sum, and all that rounding has taken from it.
struct LongSum(f64, f64);

impl LongSum {
    fn add(&mut self, term: f64) {
        let sum = self.0 + term;
        let taken = sum - self.0;
        self.1 += (self.0 - (sum - taken)) + (term - taken);
        self.0 = sum;
    }

    #[inline(always)]
    fn add_product(&mut self, a: f64, b: f64) {
        self.add(a * b);
        self.1 += a.mul_add(b, -(a * b));
    }
}
