//! Several solves that make up one fit, shown to an observer as one.

use std::ops::ControlFlow;

use celer_extrapolation::internal::gap;

use crate::monitor::Observer;
use crate::solution::{Coefficients, Solution};
use crate::status::Work;
use crate::step::{Bounds, Snapshot, Step, StepKind};

/// A fit's place in its path, and the work of its solves so far.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    /// The position of its alpha.
    pub alpha_index: usize,
    /// The length of the path.
    pub n_alphas: usize,
    /// Its alpha.
    pub alpha: f64,
    /// The work of the solves that have ended.
    pub work: Work,
    /// What objectives are divided by.
    pub unit: f64,
    /// The loss of the saturated model.
    pub saturated: f64,
}

impl Tally {
    /// The work so far, and `more`.
    pub fn work_with(&self, more: Work) -> Work {
        Work {
            iterations: self.work.iterations + more.iterations,
            epochs: self.work.epochs + more.epochs,
            passes: self.work.passes + more.passes,
        }
    }

    /// Counts the `passes` over X that the fit took, in place of those that its solves claim.
    pub fn set_passes(&mut self, passes: usize) {
        self.work.passes = passes;
    }

    /// The gap between two objectives, which is never below their rounding.
    pub fn gap(&self, primal: f64, dual: f64) -> f64 {
        gap(primal, dual.min(primal - (dual - primal)), self.saturated)
    }

    /// Shows a `step` of one of the solves, whose end is not that of the fit.
    pub fn pass_on(&self, step: &Step, observer: Observer) -> ControlFlow<()> {
        let Self { alpha_index, n_alphas, alpha, .. } = *self;
        let kind = if step.kind == StepKind::Solved { StepKind::Gap } else { step.kind };
        let work = Work { passes: self.work.passes, ..self.work_with(step.work) };
        observer(&Step { kind, alpha_index, n_alphas, alpha, work, ..*step })
    }

    /// Shows that work on `point` is going on between two solves.
    pub fn report_work(&self, point: &Coefficients, observer: Observer) -> ControlFlow<()> {
        self.report(StepKind::Epoch, point, None, observer)
    }

    /// Shows the end of the fit.
    pub fn report_solved(&self, solution: &Solution, observer: Observer) -> ControlFlow<()> {
        let Solution { primal, dual, gap, .. } = *solution;
        let bounds = Bounds { primal, dual, gap, rescaled: None, extrapolated: None };
        self.report(StepKind::Solved, &solution.coefficients, Some(bounds), observer)
    }

    /// Shows an event of this `kind` that belongs to no fit.
    pub fn report_event(kind: StepKind, observer: Observer) -> ControlFlow<()> {
        let null = Coefficients { intercept: vec![0.0], ..Coefficients::default() };
        Self { n_alphas: 1, unit: 1.0, ..Self::default() }.report(kind, &null, None, observer)
    }

    fn report(
        &self,
        kind: StepKind,
        point: &Coefficients,
        bounds: Option<Bounds>,
        observer: Observer,
    ) -> ControlFlow<()> {
        let Self { alpha_index, n_alphas, alpha, work, unit, saturated } = *self;
        let (state, features) = (&Point { point, saturated }, None);
        observer(&Step { kind, alpha_index, n_alphas, alpha, work, bounds, unit, state, features })
    }
}

/// Coefficients without a working set or a residual.
struct Point<'a> {
    point: &'a Coefficients,
    saturated: f64,
}

impl Snapshot for Point<'_> {
    fn features(&self) -> Vec<usize> {
        self.point.features.clone()
    }

    fn n_features(&self) -> usize {
        self.point.features.len()
    }

    fn coefficients(&self) -> Coefficients {
        self.point.clone()
    }

    fn residual(&self) -> &[f64] {
        &[]
    }

    fn saturated_value(&self) -> f64 {
        self.saturated
    }
}
