//! The default inner solver: a proximal Newton method, which glmnet calls IRLS.
//!
//! A step replaces the loss by its quadratic model at the iterate, minimises that model plus the
//! penalty, and searches along the line to the result. For least squares the model is the loss itself.
//! It is minimised by accelerated coordinate descent or, when the [`Ledger`] finds that
//! cheaper, exactly on the support. Unless they say otherwise, the constants were tuned on the peer
//! benchmark.

mod minimise;

use crate::exact::{Cost, Exact};
use crate::ledger::Ledger;
use crate::linearisation::{Linearisation, allowed_error};
use crate::model::{GroupFits, QuadraticModel};
use celer_screening::{Shortcut, Work};
use celer_solvers::Iterate;
use celer_solvers::Subproblem;
use celer_solvers::internal::line_search;
use celer_solvers::{Change, InnerSolver, OnEpoch};

/// Newton steps between two gap checks, at most.
const UNCHECKED_STEPS: usize = 4;
/// The curvature is renewed once the model's error is this share of a step's gain.
const STALE_ERROR: f64 = 0.1;
/// A fall of the objective by this share is beyond the rounding of sweeps in single precision.
const VISIBLE: f64 = 1e-9;
/// What a sweep over the short copy of dense columns costs, beside one over the columns (measured).
const SHORT_DENSE_PRICE: f64 = 0.3;
/// The Levenberg–Marquardt damping of the curvature: its start, its floor, and the factors applied
/// after a full step and after a shortened one. It is multiplied by the square of any outlier, so the
/// floor is the square of a rounding.
const FIRST_DAMPING: f64 = 1e-4;
const LEAST_DAMPING: f64 = 1e-32;
const RELAX: f64 = 0.2;
const TIGHTEN: f64 = 10.0;
/// The least damping with which a changed loss starts. Of the powers of ten tried on quantile regression, whose
/// smoothing changes in each round, this one stalled least.
const NEW_LOSS_DAMPING: f64 = 1e-10;
/// A relative rise of the objective that is put down to rounding. It is generous, as cancellation in
/// the predictor can cost several digits.
const ROUNDING: f64 = 1e-9;
/// Poor steps at one λ after which single precision is no longer trusted.
const POOR_STEPS: usize = 4;
/// The ratio of measured to predicted gaps that is assumed at first, and its range.
const FIRST_CALIBRATION: f64 = 0.3;
/// A ridge makes the gap of second order in the moves.
const FIRST_RIDGE_CALIBRATION: f64 = 0.02;
const CALIBRATION_RANGE: (f64, f64) = (1e-4, 10.0);
/// What the gap aimed at is multiplied by after a poor step, and after one that fell just short.
const AIM_AFTER_POOR_STEP: f64 = 0.1;
const AIM_AFTER_NEAR_MISS: f64 = 0.7;

/// Proximal Newton steps on a subproblem.
#[derive(Debug)]
pub(crate) struct Engine {
    model: QuadraticModel,
    exact: Exact,
    ledger: Ledger,
    /// What an exact step on this model was last found to cost, if one was possible.
    quote: Option<Cost>,
    group_fits: Option<GroupFits>,
    /// Whether the last step's sweeps have left the groups' lengths to be found.
    lacks_lengths: bool,
    /// The shortcuts that have been taken since the loop last asked.
    pub(crate) work: Work,
    trial: Iterate,
    damping: f64,
    /// The bytes that exact steps and single-precision copies share.
    memory: usize,
    /// The gap that ends the solve, and the one that the next step aims for.
    tolerance: f64,
    aim: f64,
    /// The gap that the last step's final sweep predicted, if that is why the step ended.
    predicted_gap: Option<f64>,
    /// Measured gap / predicted gap. It corrects the next prediction, so that gaps are computed rarely.
    calibration: f64,
    /// Whether the last step made poor progress, and how many at this λ did.
    was_poor: bool,
    poor_steps: usize,
    was_exact: bool,
    /// Whether no part of the last step lowered the objective. The next then sweeps in double precision.
    was_refused: bool,
    /// Whether the forcing term ended the last step's sweeps before they reached their target.
    was_forced: bool,
    /// Whether the last step lowered the objective by more than single precision could lose.
    fell_visibly: bool,
    /// The model's error over the square of the gain, at the last step. Newton's method keeps it
    /// about constant.
    nonlinearity: f64,
}

