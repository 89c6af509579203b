//! Finishing MCP or SCAD on a support, where the penalty is piecewise quadratic.
//!
//! Reweighting alone converges linearly. These truncated Newton steps heed the penalty's curvature. They
//! only ever lower the objective, and what they propose is certified like any other point.

use celer_linalg::internal::{ConjugateGradients, axpy, dot};
use celer_penalties::Terms;
use celer_penalties::internal::{Concave, norm};

use super::support::{Member, Support};
use crate::convex_solver::RestrictedLoss;

/// Newton steps in one finish, conjugate gradients in one step, and trials in one line search. They are
/// arbitrary: what is left undone falls to the next round.
const STEPS: usize = 25;
const GRADIENTS: usize = 100;
const TRIALS: usize = 20;
/// Conjugate gradients stop at this share of the first squared residual. A change of piece would waste more.
const FORCING: f64 = 1e-3;

/// MCP or SCAD, beside the summed loss.
#[derive(Clone, Copy)]
pub(super) struct ConcavePenalty {
    pub(super) shape: Concave,
    pub(super) alpha: f64,
    pub(super) n_rows: f64,
    /// c, which makes the penalty c P(size / c): as steep at 0, and flat c times as far out.
    pub(super) stretch: f64,
}

impl ConcavePenalty {
    /// The factor of the `member`'s norms in the Lasso that is tangent at `point`.
    pub(super) fn slope(&self, member: &Member, point: &[f64]) -> f64 {
        self.shape.slope(member.size(point) / self.stretch, self.alpha * member.strength())
    }

    /// The penalty of `point`.
    pub(super) fn value(&self, support: &Support, point: &[f64]) -> f64 {
        let value = |member: &Member| {
            let coef = &point[member.entries.clone()];
            let ridge = 0.5 * self.alpha * member.terms.ridge * dot(coef, coef);
            let size = member.size(point) / self.stretch;
            ridge + self.stretch * self.shape.value(size, self.alpha * member.strength())
        };
        self.n_rows * support.members.iter().map(value).sum::<f64>()
    }

    /// The penalty of the support's point under the Lasso that is tangent there, for λ = 1.
    pub(super) fn tangent_value(&self, support: &Support) -> f64 {
        let value = |member: &Member| {
            let slope = self.slope(member, &support.point);
            let terms =
                Terms { l1: slope * member.terms.l1, l2: slope * member.terms.l2, ..member.terms };
            terms.value(&support.point[member.entries.clone()])
        };
        support.members.iter().map(value).sum()
    }

    /// Moves the support's point downhill on `loss` plus this, until a step gains no more than `enough`.
    pub(super) fn finish(
        &self,
        support: &mut Support,
        loss: &mut dyn RestrictedLoss,
        enough: f64,
        proceeds: &mut dyn FnMut() -> bool,
    ) -> Option<()> {
        let mut value = loss.value(&support.point)? + self.value(support, &support.point);
        for _ in 0..STEPS {
            // The negative gradient.
            let mut descent = loss.expand_at(&support.point)?;
            let lambda = self.n_rows * self.alpha;
            for member in &support.members {
                let slope = self.slope(member, &support.point);
                for (at, normal) in
                    member.entries.clone().zip(norm_gradient(member, &support.point))
                {
                    descent[at] -=
                        lambda * (slope * normal + member.terms.ridge * support.point[at]);
                }
            }

            let (direction, is_convex) = self.direction(support, loss, descent, proceeds)?;
            let (point, lower) = self.search(support, loss, value, &direction, is_convex)?;
            // A step that ends where a coefficient comes to rest may be short without being the last.
            let resting =
                |point: &[f64]| (0..point.len()).filter(|&at| support.rests(point, at)).count();
            let is_last = value - lower <= enough && resting(&point) == resting(&support.point);
            support.point = point;
            value = lower;
            if is_last {
                break;
            }
        }
        Some(())
    }

    /// Newton's direction by conjugate gradients, and whether they met only positive curvature. Coefficients
    /// at 0 or at a bound stay there.
    fn direction(
        &self,
        support: &Support,
        loss: &dyn RestrictedLoss,
        descent: Vec<f64>,
        proceeds: &mut dyn FnMut() -> bool,
    ) -> Option<(Vec<f64>, bool)> {
        // Jacobi's preconditioner, with 0 for what may not move.
        let diagonal = loss.diagonal();
        let inverse = |at: usize| {
            let row = at / support.n_outputs;
            let rests = row < support.features.len() && support.rests(&support.point, at);
            if rests || diagonal[row] == 0.0 { 0.0 } else { diagonal[row].recip() }
        };
        let inverses: Vec<f64> = (0..support.point.len()).map(inverse).collect();
        let precondition = |v: &[f64]| Vec::from_iter(v.iter().zip(&inverses).map(|(v, w)| v * w));

        let mut solve = ConjugateGradients::new(descent, precondition);
        let target = FORCING * solve.size;
        let mut is_convex = true;
        for _ in 0..GRADIENTS {
            if solve.size <= target || !is_convex {
                break;
            } else if !proceeds() {
                return None;
            }
            let mut product = loss.hessian_times(&solve.search);
            let of_loss = dot(&solve.search, &product);
            self.add_penalty_hessian(support, &solve.search, &mut product);
            is_convex = solve.step(&product, precondition);
            if !is_convex {
                // There is no minimum this way, so the loss alone sets a first length.
                axpy(solve.size / of_loss, &solve.search, &mut solve.solution);
            }
        }
        solve.solution.iter().all(|d| d.is_finite()).then_some((solve.solution, is_convex))
    }

