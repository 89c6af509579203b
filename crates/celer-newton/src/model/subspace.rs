//! Sequential subspace optimisation between sweeps.
//!
//! After a sweep, the model is minimised over the span of that sweep's move and the moves before it,
//! with the signs held. That is to coordinate descent what conjugate gradients are to gradient
//! descent, and unlike Anderson's method it allows each sweep its own order. The residual is linear
//! in the coefficients, so no column is read but those of coefficients that come to a kink.

use celer_linalg::internal::{Cholesky, add_product, axpy, difference, dot};
use celer_penalties::Terms;

use super::QuadraticModel;
use celer_solvers::Subproblem;

/// The moves that span the subspace. On text, a third saves about as much as it costs.
const DEPTH: usize = 2;
/// Samples with less than this share of the mean curvature are left out of the subspace's Hessian,
/// as dividing by theirs would show the rounding of the residual.
const LEAST_CURVATURE: f64 = 1e-8;
/// Added to the diagonal of that Hessian, relative to it: the rounding of `f32` moves.
const JITTER: f64 = 1e-6;
/// The short copy holds the residual's change since its origin, and the rounding of that is in every move. At
/// about 1e-7 of what has been gained since, it makes the steps diverge. So the origin is moved at this share,
/// which did best among the powers of ten on the peer benchmark.
const REBASING_SHARE: f64 = 1e-4;

/// A change of the coefficients, and those that it makes to the residual and to its sum.
#[derive(Clone, Debug, Default)]
struct Move {
    coef: Vec<f64>,
    residual: Vec<f64>,
    sum: f64,
}

impl Move {
    fn add(&mut self, factor: f64, other: &Self) {
        axpy(factor, &other.coef, &mut self.coef);
        axpy(factor, &other.residual, &mut self.residual);
        self.sum += factor * other.sum;
    }

    /// Makes `change` the move of the coefficient in `slot`.
    fn set(&mut self, sub: &Subproblem, model: &QuadraticModel, slot: usize, change: f64) {
        let more = change - std::mem::replace(&mut self.coef[slot], change);
        let weights = model.curvature.diagonal();
        sub.columns.column(slot).add_weighted_to(-more, weights, &mut self.residual);
        self.sum -= more * model.means.get(slot).unwrap_or(&0.0) * model.total;
    }
}

/// The last moves of a model with one output and a separable penalty, whose sweeps are in `f32`.
#[derive(Debug)]
pub(crate) struct Subspace {
    /// The model's point before the last sweep, as a move from nothing.
    before: Move,
    /// The newest first.
    moves: Vec<Move>,
    /// H⁻¹, which turns a change of the residual into minus that of the predictor. Empty for H = I.
    inverse: Vec<f64>,
    /// What the sweeps have gained since the short copy's origin was set.
    gained: f64,
}

impl Subspace {
    /// Starts at the trial point of `model`, where a sweep has `gained` this much. Returns nothing unless the model has a short copy.
    pub(crate) fn start(model: &mut QuadraticModel, gained: f64) -> Option<Self> {
        let weights = model.curvature.diagonal();
        let single = model.single.as_mut()?;
        if single.origin().0.is_empty() {
            single.rebase(&model.residual, model.coef.len());
        }
        let least = LEAST_CURVATURE * model.total / model.residual.len() as f64;
        let inverse =
            weights.unwrap_or_default().iter().map(|&h| if h > least { 1.0 / h } else { 0.0 });
        Some(Self { inverse: inverse.collect(), before: Self::point(model), moves: vec![], gained })
    }

    fn point(model: &QuadraticModel) -> Move {
        let sum = model.sums.first().copied().unwrap_or(0.0);
        Move { coef: model.coef.clone(), residual: model.residual.clone(), sum }
    }

