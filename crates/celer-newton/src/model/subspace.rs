//! Sequential subspace optimisation between sweeps.
//!
//! After a sweep, the model is minimised over the span of that sweep's move and the moves before it,
//! with the signs held. That is to coordinate descent what conjugate gradients are to gradient
//! descent, and unlike Anderson's method it allows each sweep its own order. The residual is linear
//! in the coefficients, so no column is read but those of coefficients that come to a kink.
//!
//! Where samples interact, sweeps see only a diagonal above the Hessian. Each move is then corrected by what the true
//! Hessian lacks, so that together they solve Newton's own model.

use std::borrow::Cow;
use std::ops::Range;

use celer_linalg::internal::{Cholesky, add_product, axpy, difference, dot, sum};
use celer_penalties::Terms;
use celer_solvers::{Iterate, Subproblem};

use super::QuadraticModel;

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

/// The share of a Hessian's low-rank part that is taken off. The rest keeps the model above the rounding of the copy.
const LOW_RANK_SHARE: f64 = 1.0 - 1e-4;

/// A change of the coefficients and of any intercepts among the variables, and those that it makes to the residual
/// and to its sum.
#[derive(Clone, Debug, Default)]
struct Move {
    coef: Vec<f64>,
    intercept: Vec<f64>,
    residual: Vec<f64>,
    sum: f64,
    /// What a low-rank part of the Hessian adds to that change of the residual. It is empty without one.
    correction: Vec<f64>,
}

impl Move {
    fn add(&mut self, factor: f64, other: &Self) {
        axpy(factor, &other.coef, &mut self.coef);
        axpy(factor, &other.intercept, &mut self.intercept);
        axpy(factor, &other.residual, &mut self.residual);
        axpy(factor, &other.correction, &mut self.correction);
        self.sum += factor * other.sum;
    }

    /// Adds the correction of a `step` to this point.
    fn correct(&mut self, step: &Self) {
        if !step.correction.is_empty() {
            axpy(1.0, &step.correction, &mut self.residual);
            self.sum += sum(&step.correction);
        }
    }

    /// Makes `change` the move of the coefficient `at`.
    fn set(&mut self, sub: &Subproblem, model: &QuadraticModel, at: usize, change: f64) {
        let q = sub.n_outputs();
        let (slot, mut row) = (at / q, vec![0.0; q]);
        let more = change - std::mem::replace(&mut self.coef[at], change);
        row[at % q] = more;
        model.curvature.subtract_fit(sub.columns.column(slot), &row, &mut self.residual);
        self.sum -= more * model.means.get(slot).unwrap_or(&0.0) * model.total;
    }
}

/// The last moves of a model whose sweeps are in `f32`.
#[derive(Debug)]
pub(crate) struct Subspace {
    /// The model's point before the last sweep, as a move from nothing.
    before: Move,
    /// The newest first.
    moves: Vec<Move>,
    /// The inverse of the diagonal of H, which turns a change of the residual into minus that of the predictor. For a
    /// softmax it does up to what the classes share, which changes nothing. Empty for H = I.
    inverse: Vec<f64>,
    /// The penalty of each coefficient, but for the norms of the `groups`, which have their weights.
    terms: Vec<Terms>,
    groups: Vec<(Range<usize>, f64)>,
    /// What the sweeps have gained since the short copy's origin was set.
    gained: f64,
}

impl Subspace {
    /// Starts at the trial point of `model`, where sweeps from `iterate` have `gained` this much. Returns nothing unless
    /// the model has a short copy, and knows the terms of the penalty.
    pub(crate) fn start(
        sub: &Subproblem,
        model: &mut QuadraticModel,
        iterate: &Iterate,
        gained: f64,
    ) -> Option<Self> {
        let single = model.single.as_mut().filter(|_| !model.terms.is_empty())?;
        if single.origin().0.is_empty() {
            single.rebase(&model.residual, model.coef.len());
        }
        let least = LEAST_CURVATURE * model.total / model.residual.len() as f64;
        let weights = model.curvature.diagonal().unwrap_or_default().iter();
        let inverse = weights.map(|&h| if h > least { 1.0 / h } else { 0.0 }).collect();
        let (mut terms, mut groups) = (Vec::with_capacity(model.coef.len()), vec![]);
        for (member, &own) in sub.members.iter().zip(&model.terms) {
            let span = member.span(sub.n_outputs());
            terms.resize(span.end, own);
            groups.extend((own.l2 > 0.0).then_some((span, own.l2)));
        }
        let mut subspace =
            Self { inverse, before: Move::default(), moves: vec![], terms, groups, gained };
        let correction = subspace.correction(model, &iterate.residual);
        let mut now = Self::point(model);
        now.correct(&Move { correction, ..Move::default() });
        subspace.go_to(model, now);
        Some(subspace)
    }

