//! Dual constraints that rescaling cannot meet, because their columns are badly scaled.
//!
//! A correlation xᵀθ is known only to a few roundings of ‖x‖ ‖θ‖. For a time stamp in nanoseconds,
//! or the twelfth power of a variable, that is more than its threshold, and dividing θ by their
//! ratio leaves nothing of it. Instead θ is moved, by a Newton step in the dual space, until each
//! such correlation is the penalty's subgradient less that rounding, or 0 if nothing is left.

use celer_extrapolation::internal::product_rounding;
use celer_linalg::internal::dot;
use celer_penalties::internal::norm;
use celer_solvers::Subproblem;
use celer_solvers::internal::Member;

/// A column is badly scaled if its subgradient is below this share of ‖column‖ ‖residual‖. Above
/// it, rescaling loses at most about 1e-11 of the penalty to rounding.
const BADLY_SCALED: f64 = 1e-5;
/// Up to this many columns in play, all are steered, so that the step disturbs none. Beyond it,
/// only badly scaled ones are, and this many at most. A factor of this size takes milliseconds.
const MOST_STEERED: usize = 512;
/// How far from the coefficients, relatively, the subgradient is taken. It loses as many digits to
/// cancellation, and costs the square of this times the correlations' error.
const NEARBY: f64 = 1e-3;
/// How far inside its constraint a target lies, in units of the product's rounding. A projection may miss
/// by one. The rest is for the check that follows, which sums in another order.
const MARGIN: f64 = 1.125;

/// The subgradient of λΩ, at or next to `coef`, that is nearest to the `correlations`. By Moreau's
/// identity it is what a short proximal step takes away.
pub(crate) fn subgradient(sub: &Subproblem, coef: &[f64], correlations: &[f64]) -> Vec<f64> {
    let (mut subgradient, mut point) = (vec![0.0; coef.len()], vec![]);
    let bounds = sub.objective.penalty.coef_bounds();
    for member in &sub.members {
        let span = member.span(sub.n_outputs());
        let (coef, correlations) = (&coef[span.clone()], &correlations[span.clone()]);
        let on_support = coef.iter().zip(correlations).filter(|(b, _)| **b != 0.0);
        let size = on_support.fold(0.0, |size, (_, c)| c.hypot(size));
        let step = Some(NEARBY * norm(coef) / size).filter(|step| step.is_normal());
        let step = step.unwrap_or(1.0);
        point.clear();
        point.extend(coef.iter().zip(correlations).map(|(b, c)| b + step * c));
        sub.objective.penalty.prox(member.block, step * sub.lambda, &mut point);
        let (terms, length) = (sub.terms(member), norm(coef));
        let features = sub.objective.penalty.blocks().features(member.block);
        let intervals = features.flat_map(|j| std::iter::repeat_n(bounds.of(j), sub.n_outputs()));
        for ((at, out), interval) in subgradient[span].iter_mut().enumerate().zip(intervals) {
            let (b, c) = (coef[at], correlations[at]);
            *out = match terms {
                // The built-in slopes are exact even where a block's coefficients differ widely.
                Some(terms) if b != 0.0 && !interval.is_at_end(b) => {
                    terms.l1.copysign(b) + terms.l2 * (b / length) + terms.ridge * b
                }
                _ => c + (b - point[at]) / step,
            };
        }
    }
    subgradient
}

/// What a gap check knows of the columns' dual constraints.
pub(crate) struct Kkt<'a> {
    pub(crate) sub: &'a Subproblem<'a>,
    pub(crate) coef: &'a [f64],
    pub(crate) direction: &'a [f64],
    pub(crate) correlations: &'a [f64],
    pub(crate) subgradient: &'a [f64],
}

impl Kkt<'_> {
    fn row<'v>(&self, values: &'v [f64], slot: usize) -> &'v [f64] {
        &values[slot * self.sub.n_outputs()..][..self.sub.n_outputs()]
    }

    /// How far the correlations of `slot` are from its subgradient, relative to that.
    fn violation(&self, slot: usize) -> f64 {
        let subgradient = self.row(self.subgradient, slot);
        let pairs = self.row(self.correlations, slot).iter().zip(subgradient);
        let distance: f64 = pairs.map(|(c, g)| (c - g).abs()).sum();
        if distance > 0.0 { distance / norm(subgradient) } else { 0.0 }
    }

    /// The length of the longest column of `member`. Steps on the block are sized for that one.
    fn longest(&self, member: &Member) -> f64 {
        member
            .slots
            .clone()
            .map(|slot| norm(&self.sub.columns.column(slot).values()))
            .fold(0.0, f64::max)
    }

    /// The slots to steer among the `free` ones, the worst scaled first. Unless steering has
    /// `begun`, there are none if the largest violation is in a well scaled block, which takes that
    /// block's columns alone to find out.
    pub(crate) fn slots_to_steer(&self, free: &[bool], begun: bool) -> Vec<usize> {
        let in_support = |slot: usize| self.row(self.coef, slot).iter().any(|&b| b != 0.0);
        let in_play =
            |&slot: &usize| free[slot] && (in_support(slot) || self.violation(slot) > 0.0);
        let members = &self.sub.members;
        let slots =
            members.iter().flat_map(|m| m.slots.clone().filter(in_play).map(move |slot| (m, slot)));
        let bar = BADLY_SCALED * dot(self.direction, self.direction).sqrt();
        let size = |slot: usize| norm(self.row(self.subgradient, slot));
        let worst = slots
            .map(|(m, slot)| (self.violation(slot), m, slot))
            .max_by(|a, b| a.0.total_cmp(&b.0));
        if !begun && !worst.is_some_and(|(_, member, slot)| size(slot) < bar * self.longest(member))
        {
            return vec![];
        }
        let mut ranked = vec![];
        for member in members.iter().filter(|m| m.slots.clone().any(|slot| in_play(&slot))) {
            let longest = self.longest(member);
            ranked.extend(
                member.slots.clone().filter(in_play).map(|slot| (size(slot) / longest, slot)),
            );
        }
        if ranked.len() > MOST_STEERED {
            ranked.retain(|&(share, _)| share < bar);
        }
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        ranked.into_iter().take(MOST_STEERED).map(|(_, slot)| slot).collect()
    }

    /// The correlations at which `slot` is safely inside its constraint, one for each output.
    pub(crate) fn targets(&self, slot: usize) -> impl Iterator<Item = f64> {
        let column = self.sub.columns.column(slot);
        let outputs = self.direction.chunks_exact(self.sub.n_samples());
        self.row(self.subgradient, slot).iter().zip(outputs).map(move |(g, output)| {
            (g.abs() - MARGIN * product_rounding(column, output)).max(0.0).copysign(*g)
        })
    }
}