impl InnerSolver for Engine {
    /// A Newton step, and a few more if the gap is sure to be too large still.
    fn improve(&mut self, sub: &Subproblem, iterate: &mut Iterate, on_epoch: OnEpoch) {
        if std::mem::take(&mut self.was_poor) {
            self.distrust(sub);
            self.ledger.record_poor_step(sub);
        }
        let mut proceed = true;
        for _ in 0..UNCHECKED_STEPS {
            // Build the model. Old curvature is kept until it has paid for the products made with it.
            if self.ledger.renews_curvature(sub) || self.model.is_outgrown(sub) {
                self.model.update_curvature(sub, iterate, self.damping);
                self.exact.clear();
            }
            self.model.start(sub, iterate);
            let allowed = match self.model.curvature.low_rank() {
                Some(_) => 0.0,
                None => allowed_error(sub, self.tolerance, iterate.loss),
            };
            self.minimise_model(sub, iterate, allowed, &mut |iterate| {
                proceed = on_epoch(iterate);
                proceed
            });
            let is_full = self.move_to_trial(sub, iterate);
            if !(is_full
                && allowed > 0.0
                && !sub.objective.datafit.is_quadratic()
                && self.needs_another_step(sub, iterate, allowed)
                && proceed)
            {
                return;
            }
        }
    }

    fn notify(&mut self, sub: &Subproblem, change: Change) {
        match change {
            Change::Start { tolerance, .. } => {
                let has_ridge = sub
                    .members
                    .last()
                    .and_then(|it| sub.terms(it))
                    .is_some_and(|it| it.ridge > 0.0);
                if has_ridge && self.calibration == FIRST_CALIBRATION {
                    self.calibration = FIRST_RIDGE_CALIBRATION;
                }
                (self.tolerance, self.aim, self.was_poor) = (tolerance, tolerance, false);
            }
            Change::Dropped { members, slots, .. } => {
                self.model.retain(members, slots);
                self.exact.retain(slots);
            }
            _ => {}
        }
    }
}

impl Default for Engine {
    fn default() -> Self {
        Self {
            model: QuadraticModel::default(),
            exact: Exact::default(),
            ledger: Ledger::default(),
            quote: None,
            group_fits: None,
            lacks_lengths: false,
            work: Work::default(),
            trial: Iterate::default(),
            damping: FIRST_DAMPING,
            memory: usize::MAX,
            tolerance: 0.0,
            aim: 0.0,
            nonlinearity: f64::INFINITY,
            was_forced: false,
            fell_visibly: false,
            predicted_gap: None,
            calibration: FIRST_CALIBRATION,
            was_poor: false,
            poor_steps: 0,
            was_exact: false,
            was_refused: false,
        }
    }
}

impl Engine {
    /// Moves on to another λ, with `remaining` more to come.
    pub(crate) fn next_lambda(&mut self, remaining: usize) {
        self.ledger.next_lambda(remaining, self.was_exact);
        self.poor_steps = 0;
    }

    /// Says that the loss is another from now on.
    pub(crate) fn forget_loss(&mut self, sub: &Subproblem) {
        self.ledger.expire_curvature(sub);
        self.damping = self.damping.max(NEW_LOSS_DAMPING);
    }

    /// Whether the next λ is solved any sooner from a better starting point. An exact step on a quadratic lands on
    /// the solution from anywhere, unless there are norms.
    pub(crate) fn gains_from_warm_start(&self, sub: &Subproblem) -> bool {
        !(self.was_exact && sub.objective.datafit.is_quadratic()) || sub.has_norms()
    }

    /// After a full step to `iterate`, offers the model's residual for the gap check if it is good
    /// enough. Returns whether the check would be wasted.
    fn needs_another_step(
        &mut self,
        sub: &Subproblem,
        iterate: &mut Iterate,
        allowed: f64,
    ) -> bool {
        let linearisation = Linearisation::new(&self.model.curvature, &self.trial, iterate);
        let Linearisation { error, gain, .. } = linearisation;
        if self.fell_visibly {
            self.nonlinearity = error / (gain * gain);
        }
        if error > STALE_ERROR * gain {
            self.ledger.expire_curvature(sub);
        }
        if !self.was_forced && linearisation.offer(sub, iterate, allowed) {
            self.work.record(Shortcut::ModelResidual);
            return false;
        }
        // The gap of the true residual goes with the root of what is left to gain.
        self.predicted_gap = None;
        self.fell_visibly && (self.was_forced || error * iterate.loss > self.tolerance.powi(2))
    }

