//! Dual points that are feasible for the working set.

use celer_extrapolation::internal::{Combination, DualPoint, Projection, Unpenalised, gap};
use celer_linalg::internal::Column;
use celer_penalties::Penalty;
use celer_penalties::internal::norm;
use celer_solvers::internal::{Iterate, Subproblem};

use crate::step::Bounds;
use crate::working_set::is_unpenalised;

/// Unknowns beyond which a projection is not attempted: its system would take over a gigabyte.
const MOST_UNKNOWNS: usize = 8192;
/// A threshold below this share of ‖column‖ ‖residual‖ is within a few thousand roundings of the
/// correlation, so rescaling by their ratio would spoil the dual point.
const FAINT: f64 = 1e-12;

/// A dual point, and the dual norm of its direction on each member of the working set.
#[derive(Clone, Debug)]
pub(crate) struct Candidate {
    pub(crate) point: DualPoint,
    pub(crate) norms: Vec<f64>,
}

/// The objectives and gap between `primal` and a `dual` value of `sub`.
pub(crate) fn bounds(sub: &Subproblem, primal: f64, dual: f64) -> Bounds {
    // Only rounding puts a dual value above the primal one, and it may then be off by that much again.
    let dual = dual.min(primal - (dual - primal));
    let gap = gap(primal, dual, sub.objective.datafit.saturated_value());
    Bounds { primal, dual, gap, rescaled: None, extrapolated: None }
}

/// Is asked now and then, during a long projection, whether it may go on.
type Proceed<'a> = &'a mut dyn FnMut(&Iterate) -> bool;

/// Turns residuals into dual points.
#[derive(Debug)]
pub(crate) struct Duals {
    projection: Projection,
    most_unknowns: usize,
    /// The members that the last projection treated as unpenalised although they are not.
    faint: Vec<usize>,
    /// Whether the loss has been seen to fall for ever, which then holds at every smaller λ.
    diverged: bool,
}

impl Default for Duals {
    fn default() -> Self {
        let projection = Projection::default();
        Self { projection, most_unknowns: MOST_UNKNOWNS, faint: vec![], diverged: false }
    }
}

fn unpenalised_slots(sub: &Subproblem) -> Vec<usize> {
    if sub.lambda > 0.0 && sub.objective.penalty.as_standard().is_none_or(|s| s.weights.is_none()) {
        return vec![];
    }
    let members = sub.members.iter().filter(|m| is_unpenalised(sub.objective, m.block, sub.lambda));
    members.flat_map(|member| member.slots.clone()).collect()
}

/// The members of the support whose penalty is lost in rounding. A point orthogonal to their columns
/// is feasible for any weight, and gives away no more than that penalty.
fn faint_members(sub: &Subproblem, iterate: &Iterate) -> Vec<usize> {
    let weighted = sub.objective.penalty.as_standard().filter(|s| s.weights.is_some());
    let Some(penalty) = weighted else { return vec![] };
    let residual = norm(&iterate.residual);
    let is_faint = |&index: &usize| {
        let member = &sub.members[index];
        let coef = &iterate.coef[member.span(sub.n_outputs())];
        let value = sub.lambda * penalty.value(member.block, coef);
        let squares = member.slots.clone().map(|slot| sub.columns.column(slot).moments(None).1);
        let shortest = || squares.filter(|&s| s > 0.0).fold(f64::INFINITY, f64::min).sqrt();
        // At the optimum, the block's correlations are about as long as value / ‖coef‖.
        value > 0.0
            && value <= FAINT * iterate.loss
            && value / norm(coef) <= FAINT * residual * shortest()
    };
    (0..sub.members.len()).filter(is_faint).collect()
}

fn is_positive(sub: &Subproblem) -> bool {
    sub.objective.penalty.as_standard().is_some_and(|standard| standard.positive)
}

impl Duals {
    pub(crate) fn forget_slots(&mut self) {
        self.projection.clear();
    }

    /// Bounds the bytes that a projection may hold.
    pub(crate) fn limit_memory(&mut self, bytes: usize) {
        const ALWAYS_AFFORDABLE: usize = 64;
        /// For the system and its factor, with the room that both keep for growing.
        const BYTES_PER_ENTRY: usize = 25;
        self.most_unknowns =
            (bytes / BYTES_PER_ENTRY).isqrt().clamp(ALWAYS_AFFORDABLE, MOST_UNKNOWNS);
    }

    /// The dual point of the iterate's own residual.
    pub(crate) fn rescaled(
        &mut self,
        sub: &Subproblem,
        iterate: &mut Iterate,
        proceed: Proceed,
    ) -> Candidate {
        let mut direction = iterate.residual.clone();
        let orthogonal = self.project(sub, iterate, &mut direction, proceed);
        if !orthogonal {
            // It certifies nothing, but the residual still says which features matter.
            direction.clone_from(&iterate.residual);
        } else if self.projection.moved() {
            return self.correlate(sub, DualPoint::new(direction, true));
        }
        self.constrain(sub, DualPoint::new(direction, orthogonal), iterate.correlations(sub))
    }

