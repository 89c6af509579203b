//! Proximal Newton steps for many λ at once.
//!
//! A round evaluates every unfinished λ in one pass, certifies those that it can, and steps the rest. The
//! constants were tuned on the tall jobs of the peer benchmark.

use celer_linalg::internal::{difference, dot};
use celer_screening::Declined;

use crate::evaluation::{Evaluated, Evaluation};
use crate::hessian::{Gradient, Hessian};
use crate::hessian_pool::{HessianPool, LastStep};
use crate::passes::{CURVATURE_ROUNDING, Passes};
use crate::proving::{Curved, Prover};
use crate::run::{Run, accuracy};
use crate::sums::RowSums;
use crate::track::Track;
use crate::variables::{Point, Variables};

/// Rounds after which the route gives up, as it must where no finite solution exists.
const MOST_ROUNDS: usize = 30;
/// The reference curvature is taken once a step would gain no more than this share of the null loss.
const REFERENCE_ACCURACY: f64 = 0.03;
/// A step is poor if the next would gain more than this share of what it did.
const POOR_PROGRESS: f64 = 0.2;
/// What a step that raised the objective is shortened by, at least.
const BACKTRACK: f64 = 0.3;
/// Such steps at one λ that are put down to a distant start. After more, the Hessian is to blame.
const FORGIVEN_OVERSHOOTS: usize = 2;
/// Models are solved down to moves of this share of the root of the null loss: a few thousand roundings.
const MODEL_ACCURACY: f64 = 1e-12;
/// The share of the null loss that is left to gain when the unpenalised columns count as fitted.
const BASE_ACCURACY: f64 = 1e-24;
/// The same for a loss with kinks. Its curvature is understated near them, so a step gains only about a digit.
const KINKED_BASE_ACCURACY: f64 = 1e-14;

/// Rows of a subsample, at least: so many for each column, and so many in all unless that is more than one
/// in eight. It is used if it is at most half of X.
const SAMPLED_ROWS_PER_COLUMN: usize = 20;
const FEWEST_SAMPLED_ROWS: usize = 16_384;
const USUAL_STRIDE: usize = 8;
const LEAST_STRIDE: usize = 2;

/// The best model without features.
pub(crate) struct NullFit {
    /// Its intercept for each output, or zeros if there is none.
    pub(crate) intercept: Vec<f64>,
    /// Its loss, measured from the saturated model's.
    pub(crate) loss: f64,
    /// Its residuals' products with the scaled columns, those of the first column first.
    pub(crate) correlations: Vec<f64>,
    /// Whether most entries of X are stored, so that a subsample sees every column.
    pub(crate) is_dense: bool,
}

/// What a run of rounds is after.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Goal {
    /// Steps that would gain no more than this.
    Gain(f64),
    /// Certificates, but only until no step would gain more than this.
    Certificates(f64),
}

/// A softmax or a smooth loss with one output, to be minimised by passes over its rows.
pub(crate) struct Newton<'a> {
    pub(crate) variables: Variables<'a>,
    pub(crate) whole: Passes<'a>,
    /// The subsample that Hessians and first guesses may come from.
    pub(crate) sample: Option<Passes<'a>>,
    pub(crate) pool: HessianPool,
    /// The Hessian that the gap's bound uses.
    pub(crate) reference: Option<Curved>,
    /// The most alphas that share an extra one.
    group: usize,
    pub(crate) null_loss: f64,
    /// The fit of the unpenalised columns.
    pub(crate) base: Evaluated,
    pub(crate) lambda_max: f64,
    /// The last solution under changing weights.
    pub(crate) last: Option<Evaluated>,
}