    /// What the Hessian's low-rank part gives back, of the change that sweeps have made to the residual `before`.
    fn correction(&self, model: &QuadraticModel, before: &[f64]) -> Vec<f64> {
        let Some(low_rank) = model.curvature.low_rank() else { return vec![] };
        let change = difference(before, &model.residual);
        let mean = if model.means.is_empty() { 0.0 } else { sum(&change) / model.total };
        let fit =
            Vec::from_iter(change.iter().zip(&self.inverse).map(|(c, inverse)| c * inverse - mean));
        let mut correction = vec![0.0; fit.len()];
        low_rank.add_product(LOW_RANK_SHARE, &fit, &mut correction);
        correction
    }

    fn go_to(&mut self, model: &mut QuadraticModel, point: Move) {
        model.coef.copy_from_slice(&point.coef);
        model.intercept_change.copy_from_slice(&point.intercept);
        model.residual.copy_from_slice(&point.residual);
        model.sums.fill(point.sum);
        self.before = point;
    }

    fn point(model: &QuadraticModel) -> Move {
        Move {
            coef: model.coef.clone(),
            intercept: model.intercept_change.clone(),
            residual: model.residual.clone(),
            sum: model.sums.first().copied().unwrap_or(0.0),
            correction: vec![],
        }
    }

    /// Takes in the sweep that `model` has just made with this `gain`, and moves it to the subspace's minimum if
    /// that is lower.
    pub(crate) fn improve(&mut self, sub: &Subproblem, model: &mut QuadraticModel, gain: f64) {
        self.gained += gain;
        if let Some(single) = model.single.as_mut().filter(|_| gain < REBASING_SHARE * self.gained)
        {
            single.rebase(&model.residual, model.coef.len());
            self.gained = gain;
        }
        let mut now = Self::point(model);
        let mut newest = now.clone();
        newest.add(-1.0, &self.before);
        newest.correction = self.correction(model, &self.before.residual);
        if !newest.correction.is_empty() {
            now.correct(&newest);
            self.go_to(model, now.clone());
        }
        self.moves.insert(0, newest);
        self.moves.truncate(DEPTH);

        // Coefficients that have come to a kink stay there, and so do groups that have closed.
        let is_closed = |span: &&Range<usize>| now.coef[(*span).clone()].iter().all(|&b| b == 0.0);
        let closed = self.groups.iter().map(|(span, _)| span).filter(is_closed).cloned().flatten();
        let at_kinks = (0..now.coef.len()).filter(|&at| self.terms[at].is_at_kink(now.coef[at]));
        for at in at_kinks.chain(closed) {
            let moving = self.moves.iter_mut().filter(|step| step.coef[at] != 0.0);
            moving.for_each(|step| step.set(sub, model, at, 0.0));
        }

        if let Some(mut step) = self.best_step(sub, model) {
            self.moves[0].add(1.0, &step);
            now.correct(&step);
            step.correction.clear();
            now.add(1.0, &step);
            now.coef.iter_mut().zip(&self.terms).for_each(|(b, terms)| *b = terms.bounds.clamp(*b));
            self.go_to(model, now);
        } else {
            self.before = now;
        }
    }

    /// The step to the minimum over the subspace, stopped where a coefficient would pass a kink, if it gains.
    fn best_step(&self, sub: &Subproblem, model: &QuadraticModel) -> Option<Move> {
        let (coef, quadratic) = (&model.coef, LocalQuadratic::new(self, model));
        let (whole, whole_gain) = quadratic.minimise(&self.moves)?;
        let gains = |step: &Move, gain: f64| gain > quadratic.error(&step.coef);
        let shortened = |share: f64| {
            let mut step = whole.clone();
            step.add(share - 1.0, &whole);
            (step, whole_gain * share * (2.0 - share))
        };

        let piece = |at: usize| self.terms[at].piece(coef[at]);
        let crosses = |&at: &usize| piece(at).excludes(coef[at] + whole.coef[at]);
        let to_kink = |at: usize| piece(at).end(whole.coef[at]) - coef[at];
        let crossing: Vec<usize> = (0..coef.len()).filter(crosses).collect();
        let share = |at: usize| to_kink(at) / whole.coef[at];
        let Some(&first) = crossing.iter().min_by(|&&a, &&b| share(a).total_cmp(&share(b))) else {
            if gains(&whole, whole_gain) {
                return Some(whole);
            }
            // A short group bends more than the quadratic knows.
            let (step, gain) = shortened(0.3);
            return gains(&step, gain).then_some(step);
        };
        let mut step = whole.clone();
        crossing.iter().for_each(|&at| step.set(sub, model, at, to_kink(at)));
        let fit = quadratic.fit(&step);
        let gain = quadratic.slope(&step, &fit) - 0.5 * quadratic.curvature(&step, &fit, &step);

        // Along dependent columns the step is long, and only the way to the first kink is good.
        if gain >= whole_gain * share(first) * (2.0 - share(first)) && gains(&step, gain) {
            return Some(step);
        }
        let (mut step, gain) = shortened(share(first));
        step.coef[first] = to_kink(first);
        gains(&step, gain).then_some(step)
    }
}

