//! The default inner solver: Newton steps, each on a quadratic model.

use crate::exact::Exact;
use crate::iterate::Iterate;
use crate::line_search;
use crate::model::{Model, Sweeper, single_precision_bytes};
use crate::subproblem::Subproblem;

/// Sweeps that descent on dense columns is assumed to need for each digit, beyond those it has made.
const SWEEPS_PER_DIGIT: f64 = 0.8;
/// Sparse columns overlap little, and revisits deal with those that do. So fewer sweeps are assumed
/// to lie ahead, and those made count for only this much towards an exact solve.
const SPARSE_SWEEPS_PER_DIGIT: f64 = 0.2;
const SPARSE_CREDIT: f64 = 0.07;
/// What a sweep over the short copy of dense columns costs, beside one over the columns (measured).
const SHORT_DENSE_PRICE: f64 = 0.3;
/// The damping of the curvature: its start, its range, and the factors applied after a full step
/// and after a shortened one. It is multiplied by the square of any outlier, so its floor is low.
const FIRST_DAMPING: f64 = 1e-4;
const LEAST_DAMPING: f64 = 1e-32;
const RELAX: f64 = 0.2;
const TIGHTEN: f64 = 10.0;
/// A relative rise of the objective that is put down to rounding.
const ROUNDING: f64 = 1e-9;
/// Poor steps at one λ after which single precision is no longer trusted.
const POOR_STEPS: usize = 4;
/// The passes of descent that follow an exact step that was of no use.
const RETREAT: f64 = 100.0;

/// What a sweep did.
#[derive(Clone, Copy, Debug)]
pub struct Sweep {
    /// The longest move of its pass over all members, as the model measures it.
    pub longest: f64,
    /// About how far the model fell, revisits included.
    pub gain: f64,
}

/// Newton steps on a subproblem. A step is [`begin`](Self::begin), then any number of sweeps or one
/// exact solve, then [`finish`](Self::finish). Work is counted in the units of `Column::cost`.
#[derive(Debug)]
pub struct Engine {
    model: Model,
    sweeper: Sweeper,
    exact: Exact,
    trial: Iterate,
    damping: f64,
    /// The work that the current curvature must still serve before it is worth replacing.
    curvature_debt: Option<f64>,
    /// The work of the sweeps at this λ that no exact solve has been set against.
    credit: f64,
    /// The number of values of λ that an exact solve's set-up is expected to serve.
    horizon: f64,
    /// The bytes that exact solves and single-precision copies share.
    memory: usize,
    /// The steps at this λ that made poor progress.
    poor_steps: usize,
    swept: bool,
    was_exact: bool,
}

impl Default for Engine {
    fn default() -> Self {
        let (model, sweeper, exact, trial) = Default::default();
        Self {
            model,
            sweeper,
            exact,
            trial,
            damping: FIRST_DAMPING,
            curvature_debt: None,
            credit: 0.0,
            horizon: 1.0,
            memory: usize::MAX,
            poor_steps: 0,
            swept: false,
            was_exact: false,
        }
    }
}

impl Engine {
    /// Announces a new λ, with `remaining` more to come.
    pub fn next_lambda(&mut self, remaining: usize) {
        /// Beyond a few values of λ, the support has changed too much to count on.
        const LONGEST_HORIZON: usize = 3;
        self.horizon = (1 + remaining).min(LONGEST_HORIZON) as f64;
        self.poor_steps = 0;
        // Sweeps that were not enough at the last λ will not be at this one.
        self.credit = if self.was_exact { self.credit } else { 0.0 };
    }

    /// Bounds the bytes that exact solves and copies of the columns may hold.
    pub fn limit_memory(&mut self, sub: &Subproblem, bytes: usize) {
        self.memory = bytes;
        let copy = self.copy_bytes(sub);
        if copy.is_none() {
            self.model.sweep_in_double();
        }
        self.exact.limit_memory(bytes - copy.unwrap_or(0));
    }

    /// What a sweep's unit of work costs.
    fn sweep_price(&self, sub: &Subproblem) -> f64 {
        if self.copy_bytes(sub).is_some() && sub.columns.is_dense() {
            SHORT_DENSE_PRICE
        } else {
            1.0
        }
    }

    /// The memory of a single-precision copy of the columns, if sweeps are to use one.
    fn copy_bytes(&self, sub: &Subproblem) -> Option<usize> {
        single_precision_bytes(&sub.columns, sub.n_outputs())
            .filter(|&bytes| bytes <= self.memory / 2)
    }

    /// Whether the last step was an exact solve.
    pub fn was_exact(&self) -> bool {
        self.was_exact
    }

    /// Asks for fresh curvature and, in the end, full precision, as the last step made poor progress.
    pub fn distrust(&mut self, sub: &Subproblem) {
        self.poor_steps += 1;
        if !sub.objective.datafit.is_quadratic() {
            self.curvature_debt = None;
        }
    }

    /// Follows the subproblem when it drops members and their slots.
    pub fn retain(&mut self, members: &[bool], slots: &[bool]) {
        self.model.retain(members, slots);
        self.exact.retain(slots);
    }

    /// Sets up the model at `iterate`. Old curvature is kept until it has paid for its products.
    pub fn begin(&mut self, sub: &Subproblem, iterate: &Iterate) {
        let constant = sub.objective.datafit.is_quadratic();
        if !self.curvature_debt.is_some_and(|debt| constant || debt > 0.0) {
            self.model.update_curvature(sub, iterate, self.damping);
            self.exact.clear();
            self.curvature_debt = Some(0.0);
        }
        self.model.start(sub, iterate);
        (self.swept, self.was_exact) = (false, false);
    }

