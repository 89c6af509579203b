//! Proximal Newton steps for many λ at once.
//!
//! A round evaluates every unfinished λ in one pass, certifies those that it can, and steps the rest. The
//! constants were tuned on the tall jobs of the peer benchmark.

use celer_linalg::internal::{difference, dot};
use celer_penalties::Penalty;

use super::certificate::Evaluation;
use super::hessian::{Gradient, Hessian};
use super::hessian_pool::{HessianPool, LastStep};
use super::passes::{CURVATURE_ROUNDING, Passes, are_usable};
use super::proving::{Curved, Prover};
use super::report::ByRows;
use super::sums::RowSums;
use super::track::{Evaluated, Track};
use super::variables::{Columns, Point, Variables};
use crate::ranking::LAMBDA_MAX_ROUNDING;

/// Rounds after which the route gives up, as it must where no finite solution exists.
const MOST_ROUNDS: usize = 30;
/// The reference curvature is taken once a step would gain no more than this share of the null loss.
const REFERENCE_ACCURACY: f64 = 0.03;
/// A step is poor if the next would gain more than this share of what it did.
const POOR_PROGRESS: f64 = 0.2;
/// What a step that raised the objective is shortened by.
const BACKTRACK: f64 = 0.3;
/// Such steps at one λ that are put down to a distant start. After more, the Hessian is to blame.
const FORGIVEN_OVERSHOOTS: usize = 2;
/// Models are solved down to moves of this share of the root of the null loss: a few thousand roundings.
const MODEL_ACCURACY: f64 = 1e-12;
/// The share of the null loss that is left to gain when the unpenalised columns count as fitted.
const BASE_ACCURACY: f64 = 1e-24;
/// The same for a loss with kinks. Its curvature is understated near them, so a step gains only about a digit.
const KINKED_BASE_ACCURACY: f64 = 1e-14;

/// The best model without features.
pub struct NullFit {
    /// Its intercept for each output, or zeros if there is none.
    pub intercept: Vec<f64>,
    /// Its loss, measured from the saturated model's.
    pub loss: f64,
    /// The saturated model's.
    pub saturated: f64,
    /// Its residuals' products with the scaled columns, those of the first column first.
    pub correlations: Vec<f64>,
}

/// What a run of rounds is after.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Goal {
    /// Steps that would gain no more than this.
    Gain(f64),
    /// Certificates, but only until no step would gain more than this.
    Certificates(f64),
}

/// A softmax or a smooth loss with one output, to be minimised by passes over its rows.
pub struct Newton<'a> {
    pub(super) variables: Variables<'a>,
    pub(super) whole: Passes<'a>,
    pub(super) pool: HessianPool,
    /// The standing reference, and the most tracks that may share another.
    reference: Option<Curved>,
    group: usize,
    /// Whether most entries of X are stored, so that a subsample sees every column.
    pub(super) is_dense: bool,
    pub(super) null_loss: f64,
    /// The fit of the unpenalised columns.
    pub(super) base: Evaluated,
    pub(super) lambda_max: f64,
}