/// The model plus the penalty around the trial point, to second order.
///
/// The gradient is split as the short copy splits it, into fixed products and a small residual. The
/// rounding of a move then meets only the small part.
struct LocalQuadratic<'a> {
    subspace: &'a Subspace,
    coef: &'a [f64],
    /// The fixed products, less the penalty's slopes, and those of any intercepts among the variables.
    slopes: Vec<f64>,
    intercept_slopes: Vec<f64>,
    residual: Vec<f64>,
    /// Each open group's span, the weight of its norm, and its length.
    open: Vec<(Range<usize>, f64, f64)>,
    has_ridge: bool,
    total: f64,
    sum: f64,
}

/// The product of the entries of `a` and `b` in a group's `span`.
fn within(span: &Range<usize>, a: &[f64], b: &[f64]) -> f64 {
    a[span.clone()].iter().zip(&b[span.clone()]).map(|(a, b)| a * b).sum()
}

impl<'a> LocalQuadratic<'a> {
    fn new(subspace: &'a Subspace, model: &'a QuadraticModel) -> Self {
        let (origin, products) = model.single.as_ref().map_or((&[][..], &[][..]), |it| it.origin());
        let (coef, terms) = (&model.coef[..], &subspace.terms);
        let slope = |((product, &b), terms): ((&f64, &f64), &Terms)| {
            product - terms.l1.copysign(b) - terms.ridge * b
        };
        let mut slopes: Vec<f64> = products.iter().zip(coef).zip(terms).map(slope).collect();
        let mut open = vec![];
        for (span, l2) in &subspace.groups {
            let length = within(span, coef, coef).sqrt();
            if length > 0.0 {
                span.clone().for_each(|at| slopes[at] -= l2 / length * coef[at]);
                open.push((span.clone(), *l2, length));
            }
        }
        let q = model.intercept_change.len();
        Self {
            subspace,
            coef,
            slopes,
            intercept_slopes: origin.chunks(origin.len() / q.max(1)).take(q).map(sum).collect(),
            residual: difference(&model.residual, origin),
            open,
            has_ridge: terms.iter().any(|terms| terms.ridge > 0.0),
            total: model.total,
            sum: model.sums.first().copied().unwrap_or(0.0),
        }
    }

    /// Minus the change of the predictor that `step` makes.
    fn fit<'m>(&self, step: &'m Move) -> Cow<'m, [f64]> {
        let inverse = &self.subspace.inverse;
        if inverse.is_empty() {
            return step.residual.as_slice().into();
        }
        let mut fit = vec![0.0; inverse.len()];
        add_product(1.0, inverse, &step.residual, &mut fit);
        fit.into()
    }

    /// How fast it falls along `step`, which has this `fit`.
    fn slope(&self, step: &Move, fit: &[f64]) -> f64 {
        dot(&step.coef, &self.slopes) + dot(&step.intercept, &self.intercept_slopes)
            - dot(fit, &self.residual)
            + step.sum * self.sum / self.total
    }

    /// Its Hessian between `step`, which has this `fit`, and `other`.
    fn curvature(&self, step: &Move, fit: &[f64], other: &Move) -> f64 {
        let (a, b) = (&step.coef, &other.coef);
        let pairs = a.iter().zip(b).zip(&self.subspace.terms);
        let ridge =
            if self.has_ridge { pairs.map(|((a, b), t)| a * t.ridge * b).sum() } else { 0.0 };
        // A norm curves across its argument, and not along it.
        let across = |(span, l2, length): &(Range<usize>, f64, f64)| {
            let along = |v: &[f64]| within(span, v, self.coef) / length;
            l2 / length * (within(span, a, b) - along(a) * along(b))
        };
        let norms: f64 = self.open.iter().map(across).sum();
        let given_back = match &other.correction[..] {
            [] => 0.0,
            correction => dot(fit, correction) - step.sum * sum(correction) / self.total,
        };
        dot(fit, &other.residual) - step.sum * other.sum / self.total + given_back + ridge + norms
    }

    /// How much more the norms rise by this `change` than it knows.
    fn error(&self, change: &[f64]) -> f64 {
        let of_group = |(span, l2, length): &(Range<usize>, f64, f64)| {
            let along = within(span, change, self.coef) / length;
            let across = (within(span, change, change) - along * along).max(0.0);
            let ahead = length + along;
            let new_length = (ahead * ahead + across).sqrt();
            let rise = if ahead > 0.0 { across / (new_length + ahead) } else { new_length - ahead };
            l2 * (rise - 0.5 * across / length)
        };
        self.open.iter().map(of_group).sum()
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
        let zeros = |like: &[f64]| vec![0.0; like.len()];
        let mut best = Move {
            coef: zeros(&self.slopes),
            intercept: zeros(&self.intercept_slopes),
            residual: zeros(&self.residual),
            sum: 0.0,
            correction: zeros(&moves[0].correction),
        };
        moves.iter().zip(weights).for_each(|(step, weight)| best.add(weight, step));
        Some((best, gain))
    }
}
