//! What the two routes by rows share: their surroundings, their observer and their answers.

use celer_extrapolation::internal::gap;
use celer_linalg::internal::{FusedJob, Rows, axpy, sum};
use celer_linalg::{Design, Threads};

use super::certificate::Proof;
use super::variables::{Point, Variables};
use crate::monitor::{Monitor, Observer};
use crate::rounding::Rounding;
use crate::settings::Settings;
use crate::solution::{Coefficients, IsLast, Solution};
use crate::status::{Status, Work};
use crate::step::{Bounds, Snapshot, StepKind};

/// A problem that has been set up to be solved by rows.
pub trait RowRoute {
    /// The smallest λ at which all penalised coefficients are 0, or the penalty's stand-in for it.
    fn lambda_max(&self) -> f64;

    /// The solutions at the falling `lambdas`, up to the one that `is_last` and any that shared its passes.
    /// There are none if one of them cannot be certified. If `run` is stopped, the last one says so.
    fn solve(
        &mut self,
        lambdas: &[f64],
        run: &mut ByRows,
        is_last: IsLast,
    ) -> Option<Vec<Solution>>;
}

/// The rows that a solve sums over, and all that it reports to.
pub struct ByRows<'a> {
    /// X and its rows of positive weight, if they are at hand. Dual points need them.
    held: Option<(&'a dyn Design, &'a [usize])>,
    /// The threads that share a pass.
    pub threads: &'a Threads,
    /// The form of the answers, and the gap that they must meet.
    pub rounding: Rounding,
    /// How often all of X has been read.
    pub passes: usize,
    /// The most λ that may be solved together, before it is known whether the path needs them.
    pub lookahead: usize,
    pub(super) settings: Settings,
    /// The loss of the saturated model.
    pub(super) saturated: f64,
    monitor: Monitor<'a>,
}

/// An answer at one λ, which has met the tolerance.
pub(super) struct Certified {
    pub(super) coefficients: Coefficients,
    pub(super) bounds: Bounds,
    pub(super) dual_point: Option<Vec<f64>>,
    pub(super) rounds: usize,
}

impl Certified {
    pub(super) fn ends_path(&self, is_last: IsLast) -> bool {
        is_last(&self.coefficients, self.bounds.primal, Status::Converged)
    }
}

/// Some coefficients, as an observer sees them.
struct Shown<'a>(&'a Coefficients, f64);

impl Snapshot for Shown<'_> {
    fn features(&self) -> Vec<usize> {
        self.0.features.clone()
    }

    fn n_features(&self) -> usize {
        self.0.features.len()
    }

    fn coefficients(&self) -> Coefficients {
        self.0.clone()
    }

    fn residual(&self) -> &[f64] {
        &[]
    }

    fn saturated_value(&self) -> f64 {
        self.1
    }
}

impl<'a> ByRows<'a> {
    /// A run on the rows that are `held`, or on some elsewhere, for a path of `n_alphas`.
    pub fn new(
        held: Option<(&'a dyn Design, &'a [usize])>,
        threads: &'a Threads,
        (settings, n_alphas): (Settings, usize),
        observer: Observer<'a>,
    ) -> Self {
        let mut monitor =
            Monitor::new(observer, settings.deadline, settings.unit, settings.max_epochs);
        monitor.n_alphas = n_alphas;
        Self {
            held,
            threads,
            rounding: Rounding::default(),
            passes: 0,
            lookahead: usize::MAX,
            settings,
            saturated: 0.0,
            monitor,
        }
    }

    /// Gives the observer the `alphas` behind the λ to come.
    pub fn announce(&mut self, alphas: &[f64]) {
        self.monitor.alphas = alphas.to_vec();
    }

    /// Tells the observer that long work is going on, and returns whether it may continue.
    pub fn proceeds(&mut self) -> bool {
        let null = Coefficients { intercept: vec![0.0], ..Coefficients::default() };
        self.monitor.report_state(StepKind::Epoch, &Shown(&null, self.saturated), 0.0, None);
        self.monitor.stop.is_none()
    }

    /// The bounds that `proof` puts on a point of this `primal` objective.
    pub(super) fn bounds(&self, primal: f64, proof: Option<&Proof>) -> Bounds {
        let dual = proof.map_or(0.0, |proof| proof.dual).min(primal);
        Bounds {
            primal,
            dual,
            gap: gap(primal, dual, self.saturated),
            rescaled: None,
            extrapolated: None,
        }
    }

