//! An active-set Newton method for columns that are nearly collinear, as raw powers are.
//!
//! A Gram matrix squares the condition number, so steps on it creep along directions in which the
//! columns cancel to within 1e-6. Here the columns are orthogonalised themselves, by Gram and
//! Schmidt in the Hessian's inner product, which resolves those down to 1e-11. A step costs several
//! Gram matrices and keeps nothing, so this is a last resort.

use celer_datafits::internal::Curvature;
use celer_linalg::internal::{axpy, dot};
use celer_penalties::internal::{Interval, Terms, norm};

use crate::iterate::Iterate;
use crate::subproblem::{Member, Subproblem};

/// Newton steps and changes of the face, in all. Twelve powers need about thirty.
const MOST_STEPS: usize = 200;
/// Multiply-adds of one orthogonalisation, about a second's worth, which bound the unknowns...
const MOST_WORK: usize = 1 << 30;
/// ...but not below this many, whatever the number of rows.
const FEWEST_UNKNOWNS: usize = 32;
/// Makes the curvature of straight or saturated losses positive.
const DAMPING: f64 = 1e-10;
/// A column is dependent if orthogonalising leaves less than this share of its squares. What is left
/// then has five good digits, and a step along less would follow rounding.
const DEPENDENT: f64 = 1e-22;
/// The relative rise of the objective that is put down to rounding on the way to a kink.
const ROUNDING: f64 = 1e-9;
/// A face is solved once a step promises less than this share of the objective.
const SOLVED: f64 = 1e-13;
/// The length of the fit with which a coefficient enters, relative to the residual's.
const SEED: f64 = 1e-12;
/// Halvings of a step that does not lower the objective.
const BACKTRACKS: usize = 20;

/// Lowers the objective over the coefficients of `slots`, or of as many leading ones as time and
/// `bytes` allow. `tick` is called after each step, and stops the rest by returning false.
pub fn polish(
    sub: &Subproblem,
    iterate: &mut Iterate,
    (slots, bytes): (&[usize], usize),
    tick: &mut dyn FnMut(&Iterate) -> bool,
) {
    let (q, length) = (sub.n_outputs(), iterate.residual.len());
    let most = (MOST_WORK / length).isqrt().max(FEWEST_UNKNOWNS).min(bytes / (8 * length));
    let Some(terms) = sub.members.iter().map(|m| sub.terms(m)).collect::<Option<Vec<_>>>() else {
        return;
    };
    // Coefficients of the support that are not among the chosen stay as they are.
    let mut movable: Vec<bool> = iterate.coef.iter().map(|&b| b == 0.0).collect();
    slots.iter().take(most / q).for_each(|slot| movable[slot * q..][..q].fill(true));
    let (mut point, mut tried) = (iterate.clone(), vec![false; sub.members.len()]);
    for _ in 0..MOST_STEPS {
        let face = Face::at(sub, &terms, &point, &movable);
        if face.unknowns.len() > most {
            break;
        }
        let step = face.newton_step(None);
        let moved = step.gain > SOLVED * point.objective(sub).abs();
        match moved.then(|| face.follow(&step)).flatten() {
            Some(next) => point = next,
            None => match face.enter_violator(&step, &mut tried) {
                Some(next) => point = next,
                None => break,
            },
        }
        let fall = iterate.objective(sub) - point.objective(sub);
        if fall > 0.0 {
            if fall > SOLVED.sqrt() * point.objective(sub).abs() {
                tried.fill(false);
            }
            iterate.clone_from(&point);
        }
        if !tick(iterate) {
            break;
        }
    }
}

/// The coefficients in which the objective is smooth around a point.
struct Face<'a> {
    sub: &'a Subproblem<'a>,
    terms: &'a [Terms],
    /// The bounds of each slot.
    intervals: Vec<Interval>,
    point: &'a Iterate,
    curvature: Curvature,
    /// The member and the place among the coefficients of each unknown. The intercepts follow.
    unknowns: Vec<(usize, usize)>,
}

/// A change of the unknowns, the change of the predictor that it makes, and its Newton decrement.
struct Step {
    weights: Vec<f64>,
    fit: Vec<f64>,
    gain: f64,
}

/// Takes out of `fit` what the outputs of a sample share, to which a softmax is blind. Only the
/// penalty then curves that direction, and no damping or rounding of the loss's Hessian.
fn centre_outputs(fit: &mut [f64], n: usize) {
    let (mut mean, share) = (vec![0.0; n], n as f64 / fit.len() as f64);
    fit.chunks_exact(n).for_each(|output| axpy(share, output, &mut mean));
    fit.chunks_exact_mut(n).for_each(|output| axpy(-1.0, &mean, output));
}

impl<'a> Face<'a> {
    fn at(sub: &'a Subproblem, terms: &'a [Terms], point: &'a Iterate, movable: &[bool]) -> Self {
        let (mut unknowns, intervals) = (vec![], Vec::from_iter(sub.intervals()));
        for (index, (member, terms)) in sub.members.iter().zip(terms).enumerate() {
            let span = member.span(sub.n_outputs());
            let active = point.coef[span.clone()].iter().any(|&b| b != 0.0);
            let smooth = |&at: &usize| {
                let terms = Terms { bounds: intervals[at / sub.n_outputs()], ..*terms };
                active && !terms.is_at_kink(point.coef[at])
            };
            unknowns.extend(span.filter(|&at| movable[at]).filter(smooth).map(|at| (index, at)));
        }
        let mut curvature = Curvature::default();
        curvature.update(sub.objective.datafit, &point.predictor, DAMPING);
        Self { sub, terms, intervals, point, curvature, unknowns }
    }

