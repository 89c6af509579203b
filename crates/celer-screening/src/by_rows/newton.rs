//! Proximal Newton steps for many λ at once.
//!
//! A round evaluates every unfinished λ in one pass, certifies those that it can, and steps the rest. The
//! constants were tuned on the tall jobs of the peer benchmark.

use celer_linalg::internal::{difference, dot};
use celer_solvers::Iterate;
use celer_solvers::internal::Objective;

use super::certificate::{Evaluation, Reference};
use super::hessian::{Gradient, Hessian};
use super::hessian_pool::HessianPool;
use super::passes::Passes;
use super::report::{ByRows, Certified};
use super::variables::{Columns, Point, Variables};
use crate::ranking::LAMBDA_MAX_ROUNDING;
use crate::solution::Coefficients;

/// Rounds after which the route gives up, as it must where no finite solution exists.
const MOST_ROUNDS: usize = 30;
/// The reference curvature is taken once a step would gain no more than this share of the null loss.
const REFERENCE_ACCURACY: f64 = 0.03;
/// The ratio of curvatures ρ beyond which the reference is lowered to a point's own curvature, once that
/// point is within so many tolerances of its solution.
const LARGEST_RATIO: f64 = 8.0;
const NEARLY_SOLVED: f64 = 100.0;
/// A step is poor if the next would gain more than this share of what it did.
const POOR_PROGRESS: f64 = 0.2;
/// A point that cannot be certified although a step would gain only this share of the tolerance never will.
const HOPELESS: f64 = 1e-9;
/// What a step that raised the objective is shortened by.
const BACKTRACK: f64 = 0.3;
/// Models are solved down to moves of this share of the root of the null loss: a few thousand roundings.
const MODEL_ACCURACY: f64 = 1e-12;
/// The share of the null loss that is left to gain when the unpenalised columns count as fitted.
const BASE_ACCURACY: f64 = 1e-24;

/// A point whose loss and gradient are known.
#[derive(Clone)]
pub(super) struct Evaluated {
    pub(super) point: Point,
    pub(super) found: Evaluation,
}

/// The solve at one λ.
pub(super) struct Track {
    pub(super) lambda: f64,
    /// The best point so far.
    pub(super) best: Evaluated,
    /// The point that the next pass evaluates.
    pub(super) trial: Point,
    /// Whether the trial is a step from the best point, and not a guess from elsewhere.
    is_step: bool,
    /// What the model expects that step to gain.
    gain: f64,
    rounds: usize,
    pub(super) answer: Option<Certified>,
}

/// What a run of rounds is after.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Goal {
    /// Steps that would gain no more than this.
    Gain(f64),
    /// Certificates, but only until no step would gain more than this.
    Certificates(f64),
}

/// A smooth loss with one output, to be minimised by passes over its rows.
pub struct Newton<'a> {
    pub(super) variables: Variables<'a>,
    pub(super) whole: Passes<'a>,
    pub(super) pool: HessianPool,
    /// G, and the curvature H₀ that it was summed with.
    reference: Option<(Reference, Vec<f64>)>,
    pub(super) null_loss: f64,
    /// The fit of the unpenalised columns.
    pub(super) base: Evaluated,
    pub(super) lambda_max: f64,
}

impl<'a> Newton<'a> {
    /// Starts from the `null` model, whose residual has these `correlations` with the scaled `columns`,
    /// and fits the unpenalised ones. There is nothing if the loss or the data do not suit this route.
    pub fn new(
        objective: Objective<'a>,
        columns: Columns,
        (null, correlations): (&Iterate, &[f64]),
        rows: &'a [usize],
        run: &mut ByRows,
    ) -> Option<Self> {
        let whole = Passes::new(rows, objective.datafit, objective.offset)?;
        run.saturated = objective.datafit.saturated_value();
        let variables = Variables::new(objective.penalty, columns, 1, objective.intercept);
        let gradient = Gradient {
            correlations: variables.features.iter().map(|&j| correlations[j]).collect(),
            sums: vec![0.0],
        };
        let found = Evaluation { loss: null.loss, gradient, ..Evaluation::default() };
        let base = Evaluated { point: variables.null_point(null.intercept.clone()), found };
        let mut newton = Self {
            variables,
            whole,
            pool: HessianPool::default(),
            reference: None,
            null_loss: null.loss,
            base,
            lambda_max: 0.0,
        };
        if !newton.variables.free(1.0).is_empty() {
            let mut track = newton.track(f64::INFINITY, newton.base.point.clone());
            newton.iterate(
                &mut [&mut track],
                (whole, None),
                Goal::Gain(BASE_ACCURACY * null.loss),
                run,
            )?;
            newton.base = track.best;
        }
        newton.lambda_max = newton.variables.lambda_max(&newton.base.found.gradient.correlations);
        Some(newton)
    }