    /// Chooses the precision of this step's sweeps, which seek moves down to `target`.
    fn choose_precision(&mut self, sub: &Subproblem, iterate: &mut Iterate, target: f64) {
        if self.model.is_by_class() {
            self.work.record(Shortcut::ByClass);
        }
        if self.copy_bytes(sub).is_some() && self.poor_steps < POOR_STEPS && !self.was_refused {
            self.model.sweep_in_single(sub, iterate, target);
            self.work.record(Shortcut::ShortCopy);
        } else {
            self.model.sweep_in_double();
        }
    }

    /// Moves `iterate` towards the model's trial point as far as lowers the objective, and leaves
    /// the old point as the trial. Returns whether it went the whole way.
    fn move_to_trial(&mut self, sub: &Subproblem, iterate: &mut Iterate) -> bool {
        if self.lacks_lengths {
            let fits = self.group_fits.get_or_insert_with(|| GroupFits::new(sub));
            fits.write_trial(sub, &self.model, self.aim, iterate, &mut self.trial);
            self.work.record(Shortcut::GroupLengths);
        } else {
            self.model.write_trial(sub, iterate, &mut self.trial);
        }
        let before = iterate.objective(sub);
        let step_length = if sub.objective.datafit.is_quadratic() {
            // The model is the loss, so only a failure of rounding could have raised it.
            if self.trial.objective(sub) <= before * (1.0 + ROUNDING) { 1.0 } else { 0.0 }
        } else {
            line_search(sub, &self.model.curvature, iterate, &mut self.trial)
        };
        self.was_refused = step_length == 0.0;
        if step_length > 0.0 {
            std::mem::swap(iterate, &mut self.trial);
        }
        self.fell_visibly = before - iterate.objective(sub) > VISIBLE * before.abs();

        // A shortened step shows that the model was too flat, and a full one that it can be trusted.
        if step_length < 1.0 {
            self.damping = (self.damping.max(FIRST_DAMPING * step_length) * TIGHTEN).min(1.0);
            self.distrust(sub);
            if std::mem::take(&mut self.was_exact) && step_length == 0.0 {
                self.ledger.retreat(sub);
            }
        } else {
            self.damping = (self.damping * RELAX).max(LEAST_DAMPING);
            self.ledger.amortise(2.0 * sub.pass_cost());
        }
        step_length == 1.0
    }

    /// Corrects the prediction of gaps, and aims lower in case another step is needed.
    pub(crate) fn learn_from_gap(&mut self, gap: f64, is_poor: bool) {
        if let Some(predicted) = self.predicted_gap {
            let (least, most) = CALIBRATION_RANGE;
            self.calibration = (self.calibration * gap / predicted).sqrt().clamp(least, most);
        }
        self.was_poor = is_poor;
        match self.predicted_gap.take() {
            _ if is_poor && !self.was_forced => self.aim *= AIM_AFTER_POOR_STEP,
            Some(_) => self.aim *= AIM_AFTER_NEAR_MISS,
            None => {}
        }
    }

    /// Asks for fresh curvature and, in the end, full precision, as a step made poor progress.
    fn distrust(&mut self, sub: &Subproblem) {
        self.poor_steps += usize::from(!self.fell_visibly);
        if !sub.objective.datafit.is_quadratic() {
            self.model.distrust_blocks();
        }
        self.ledger.expire_curvature(sub);
    }

    pub(crate) fn limit_memory(&mut self, sub: &Subproblem, bytes: usize) {
        self.memory = bytes;
        let copy = self.copy_bytes(sub);
        if copy.is_none() {
            self.model.sweep_in_double();
        }
        self.exact.limit_memory(bytes - copy.unwrap_or(0));
    }

    /// What a sweep's unit of work costs.
    fn sweep_price(&self, sub: &Subproblem) -> f64 {
        let is_short = self.copy_bytes(sub).is_some() && sub.columns.is_dense();
        if is_short { SHORT_DENSE_PRICE } else { 1.0 }
    }

    /// The memory of a single-precision copy of the columns, if sweeps are to use one.
    fn copy_bytes(&self, sub: &Subproblem) -> Option<usize> {
        let bytes = self.model.copy_bytes(sub).filter(|&bytes| bytes <= self.memory / 2)?;
        // Where the largest Gram matrix only just fits, it is the better use of the room.
        let gram = Exact::largest_bytes(sub);
        (self.memory - bytes >= gram || gram / 2 > self.memory).then_some(bytes)
    }
}