    /// The terms of the member at `index`, with the bounds of its coefficient `at`.
    fn entry(&self, (index, at): (usize, usize)) -> Terms {
        Terms { bounds: self.intervals[at / self.sub.n_outputs()], ..self.terms[index] }
    }

    fn block(&self, member: &Member) -> &[f64] {
        &self.point.coef[member.span(self.sub.n_outputs())]
    }

    /// Each unknown's entry of its block's unit vector, and the block's length.
    fn directions(&self) -> Vec<(f64, f64)> {
        let direction = |&(index, at): &(usize, usize)| {
            let length = norm(self.block(&self.sub.members[index]));
            (self.point.coef[at] / length, length)
        };
        self.unknowns.iter().map(direction).collect()
    }

    /// The penalty's Hessian times `weights`.
    fn penalty_curvature(&self, directions: &[(f64, f64)], weights: &[f64]) -> Vec<f64> {
        let (mut out, mut start) = (vec![0.0; weights.len()], 0);
        for block in self.unknowns.chunk_by(|a, b| a.0 == b.0) {
            let (Terms { l2, ridge, .. }, span) =
                (self.terms[block[0].0], start..start + block.len());
            let radial: f64 = span.clone().map(|k| directions[k].0 * weights[k]).sum();
            for k in span {
                let (unit, length) = directions[k];
                out[k] = ridge * weights[k] + l2 / length * (weights[k] - unit * radial);
            }
            start += block.len();
        }
        out
    }

    /// The change of the predictor for a unit change of unknown `k`.
    fn column(&self, k: usize) -> Vec<f64> {
        let (n, q) = (self.sub.n_samples(), self.sub.n_outputs());
        let mut fit = vec![0.0; n * q];
        match self.unknowns.get(k) {
            Some((_, at)) => {
                self.sub.columns.column(at / q).add_to(1.0, &mut fit[at % q * n..][..n])
            }
            None => fit[(k - self.unknowns.len()) * n..][..n].fill(1.0),
        }
        if self.curvature.is_coupled() {
            centre_outputs(&mut fit, n);
        }
        fit
    }

    /// The Newton step, as the sum of exact line searches along conjugate directions. With a
    /// `closing` member, it is the best of the steps that take that member to 0.
    fn newton_step(&self, closing: Option<usize>) -> Step {
        let (n, q, directions) = (self.sub.n_samples(), self.sub.n_outputs(), self.directions());
        let size = self.unknowns.len() + if self.sub.objective.intercept { q } else { 0 };
        let slope = |(&(index, at), (unit, _)): (&(usize, usize), &(f64, f64))| {
            let (Terms { l1, l2, ridge, .. }, b) = (self.terms[index], self.point.coef[at]);
            l1 * b.signum() + l2 * unit + ridge * b
        };
        let mut slopes: Vec<f64> = self.unknowns.iter().zip(&directions).map(slope).collect();
        slopes.resize(size, 0.0);
        let mut step = Step { weights: vec![0.0; size], fit: vec![0.0; n * q], gain: 0.0 };
        let closes =
            |k: &usize| self.unknowns.get(*k).is_some_and(|unknown| Some(unknown.0) == closing);
        for k in (0..size).filter(closes) {
            step.weights[k] = -self.point.coef[self.unknowns[k].1];
            axpy(step.weights[k], &self.column(k), &mut step.fit);
        }
        let mut residual = self.point.residual.clone();
        self.curvature.apply(-1.0, &step.fit, &mut residual);

        let mut basis: Vec<(Vec<f64>, Vec<f64>)> = vec![];
        for k in (0..size).rev().filter(|k| !closes(k)) {
            let (mut weights, mut fit) = (vec![0.0; size], self.column(k));
            weights[k] = 1.0;
            // Orthogonalising twice is enough. A third round only measures what is left.
            let (mut squares, mut first) = (0.0, None);
            for round in 0..3 {
                let mut on_fit = vec![0.0; n * q];
                self.curvature.apply(1.0, &fit, &mut on_fit);
                let on_weights = self.penalty_curvature(&directions, &weights);
                squares = dot(&fit, &on_fit) + dot(&weights, &on_weights);
                first.get_or_insert(squares);
                for (other_weights, other_fit) in basis.iter().filter(|_| round < 2) {
                    let overlap = dot(other_fit, &on_fit) + dot(other_weights, &on_weights);
                    axpy(-overlap, other_weights, &mut weights);
                    axpy(-overlap, other_fit, &mut fit);
                }
            }
            if first.is_some_and(|first| squares > DEPENDENT * first) {
                weights.iter_mut().chain(&mut fit).for_each(|v| *v /= squares.sqrt());
                let length = dot(&fit, &residual) - dot(&weights, &slopes);
                axpy(length, &weights, &mut step.weights);
                axpy(length, &fit, &mut step.fit);
                step.gain += length * length;
                basis.push((weights, fit));
            }
        }
        step
    }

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
    fn follow(&self, step: &Step) -> Option<Iterate> {
        let closing = self.overshooting(step).map(|member| self.newton_step(Some(member)));
        closing
            .and_then(|closing| self.search(&closing, 1))
            .or_else(|| self.search(step, BACKTRACKS))
    }

    /// The first of so many `tries` along `step` that lowers the objective, from its first kink back.
    fn search(&self, step: &Step, tries: usize) -> Option<Iterate> {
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
    fn enter_violator(&self, step: &Step, tried: &mut [bool]) -> Option<Iterate> {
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
