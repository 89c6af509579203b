//! Finishing MCP or SCAD on a support, where the penalty is piecewise quadratic.
//!
//! Reweighting alone converges linearly. These truncated Newton steps heed the penalty's curvature. They
//! only ever lower the objective, and what they propose is certified like any other point.

use celer_datafits::internal::Curvature;
use celer_linalg::internal::{axpy, dot};
use celer_penalties::internal::{Concave, norm};

use super::face::{Face, Member};

/// Newton steps in one finish, conjugate gradients in one step, and trials in one line search. They are
/// arbitrary: what is left undone falls to the next round.
const STEPS: usize = 25;
const GRADIENTS: usize = 100;
const TRIALS: usize = 20;
/// Conjugate gradients stop at this share of the first squared residual. A change of piece would waste more.
const FORCING: f64 = 1e-3;

/// The summed loss on a face, plus MCP or SCAD.
#[derive(Clone, Copy)]
pub(super) struct Flattened {
    pub(super) shape: Concave,
    pub(super) alpha: f64,
    /// What the summed loss is to the mean.
    pub(super) unit: f64,
    /// c, which makes the penalty c P(size / c): as steep at 0, and flat c times as far out.
    pub(super) stretch: f64,
}

impl Flattened {
    /// The factor of the `member`'s norms in the Lasso that is tangent at `point`.
    pub(super) fn slope(&self, member: &Member, point: &[f64]) -> f64 {
        self.shape.slope(member.size(point) / self.stretch, self.alpha * member.strength())
    }

    /// The penalty of `point`.
    pub(super) fn penalty(&self, face: &Face, point: &[f64]) -> f64 {
        let value = |member: &Member| {
            let coef = &point[member.entries.clone()];
            let ridge = 0.5 * self.alpha * member.terms.ridge * dot(coef, coef);
            let size = member.size(point) / self.stretch;
            ridge + self.stretch * self.shape.value(size, self.alpha * member.strength())
        };
        self.unit * face.members.iter().map(value).sum::<f64>()
    }

    fn value(&self, face: &Face, point: &[f64]) -> f64 {
        face.objective.datafit.value(&face.predictor(point)) + self.penalty(face, point)
    }

    /// Moves the face's point downhill, until a step gains no more than `enough`.
    pub(super) fn finish(&self, face: &mut Face, enough: f64, proceeds: &mut dyn FnMut() -> bool) {
        let (mut value, mut curvature) = (self.value(face, &face.point), Curvature::default());
        for _ in 0..STEPS {
            // The negative gradient.
            let predictor = face.predictor(&face.point);
            let mut residual = vec![0.0; predictor.len()];
            face.objective.datafit.residual(&predictor, &mut residual);
            let mut descent = face.correlations(&residual);
            for member in &face.members {
                let lambda = self.unit * self.alpha;
                let (slope, entries) = (self.slope(member, &face.point), member.entries.clone());
                for (at, normal) in entries.zip(norm_gradient(member, &face.point)) {
                    descent[at] -= lambda * (slope * normal + member.terms.ridge * face.point[at]);
                }
            }

            curvature.update(face.objective.datafit, &predictor, 0.0);
            let Some((direction, is_convex)) = self.direction(face, &curvature, descent, proceeds)
            else {
                return;
            };
            let Some((point, lower)) = self.search(face, value, &direction, is_convex) else {
                return;
            };
            // A step that ends where a coefficient comes to rest may be short without being the last.
            let resting =
                |point: &[f64]| (0..point.len()).filter(|&at| face.rests(point, at)).count();
            let is_last = value - lower <= enough && resting(&point) == resting(&face.point);
            (face.point, value) = (point, lower);
            if is_last {
                return;
            }
        }
    }

    /// Newton's direction by conjugate gradients, and whether they met only positive curvature. Coefficients
    /// at 0 or at a bound stay there.
    fn direction(
        &self,
        face: &Face,
        curvature: &Curvature,
        mut residual: Vec<f64>,
        proceeds: &mut dyn FnMut() -> bool,
    ) -> Option<(Vec<f64>, bool)> {
        // Jacobi's preconditioner for least squares, with 0 for what may not move.
        let q = face.n_outputs();
        let inverse = |at: usize| match face.features.get(at / q) {
            Some(&j) if !face.rests(&face.point, at) => face.x.norms()[j].powi(-2),
            None if face.objective.intercept => 1.0 / self.unit,
            _ => 0.0,
        };
        let inverses: Vec<f64> = (0..face.point.len()).map(inverse).collect();
        let scaled = |v: &[f64]| Vec::from_iter(v.iter().zip(&inverses).map(|(v, w)| v * w));

        let (mut direction, mut search) = (vec![0.0; residual.len()], scaled(&residual));
        let mut squares = dot(&residual, &search);
        let target = FORCING * squares;
        for _ in 0..GRADIENTS {
            if squares <= target {
                break;
            }
            proceeds().then_some(())?;
            let image = face.image(&search);
            let mut weighted = vec![0.0; image.len()];
            curvature.apply(1.0, &image, &mut weighted);
            let mut product = face.correlations(&weighted);
            self.add_penalty_hessian(face, &search, &mut product);
            let along = dot(&search, &product);
            if along <= 0.0 {
                // There is no minimum this way, so the loss alone sets a first length.
                axpy(squares / dot(&image, &weighted), &search, &mut direction);
                return direction.iter().all(|d| d.is_finite()).then_some((direction, false));
            }
            axpy(squares / along, &search, &mut direction);
            axpy(-squares / along, &product, &mut residual);
            let mut next = scaled(&residual);
            let next_squares = dot(&residual, &next);
            axpy(next_squares / squares, &search, &mut next);
            (search, squares) = (next, next_squares);
        }
        direction.iter().all(|d| d.is_finite()).then_some((direction, true))
    }

    /// Adds the product of the penalty's Hessian with `v` to `out`.
    fn add_penalty_hessian(&self, face: &Face, v: &[f64], out: &mut [f64]) {
        for member in &face.members {
            let (entries, point) = (member.entries.clone(), &face.point[..]);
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
                    self.unit * (bend * normal + across * (v[k] - radial * coef[k]) + ridge);
            }
        }
    }

    /// A point along `direction` whose objective is below `value`, and that objective.
    fn search(
        &self,
        face: &Face,
        value: f64,
        direction: &[f64],
        is_convex: bool,
    ) -> Option<(Vec<f64>, f64)> {
        let trial = |step: f64| {
            let point = moved(face, step, direction);
            let value = self.value(face, &point);
            (point, value)
        };
        // Backtracking also tries the step at which the first block reaches 0, or coefficient its bound.
        let kink = face.members.iter().map(|member| step_to_zero(member, &face.point, direction));
        let to_bound = |(at, &d): (usize, &f64)| (face.interval(at).end(d) - face.point[at]) / d;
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

/// The face's point after a `step` along `direction`. What would pass a kink of the penalty stops at it.
fn moved(face: &Face, step: f64, direction: &[f64]) -> Vec<f64> {
    let mut point = face.point.clone();
    axpy(step, direction, &mut point);
    for member in &face.members {
        let has_turned = step >= step_to_zero(member, &face.point, direction);
        let has_kinks = member.terms.l1 > 0.0;
        for at in member.entries.clone() {
            if has_turned || (has_kinks && point[at].signum() != face.point[at].signum()) {
                point[at] = 0.0;
            }
            point[at] = face.interval(at).clamp(point[at]);
        }
    }
    point
}