    /// The dual point of the residual at another `predictor`.
    pub(crate) fn at_predictor(
        &mut self,
        sub: &Subproblem,
        iterate: &Iterate,
        predictor: &[f64],
        proceed: Proceed,
    ) -> Candidate {
        let mut direction = vec![0.0; predictor.len()];
        sub.objective.datafit.residual(predictor, &mut direction);
        let orthogonal = self.project(sub, iterate, &mut direction, proceed);
        self.correlate(sub, DualPoint::new(direction, orthogonal))
    }

    fn correlate(&self, sub: &Subproblem, point: DualPoint) -> Candidate {
        let slots: Vec<usize> = (0..sub.columns.n_columns()).collect();
        let mut correlations = vec![0.0; slots.len() * sub.n_outputs()];
        sub.columns.correlate(&slots, point.direction(), &mut correlations, sub.threads);
        self.constrain(sub, point, &correlations)
    }

    fn constrain(&self, sub: &Subproblem, mut point: DualPoint, correlations: &[f64]) -> Candidate {
        let (q, objective) = (sub.n_outputs(), sub.objective);
        let mut norms = vec![0.0; sub.members.len()];
        // At λ = 0 every constraint is one that the projection has dealt with.
        for (index, (member, norm)) in sub.members.iter().zip(&mut norms).enumerate() {
            if sub.lambda == 0.0 || self.faint.binary_search(&index).is_ok() {
                continue;
            }
            let correlations = &correlations[member.span(q)];
            *norm = objective.penalty.dual_norm(member.block, correlations);
            point.constrain(objective.penalty, sub.lambda, member.block, *norm, correlations);
        }
        point.evaluate(objective.datafit, objective.offset, sub.lambda);
        Candidate { point, norms }
    }

    fn unpenalised<'a>(&self, sub: &'a Subproblem, slots: &'a [usize]) -> Unpenalised<'a> {
        let (columns, intercept, threads) = (&sub.columns, sub.objective.intercept, sub.threads);
        Unpenalised { columns, slots, intercept, most_unknowns: self.most_unknowns, threads }
    }

    /// Meets the constraints of the unpenalised columns, and returns whether that worked. Under
    /// positivity, a column at 0 only needs projecting out if it would otherwise be pulled up.
    fn project(
        &mut self,
        sub: &Subproblem,
        iterate: &Iterate,
        direction: &mut Vec<f64>,
        proceed: Proceed,
    ) -> bool {
        let positive = is_positive(sub);
        self.faint = faint_members(sub, iterate);
        let (mut slots, mut resting): (Vec<_>, Vec<_>) = unpenalised_slots(sub)
            .into_iter()
            .chain(self.faint.iter().flat_map(|&index| sub.members[index].slots.clone()))
            .partition(|&slot| !positive || iterate.coef[slot] > 0.0);
        let original = (!resting.is_empty()).then(|| direction.clone());
        loop {
            let (z, proceed) = (self.unpenalised(sub, &slots), &mut || proceed(iterate));
            if !self.projection.apply(
                sub.objective.datafit,
                z,
                &iterate.predictor,
                direction,
                proceed,
            ) {
                return false;
            }
            let before = slots.len();
            slots.extend(
                resting.extract_if(.., |slot| {
                    Projection::pulls_up(sub.columns.column(*slot), direction)
                }),
            );
            match &original {
                Some(original) if slots.len() > before => direction.clone_from(original),
                _ => return true,
            }
        }
    }

    /// Whether the unpenalised part of the fit, or the Newton step on it, lowers the loss for ever.
    pub(crate) fn diverges(&mut self, sub: &Subproblem, iterate: &Iterate) -> bool {
        let (datafit, n, q) = (sub.objective.datafit, sub.n_samples(), sub.n_outputs());
        let slots = unpenalised_slots(sub);
        if slots.is_empty() || datafit.is_quadratic() {
            return false;
        }
        let ones = vec![1.0; n];
        let columns = slots.iter().map(|&slot| sub.columns.column(slot));
        let columns: Vec<_> = columns.chain([Column::dense(&ones)]).collect();
        let output = |k: usize| {
            slots.iter().map(move |&slot| iterate.coef[slot * q + k]).chain([iterate.intercept[k]])
        };
        let fit = Combination::new(&columns, &Vec::from_iter((0..q).flat_map(output)));
        self.diverged = self.diverged
            || fit.recedes(datafit)
            || (!is_positive(sub)
                && self.projection.step_recedes(datafit, self.unpenalised(sub, &slots)));
        self.diverged
    }
}
