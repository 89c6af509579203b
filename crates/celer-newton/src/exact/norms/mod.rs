//! Exact steps under penalties with Euclidean norms: groups of features, or rows of several outputs.
//!
//! The η trick turns each norm into a ridge of weight 1 / η, and `newton` finds the best η for every
//! group. The ridge problems are solved `by_features` or `by_samples`, whichever system is smaller.
//! This file prices the two, and poses the model to them.

mod by_features;
mod by_samples;
mod newton;

use std::ops::Range;

use by_features::ByFeatures;
use by_samples::{BySamples, variance};
use celer_linalg::internal::{CoupledGram, PRODUCT_SPEED, Square};
use celer_penalties::Terms;
use celer_penalties::internal::{Interval, norm};
use newton::{Accuracy, Group, NormNewton};

use super::cost::{Cost, FEWEST_JOINING, NEAR_THRESHOLD, is_active};
use crate::model::QuadraticModel;
use celer_solvers::Subproblem;
use celer_solvers::internal::Member;

/// The ridge problems and Hessians that a solve takes (measured on paths).
const RIDGE_SOLVES: f64 = 3.0;
const HESSIANS: f64 = 2.0;
/// The speed of a solve relative to a large product. It measures 0.5, but the sweeps that it saves
/// would also have opened groups that must close again.
const SOLVE_EFFICIENCY: f64 = 0.8;
/// The same for the thin products that make up a coupled Gram matrix (measured).
const COUPLED_EFFICIENCY: f64 = 0.5;
/// Kinks turn each ridge problem into a search for the face, at about this many times the cost
/// (measured on sparse-group paths).
const KINK_FACTOR: f64 = 3.0;
/// The trace of I + A V Aᵀ beyond which its rounding would show in a tight gap: it leaves
/// seven digits of sixteen.
const LARGEST_TRACE: f64 = 1e9;
/// Inexact Newton's forcing term: the model of a curved loss is left once the largest KKT violation
/// has shrunk by this factor (tuned on multinomial paths).
const FORCING: f64 = 0.03;

/// What one solve keeps for the next.
#[derive(Debug, Default)]
pub(super) struct Norms {
    /// The products under a Hessian whose outputs interact.
    pub(super) coupled: CoupledGram,
    stuck: bool,
}

/// The η at which the ridge touches the norm of `coef`.
fn eta(terms: &Terms, coef: &[f64]) -> f64 {
    if terms.l2 > 0.0 { norm(coef) / terms.l2 } else { 0.0 }
}

/// The members as groups of slots, and their etas.
fn describe(sub: &Subproblem, model: &QuadraticModel) -> (Vec<Group>, Vec<f64>) {
    let describe = |member: &Member| {
        let (terms, span) = (sub.terms(member)?, member.slots.clone());
        let length = model.diagonal[span.clone()].iter().sum::<f64>().sqrt();
        Some((
            Group { span, terms, length },
            eta(&terms, &model.coef[member.span(sub.n_outputs())]),
        ))
    };
    sub.members.iter().filter_map(describe).unzip()
}

fn accuracy(sub: &Subproblem, target: f64) -> Accuracy {
    Accuracy { target, forcing: if sub.objective.datafit.is_quadratic() { 0.0 } else { FORCING } }
}

/// The work of a solve with `system` rows and as many `groups`, if a ridge problem takes `ridge`
/// multiply-adds beside its factor.
fn work(system: f64, groups: f64, ridge: f64) -> f64 {
    let hessian = system * groups * (system + groups) / 2.0 + groups.powi(3) / 6.0;
    let total = RIDGE_SOLVES * (system.powi(3) / 6.0 + ridge) + HESSIANS * hessian;
    total / (SOLVE_EFFICIENCY * PRODUCT_SPEED)
}

/// The members that `slots` columns amount to.
fn groups_among(sub: &Subproblem, slots: f64) -> f64 {
    slots * sub.members.len() as f64 / sub.columns.n_columns() as f64
}

/// The work of a solve on `size` columns of a Gram matrix, in so many `groups`, for q outputs.
pub(super) fn work_on_gram(size: f64, groups: f64, q: usize) -> f64 {
    work(size, if q > 1 { size } else { groups }, 2.0 * size * size * q as f64)
}

/// The work of a solve on `size` columns of a Gram matrix that is at hand.
pub(super) fn work_by_features(sub: &Subproblem, size: f64) -> f64 {
    let terms = sub.members.iter().filter_map(|member| sub.terms(member));
    let kinked = terms.into_iter().any(|terms| terms.has_kinks());
    work_on_gram(size, groups_among(sub, size), sub.n_outputs())
        * if kinked { KINK_FACTOR } else { 1.0 }
}

