//! Newton's method on the norms of the groups, through the η trick of reweighted least squares.
//!
//! A norm is the least of parabolas: μ‖b‖ = min over η ≥ 0 of (‖b‖² / η + μ² η) / 2. For fixed η the
//! coefficients solve a ridge problem. Its value is a smooth convex function of η, with one variable
//! for each group however many tasks or features that has. The gradient is (μ² − ‖e‖²) / 2, where e is
//! the group's correlation with the residual, less its ℓ1 and ridge terms. So the KKT conditions are
//! the group Lasso's: ‖e‖ = μ for an open group (η > 0), and ‖e‖ ≤ μ for a closed one.
//!
//! The constants were tuned on the multitask, group and multinomial paths of the peer benchmark.

use std::ops::Range;

use celer_linalg::internal::Square;
use celer_penalties::Terms;
use celer_penalties::internal::Interval;

use crate::exact::active_set::ActiveSet;

/// Newton steps in one call, and halvings of one step, at most.
const STEPS: usize = 30;
const HALVINGS: usize = 12;
/// The accuracy of a Newton direction, relative to the error that it corrects.
const DIRECTION_ACCURACY: f64 = 1e-2;
/// Groups that may open in one step, beside a share of the open ones. Among correlated groups most
/// violators never open, and each adds a row to the Hessian.
const FEWEST_OPENING: usize = 32;
const OPENING_SHARE: f64 = 0.5;
/// A Hessian costs about two ridge solves, so it is kept while steps cut the error to this share.
const FAST_PROGRESS: f64 = 0.3;
/// How much longer than Newton's a step on 1 / ‖e‖ may be. It only keeps squares finite.
const LONGEST_SECULAR_STEP: f64 = 1e6;
/// A solve that ends early with more than this share of its first error is stuck.
const STUCK: f64 = 1e-3;

/// Adjacent columns, and their penalty.
pub(super) struct Group {
    pub(super) span: Range<usize>,
    pub(super) terms: Terms,
    /// The root of its summed curvature.
    pub(super) length: f64,
}

/// The solution of the ridge problem for some etas.
pub(super) struct Point<S> {
    pub(super) etas: Vec<f64>,
    /// ‖e‖ for each group.
    pub(super) correlations: Vec<f64>,
    pub(super) value: f64,
    /// The size of the terms of the value, for judging its rounding.
    pub(super) magnitude: f64,
    pub(super) solution: S,
}

/// An η that may move. Its variable is η · `correlation` · length, which has the units of the predictor
/// whatever the scale of the columns. In η itself the Hessian would go with their fourth power.
pub(super) struct Variable {
    pub(super) group: usize,
    /// The larger of ‖e‖ and μ.
    pub(super) correlation: f64,
}

/// A way to solve the ridge problems.
pub(super) trait Ridge {
    type Solution;

    /// The solution for `etas`, perhaps with the help of one `nearby`.
    fn solve(
        &self,
        etas: Vec<f64>,
        nearby: Option<&Self::Solution>,
    ) -> Option<Point<Self::Solution>>;

    /// The Hessian of the value in these `variables`.
    fn hessian(&self, point: &Point<Self::Solution>, variables: &[Variable]) -> Square;
}

/// Where a solve ends: at moves of length `target`, or of `forcing` times the first.
#[derive(Clone, Copy)]
pub(super) struct Accuracy {
    pub(super) target: f64,
    pub(super) forcing: f64,
}

/// A second-order model of the value, with the factor that minimising it leaves.
struct Quadratic {
    variables: Vec<Variable>,
    hessian: Square,
    solver: ActiveSet,
}

pub(super) struct NormNewton<'a, R> {
    pub(super) ridge: &'a R,
    pub(super) groups: &'a [Group],
}