    /// The dual point of `proof` at `point`, with an entry for every row of the design. `to_residuals`
    /// turns an output's predictor into r, and `curvature` is H₀ unless that is the identity.
    pub(super) fn dual_point(
        &mut self,
        variables: &Variables,
        (point, proof): (&Point, Option<&Proof>),
        curvature: Option<&[f64]>,
        to_residuals: impl Fn(usize, &mut [f64]),
    ) -> Option<Vec<f64>> {
        let ((design, indices), threads, q) = (self.held?, self.threads, variables.n_outputs);
        let mut theta = vec![0.0; design.n_samples() * q];
        let Some(proof) = proof.filter(|proof| proof.scale > 0.0) else { return Some(theta) };
        let mut coefs = vec![];
        [point, &proof.step]
            .iter()
            .for_each(|point| variables.write_unscaled(&point.coef, &mut coefs));
        let rows = Rows { indices, shifts: &variables.columns.shifts };
        let job = FusedJob::products(rows, &coefs);
        let mut products = design.fused_pass(&job, threads, &mut || self.proceeds())?.predictors;
        self.passes += 1;

        let (predictors, changes) = products.split_at_mut(q);
        let ones = vec![1.0; if curvature.is_some() { 0 } else { indices.len() }];
        let curvature = curvature.unwrap_or(&ones);
        for (output, (z, change)) in predictors.iter_mut().zip(changes).enumerate() {
            z.iter_mut().for_each(|z| *z += point.intercept[output]);
            to_residuals(output, z);
            for ((r, w), h) in z.iter_mut().zip(change).zip(curvature) {
                *r -= h * (*w + proof.step.intercept[output]);
            }
            // What rounding has left of the sum is within the step that the proof allows for.
            if variables.has_intercept {
                axpy(-sum(z) / sum(curvature), curvature, z);
            }
            let out = &mut theta[output * design.n_samples()..];
            indices.iter().zip(z).for_each(|(&row, r)| out[row] = proof.scale * *r);
        }
        Some(theta)
    }

    /// Ends a path that a limit has stopped after these `answers`, with a `point` of this `primal` objective
    /// and the dual point 0. There is nothing if no limit has, and so the route has given up.
    pub(super) fn finish_early(
        &mut self,
        lambdas: &[f64],
        answers: Vec<Certified>,
        point: Coefficients,
        primal: f64,
    ) -> Option<Vec<Solution>> {
        let status = self.monitor.stop?;
        let mut solutions = self.finish(lambdas, answers);
        if solutions.last().is_some_and(|last| last.status.ends_path()) {
            return Some(solutions);
        }
        let bounds = self.bounds(primal, None);
        let work = Work { passes: std::mem::take(&mut self.passes), ..Work::default() };
        (self.monitor.alpha_index, self.monitor.work) = (solutions.len(), work);
        let shown = Shown(&point, self.saturated);
        self.monitor.report_state(StepKind::Solved, &shown, lambdas[solutions.len()], Some(bounds));
        let held = self.held.filter(|_| self.settings.keep_dual_points);
        let dual_point = held.map(|(x, _)| vec![0.0; x.n_samples() * point.intercept.len()]);
        let Bounds { dual, gap, .. } = bounds;
        solutions.push(Solution {
            coefficients: point,
            primal,
            dual,
            gap,
            dual_point,
            status,
            diverging: vec![],
            work,
        });
        Some(solutions)
    }

    /// Shows the observer each of the `answers`, and returns them. If it cancels, the next is the last.
    pub(super) fn finish(&mut self, lambdas: &[f64], answers: Vec<Certified>) -> Vec<Solution> {
        let mut solutions = vec![];
        for (index, (answer, &lambda)) in answers.into_iter().zip(lambdas).enumerate() {
            let Certified { coefficients, bounds, dual_point, rounds } = answer;
            let status = self
                .monitor
                .stop
                .filter(|&stop| stop == Status::Cancelled)
                .unwrap_or(Status::Converged);
            let work = Work {
                iterations: rounds,
                epochs: rounds,
                passes: std::mem::take(&mut self.passes),
            };
            (self.monitor.alpha_index, self.monitor.work) = (index, work);
            for kind in [StepKind::Gap, StepKind::Solved] {
                self.monitor.report_state(
                    kind,
                    &Shown(&coefficients, self.saturated),
                    lambda,
                    Some(bounds),
                );
            }
            let Bounds { primal, dual, gap, .. } = bounds;
            solutions.push(Solution {
                coefficients,
                primal,
                dual,
                gap,
                dual_point,
                status,
                diverging: vec![],
                work,
            });
            if status.ends_path() {
                break;
            }
        }
        solutions
    }
}