/// The cost of a solve without an ordinary Gram matrix, if one is possible within `most_rows`² entries.
pub(super) fn cost_without_gram(
    sub: &Subproblem,
    model: &QuadraticModel,
    coupled: &CoupledGram,
    most_rows: usize,
) -> Option<Cost> {
    let (n, q, columns) = (sub.n_samples() as f64, sub.n_outputs() as f64, sub.columns.n_columns());
    let active = sub.members.iter().filter(|m| is_active(m, sub.n_outputs(), &model.coef));
    let support: usize = active.clone().map(|member| member.slots.len()).sum();
    let most = (support + FEWEST_JOINING + support / 2).min(columns);
    let (size, pass) = ((support + most) as f64 / 2.0, sub.columns.cost() as f64);
    let groups = groups_among(sub, size);
    if columns == 0 {
        return None;
    } else if !model.curvature.is_coupled() {
        // Systems with a row for each sample.
        let entries = n * (n + columns as f64) + groups_among(sub, most as f64).powi(2);
        let solve = work(n, groups, n * n * (size / 2.0 + q) + pass * q);
        let is_possible = entries <= (most_rows as f64).powi(2) && suits_samples(sub, model);
        return is_possible.then_some(Cost { set_up: 0.0, backlog: 0.0, solve });
    }

    // One Gram matrix for each pair of outputs, then systems with a row for each coefficient.
    let held = coupled.size() as f64;
    let missing =
        active.flat_map(|it| it.slots.clone()).filter(|&slot| !coupled.holds(slot)).count();
    let new = (missing as f64 + size - support as f64).min(columns as f64 - held);
    let speed = if sub.columns.is_dense() { COUPLED_EFFICIENCY * PRODUCT_SPEED } else { 1.0 };
    let products = |new: f64| {
        q * (q + 1.0) / 2.0 * new * ((held + new / 2.0) * pass / columns as f64 / speed + n)
    };
    let solve = work(size * q, groups, 2.0 * (size * q).powi(2));
    let cost = Cost { set_up: products(new), backlog: products(missing as f64), solve };
    let largest = (coupled.size() + missing + most - support).min(columns);
    (largest * sub.n_outputs() <= most_rows).then_some(cost)
}

/// Whether the ridge problems are well posed as systems in the samples.
fn suits_samples(sub: &Subproblem, model: &QuadraticModel) -> bool {
    let (groups, etas) = describe(sub, model);
    let trace = groups.iter().zip(etas).map(|(g, eta)| variance(g, eta) * g.length.powi(2));
    groups.iter().all(|group| group.terms.l1 == 0.0)
        && (sub.n_outputs() == 1 || groups.len() == sub.columns.n_columns())
        && sub.objective.penalty.coef_bounds().is_none()
        && trace.sum::<f64>() <= LARGEST_TRACE
}

/// XᵀHX on `slots` for outputs that interact, the intercept being minimised out.
fn coupled_gram(
    sub: &Subproblem,
    model: &QuadraticModel,
    kept: &mut CoupledGram,
    slots: &[usize],
    tick: &mut dyn FnMut() -> bool,
) -> Option<Square> {
    let entries = |a, b, out: &mut [f64]| model.curvature.entries(a, b, out);
    let mut matrix = kept.on(&sub.columns, slots, sub.n_outputs(), entries, sub.threads, tick)?;
    if sub.objective.intercept {
        let explained: Vec<f64> =
            slots.iter().flat_map(|&slot| model.coupled.explained(slot)).copied().collect();
        matrix.add_cross_products(-1.0, &explained);
    }
    Some(matrix)
}

impl Norms {
    /// Whether the last solve got stuck, so that sweeps must have their turn. It says so once.
    pub(super) fn take_stuck(&mut self) -> bool {
        std::mem::take(&mut self.stuck)
    }

    /// Moves `coef`, where the negative gradient is `gradient`, to the minimum on `gram`, whose rows
    /// belong to these `slots` and are covered by the `blocks` in turn. Returns false if it could not move.
    pub(super) fn minimise_on_gram(
        &mut self,
        (sub, gram, blocks): (&Subproblem, &Square, &[(Range<usize>, Terms)]),
        (slots, coef, gradient): (&[usize], &mut Vec<f64>, &[f64]),
        target: f64,
        tick: &mut dyn FnMut() -> bool,
    ) -> bool {
        let by_slot: Vec<Interval> = sub.intervals().collect();
        let intervals: Vec<Interval> = slots.iter().map(|&slot| by_slot[slot]).collect();
        self.minimise_to((gram, blocks), &intervals, (coef, gradient), accuracy(sub, target), tick)
    }