impl<'a> Newton<'a> {
    /// Starts from the `null` model, and fits the unpenalised columns.
    pub(crate) fn new(
        variables: Variables<'a>,
        sums: &'a RowSums<'a>,
        null: &NullFit,
        run: &Run,
    ) -> Result<Self, Declined> {
        let correlation = |&column: &usize| null.correlations.get(column).copied().unwrap_or(0.0);
        let gradient = Gradient {
            correlations: variables.features.iter().map(correlation).collect(),
            sums: vec![0.0],
        };
        let found = Evaluation { loss: null.loss, gradient, ..Evaluation::default() };
        let base = Evaluated { point: variables.null_point(null.intercept.clone()), found };
        let whole = Passes { sums, stride: 1, is_rough: false };
        let mut newton = Self {
            variables,
            whole,
            pool: HessianPool::default(),
            reference: None,
            group: usize::MAX,
            sample: None,
            last: None,
            null_loss: null.loss,
            base,
            lambda_max: 0.0,
        };
        if newton.variables.free(1.0).len() > newton.variables.ones().len() {
            let mut track = Track::new(f64::INFINITY, newton.base.point.clone(), &newton.base);
            let share = if sums.self_concordance().has_kinks {
                KINKED_BASE_ACCURACY
            } else {
                BASE_ACCURACY
            };
            newton.iterate(&mut [&mut track], whole, Goal::Gain(share * null.loss), run)?;
            newton.base = track.best;
        }
        newton.lambda_max = newton.variables.lambda_max(&newton.base.found.gradient.correlations);
        // A subsample of sparse data would miss its rare columns, or make far too much of them.
        let stride = sample_stride(sums.n_rows, newton.variables.count()).filter(|_| null.is_dense);
        newton.sample = stride.map(|stride| Passes { stride, is_rough: true, ..whole });
        Ok(newton)
    }

    /// The Newton step at `lambda` from a point with this gradient, and what the model expects it to gain.
    pub(crate) fn step(
        &mut self,
        lambda: f64,
        from: &Point,
        gradient: &Gradient,
        last: LastStep,
        run: &Run,
    ) -> Result<(Point, f64), Declined> {
        if self.variables.are_empty_at(lambda, self.lambda_max) {
            return Ok((self.base.point.clone(), 0.0));
        }
        let (terms, target) =
            (self.variables.terms(lambda), MODEL_ACCURACY * self.null_loss.sqrt());
        let hessian = self.pool.near(from, last, &self.variables, self.whole, self.sample)?;
        let to = hessian
            .step(from, gradient, &terms, accuracy(target, run.tolerance), &mut || run.proceeds());
        let penalties = self.variables.penalty_value(lambda, &from.coef)
            - self.variables.penalty_value(lambda, &to.coef);
        let gain =
            fall(gradient, from, &to) - hessian.squared_distance(from, &to) / 2.0 + penalties;
        if self.pool.distrusts_step(from, &to) {
            return self.step(lambda, from, gradient, last, run);
        }
        Ok((to, gain))
    }

