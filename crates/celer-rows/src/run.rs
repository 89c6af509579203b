//! What the two methods by rows share: their surroundings and their answers.

use celer_linalg::internal::{FusedJob, Rows, add_product, axpy, sum};
use celer_newton::internal::GramAccuracy;
use celer_screening::Declined;
use celer_screening::internal::{Coefficients, Objectives, Rounding, Settings};

use crate::certificate::DualBound;
use crate::products::tasks_in_a_run;
use crate::sums::RowSums;
use crate::variables::{Point, Variables};

/// What a solver by rows is to deliver.
#[derive(Clone)]
pub struct Aim {
    /// The limits.
    pub settings: Settings,
    /// The form of the answers, and the gap that they must meet.
    pub rounding: Rounding,
    /// The most λ that may be solved together, before it is known whether the path needs them.
    pub lookahead: usize,
}

/// The rows that a solve sums over, and its aim.
pub(crate) struct Run<'a> {
    pub(crate) sums: &'a RowSums<'a>,
    pub(crate) settings: Settings,
    pub(crate) rounding: Rounding,
    pub(crate) lookahead: usize,
    /// The gap that ends the present solve.
    pub(crate) tolerance: f64,
}

/// An answer at one λ, which has met the tolerance.
pub(crate) struct Certified {
    pub(crate) coefficients: Coefficients,
    pub(crate) loss: f64,
    pub(crate) objectives: Objectives,
    pub(crate) dual_point: Option<Vec<f64>>,
    pub(crate) rounds: usize,
}

/// The rows of positive weight, as an explicit dual point needs them.
pub(crate) struct DualRows<'a> {
    pub(crate) indices: &'a [usize],
    /// H₀, unless that is the identity.
    pub(crate) curvature: Option<&'a [f64]>,
    /// Turns an output's predictor into its residual.
    pub(crate) to_residuals: &'a dyn Fn(usize, &mut [f64]),
}

/// The accuracy of a quadratic model's minimum that a `tolerance` calls for, where moves of length `target` are all that
/// rounding allows.
pub(crate) fn accuracy(target: f64, tolerance: f64) -> GramAccuracy {
    /// The share of the tolerance that is left to the model.
    const MODEL_SHARE: f64 = 0.02;
    GramAccuracy { target, gap: MODEL_SHARE * tolerance }
}

impl<'a> Run<'a> {
    pub(crate) fn new(sums: &'a RowSums<'a>, aim: Aim) -> Self {
        let Aim { settings, rounding, lookahead } = aim;
        Self { sums, settings, tolerance: rounding.tolerance, rounding, lookahead }
    }

    /// Tells the observer that long work is going on, and returns whether it may continue.
    pub(crate) fn proceeds(&self) -> bool {
        self.sums.relay.proceeds()
    }

    /// The loss of the saturated model.
    pub(crate) fn saturated(&self) -> f64 {
        self.sums.relay.saturated()
    }

    /// What `bound` proves of a point of this `primal` objective. Without one, the dual point is 0.
    pub(crate) fn objectives(&self, primal: f64, bound: Option<&DualBound>) -> Objectives {
        let dual = bound.map_or(0.0, |bound| bound.dual);
        Objectives::new(primal, dual.min(primal), self.saturated())
    }

    /// The dual point of `bound` at `point`, with an entry for every row of the design.
    pub(crate) fn dual_point(
        &self,
        variables: &Variables,
        point: &Point,
        bound: Option<&DualBound>,
        rows: DualRows,
    ) -> Result<Vec<f64>, Declined> {
        let x = self.sums.shard()?.x;
        let mut theta = vec![0.0; x.n_samples() * variables.n_outputs];
        let Some(bound) = bound.filter(|bound| bound.scale > 0.0) else { return Ok(theta) };

        let (mut coefs, mut steps) = (vec![], vec![]);
        variables.write_unscaled(&point.coef, &mut coefs);
        variables.write_unscaled(&bound.step.coef, &mut steps);
        let ones = vec![1.0; if rows.curvature.is_some() { 0 } else { rows.indices.len() }];
        let curvature = rows.curvature.unwrap_or(&ones);
        let p = variables.columns.shifts.len();
        let width = tasks_in_a_run(p);
        for (run, (coefs, steps)) in
            coefs.chunks(width * p).zip(steps.chunks(width * p)).enumerate()
        {
            // One pass gives the predictors, and any change w that the step makes to them.
            let has_step = steps.iter().any(|&d| d != 0.0);
            let both = [coefs, if has_step { steps } else { &[] }].concat();
            let job = FusedJob::products(
                Rows { indices: rows.indices, shifts: &variables.columns.shifts },
                &both,
            );
            let found = x.fused_pass(&job, self.sums.threads, &mut || self.proceeds());
            let mut predictors = found.ok_or(Declined::NoSums)?.predictors;
            let changes = predictors.split_off(coefs.len() / p);
            self.sums.count_pass();

            // θ is a multiple of r − H₀w.
            for (at, z) in predictors.iter_mut().enumerate() {
                let output = run * width + at;
                z.iter_mut().for_each(|z| *z += point.intercept[output]);
                (rows.to_residuals)(output, z);
                changes
                    .get(at)
                    .into_iter()
                    .for_each(|change| add_product(-1.0, curvature, change, z));
                // The step's intercept makes the sum 0, but for rounding that the bound allows for.
                let shift = if variables.has_intercept { sum(z) / sum(curvature) } else { 0.0 };
                axpy(-shift, curvature, z);
                let out = &mut theta[output * x.n_samples()..];
                rows.indices.iter().zip(z).for_each(|(&row, r)| out[row] = bound.scale * *r);
            }
        }
        Ok(theta)
    }
}
