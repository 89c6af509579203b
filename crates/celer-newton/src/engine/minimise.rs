//! Minimising the quadratic model of one Newton step: by sweeps, until an exact step is the cheaper way.

use super::Engine;
use crate::exact::{Cost, Exact};
use crate::ledger::Ledger;
use crate::model::{GroupFits, Subspace};
use crate::stopping::StoppingRule;
use celer_extrapolation::Extrapolator;
use celer_screening::Shortcut;
use celer_solvers::{Iterate, OnEpoch, Subproblem};

/// Sweeps on one model before the gap is checked whatever their progress.
const MOST_SWEEPS: usize = 200;
/// Sweeps over sparse columns that are shuffled. Later ones keep an order, if Anderson's method needs it.
const SHUFFLED_SWEEPS: usize = 12;
/// Sweeps whose differences one Anderson step on the coefficients combines.
const ANDERSON_DEPTH: usize = 4;
/// A first sweep whose moves exceed the target by this factor is followed by several more.
const FAR_FROM_TARGET: f64 = 30.0;
/// Exact steps cost little more for going this much further than sweeps would.
const EXACT_MARGIN: f64 = 0.1;
/// How many more sweeps it takes where they see only a majorant of the Hessian (measured on Cox paths).
const MAJORANT_STEPS: f64 = 3.0;

impl Engine {
    /// Moves the model's trial point until the gap there should be the one aimed at, or until
    /// the model is likely to be off by more than is `allowed`.
    pub(super) fn minimise_model(
        &mut self,
        sub: &Subproblem,
        iterate: &mut Iterate,
        allowed: f64,
        on_epoch: OnEpoch,
    ) {
        let digits = (iterate.loss / self.aim).log10().max(2.0).min(f64::DIGITS.into());
        let trusted_gain = match sub.objective.datafit.is_quadratic() {
            true => f64::INFINITY,
            false => (allowed / self.nonlinearity).sqrt(),
        };
        let mut rule = StoppingRule::new(self.aim, iterate.loss, allowed, trusted_gain);
        let mut subspace: Option<Subspace> = None;
        let mut anderson = Extrapolator::new(ANDERSON_DEPTH);
        let mut scaled = vec![];
        (self.was_exact, self.was_forced, self.predicted_gap) = (false, false, None);
        self.lacks_lengths = false;
        let mut is_second_order = false;
        for count in 0..MOST_SWEEPS {
            // The coefficients change ever less, so their scale is measured ever more rarely.
            if count == 0 || count.is_power_of_two() {
                rule.rescale(self.model.coefficient_scale(sub), self.calibration);
            }

            // An exact step ends the search, as soon as it is the cheaper way.
            let target = (EXACT_MARGIN * rule.target).max(rule.noise);
            if self.try_exact(sub, iterate, target, digits, count, on_epoch) {
                return;
            }

            // Otherwise, one sweep of coordinate descent.
            if count == 0 {
                self.model.prepare_sweeps(sub, iterate);
                let may_stretch = allowed > 0.0 && GroupFits::bytes(sub) <= self.memory / 4;
                if let Some(threshold) = self.model.threshold_move(sub).filter(|_| may_stretch) {
                    rule.expect_second_order(threshold);
                    rule.rescale(self.model.coefficient_scale(sub), self.calibration);
                    is_second_order = true;
                }
                self.choose_precision(sub, iterate, rule.target);
            }
            let shuffled =
                subspace.is_some() || (count < SHUFFLED_SWEEPS && !sub.columns.is_dense());
            let sweep = self.model.sweep(sub, rule.target, shuffled);
            self.ledger.record_sweep(sub, sweep.work * self.sweep_price(sub));
            self.predicted_gap = rule.predicted_gap(sweep);
            if !on_epoch(iterate) || rule.is_enough(sweep) {
                self.was_forced = sweep.longest > rule.target;
                self.lacks_lengths = is_second_order && !self.was_forced;
                return;
            }

            // Once many sweeps seem to lie ahead, each is followed by a step in the span of the last.
            if let Some(subspace) = &mut subspace {
                subspace.improve(sub, &mut self.model, sweep.gain);
                self.work.record(Shortcut::Acceleration);
            } else if count > 0 || sweep.longest > FAR_FROM_TARGET * rule.target {
                subspace = Subspace::start(sub, &mut self.model, iterate, sweep.gain);
            }

            // Otherwise, sweeps in a fixed order are a fixed-point iteration for Anderson's method.
            if !shuffled && subspace.is_none() && !self.model.is_by_class() {
                self.model.write_scaled_coef(sub, &mut scaled);
                anderson.push(&scaled);
                if let Some(proposal) = anderson.extrapolate() {
                    self.model.try_scaled_move(sub, proposal);
                    self.work.record(Shortcut::Acceleration);
                    anderson.clear();
                }
            }
        }
    }

    /// Minimises the model exactly, down to moves of length `target`, if that costs less than the
    /// sweeps that as many `digits` would take, after the `n_sweeps` so far. Returns whether it did.
    fn try_exact(
        &mut self,
        sub: &Subproblem,
        iterate: &mut Iterate,
        target: f64,
        digits: f64,
        n_sweeps: usize,
        on_epoch: OnEpoch,
    ) -> bool {
        let has_swept = n_sweeps > 0;
        let sweeps_fall_short = self.model.curvature.low_rank().is_some();
        let digits = if sweeps_fall_short { MAJORANT_STEPS * digits } else { digits };
        let price = self.sweep_price(sub) * self.model.swept_share(sub);
        let ahead = Ledger::sweeps_ahead(sub, digits, price);
        // The cost changes with the support, so it is worked out ever more rarely until it seems affordable.
        let is_affordable = |cost: &Cost| self.ledger.affords(cost, ahead);
        if !has_swept
            || n_sweeps.is_power_of_two()
            || self.quote.as_ref().is_some_and(is_affordable)
        {
            self.quote = self.exact.cost(sub, &self.model);
        }
        let Some(cost) = self.quote.filter(is_affordable) else { return false };
        // A sweep takes in any number of blocks at once, and so shows what the step would really cost.
        if !has_swept && Exact::lacks_room(sub, iterate) {
            return false;
        }
        // The Gram matrix has the true Hessian, so sweeps on one that lies above it are of no use.
        if has_swept && sweeps_fall_short {
            self.model.start(sub, iterate);
        }
        // Before any sweep, the model's gradient is the one that the last gap check computed.
        let mut gradient = vec![0.0; self.model.coef.len()];
        if has_swept && !sweeps_fall_short {
            let slots: Vec<usize> = (0..sub.columns.n_columns()).collect();
            sub.columns.correlate(&slots, &self.model.residual, &mut gradient, sub.threads);
        } else {
            gradient.copy_from_slice(iterate.correlations(sub));
        }
        self.was_exact =
            self.exact.minimise(sub, &mut self.model, gradient, target, &mut || on_epoch(iterate));
        self.ledger.record_exact(&cost, ahead, self.was_exact);
        if self.was_exact {
            self.work.record(Shortcut::ExactStep);
        }
        self.was_exact
    }
}