    /// The same for a quadratic that is to be minimised all the way.
    pub(super) fn minimise_exactly(
        &mut self,
        (gram, blocks): (&Square, &[(Range<usize>, Terms)]),
        start: (&mut Vec<f64>, &[f64]),
        target: f64,
        tick: &mut dyn FnMut() -> bool,
    ) -> bool {
        let rows = blocks.iter().flat_map(|(span, terms)| span.clone().map(|_| terms.bounds));
        self.minimise_to(
            (gram, blocks),
            &Vec::from_iter(rows),
            start,
            Accuracy { target, forcing: 0.0 },
            tick,
        )
    }

    fn minimise_to(
        &mut self,
        (gram, blocks): (&Square, &[(Range<usize>, Terms)]),
        intervals: &[Interval],
        (coef, gradient): (&mut Vec<f64>, &[f64]),
        accuracy: Accuracy,
        tick: &mut dyn FnMut() -> bool,
    ) -> bool {
        let group = |(span, terms): &(Range<usize>, Terms)| {
            let length = span.clone().map(|j| gram.column(j)[j].max(0.0)).sum::<f64>().sqrt();
            Group { span: span.clone(), terms: *terms, length }
        };
        let groups = &blocks.iter().map(group).collect::<Vec<_>>();
        let ridge = &ByFeatures { gram, groups, intervals, start: coef, start_gradient: gradient };
        let etas = groups.iter().map(|g| eta(&g.terms, &ridge.entries(g, coef))).collect();
        let found = NormNewton { ridge, groups }.minimise(etas, accuracy, tick);
        found.map(|(point, stuck)| (*coef, self.stuck) = (point.solution.coef, stuck)).is_some()
    }

    /// The same for the model's trial point, with no Gram matrix kept. The gradient has q entries
    /// for each slot.
    pub(super) fn minimise_without_gram(
        &mut self,
        sub: &Subproblem,
        (model, gradient): (&mut QuadraticModel, &[f64]),
        target: f64,
        tick: &mut dyn FnMut() -> bool,
    ) -> bool {
        let found = if model.curvature.is_coupled() {
            self.minimise_coupled(sub, (model, gradient), target, tick)
        } else {
            let (groups, etas) = describe(sub, model);
            let (ridge, groups) = (&BySamples::new(sub, model, &groups), &groups);
            let found = NormNewton { ridge, groups }.minimise(etas, accuracy(sub, target), tick);
            found.map(|(point, stuck)| {
                self.stuck = stuck;
                ridge.coefficients(&point, target)
            })
        };
        let Some(mut change) = found else { return false };
        change
            .iter_mut()
            .zip(&mut model.coef)
            .for_each(|(b, old)| *b -= std::mem::replace(old, *b));
        for (slot, change) in change.chunks_exact(sub.n_outputs()).enumerate() {
            model.shift_sums(slot, change);
        }
        true
    }

    /// The coefficients that are best on the support and the members nearest to entering it.
    fn minimise_coupled(
        &mut self,
        sub: &Subproblem,
        (model, gradient): (&QuadraticModel, &[f64]),
        target: f64,
        tick: &mut dyn FnMut() -> bool,
    ) -> Option<Vec<f64>> {
        let q = sub.n_outputs();
        // Choose the support, and the members at 0 that violate their KKT condition most.
        let (mut chosen, idle): (Vec<_>, Vec<_>) =
            sub.members.iter().partition(|member| is_active(member, q, &model.coef));
        let ratio = |m: &Member| sub.terms(m).map_or(0.0, |t| t.dual_norm(&gradient[m.span(q)]));
        let mut idle: Vec<_> = idle.into_iter().map(|member| (ratio(member), member)).collect();
        idle.retain(|&(ratio, _)| ratio > NEAR_THRESHOLD);
        idle.sort_by(|a, b| b.0.total_cmp(&a.0));
        chosen.extend(idle.iter().take(FEWEST_JOINING + chosen.len() / 2).map(|&(_, m)| m));

        // Each coefficient becomes a row of one Gram matrix, and each member a group of those rows.
        let (mut places, mut blocks) = (vec![], vec![]);
        for member in &chosen {
            blocks.push((places.len()..places.len() + member.span(q).len(), sub.terms(member)?));
            places.extend(member.span(q));
        }
        let mut all = model.coef.clone();
        if !chosen.is_empty() {
            let slots: Vec<usize> = chosen.iter().flat_map(|member| member.slots.clone()).collect();
            let pick = |rows: &[f64]| places.iter().map(|&at| rows[at]).collect::<Vec<_>>();
            let (gram, mut coef) =
                (coupled_gram(sub, model, &mut self.coupled, &slots, tick)?, pick(&all));
            let rows: Vec<usize> = places.iter().map(|at| at / q).collect();
            let start = (&rows[..], &mut coef, &*pick(gradient));
            self.minimise_on_gram((sub, &gram, &blocks), start, target, tick).then_some(())?;
            places.iter().zip(coef).for_each(|(&at, b)| all[at] = b);
        }
        Some(all)
    }
}