    /// A solve at `lambda` that first tries `trial`, and has the base fit to fall back on.
    pub(super) fn track(&self, lambda: f64, trial: Point) -> Track {
        Track {
            lambda,
            best: self.base.clone(),
            trial,
            is_step: false,
            gain: f64::INFINITY,
            rounds: 0,
            answer: None,
        }
    }

    fn is_empty_at(&self, lambda: f64) -> bool {
        lambda.is_finite()
            && lambda >= self.lambda_max * (1.0 - LAMBDA_MAX_ROUNDING)
            && !self.variables.penalty.is_pure_ridge()
    }

    fn objective(&self, lambda: f64, Evaluated { point, found }: &Evaluated) -> f64 {
        found.loss + self.variables.penalty_value(lambda, &point.coef)
    }

    /// The Newton step at `lambda` from a point with this gradient, and what the model expects it to gain.
    pub(super) fn step(
        &mut self,
        lambda: f64,
        (from, gradient): (&Point, &Gradient),
        is_poor: bool,
        sample: Option<Passes>,
        run: &mut ByRows,
    ) -> Option<(Point, f64)> {
        if self.is_empty_at(lambda) {
            return Some((self.base.point.clone(), 0.0));
        }
        let (terms, target) =
            (self.variables.terms(lambda), MODEL_ACCURACY * self.null_loss.sqrt());
        let hessian =
            self.pool.near((from, is_poor), &self.variables, (self.whole, sample), run)?;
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
        for _ in 0..MOST_ROUNDS {
            let is_open = |track: &&mut Track| match goal {
                Goal::Gain(_) => track.gain > enough || track.gain.is_nan(),
                Goal::Certificates(_) => track.answer.is_none(),
            };
            let mut open: Vec<&mut Track> =
                tracks.iter_mut().map(|track| &mut **track).filter(is_open).collect();
            if open.iter().all(|track| track.gain <= enough) {
                return Some(());
            }

            // Evaluate the trial points, as they will be once rounded for the caller.
            let answers: Vec<_> = open
                .iter_mut()
                .map(|track| {
                    certifies.then(|| self.variables.round(&mut track.trial, &run.rounding))
                })
                .collect();
            let points: Vec<&Point> = open.iter().map(|track| &track.trial).collect();
            let curvature =
                self.reference.as_ref().map(|(_, curvature)| &curvature[..]).filter(|_| certifies);
            let wants_reference = certifies && curvature.is_none();
            let (evaluations, mut products) =
                passes.evaluate(&self.variables, &points, (curvature, wants_reference), run)?;

            let mut may_lower = !wants_reference;
            for ((track, found), answer) in open.into_iter().zip(evaluations).zip(answers) {
                track.rounds += usize::from(answer.is_some());
                (track.rounds <= run.settings.max_iter.min(run.settings.max_epochs))
                    .then_some(())?;
                let products = products.take();
                if self.advance(track, found, sample, run)?
                    && let Some(coefficients) = answer
                {
                    self.take_reference(track, products, sample, run)?;
                    // One new reference in a round, as it may serve the other tracks too.
                    may_lower = may_lower && !self.lower_reference(track, run)?;
                    self.certify(track, coefficients, run)?;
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
        sample: Option<Passes>,
        run: &mut ByRows,
    ) -> Option<bool> {
        let trial = Evaluated { point: track.trial.clone(), found };
        let (before, after) =
            (self.objective(track.lambda, &track.best), self.objective(track.lambda, &trial));
        // The objective is a long sum, and the last steps gain less than its rounding.
        let is_better = after <= before + 1e-12 * (before.abs() + run.saturated.abs());
        if !is_better && track.is_step {
            track.trial = track.best.point.towards(&track.trial, BACKTRACK);
            return Some(false);
        } else if is_better {
            track.best = trial;
        }
        let from = (&track.best.point, &track.best.found.gradient);
        let (mut next, mut gain) = self.step(track.lambda, from, false, sample, run)?;
        if track.is_step
            && gain > POOR_PROGRESS * track.gain
            && gain > BASE_ACCURACY * self.null_loss
        {
            (next, gain) = self.step(track.lambda, from, true, sample, run)?;
        }
        (track.trial, track.gain, track.is_step) = (next, gain, true);
        Some(is_better)
    }

    /// Takes the reference curvature at the track's best point, if that is near its solution and the
    /// pass has kept its `products` with X for the purpose.
    fn take_reference(
        &mut self,
        track: &mut Track,
        products: Option<Vec<f64>>,
        sample: Option<Passes>,
        run: &mut ByRows,
    ) -> Option<()> {
        let Evaluated { point, found } = &mut track.best;
        if products.is_some() && track.gain <= REFERENCE_ACCURACY * self.null_loss {
            let curvature = self.whole.curvature(&self.variables, point, products, run)?;
            let products = self.whole.cross_products(&self.variables, &curvature, run)?;
            self.reference = Some((
                Reference::of_curved(&self.variables, &products, self.whole.concordance()),
                curvature,
            ));
            self.pool.insert(Hessian::new(&self.variables, &products), point.clone());
            found.curvature_ratio = 1.0;
            (track.trial, track.gain) =
                self.step(track.lambda, (point, &found.gradient), false, sample, run)?;
        }
        Some(())
    }

    /// Lowers the reference curvature to that at the track's best point, wherever it is higher, if it is
    /// too high to prove anything there. Returns whether it did. No other point's ρ can rise by that.
    fn lower_reference(&mut self, track: &mut Track, run: &mut ByRows) -> Option<bool> {
        let Evaluated { point, found } = &mut track.best;
        let is_due = found.curvature_ratio > LARGEST_RATIO
            && track.gain <= NEARLY_SOLVED * run.rounding.tolerance;
        let Some((reference, curvature)) = self.reference.as_mut().filter(|_| is_due) else {
            return Some(false);
        };
        let own = self.whole.curvature(&self.variables, point, None, run)?;
        curvature.iter_mut().zip(own).for_each(|(reference, own)| *reference = reference.min(own));
        let products = self.whole.cross_products(&self.variables, curvature, run)?;
        *reference = Reference::of_curved(&self.variables, &products, self.whole.concordance());
        found.curvature_ratio = 1.0;
        Some(true)
    }

    /// Ends the track if its best point, which the caller knows as `coefficients`, can be certified.
    fn certify(
        &mut self,
        track: &mut Track,
        coefficients: Coefficients,
        run: &mut ByRows,
    ) -> Option<()> {
        let (primal, Evaluated { point, found }) =
            (self.objective(track.lambda, &track.best), &track.best);
        let is_hopeful = track.gain <= run.rounding.tolerance && found.curvature_ratio.is_finite();
        let Some((reference, curvature)) = self.reference.as_mut().filter(|_| is_hopeful) else {
            return Some(());
        };
        let target = MODEL_ACCURACY * self.null_loss.sqrt();
        let proof = reference.prove_by_step(
            &self.variables,
            track.lambda,
            (point, found),
            (target, run.rounding.tolerance),
            &mut || run.proceeds(),
        );
        let bounds = run.bounds(primal, proof.as_ref());
        // Only a dual point inside the domain shows that a finite solution exists.
        if proof.is_some() && bounds.gap <= run.rounding.tolerance {
            let dual_point = match run.settings.keep_dual_points {
                true => Some(run.dual_point(
                    &self.variables,
                    (point, proof.as_ref()),
                    Some(curvature),
                    |_, z| self.whole.residuals(z),
                )?),
                false => None,
            };
            track.answer =
                Some(Certified { coefficients, bounds, dual_point, rounds: track.rounds });
        }
        // With nothing left to gain, only a new reference could still prove it.
        let is_hopeless = track.gain <= HOPELESS * run.rounding.tolerance
            && track.best.found.curvature_ratio <= LARGEST_RATIO;
        (track.answer.is_some() || !is_hopeless).then_some(())
    }
}