    /// Σ |βⱼ| √(curvature of j), and the largest term. A move of length m changes the gap by about
    /// m times the first, and moves below the rounding of the second are noise.
    pub fn coefficient_scale(&self, sub: &Subproblem) -> (f64, f64) {
        let rows = self.model.coef.chunks_exact(sub.n_outputs()).zip(&self.model.diagonal);
        let sizes = rows.map(|(row, d)| (row.iter().map(|b| b * d * b).sum::<f64>()).sqrt());
        sizes.fold((0.0, 0.0), |(sum, largest), size| (sum + size, size.max(largest)))
    }

    /// Minimises the model exactly, down to moves of length `target`, if that costs less than the
    /// sweeps that as many `digits` would take. `tick` is called after each linear solve, and stops
    /// it by returning false.
    pub fn try_exact(
        &mut self,
        sub: &Subproblem,
        iterate: &mut Iterate,
        (target, digits): (f64, f64),
        tick: &mut dyn FnMut(&Iterate) -> bool,
    ) -> bool {
        let sweep = 2.0 * sub.pass_cost() * self.sweep_price(sub);
        let Some(cost) = self.exact.cost(sub, &self.model) else { return false };
        let rate = if sub.columns.is_dense() { SWEEPS_PER_DIGIT } else { SPARSE_SWEEPS_PER_DIGIT };
        let ahead = rate * digits * sweep;
        let price = cost.set_up + cost.solve - cost.backlog * (1.0 - 1.0 / self.horizon);
        if price > self.credit + ahead {
            return false;
        }
        let mut gradient = vec![0.0; self.model.coef.len()];
        if self.swept {
            let slots: Vec<usize> = (0..sub.columns.n_columns()).collect();
            sub.columns.correlate(&slots, &self.model.residual, &mut gradient, sub.threads);
        } else {
            gradient.copy_from_slice(iterate.correlations(sub));
        }
        self.was_exact =
            self.exact.minimise(sub, &mut self.model, gradient, target, &mut || tick(iterate));
        if self.was_exact {
            self.curvature_debt = self.curvature_debt.map(|debt| debt + cost.set_up - cost.solve);
        } else {
            self.credit = -(cost.set_up + cost.solve + ahead);
        }
        self.was_exact
    }

    /// One pass of coordinate descent, `shuffled` or in order, and its revisits, on the way to moves
    /// of length `target`.
    pub fn sweep(
        &mut self,
        sub: &Subproblem,
        iterate: &mut Iterate,
        target: f64,
        shuffled: bool,
    ) -> Sweep {
        if !std::mem::replace(&mut self.swept, true) {
            self.sweeper.start(sub);
            if self.copy_bytes(sub).is_some() && self.poor_steps < POOR_STEPS {
                self.model.sweep_in_single(sub, iterate, target);
            } else {
                self.model.sweep_in_double();
            }
        }
        self.sweeper.aim_at(target);
        self.model.begin_visits();
        let longest = if shuffled {
            self.sweeper.shuffled_sweep(sub, &mut self.model)
        } else {
            self.sweeper.sweep(sub, &mut self.model)
        };
        self.sweeper.revisit(sub, &mut self.model);
        self.model.end_visits();
        let work = self.sweeper.work * self.sweep_price(sub);
        self.credit += work * if sub.columns.is_dense() { 1.0 } else { SPARSE_CREDIT };
        self.curvature_debt = self.curvature_debt.map(|debt| debt - work);
        Sweep { longest, gain: self.sweeper.gain }
    }

    /// The trial coefficients, in units that do not depend on the scale of the columns.
    pub fn scaled_trial(&self, sub: &Subproblem, out: &mut Vec<f64>) {
        let rows = self.model.coef.chunks_exact(sub.n_outputs()).zip(&self.model.diagonal);
        out.clear();
        out.extend(rows.flat_map(|(row, d)| row.iter().map(|b| b * d.sqrt())));
    }

    /// Moves to `proposal`, given in those units, if that is an improvement.
    pub fn consider(&mut self, sub: &Subproblem, proposal: &[f64]) {
        let q = sub.n_outputs();
        let unscale = |(at, scaled): (usize, &f64)| match self.model.diagonal[at / q] {
            0.0 => self.model.coef[at],
            d => scaled / d.sqrt(),
        };
        let mut proposal: Vec<f64> = proposal.iter().enumerate().map(unscale).collect();
        sub.keep_on_face(&self.model.coef, &mut proposal);
        self.model.try_move(sub, &proposal);
    }

    /// Moves `iterate` towards the trial point as far as lowers the objective.
    pub fn finish(&mut self, sub: &Subproblem, iterate: &mut Iterate) {
        self.model.write_trial(sub, iterate, &mut self.trial);
        let share = if sub.objective.datafit.is_quadratic() {
            // The model is the loss, so only a failure of rounding could have raised it.
            f64::from(self.trial.objective(sub) <= iterate.objective(sub) * (1.0 + ROUNDING))
        } else {
            line_search::search(sub, &self.model.curvature, iterate, &mut self.trial)
        };
        if share > 0.0 {
            std::mem::swap(iterate, &mut self.trial);
        }
        if share < 1.0 {
            self.damping = (self.damping.max(FIRST_DAMPING * share) * TIGHTEN).min(1.0);
            self.distrust(sub);
            if std::mem::take(&mut self.was_exact) && share == 0.0 {
                self.credit = -RETREAT * sub.pass_cost();
            }
        } else {
            self.damping = (self.damping * RELAX).max(LEAST_DAMPING);
            let passes = 2.0 * sub.pass_cost();
            self.curvature_debt = self.curvature_debt.map(|debt| debt - passes);
        }
    }
}