    /// Rounds on the `passes` until all `tracks`, the smallest λ first, have met the `goal`.
    pub(crate) fn iterate(
        &mut self,
        tracks: &mut [&mut Track],
        passes: Passes,
        goal: Goal,
        run: &Run,
    ) -> Result<(), Declined> {
        let (Goal::Gain(enough) | Goal::Certificates(enough)) = goal;
        let certifies = goal == Goal::Certificates(enough);
        let target = MODEL_ACCURACY * self.null_loss.sqrt();
        let is_alone = tracks.len() == 1;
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
                return Ok(());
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
            let evaluations = passes.evaluate(&self.variables, &points, reference, true)?;

            // Step each, and prove those that are there. The smallest λ has the lowest curvature.
            for ((track, found), answer) in open.into_iter().zip(evaluations).zip(answers) {
                track.rounds += usize::from(answer.is_some());
                if track.rounds > run.settings.max_iter.min(run.settings.max_epochs) {
                    return Err(Declined::TooManySteps);
                }
                let is_first = std::mem::take(&mut wants_reference);
                if self.advance(track, found, passes, is_first && is_alone, run)?
                    && let Some(coefficients) = answer
                {
                    if is_first && track.gain <= REFERENCE_ACCURACY * self.null_loss {
                        self.take_reference(track, target, run)?;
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
        Err(Declined::TooManySteps)
    }

    /// Takes in what was `found` at the trial point, and chooses the next. Returns whether the trial has
    /// become the best point.
    fn advance(
        &mut self,
        track: &mut Track,
        found: Evaluation,
        passes: Passes,
        may_be_reference: bool,
        run: &Run,
    ) -> Result<bool, Declined> {
        let trial = Evaluated { point: track.trial.clone(), found };
        let (before, after) = (
            track.best.objective(&self.variables, track.lambda),
            trial.objective(&self.variables, track.lambda),
        );
        // The objective is a long sum, and the last steps gain less than its rounding.
        let is_better = after <= before + 1e-12 * (before.abs() + run.saturated().abs());
        // A subsample that lacks a rare column's entries has no curvature there, and its step no end.
        if !is_better
            && track.is_step
            && !(passes.stride == 1 && self.sample.is_some() && track.may_be_sampled)
        {
            track.trial = track.best.point.towards(&track.trial, shortening(&track.best, &trial));
            track.has_overshot = true;
            return Ok(false);
        } else if is_better {
            track.best = trial;
        } else if track.is_step {
            self.pool.distrust_samples();
        }
        let (from, gradient) = (&track.best.point, &track.best.found.gradient);
        let has_overshot = std::mem::take(&mut track.has_overshot);
        track.overshoots += usize::from(has_overshot);
        let is_misled = has_overshot && track.overshoots > FORGIVEN_OVERSHOOTS;
        let last = if is_misled { LastStep::Overshot } else { LastStep::Good };
        // The reference is a Hessian too, so none is made just before it. The stale one may flatter the point.
        if may_be_reference && is_better {
            let (next, gain) = self.step(track.lambda, from, gradient, LastStep::Unknown, run)?;
            if gain <= REFERENCE_ACCURACY / 3.0 * self.null_loss {
                (track.trial, track.gain, track.is_step, track.may_be_sampled) =
                    (next, gain, true, false);
                return Ok(true);
            }
        }
        let (mut next, mut gain) = self.step(track.lambda, from, gradient, last, run)?;
        if track.is_step
            && is_better
            && gain > POOR_PROGRESS * track.gain
            && gain > BASE_ACCURACY * self.null_loss
        {
            (next, gain) = self.step(track.lambda, from, gradient, LastStep::Poor, run)?;
        }
        (track.trial, track.gain, track.is_step) = (next, gain, true);
        track.may_be_sampled = self.pool.trusts_samples();
        Ok(is_better)
    }

    /// Takes the standing reference at the track's best point. It serves as a Hessian too.
    fn take_reference(
        &mut self,
        track: &mut Track,
        target: f64,
        run: &Run,
    ) -> Result<(), Declined> {
        let Evaluated { point, found } = &mut track.best;
        let points = vec![point.clone()];
        let products = self.whole.hessian(&self.variables, &points)?;
        let prover = Prover { variables: &self.variables, whole: self.whole, target };
        self.reference = Some(prover.reference(&products, points));
        self.pool.insert(Hessian::new(&self.variables, &products), point.clone());
        found.curvature_ratio = 1.0 + CURVATURE_ROUNDING;
        (track.trial, track.gain) =
            self.step(track.lambda, point, &found.gradient, LastStep::Good, run)?;
        Ok(())
    }
}

/// How far the tangent with this negative `gradient` falls on the way `from` one point `to` another.
fn fall(gradient: &Gradient, from: &Point, to: &Point) -> f64 {
    dot(&gradient.correlations, &difference(&to.coef, &from.coef))
        + gradient.sums[0] * (to.intercept[0] - from.intercept[0])
}

/// The share of a step to try next, after the whole raised the objective. Where rows have lost their curvature, a step
/// is too long by orders of magnitude, and the loss along it is nearly the larger of its tangents at the two ends.
fn shortening(start: &Evaluated, end: &Evaluated) -> f64 {
    let [first, last] = [start, end].map(|at| fall(&at.found.gradient, &start.point, &end.point));
    let crossing = (start.found.loss - end.found.loss - last) / (first - last);
    if crossing > 0.0 { crossing.min(BACKTRACK) } else { BACKTRACK }
}

/// One in how many of `n` rows a subsample takes, if one is worth while.
fn sample_stride(n: usize, n_variables: usize) -> Option<usize> {
    let wanted =
        (SAMPLED_ROWS_PER_COLUMN * n_variables).max(FEWEST_SAMPLED_ROWS.min(n / USUAL_STRIDE));
    Some(n / wanted.max(1)).filter(|&stride| stride >= LEAST_STRIDE)
}
