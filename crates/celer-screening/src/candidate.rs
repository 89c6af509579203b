//! Dual points that are feasible for the working set.

use celer_extrapolation::internal::{DualPoint, Projection, Unpenalised, gap};
use celer_solvers::internal::{Iterate, Subproblem};

use crate::step::Bounds;
use crate::working_set::is_unpenalised;

/// Unknowns beyond which a projection is not attempted: its system would take half a gigabyte.
const MOST_UNKNOWNS: usize = 8192;

/// A dual point, and the dual norm of its direction on each member of the working set.
#[derive(Clone, Debug)]
pub(crate) struct Candidate {
    pub(crate) point: DualPoint,
    pub(crate) norms: Vec<f64>,
}

/// The objectives and gap between `primal` and a `dual` value of `sub`.
pub(crate) fn bounds(sub: &Subproblem, primal: f64, dual: f64) -> Bounds {
    let gap = gap(primal, dual, sub.objective.datafit.saturated_value());
    Bounds { primal, dual, gap, rescaled: None, extrapolated: None }
}

/// Turns residuals into dual points.
#[derive(Debug)]
pub(crate) struct Duals {
    projection: Projection,
    most_unknowns: usize,
}

impl Default for Duals {
    fn default() -> Self {
        Self { projection: Projection::default(), most_unknowns: MOST_UNKNOWNS }
    }
}

fn unpenalised_slots(sub: &Subproblem) -> Vec<usize> {
    if sub.lambda > 0.0 && sub.objective.penalty.as_standard().is_none_or(|s| s.weights.is_none()) {
        return vec![];
    }
    let members = sub.members.iter().filter(|m| is_unpenalised(sub.objective, m.block, sub.lambda));
    members.flat_map(|member| member.slots.clone()).collect()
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
        self.most_unknowns = (bytes / 16).isqrt().clamp(ALWAYS_AFFORDABLE, MOST_UNKNOWNS);
    }

    /// The dual point of the iterate's own residual.
    pub(crate) fn rescaled(&mut self, sub: &Subproblem, iterate: &mut Iterate) -> Candidate {
        let mut direction = iterate.residual.clone();
        let orthogonal = self.project(sub, iterate, &mut direction);
        if !orthogonal {
            // It certifies nothing, but the residual still says which features matter.
            direction.clone_from(&iterate.residual);
        } else if !self.projection.step().is_empty() {
            return Self::correlate(sub, DualPoint::new(direction, true));
        }
        Self::constrain(sub, DualPoint::new(direction, orthogonal), iterate.correlations(sub))
    }

    /// The dual point of the residual at another `predictor`.
    pub(crate) fn at_predictor(
        &mut self,
        sub: &Subproblem,
        iterate: &Iterate,
        predictor: &[f64],
    ) -> Candidate {
        let mut direction = vec![0.0; predictor.len()];
        sub.objective.datafit.residual(predictor, &mut direction);
        let orthogonal = self.project(sub, iterate, &mut direction);
        Self::correlate(sub, DualPoint::new(direction, orthogonal))
    }

    fn correlate(sub: &Subproblem, point: DualPoint) -> Candidate {
        let slots: Vec<usize> = (0..sub.columns.n_columns()).collect();
        let mut correlations = vec![0.0; slots.len() * sub.n_outputs()];
        sub.columns.correlate(&slots, point.direction(), &mut correlations, sub.threads);
        Self::constrain(sub, point, &correlations)
    }

    fn constrain(sub: &Subproblem, mut point: DualPoint, correlations: &[f64]) -> Candidate {
        let (q, objective) = (sub.n_outputs(), sub.objective);
        let mut norms = vec![0.0; sub.members.len()];
        // At λ = 0 every constraint is one that the projection has dealt with.
        for (member, norm) in sub.members.iter().zip(&mut norms).filter(|_| sub.lambda > 0.0) {
            let correlations = &correlations[member.span(q)];
            *norm = objective.penalty.dual_norm(member.block, correlations);
            point.constrain(objective.penalty, sub.lambda, member.block, *norm, correlations);
        }
        point.evaluate(objective.datafit, objective.offset, sub.lambda);
        Candidate { point, norms }
    }

    /// Meets the constraints of the unpenalised columns, and returns whether that worked. Under
    /// positivity, a column at 0 only needs projecting out if it would otherwise be pulled up.
    fn project(&mut self, sub: &Subproblem, iterate: &Iterate, direction: &mut Vec<f64>) -> bool {
        let positive = is_positive(sub);
        let (mut slots, mut resting): (Vec<_>, Vec<_>) = unpenalised_slots(sub)
            .into_iter()
            .partition(|&slot| !positive || iterate.coef[slot] > 0.0);
        let original = (!resting.is_empty()).then(|| direction.clone());
        loop {
            let (columns, intercept) = (&sub.columns, sub.objective.intercept);
            let z = Unpenalised {
                columns,
                slots: &slots,
                intercept,
                most_unknowns: self.most_unknowns,
            };
            if !self.projection.apply(sub.objective.datafit, z, &iterate.predictor, direction) {
                return false;
            }
            let before = slots.len();
            slots.extend(
                resting
                    .extract_if(.., |slot| Projection::pulls_up(columns.column(*slot), direction)),
            );
            match &original {
                Some(original) if slots.len() > before => direction.clone_from(original),
                _ => return true,
            }
        }
    }

    /// Whether the unpenalised part of the fit, or the Newton step on it, lowers the loss for ever.
    pub(crate) fn diverges(&self, sub: &Subproblem, iterate: &Iterate) -> bool {
        let (datafit, n, q) = (sub.objective.datafit, sub.n_samples(), sub.n_outputs());
        let slots = unpenalised_slots(sub);
        if slots.is_empty() || datafit.is_quadratic() {
            return false;
        }
        let mut fit: Vec<f64> =
            iterate.intercept.iter().flat_map(|&b| std::iter::repeat_n(b, n)).collect();
        for (k, fit) in fit.chunks_exact_mut(n).enumerate() {
            slots
                .iter()
                .for_each(|&slot| sub.columns.column(slot).add_to(iterate.coef[slot * q + k], fit));
        }
        let step = self.projection.step();
        datafit.recedes(&fit) || (!is_positive(sub) && !step.is_empty() && datafit.recedes(step))
    }
}