impl<R: Ridge> NormNewton<'_, R> {
    /// The best point found from `etas`, and whether the search got stuck there.
    pub(super) fn minimise(
        &self,
        etas: Vec<f64>,
        accuracy: Accuracy,
        tick: &mut dyn FnMut() -> bool,
    ) -> Option<(Point<R::Solution>, bool)> {
        let mut point = self.ridge.solve(etas, None)?;
        let first = self.error(&point);
        let target = accuracy.target.max(accuracy.forcing * first);
        let (mut kept, mut last) = (None, first);
        for _ in 0..STEPS {
            let error = self.error(&point);
            if !tick() || error <= target {
                return Some((point, false));
            }

            // Keep the last Hessian while it makes fast progress and has the groups that matter.
            let fast = error <= FAST_PROGRESS * std::mem::replace(&mut last, error);
            let old = kept.take().filter(|old| fast && self.covers(old, &point, error));
            let is_fresh = old.is_none();
            let mut model = old.unwrap_or_else(|| self.quadratic(&point));

            // Try the secular equation's step, then Newton's own with backtracking.
            let mut step = |secular| {
                let goal = self.direction(&mut model, &point, secular)?;
                self.search(&point, goal, if is_fresh && !secular { HALVINGS } else { 1 })
            };
            match step(true).or_else(|| step(false)) {
                Some(better) => (point, kept) = (better, Some(model)),
                None if is_fresh => break,
                None => {}
            }
        }
        let stuck = self.error(&point) > target.max(STUCK * first);
        Some((point, stuck))
    }

    /// How far group `g` is from its KKT condition, as the length of the move that would mend it.
    fn kkt_violation(&self, point: &Point<R::Solution>, g: usize) -> f64 {
        let Group { terms, length, .. } = self.groups[g];
        let excess = point.correlations[g] - terms.l2;
        let moves = terms.l2 > 0.0 && length > 0.0 && (point.etas[g] > 0.0 || excess > 0.0);
        if moves { excess.abs() / length } else { 0.0 }
    }

    /// The largest KKT violation.
    fn error(&self, point: &Point<R::Solution>) -> f64 {
        (0..self.groups.len()).map(|g| self.kkt_violation(point, g)).fold(0.0, f64::max)
    }

    /// Whether the groups that `model` lacks account for little of the `error`.
    fn covers(&self, model: &Quadratic, point: &Point<R::Solution>, error: f64) -> bool {
        let lacks = |g: &usize| model.variables.binary_search_by_key(g, |v| v.group).is_err();
        (0..self.groups.len())
            .filter(lacks)
            .all(|g| self.kkt_violation(point, g) <= FAST_PROGRESS * error)
    }

    /// The model on the open groups and those that most want to open.
    fn quadratic(&self, point: &Point<R::Solution>) -> Quadratic {
        let (mut moving, mut closed): (Vec<_>, Vec<_>) =
            (0..self.groups.len()).partition(|&g| point.etas[g] > 0.0);
        closed.retain(|&g| self.kkt_violation(point, g) > 0.0);
        closed.sort_by(|&a, &b| {
            self.kkt_violation(point, b).total_cmp(&self.kkt_violation(point, a))
        });
        closed.truncate(FEWEST_OPENING + (OPENING_SHARE * moving.len() as f64) as usize);
        moving.extend(closed);
        moving.retain(|&g| self.groups[g].length > 0.0);
        moving.sort_unstable();
        let variable = |group: usize| Variable {
            group,
            correlation: point.correlations[group].max(self.groups[group].terms.l2),
        };
        let variables: Vec<_> = moving.into_iter().map(variable).collect();
        let hessian = self.ridge.hessian(point, &variables);
        Quadratic { variables, hessian, solver: ActiveSet::default() }
    }

    /// The etas that minimise `model` while staying at 0 or above. With `secular` the equations
    /// are 1 / ‖e‖ = 1 / μ instead, as in a trust-region method. They are linear for a lone group, but
    /// need not give a descent.
    fn direction(
        &self,
        model: &mut Quadratic,
        point: &Point<R::Solution>,
        secular: bool,
    ) -> Option<Vec<f64>> {
        let Quadratic { variables, hessian, solver } = model;
        let (mut values, mut slopes, mut longest) = (vec![], vec![], 0.0_f64);
        // The value and negative gradient of each variable, in its own units.
        for (b, &Variable { group, correlation: unit }) in variables.iter().enumerate() {
            let (Group { terms, length, .. }, correlation) =
                (&self.groups[group], point.correlations[group]);
            let factor = match secular {
                true => correlation * (correlation / terms.l2).min(LONGEST_SECULAR_STEP),
                false => 0.5 * (correlation + terms.l2),
            };
            let (slope, curvature) =
                ((correlation - terms.l2) / length * (factor / unit), hessian.column(b)[b]);
            // Where a group has no correlation, its value only rises with its η.
            let is_curved = curvature > 0.0;
            values.push(if is_curved { point.etas[group] * unit * length } else { 0.0 });
            slopes.push(if is_curved { slope } else { 0.0 });
            longest = longest.max(if is_curved { slope.abs() / curvature.sqrt() } else { 0.0 });
        }

        // η ≥ 0 makes this a non-negative least-squares problem.
        let terms =
            vec![Terms { l1: 0.0, l2: 0.0, ridge: 0.0, bounds: Interval::POSITIVE }; values.len()];
        let target = DIRECTION_ACCURACY * longest;
        solver
            .minimise(hessian, &terms, &mut values, &mut slopes, target, &mut || true)
            .then_some(())?;
        let mut goal = point.etas.clone();
        for (variable, value) in variables.iter().zip(values) {
            goal[variable.group] =
                value / self.groups[variable.group].length / variable.correlation;
        }
        Some(goal)
    }

    /// The first of `tries` points towards `goal`, by halving, that is better than `point`.
    fn search(
        &self,
        point: &Point<R::Solution>,
        mut goal: Vec<f64>,
        tries: usize,
    ) -> Option<Point<R::Solution>> {
        let noise = 8.0 * f64::EPSILON * point.magnitude;
        for _ in 0..tries {
            if let Some(next) = self.ridge.solve(goal.clone(), Some(&point.solution)) {
                if next.value < point.value - noise {
                    return Some(next);
                } else if next.value <= point.value + noise {
                    // Values can no longer tell the two apart, but gradients can.
                    return (self.error(&next) < 0.9 * self.error(point)).then_some(next);
                }
            }
            goal.iter_mut().zip(&point.etas).for_each(|(eta, old)| *eta = 0.5 * (*eta + old));
        }
        None
    }
}

/// Multiplies each entry of `hessian` by the product of two of the `correlations`, which follow one another.
pub(super) fn multiply_by_products(hessian: &mut Square, correlations: &[f64]) {
    let mut products = Square::default();
    products.resize(hessian.size());
    products.add_cross_products(1.0, correlations);
    for b in 0..hessian.size() {
        hessian.column_mut(b).iter_mut().zip(products.column(b)).for_each(|(h, p)| *h *= p);
    }
}