    /// Takes in the sweep that `model` has just made with this `gain`, and moves it to the subspace's minimum if
    /// that is lower. `terms` has each slot's penalty.
    pub(crate) fn improve(
        &mut self,
        sub: &Subproblem,
        model: &mut QuadraticModel,
        terms: &[Terms],
        gain: f64,
    ) {
        self.gained += gain;
        if let Some(single) = model.single.as_mut().filter(|_| gain < REBASING_SHARE * self.gained)
        {
            single.rebase(&model.residual, model.coef.len());
            self.gained = gain;
        }
        let mut now = Self::point(model);
        let mut newest = now.clone();
        newest.add(-1.0, &self.before);
        self.moves.insert(0, newest);
        self.moves.truncate(DEPTH);

        // Coefficients that have come to a kink stay there.
        for slot in (0..now.coef.len()).filter(|&slot| terms[slot].is_at_kink(now.coef[slot])) {
            let moving = self.moves.iter_mut().filter(|step| step.coef[slot] != 0.0);
            moving.for_each(|step| step.set(sub, model, slot, 0.0));
        }

        // The minimum over the subspace, stopped where a coefficient would pass a kink.
        let quadratic = LocalQuadratic::new(model, terms, &self.inverse);
        let best = quadratic.minimise(&self.moves).map(|(whole, whole_gain)| {
            let piece = |slot: usize| terms[slot].piece(now.coef[slot]);
            let crosses = |&slot: &usize| piece(slot).excludes(now.coef[slot] + whole.coef[slot]);
            let to_kink = |slot: usize| piece(slot).end(whole.coef[slot]) - now.coef[slot];
            let crossing: Vec<usize> = (0..now.coef.len()).filter(crosses).collect();
            let share = |slot: usize| to_kink(slot) / whole.coef[slot];
            let Some(&first) = crossing.iter().min_by(|&&a, &&b| share(a).total_cmp(&share(b)))
            else {
                return (whole, whole_gain);
            };
            let mut step = whole.clone();
            crossing.iter().for_each(|&slot| step.set(sub, model, slot, to_kink(slot)));
            let fit = quadratic.fit(&step);
            let gain = quadratic.slope(&step, &fit) - 0.5 * quadratic.curvature(&step, &fit, &step);

            // Along dependent columns the step is long, and only the way to the first kink is good.
            let gain_to_kink = whole_gain * share(first) * (2.0 - share(first));
            if gain >= gain_to_kink {
                return (step, gain);
            }
            step.clone_from(&whole);
            step.add(share(first) - 1.0, &whole);
            step.coef[first] = to_kink(first);
            (step, gain_to_kink)
        });
        let gain = best.as_ref().map_or(0.0, |best| best.1);
        if let Some((step, _)) = best.filter(|_| gain > 0.0) {
            now.add(1.0, &step);
            now.coef.iter_mut().zip(terms).for_each(|(b, terms)| *b = terms.bounds.clamp(*b));
            self.moves[0].add(1.0, &step);
        }
        if gain > 0.0 {
            model.coef.copy_from_slice(&now.coef);
            model.residual.copy_from_slice(&now.residual);
            model.sums.fill(now.sum);
        }
        self.before = now;
    }
}

/// The model plus the penalty around the trial point, where that sum is quadratic.
///
/// The gradient is split as the short copy splits it, into fixed products and a small residual. The
/// rounding of a move then meets only the small part.
struct LocalQuadratic<'a> {
    /// The fixed products, less the penalty's slopes and the intercept's share.
    slopes: Vec<f64>,
    residual: Vec<f64>,
    terms: &'a [Terms],
    has_ridge: bool,
    inverse: &'a [f64],
    total: f64,
    sum: f64,
}

impl<'a> LocalQuadratic<'a> {
    fn new(model: &QuadraticModel, terms: &'a [Terms], inverse: &'a [f64]) -> Self {
        let (origin, products) = model.single.as_ref().map_or((&[][..], &[][..]), |it| it.origin());
        let slope = |((product, &b), terms): ((&f64, &f64), &Terms)| {
            product - terms.l1.copysign(b) - terms.ridge * b
        };
        Self {
            slopes: products.iter().zip(&model.coef).zip(terms).map(slope).collect(),
            residual: difference(&model.residual, origin),
            terms,
            has_ridge: terms.iter().any(|terms| terms.ridge > 0.0),
            inverse,
            total: model.total,
            sum: model.sums.first().copied().unwrap_or(0.0),
        }
    }

    /// Minus the change of the predictor that `step` makes.
    fn fit<'m>(&self, step: &'m Move) -> std::borrow::Cow<'m, [f64]> {
        if self.inverse.is_empty() {
            return step.residual.as_slice().into();
        }
        let mut fit = vec![0.0; self.inverse.len()];
        add_product(1.0, self.inverse, &step.residual, &mut fit);
        fit.into()
    }

    /// How fast it falls along `step`, which has this `fit`.
    fn slope(&self, step: &Move, fit: &[f64]) -> f64 {
        dot(&step.coef, &self.slopes) - dot(fit, &self.residual) + step.sum * self.sum / self.total
    }

    /// Its Hessian between `step`, which has this `fit`, and `other`.
    fn curvature(&self, step: &Move, fit: &[f64], other: &Move) -> f64 {
        let pairs = step.coef.iter().zip(&other.coef).zip(self.terms);
        let ridge =
            if self.has_ridge { pairs.map(|((a, b), t)| a * t.ridge * b).sum() } else { 0.0 };
        dot(fit, &other.residual) - step.sum * other.sum / self.total + ridge
    }

    /// The best combination of `moves`, and its gain.
    fn minimise(&self, moves: &[Move]) -> Option<(Move, f64)> {
        let fits: Vec<_> = moves.iter().map(|step| self.fit(step)).collect();
        let entry = |a: usize, b: usize| {
            self.curvature(&moves[a], &fits[a], &moves[b]) * if a == b { 1.0 + JITTER } else { 1.0 }
        };
        let mut factor = Cholesky::default();
        factor.append(moves.len(), entry).then_some(())?;
        let mut weights: Vec<f64> =
            moves.iter().zip(&fits).map(|(step, fit)| self.slope(step, fit)).collect();
        let slopes = weights.clone();
        factor.solve(&mut weights);
        let gain = 0.5 * dot(&slopes, &weights);
        let (coef, residual) = (vec![0.0; self.slopes.len()], vec![0.0; self.residual.len()]);
        let mut best = Move { coef, residual, sum: 0.0 };
        moves.iter().zip(weights).for_each(|(step, weight)| best.add(weight, step));
        Some((best, gain))
    }
}