    /// Adds the product of the penalty's Hessian with `v` to `out`.
    fn add_penalty_hessian(&self, support: &Support, v: &[f64], out: &mut [f64]) {
        for member in &support.members {
            let (entries, point) = (member.entries.clone(), &support.point[..]);
            let (coef, v) = (&point[entries.clone()], &v[entries.clone()]);
            let (length, threshold) = (norm(coef), self.alpha * member.strength());
            if length == 0.0 || self.alpha == 0.0 || member.strength() == 0.0 {
                continue;
            }
            // The concave function bends along the gradient of the norms, and the Euclidean norm across it.
            let along: f64 = norm_gradient(member, point).zip(v).map(|(g, v)| g * v).sum();
            let bend = self.shape.curvature(member.size(point) / self.stretch, threshold)
                / self.stretch
                * along
                / member.strength().powi(2);
            let across = self.alpha * self.slope(member, point) * member.terms.l2 / length;
            let radial = dot(coef, v) / (length * length);
            for (k, normal) in norm_gradient(member, point).enumerate() {
                let ridge = self.alpha * member.terms.ridge * v[k];
                out[entries.start + k] +=
                    self.n_rows * (bend * normal + across * (v[k] - radial * coef[k]) + ridge);
            }
        }
    }

    /// A point along `direction` whose objective is below `value`, and that objective.
    fn search(
        &self,
        support: &Support,
        loss: &mut dyn RestrictedLoss,
        value: f64,
        direction: &[f64],
        is_convex: bool,
    ) -> Option<(Vec<f64>, f64)> {
        let mut trial = |step: f64| {
            let point = moved(support, step, direction);
            let value = loss.value(&point).unwrap_or(f64::INFINITY) + self.value(support, &point);
            (point, value)
        };
        // Backtracking also tries the step at which the first block reaches 0, or coefficient its bound.
        let kink =
            support.members.iter().map(|member| step_to_zero(member, &support.point, direction));
        let to_bound =
            |(at, &d): (usize, &f64)| (support.interval(at).end(d) - support.point[at]) / d;
        let kink =
            kink.chain(direction.iter().enumerate().map(to_bound).filter(|&step| step > 0.0));
        let kink = kink.fold(f64::INFINITY, f64::min) * (1.0 + 1e-9);
        let shorter =
            |&step: &f64| Some(if kink < step { kink.max(step / 4.0) } else { step / 4.0 });
        let (mut step, mut best) = std::iter::successors(Some(1.0), shorter)
            .take(TRIALS)
            .map(|step| (step, trial(step)))
            .find(|(_, found)| found.1 < value)?;
        for _ in 0..if is_convex { 0 } else { TRIALS } {
            step *= 2.0;
            match trial(step) {
                further if further.1 < best.1 => best = further,
                _ => break,
            }
        }
        Some(best)
    }
}

/// The gradient of the ℓ1 and Euclidean terms of `member`, on its coefficients that are not 0.
fn norm_gradient<'p>(member: &Member, point: &'p [f64]) -> impl Iterator<Item = f64> + use<'p> {
    let (coef, terms) = (&point[member.entries.clone()], member.terms);
    let length = if terms.l2 > 0.0 { norm(coef) } else { 1.0 };
    coef.iter()
        .map(move |&b| if b == 0.0 { 0.0 } else { terms.l1 * b.signum() + terms.l2 * b / length })
}

/// The step along `direction` at which `member` has turned a right angle, as a single coefficient does at 0.
fn step_to_zero(member: &Member, point: &[f64], direction: &[f64]) -> f64 {
    let (coef, direction) = (&point[member.entries.clone()], &direction[member.entries.clone()]);
    let inward = -dot(coef, direction);
    if inward > 0.0 && member.strength() > 0.0 { dot(coef, coef) / inward } else { f64::INFINITY }
}

/// The support's point after a `step` along `direction`. What would pass a kink of the penalty stops at it.
fn moved(support: &Support, step: f64, direction: &[f64]) -> Vec<f64> {
    let mut point = support.point.clone();
    axpy(step, direction, &mut point);
    for member in &support.members {
        let has_turned = step >= step_to_zero(member, &support.point, direction);
        let has_kinks = member.terms.l1 > 0.0;
        for at in member.entries.clone() {
            if has_turned || (has_kinks && point[at].signum() != support.point[at].signum()) {
                point[at] = 0.0;
            }
            point[at] = support.interval(at).clamp(point[at]);
        }
    }
    point
}
