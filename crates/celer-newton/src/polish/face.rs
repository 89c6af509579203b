//! The face on which the objective is smooth, and the Newton step along it.

use celer_datafits::internal::Curvature;
use celer_linalg::internal::{axpy, dot};
use celer_penalties::Terms;
use celer_penalties::internal::{Interval, norm};

use celer_solvers::Iterate;
use celer_solvers::Subproblem;
use celer_solvers::internal::Member;

/// Makes the curvature of straight or saturated losses positive.
const DAMPING: f64 = 1e-10;
/// A column is dependent if orthogonalising leaves less than this share of its squares. What is left
/// then has five good digits, and a step along less would follow rounding.
const DEPENDENT: f64 = 1e-22;

/// The coefficients in which the objective is smooth around a point.
pub(super) struct Face<'a> {
    pub(super) sub: &'a Subproblem<'a>,
    pub(super) terms: &'a [Terms],
    /// The bounds of each slot.
    intervals: Vec<Interval>,
    pub(super) point: &'a Iterate,
    pub(super) curvature: Curvature,
    /// The member and the place among the coefficients of each unknown. The intercepts follow.
    pub(super) unknowns: Vec<(usize, usize)>,
}

/// A change of the unknowns, the change of the predictor that it makes, and its Newton decrement.
pub(super) struct Step {
    pub(super) weights: Vec<f64>,
    pub(super) fit: Vec<f64>,
    pub(super) gain: f64,
}

/// Takes out of `fit` what the outputs of a sample share, to which a softmax is blind. Only the
/// penalty then curves that direction, and no damping or rounding of the loss's Hessian.
fn centre_outputs(fit: &mut [f64], n: usize) {
    let (mut mean, share) = (vec![0.0; n], n as f64 / fit.len() as f64);
    fit.chunks_exact(n).for_each(|output| axpy(share, output, &mut mean));
    fit.chunks_exact_mut(n).for_each(|output| axpy(-1.0, &mean, output));
}

impl<'a> Face<'a> {
    pub(super) fn at(
        sub: &'a Subproblem,
        terms: &'a [Terms],
        point: &'a Iterate,
        movable: &[bool],
    ) -> Self {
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
    pub(super) fn entry(&self, (index, at): (usize, usize)) -> Terms {
        Terms { bounds: self.intervals[at / self.sub.n_outputs()], ..self.terms[index] }
    }

    pub(super) fn block(&self, member: &Member) -> &[f64] {
        &self.point.coef[member.span(self.sub.n_outputs())]
    }

    /// Each unknown's entry of its block's unit vector, and the block's length.
    pub(super) fn directions(&self) -> Vec<(f64, f64)> {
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
    pub(super) fn newton_step(&self, closing: Option<usize>) -> Step {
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
}