impl<'a> Newton<'a> {
    /// Starts from the `null` model, and fits the unpenalised columns. There is nothing if the data do not suit this
    /// route. A softmax can be solved at a λ of 0 only if it is told that it `ends_at_zero`, and then at no other.
    pub fn new(
        (sums, is_dense): (&'a dyn RowSums, bool),
        (penalty, intercept, ends_at_zero): (&'a dyn Penalty, bool, bool),
        columns: Columns,
        null: &NullFit,
        run: &mut ByRows,
    ) -> Option<Self> {
        run.saturated = null.saturated;
        let variables = match sums.n_outputs() {
            1 => Variables::new(penalty, columns, 1, intercept),
            n_classes => {
                Variables::of_softmax((penalty, ends_at_zero), columns, n_classes, intercept)
            }
        };
        let correlation = |&column: &usize| null.correlations.get(column).copied().unwrap_or(0.0);
        let gradient = Gradient {
            correlations: variables.features.iter().map(correlation).collect(),
            sums: vec![0.0],
        };
        let found = Evaluation { loss: null.loss, gradient, ..Evaluation::default() };
        let base = Evaluated { point: variables.null_point(null.intercept.clone()), found };
        let whole = Passes { sums, stride: 1 };
        let mut newton = Self {
            variables,
            whole,
            pool: HessianPool::default(),
            reference: None,
            group: usize::MAX,
            is_dense,
            null_loss: null.loss,
            base,
            lambda_max: 0.0,
        };
        if newton.variables.free(1.0).len() > newton.variables.ones().len() {
            let mut track = Track::new(f64::INFINITY, newton.base.point.clone(), &newton.base);
            let share = if sums.bending().has_kinks { KINKED_BASE_ACCURACY } else { BASE_ACCURACY };
            newton.iterate(&mut [&mut track], (whole, None), Goal::Gain(share * null.loss), run)?;
            newton.base = track.best;
        }
        newton.lambda_max = newton.variables.lambda_max(&newton.base.found.gradient.correlations);
        Some(newton)
    }

    fn is_empty_at(&self, lambda: f64) -> bool {
        lambda.is_finite()
            && lambda >= self.lambda_max * (1.0 - LAMBDA_MAX_ROUNDING)
            && !self.variables.penalty.is_pure_ridge()
    }

    /// The Newton step at `lambda` from a point with this gradient, and what the model expects it to gain.
    pub(super) fn step(
        &mut self,
        lambda: f64,
        (from, gradient): (&Point, &Gradient),
        last: LastStep,
        sample: Option<Passes>,
        run: &mut ByRows,
    ) -> Option<(Point, f64)> {
        if self.is_empty_at(lambda) {
            return Some((self.base.point.clone(), 0.0));
        }
        let (terms, target) =
            (self.variables.terms(lambda), MODEL_ACCURACY * self.null_loss.sqrt());
        let hessian = self.pool.near((from, last), &self.variables, (self.whole, sample), run)?;
        let to = hessian.step((from, gradient), &terms, target, &mut || run.proceeds());
        let slope = dot(&gradient.correlations, &difference(&to.coef, &from.coef))
            + gradient.sums[0] * (to.intercept[0] - from.intercept[0]);
        let penalties = self.variables.penalty_value(lambda, &from.coef)
            - self.variables.penalty_value(lambda, &to.coef);
        let gain = slope - hessian.squared_distance(from, &to) / 2.0 + penalties;
        Some((to, gain))
    }

    /// Rounds on the `passes` until all `tracks`, the smallest λ first, have met the `goal`. Hessians may
    /// come from the `sample`.
    pub(super) fn iterate(
        &mut self,
        tracks: &mut [&mut Track],
        (passes, sample): (Passes, Option<Passes>),
        goal: Goal,
        run: &mut ByRows,
    ) -> Option<()> {
        let (Goal::Gain(enough) | Goal::Certificates(enough)) = goal;
        let certifies = goal == Goal::Certificates(enough);
        let target = MODEL_ACCURACY * self.null_loss.sqrt();
        for _ in 0..MOST_ROUNDS {
            // The tracks that wait for a reference get it at the very end, when there are most of them.
            let is_open = |track: &&mut Track| match goal {
                Goal::Gain(_) => track.gain > enough || track.gain.is_nan(),
                Goal::Certificates(_) => track.answer.is_none() && track.waiting.is_none(),
            };
            if enough == f64::NEG_INFINITY && !tracks.iter().any(is_open) {
                let all = tracks.iter_mut().map(|track| &mut **track);
                let mut waiting = Vec::from_iter(all.filter(|track| track.waiting.is_some()));
                let prover = Prover { variables: &self.variables, whole: self.whole, target };
                prover.settle(&mut waiting, &mut self.group, run)?;
            }
            let mut open: Vec<&mut Track> =
                tracks.iter_mut().map(|track| &mut **track).filter(is_open).collect();
            if open.iter().all(|track| track.gain <= enough) {
                return Some(());
            }

            // Evaluate the trial points, as they will be once rounded for the caller.
            let round = |track: &mut &mut Track| {
                certifies.then(|| self.variables.round(&mut track.trial, &run.rounding))
            };
            let answers: Vec<_> = open.iter_mut().map(round).collect();
            let points: Vec<&Point> = open.iter().map(|track| &track.trial).collect();
            let reference =
                self.reference.as_ref().map(|(_, points)| &points[0]).filter(|_| certifies);
            let mut wants_reference = certifies && reference.is_none();
            let had_reference = reference.is_some();
            let evaluations = passes.evaluate(&self.variables, &points, reference, run)?;

            // Step each, and prove those that are there. The smallest λ has the lowest curvature.
            for ((track, found), answer) in open.into_iter().zip(evaluations).zip(answers) {
                track.rounds += usize::from(answer.is_some());
                (track.rounds <= run.settings.max_iter.min(run.settings.max_epochs))
                    .then_some(())?;
                let is_first = std::mem::take(&mut wants_reference);
                if self.advance(track, found, (passes, sample), run)?
                    && let Some(coefficients) = answer
                {
                    if is_first && track.gain <= REFERENCE_ACCURACY * self.null_loss {
                        self.take_reference(track, target, sample, run)?;
                    }
                    // Without a reference in the pass, nothing is known of ρ.
                    if is_first || had_reference {
                        let prover =
                            Prover { variables: &self.variables, whole: self.whole, target };
                        prover.offer(track, coefficients, self.reference.as_mut(), run)?;
                    }
                }
            }
        }
        None
    }

    /// Takes in what was `found` at the trial point, and chooses the next. Returns whether the trial has
    /// become the best point.
    fn advance(
        &mut self,
        track: &mut Track,
        found: Evaluation,
        (passes, sample): (Passes, Option<Passes>),
        run: &mut ByRows,
    ) -> Option<bool> {
        let trial = Evaluated { point: track.trial.clone(), found };
        let (before, after) = (
            track.best.objective(&self.variables, track.lambda),
            trial.objective(&self.variables, track.lambda),
        );
        // The objective is a long sum, and the last steps gain less than its rounding.
        let is_better = after <= before + 1e-12 * (before.abs() + run.saturated.abs());
        // A subsample that lacks a rare column's entries has no curvature there, and its step no end.
        if !is_better
            && track.is_step
            && !(passes.stride == 1 && sample.is_some() && track.may_be_sampled)
        {
            track.trial = track.best.point.towards(&track.trial, BACKTRACK);
            track.has_overshot = true;
            return Some(false);
        } else if is_better {
            track.best = trial;
        } else if track.is_step {
            self.pool.distrust_samples();
        }
        let from = (&track.best.point, &track.best.found.gradient);
        let has_overshot = std::mem::take(&mut track.has_overshot);
        track.overshoots += usize::from(has_overshot);
        let is_misled = has_overshot && track.overshoots > FORGIVEN_OVERSHOOTS;
        let last = if is_misled { LastStep::Overshot } else { LastStep::Good };
        let (mut next, mut gain) = self.step(track.lambda, from, last, sample, run)?;
        if track.is_step
            && is_better
            && gain > POOR_PROGRESS * track.gain
            && gain > BASE_ACCURACY * self.null_loss
        {
            (next, gain) = self.step(track.lambda, from, LastStep::Poor, sample, run)?;
        }
        (track.trial, track.gain, track.is_step) = (next, gain, true);
        track.may_be_sampled = self.pool.trusts_samples();
        Some(is_better)
    }

    /// Takes the standing reference at the track's best point. It serves as a Hessian too.
    fn take_reference(
        &mut self,
        track: &mut Track,
        target: f64,
        sample: Option<Passes>,
        run: &mut ByRows,
    ) -> Option<()> {
        let Evaluated { point, found } = &mut track.best;
        let points = vec![point.clone()];
        let products = self.whole.hessian(&self.variables, &points, run).filter(are_usable)?;
        let prover = Prover { variables: &self.variables, whole: self.whole, target };
        self.reference = Some(prover.reference(&products, points));
        self.pool.insert(Hessian::new(&self.variables, &products), point.clone());
        found.curvature_ratio = 1.0 + CURVATURE_ROUNDING;
        (track.trial, track.gain) =
            self.step(track.lambda, (point, &found.gradient), LastStep::Good, sample, run)?;
        Some(())
    }
}
