//! Moving along a Newton step, and from one face to the next.

use celer_linalg::internal::axpy;
use celer_penalties::Terms;
use celer_penalties::internal::norm;

use super::ROUNDING;
use super::face::{Face, Step};
use celer_solvers::Iterate;

/// The length of the fit with which a coefficient enters, relative to the residual's.
const SEED: f64 = 1e-12;
/// Halvings of a step that does not lower the objective.
const BACKTRACKS: usize = 20;

impl Face<'_> {
    /// The share of `step` at which a coefficient first comes to a kink, its place, and that kink.
    fn first_kink(&self, step: &Step) -> Option<(f64, usize, f64)> {
        let kinks = self.unknowns.iter().zip(&step.weights).map(|(&(index, at), &d)| {
            let b = self.point.coef[at];
            let kink = self.entry((index, at)).piece(b).end(d);
            ((kink - b) / d, at, kink)
        });
        kinks.filter(|kink| kink.0 > 0.0 && kink.0 < 1.0).min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// The member with a norm that `step` carries furthest past the origin, if there is one.
    fn overshooting(&self, step: &Step) -> Option<usize> {
        let mut radial = vec![0.0; self.terms.len()];
        let moves = self.unknowns.iter().zip(self.directions()).zip(&step.weights);
        moves.for_each(|((&(index, _), (unit, length)), d)| radial[index] += unit * d / length);
        let past = (0..radial.len()).filter(|&g| self.terms[g].l2 > 0.0 && radial[g] <= -1.0);
        past.min_by(|&a, &b| radial[a].total_cmp(&radial[b]))
    }

    /// A better point along `step`, or along one that closes the block that it overshoots.
    pub(super) fn follow(&self, step: &Step) -> Option<Iterate> {
        let member = self.overshooting(step);
        let closing = member.map(|member| self.newton_step(Some(member)));
        let (closed, ahead) =
            (closing.and_then(|closing| self.search(&closing, 1)), self.search(step, BACKTRACKS));
        // Closing wins a tie, as a block that only shrinks never comes to 0.
        let rounding = ROUNDING * self.point.objective(self.sub).abs();
        let is_beaten = |closed: &Iterate| {
            let bar = closed.objective(self.sub) - rounding;
            ahead.as_ref().is_some_and(|ahead| ahead.objective(self.sub) < bar)
        };
        closed
            .filter(|closed| !is_beaten(closed))
            .or(ahead)
            .or_else(|| self.approach(step, member?))
    }

    /// The point of `step` at which the block of `member` is shortest. If a long column holds the block off
    /// the origin, that is all but a kink, and may be too near for halving to find.
    fn approach(&self, step: &Step, member: usize) -> Option<Iterate> {
        let moves =
            self.unknowns.iter().zip(&step.weights).filter(|((index, _), _)| *index == member);
        let (inward, squares) = moves.fold((0.0, 0.0), |(inward, squares), (&(_, at), d)| {
            (inward - self.point.coef[at] * d, squares + d * d)
        });
        let weights = step.weights.iter().map(|d| d * inward / squares).collect();
        self.search(&Step { weights, fit: vec![], gain: 0.0 }, 1)
    }

    /// The first of so many `tries` along `step` that lowers the objective, from its first kink back.
    pub(super) fn search(&self, step: &Step, tries: usize) -> Option<Iterate> {
        let (sub, mut next) = (self.sub, self.point.clone());
        let (before, mut kink) = (self.point.objective(sub), self.first_kink(step));
        let mut share = kink.map_or(1.0, |kink| kink.0);
        for _ in 0..tries {
            for (&(index, at), d) in self.unknowns.iter().zip(&step.weights) {
                next.coef[at] =
                    self.entry((index, at)).bounds.clamp(self.point.coef[at] + share * d);
            }
            kink.iter().for_each(|&(_, at, kink)| next.coef[at] = kink);
            next.intercept.clone_from(&self.point.intercept);
            let intercepts = next.intercept.iter_mut().zip(&step.weights[self.unknowns.len()..]);
            intercepts.for_each(|(b, d)| *b += share * d);
            next.refresh(sub);
            // A kink may be too near for the objective to tell.
            let slack =
                if kink.take().is_some() || tries == 1 { ROUNDING * before.abs() } else { 0.0 };
            if next.objective(sub) < before + slack {
                return Some(next);
            }
            share /= 2.0;
        }
        None
    }

    /// The point with the worst violator of the KKT conditions moved just off its kink. They are judged by
    /// the residual that `step` would leave, which is free of the rounding of the coefficients.
    pub(super) fn enter_violator(&self, step: &Step, tried: &mut [bool]) -> Option<Iterate> {
        let (sub, q) = (self.sub, self.sub.n_outputs());
        let (mut residual, mut excess) = (self.point.residual.clone(), self.point.coef.clone());
        self.curvature.apply(-1.0, &step.fit, &mut residual);
        let slots: Vec<usize> = (0..sub.columns.n_columns()).collect();
        sub.columns.correlate(&slots, &residual, &mut excess, sub.threads);
        let mut worst = None;
        for (index, (member, terms)) in sub.members.iter().zip(self.terms).enumerate() {
            let (coef, excess) = (self.block(member), &mut excess[member.span(q)]);
            let active = coef.iter().any(|&b| b != 0.0);
            for ((c, &b), at) in excess.iter_mut().zip(coef).zip(member.span(q)) {
                let entry @ Terms { l1, l2, ridge, bounds } = self.entry((index, at));
                *c = if active && !entry.is_at_kink(b) {
                    0.0
                } else if b == 0.0 {
                    Terms { ridge: 0.0, bounds: bounds.signs(), ..entry }.minimise(*c, 1.0)
                } else {
                    let slope = *c - l1.copysign(b) - (l2 / norm(coef) + ridge) * b;
                    if bounds.blocks(b, slope) { 0.0 } else { slope }
                };
            }
            // The length of the fit for a unit move along the excess, at most.
            let rows = member.slots.clone().zip(excess.chunks_exact(q));
            let fits = rows.map(|(slot, row)| norm(row) * norm(&sub.columns.column(slot).values()));
            let length = fits.sum::<f64>() / norm(excess);
            let violation = (norm(excess) - if active { 0.0 } else { terms.l2 }) / length;
            if !tried[index] && violation > worst.map_or(0.0, |(violation, _, _)| violation) {
                worst = Some((violation, index, length));
            }
        }
        let (_, index, length) = worst?;
        tried[index] = true;
        let (mut next, span) = (self.point.clone(), sub.members[index].span(q));
        let seed = SEED * norm(&residual) / length / norm(&excess[span.clone()]);
        axpy(seed, &excess[span.clone()], &mut next.coef[span]);
        next.refresh(sub);
        Some(next)
    }
}
