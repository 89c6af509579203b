//! The cost model that chooses between sweeps and exact steps, and when to renew the curvature.
//!
//! It is the rule of renting against buying: sweeps go on until they have cost as much as an exact
//! step would, so neither choice can be much worse than the other. Work is counted in the units of
//! `Column::cost`. The constants were tuned on the peer benchmark.

use crate::exact::Cost;
use celer_solvers::Subproblem;

/// Sweeps that descent on dense columns is assumed to need for each digit, beyond those it has made.
const SWEEPS_PER_DIGIT: f64 = 0.5;
/// Sparse columns overlap little, and revisits deal with those that do. So fewer sweeps are assumed
/// to lie ahead, and only this share of those made counts towards an exact step.
const SPARSE_SWEEPS_PER_DIGIT: f64 = 0.1;
const SPARSE_SHARE: f64 = 0.03;
/// The passes that a Newton step and its gap take, beside its sweeps.
const STEP_PASSES: f64 = 4.0;
/// Poor steps at one λ that are put down to its new features, and not to the sweeps.
const EXCUSED_STEPS: usize = 2;
/// The passes of descent that follow an exact step that was of no use.
const RETREAT: f64 = 100.0;
/// Sweeps that gave way to an exact step are assumed to have needed this many times the work that they did.
const UNFINISHED: f64 = 3.0;
/// Values of λ that one factorisation is expected to serve. Beyond a few, the support has changed.
const LONGEST_HORIZON: usize = 3;

/// The work that has been spent, and that is still to be made use of.
#[derive(Debug)]
pub(crate) struct Ledger {
    /// The work of the sweeps at this λ. Once it matches an exact step's, that step is taken.
    sweep_work: f64,
    /// What sweeps are taken to need, as they have not been enough at an earlier λ.
    known_work: f64,
    /// The work of sweeps over sparse columns that does not count, unless they turn out to make poor progress.
    forgiven: f64,
    /// The steps at this λ that did.
    poor_steps: usize,
    /// The work put into Gram matrices of the current curvature, less what has since been done with
    /// it. The curvature is renewed once this is used up, or if there is none.
    unamortised: Option<f64>,
    /// The number of values of λ that an exact step's set-up is expected to serve.
    horizon: f64,
}

impl Default for Ledger {
    fn default() -> Self {
        Self {
            sweep_work: 0.0,
            known_work: 0.0,
            forgiven: 0.0,
            poor_steps: 0,
            unamortised: None,
            horizon: 1.0,
        }
    }
}

impl Ledger {
    /// Moves on to a λ with `remaining` more to come. Sweeps that were not enough at the last one,
    /// which `was_exact`, will not be at this one, so the exact step is taken without them.
    pub(crate) fn next_lambda(&mut self, remaining: usize, was_exact: bool) {
        self.horizon = (1 + remaining).min(LONGEST_HORIZON) as f64;
        let expected = self.known_work.max(UNFINISHED * self.sweep_work);
        self.known_work = if was_exact { expected } else { 0.0 };
        self.sweep_work = 0.0;
        self.forgiven = 0.0;
        self.poor_steps = 0;
    }

    /// Whether the curvature is to be taken afresh, which the caller then does.
    pub(crate) fn renews_curvature(&mut self, sub: &Subproblem) -> bool {
        let constant = sub.objective.datafit.is_quadratic();
        let renews = !self.unamortised.is_some_and(|work| constant || work > 0.0);
        if renews {
            self.unamortised = Some(0.0);
        }
        renews
    }

    /// Has the next step renew the curvature, unless the loss has only one.
    pub(crate) fn expire_curvature(&mut self, sub: &Subproblem) {
        if !sub.objective.datafit.is_quadratic() {
            self.unamortised = None;
        }
    }

    /// The work that sweeps would need for so many more `digits`, at this `price` for a unit.
    pub(crate) fn sweeps_ahead(sub: &Subproblem, digits: f64, price: f64) -> f64 {
        let rate = if sub.columns.is_dense() { SWEEPS_PER_DIGIT } else { SPARSE_SWEEPS_PER_DIGIT };
        rate * digits * (2.0 * sub.pass_cost() * price)
    }

    /// Whether an exact step costs no more than the sweeps so far and those `ahead`.
    pub(crate) fn affords(&self, cost: &Cost, ahead: f64) -> bool {
        let price = cost.set_up + cost.solve - cost.backlog * (1.0 - 1.0 / self.horizon);
        price
            <= ahead
                + if self.known_work > 0.0 {
                    self.known_work.max(self.sweep_work)
                } else {
                    self.sweep_work
                }
    }

    /// Records an exact step. After one that failed, sweeps must first make up for it.
    pub(crate) fn record_exact(&mut self, cost: &Cost, ahead: f64, succeeded: bool) {
        if succeeded {
            self.unamortised = self.unamortised.map(|work| work + cost.set_up - cost.solve);
        } else {
            self.known_work = 0.0;
            self.sweep_work = -(cost.set_up + cost.solve + ahead);
        }
    }

    /// Records a sweep of this much `work`.
    pub(crate) fn record_sweep(&mut self, sub: &Subproblem, work: f64) {
        let share = if sub.columns.is_dense() { 1.0 } else { SPARSE_SHARE };
        self.sweep_work += share * work;
        self.forgiven += (1.0 - share) * work;
        self.amortise(work);
    }

    /// Records a Newton step that made poor progress, with the passes around its sweeps.
    pub(crate) fn record_poor_step(&mut self, sub: &Subproblem) {
        self.poor_steps += 1;
        if self.poor_steps > EXCUSED_STEPS {
            self.sweep_work += std::mem::take(&mut self.forgiven) + STEP_PASSES * sub.pass_cost();
        }
    }

    /// Records `work` that was done with the current curvature.
    pub(crate) fn amortise(&mut self, work: f64) {
        self.unamortised = self.unamortised.map(|unamortised| unamortised - work);
    }

    /// Keeps to sweeps for a long while, as an exact step was rejected by the line search.
    pub(crate) fn retreat(&mut self, sub: &Subproblem) {
        self.known_work = 0.0;
        self.sweep_work = -RETREAT * sub.pass_cost();
    }
}
