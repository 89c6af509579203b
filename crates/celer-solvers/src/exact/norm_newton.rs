//! Newton's method on the norms of the groups.
//!
//! A norm is the least of parabolas: μ‖b‖ = min over w ≥ 0 of (‖b‖² / w + μ² w) / 2. For fixed
//! spreads w the coefficients solve a ridge problem. Its value is a smooth convex function of w, with
//! gradient (μ² − ‖e‖²) / 2, e being the pull on the group, and it has one variable for each group
//! however many tasks or features that has.

use std::ops::Range;

use celer_linalg::internal::{Cholesky, Square, axpy};
use celer_penalties::internal::{Terms, norm};

use super::active_set::{ActiveSet, JITTER};

/// Newton steps in one call, and halvings of one step, at most.
const STEPS: usize = 30;
const HALVINGS: usize = 12;
/// Added to the Hessian's diagonal, relative to the terms whose difference it is.
const HESSIAN_JITTER: f64 = 1e-13;
/// The accuracy of a Newton direction, relative to the error that it corrects.
const DIRECTION_ACCURACY: f64 = 1e-3;

/// Adjacent rows of the Gram matrix, and their penalty.
pub(super) struct Group {
    pub(super) span: Range<usize>,
    pub(super) terms: Terms,
}

/// The model on the Gram matrix, around its starting point. Vectors hold the outputs in turn.
pub(super) struct NormNewton<'a> {
    gram: &'a Square,
    groups: &'a [Group],
    start: Vec<f64>,
    start_gradient: &'a [f64],
    q: usize,
}

/// The solution of the ridge problem for some spreads.
struct Point {
    spreads: Vec<f64>,
    coef: Vec<f64>,
    /// The negative gradient, less the ℓ1 and ridge terms.
    pulls: Vec<f64>,
    /// The rows that are free to move, and the factor of their system.
    face: Vec<usize>,
    factor: Cholesky,
    value: f64,
    /// The size of the terms of the value, for judging its rounding.
    magnitude: f64,
}

impl<'a> NormNewton<'a> {
    pub(super) fn new(
        gram: &'a Square,
        groups: &'a [Group],
        coef: &[f64],
        gradient: &'a [f64],
    ) -> Self {
        Self {
            gram,
            groups,
            start: coef.to_vec(),
            start_gradient: gradient,
            q: coef.len() / gram.size(),
        }
    }

    /// A group's entries of `vector`.
    fn entries(&self, group: &Group, vector: &[f64]) -> Vec<f64> {
        vector
            .chunks_exact(self.gram.size())
            .flat_map(|v| &v[group.span.clone()])
            .copied()
            .collect()
    }

    /// Replaces `coef` by the minimiser, up to moves of length `target`. Returns false if it cannot.
    pub(super) fn minimise(
        &self,
        coef: &mut [f64],
        target: f64,
        tick: &mut dyn FnMut() -> bool,
    ) -> bool {
        let spread = |g: &Group| {
            if g.terms.l2 > 0.0 { norm(&self.entries(g, coef)) / g.terms.l2 } else { 0.0 }
        };
        let Some(mut point) = self.evaluate(self.groups.iter().map(spread).collect(), coef) else {
            return false;
        };
        for _ in 0..STEPS {
            let (moving, slopes, error) = self.slopes(&point);
            if !tick() || error <= target {
                break;
            }
            match self
                .direction(&point, &moving, slopes)
                .and_then(|goal| self.search(&point, &goal))
            {
                Some(better) => point = better,
                None => break,
            }
        }
        coef.copy_from_slice(&point.coef);
        true
    }

    /// Solves the ridge problem for `spreads`, `guess` being a nearby solution.
    fn evaluate(&self, spreads: Vec<f64>, guess: &[f64]) -> Option<Point> {
        let k = self.gram.size();
        let mut terms = Vec::with_capacity(k);
        for (group, &w) in self.groups.iter().zip(&spreads) {
            let ridge = group.terms.ridge + if group.terms.l2 > 0.0 { 1.0 / w } else { 0.0 };
            terms.extend(group.span.clone().map(|_| Terms { l2: 0.0, ridge, ..group.terms }));
        }
        let is_open = |j: usize| terms[j].ridge.is_finite() && self.gram.column(j)[j] > 0.0;
        let mut coef: Vec<f64> =
            (0..k * self.q).map(|at| if is_open(at % k) { guess[at] } else { 0.0 }).collect();
        let kinked = |terms: &Terms| terms.l1 > 0.0 || terms.positive;
        let has_kinks = terms.iter().any(kinked);
        if has_kinks {
            let closed = Terms { l1: f64::MAX, l2: 0.0, ridge: 0.0, positive: false };
            let terms: Vec<_> =
                (0..k).map(|j| if is_open(j) { terms[j] } else { closed }).collect();
            let mut gradient = self.gradient_at(&coef);
            ActiveSet::default().minimise(
                self.gram,
                &terms,
                &mut coef,
                &mut gradient,
                0.0,
                &mut || true,
            );
        }
        let face: Vec<usize> =
            (0..k).filter(|&j| is_open(j) && (coef[j] != 0.0 || !kinked(&terms[j]))).collect();
        let mut factor = Cholesky::default();
        let entry = |a: usize, b: usize| {
            let product = self.gram.column(face[b])[face[a]];
            if a == b { product * (1.0 + JITTER) + terms[face[a]].ridge } else { product }
        };
        factor.append(face.len(), entry).then_some(())?;
        if !has_kinks {
            let gradient = self.gradient_at(&coef);
            let places = (0..self.q).flat_map(|output| face.iter().map(move |j| output * k + j));
            let slope = |at: usize| gradient[at] - terms[at % k].ridge * coef[at];
            let mut change: Vec<f64> = places.clone().map(slope).collect();
            factor.solve(&mut change);
            places.zip(change).for_each(|(at, d)| coef[at] += d);
        }
        let (pulls, value, magnitude) = (self.gradient_at(&coef), 0.0, 0.0);
        let mut point = Point { spreads, coef, pulls, face, factor, value, magnitude };
        self.add_penalty(&mut point);
        point.value.is_finite().then_some(point)
    }

    /// The negative gradient of the quadratic at `coef`.
    fn gradient_at(&self, coef: &[f64]) -> Vec<f64> {
        let change: Vec<f64> = coef.iter().zip(&self.start).map(|(new, old)| new - old).collect();
        let mut gradient = self.start_gradient.to_vec();
        self.gram.add_times(-1.0, &change, &mut gradient);
        gradient
    }

    /// Completes a point whose `pulls` hold the quadratic's negative gradient.
    fn add_penalty(&self, point: &mut Point) {
        for (group, &w) in self.groups.iter().zip(&point.spreads) {
            let Terms { l1, l2, ridge, .. } = group.terms;
            let stiffness = ridge + if w > 0.0 { 1.0 / w } else { 0.0 };
            let (mut quadratic, mut penalty) = (0.0, 0.5 * l2 * l2 * w);
            for output in 0..self.q {
                for at in group.span.clone().map(|j| output * self.gram.size() + j) {
                    let (b, g) = (point.coef[at], point.pulls[at]);
                    quadratic -= 0.5 * (self.start_gradient[at] + g) * (b - self.start[at]);
                    penalty += l1 * b.abs() + 0.5 * stiffness * b * b;
                    point.pulls[at] =
                        (group.terms.pull(g - ridge * b) - l1).max(0.0).copysign(g - ridge * b);
                }
            }
            point.value += quadratic + penalty;
            point.magnitude += quadratic.abs() + penalty;
        }
    }

    /// The groups whose spread can move, the negative gradient on them, and the longest move that
    /// one of them wants.
    fn slopes(&self, point: &Point) -> (Vec<usize>, Vec<f64>, f64) {
        let (mut moving, mut slopes, mut error) = (vec![], vec![], 0.0_f64);
        for (g, group) in self.groups.iter().enumerate() {
            let (pull, l2) = (norm(&self.entries(group, &point.pulls)), group.terms.l2);
            if l2 > 0.0 && (point.spreads[g] > 0.0 || pull > l2) {
                let curvature: f64 = group.span.clone().map(|j| self.gram.column(j)[j]).sum();
                moving.push(g);
                slopes.push(0.5 * (pull - l2) * (pull + l2));
                error = error.max((pull - l2).abs() / curvature.sqrt());
            }
        }
        (moving, slopes, error)
    }

    /// The Hessian on the `moving` groups: Σ Pᵢⱼ eᵢᵀeⱼ over the rows of two groups, where P is the
    /// Gram matrix less its part explained by the face.
    fn hessian(&self, point: &Point, moving: &[usize]) -> Square {
        let k = self.gram.size();
        // With one output a group's rows are combined by their pulls. With several, a group is one
        // row, and the pulls multiply in afterwards.
        let mix = |j: usize| if self.q == 1 { point.pulls[j] } else { 1.0 };
        let (mut hessian, mut explained, mut column) = (Square::default(), vec![], vec![0.0; k]);
        hessian.resize(moving.len());
        for (b, group) in moving.iter().map(|&g| &self.groups[g]).enumerate() {
            column.fill(0.0);
            for j in group.span.clone() {
                axpy(mix(j), self.gram.column(j), &mut column);
                column[j] += mix(j) * group.terms.ridge;
            }
            for (out, &g) in hessian.column_mut(b).iter_mut().zip(moving) {
                *out = self.groups[g].span.clone().map(|j| mix(j) * column[j]).sum();
            }
            hessian.column_mut(b)[b] *= 1.0 + HESSIAN_JITTER;
            explained.extend(point.face.iter().map(|&j| column[j]));
        }
        point.factor.forward(&mut explained);
        hessian.add_cross_products(-1.0, &explained);
        if self.q > 1 {
            let pulls: Vec<f64> =
                moving.iter().flat_map(|&g| self.entries(&self.groups[g], &point.pulls)).collect();
            let mut products = Square::default();
            products.resize(moving.len());
            products.add_cross_products(1.0, &pulls);
            for b in 0..moving.len() {
                hessian.column_mut(b).iter_mut().zip(products.column(b)).for_each(|(h, p)| *h *= p);
            }
        }
        hessian
    }

    /// The spreads that minimise the second-order model while staying at 0 or above.
    fn direction(&self, point: &Point, moving: &[usize], mut slopes: Vec<f64>) -> Option<Vec<f64>> {
        let hessian = self.hessian(point, moving);
        let mut spreads: Vec<f64> = moving.iter().map(|&g| point.spreads[g]).collect();
        let mut longest = 0.0_f64;
        for (b, spread) in spreads.iter_mut().enumerate() {
            match hessian.column(b)[b] {
                h if h > 0.0 => longest = longest.max(slopes[b].abs() / h.sqrt()),
                // Nothing pulls on this group, so its value only rises with its spread.
                _ => (*spread, slopes[b]) = (0.0, 0.0),
            }
        }
        let terms = vec![Terms { l1: 0.0, l2: 0.0, ridge: 0.0, positive: true }; moving.len()];
        let target = DIRECTION_ACCURACY * longest;
        let mut solver = ActiveSet::default();
        solver
            .minimise(&hessian, &terms, &mut spreads, &mut slopes, target, &mut || true)
            .then_some(())?;
        let mut goal = point.spreads.clone();
        moving.iter().zip(spreads).for_each(|(&g, w)| goal[g] = w);
        Some(goal)
    }

    /// The first point towards `goal`, by halving, that is better than `point`.
    fn search(&self, point: &Point, goal: &[f64]) -> Option<Point> {
        let noise = 8.0 * f64::EPSILON * point.magnitude;
        let mut spreads = goal.to_vec();
        for _ in 0..HALVINGS {
            if let Some(next) = self.evaluate(spreads.clone(), &point.coef) {
                if next.value < point.value - noise {
                    return Some(next);
                } else if next.value <= point.value + noise {
                    // Values can no longer tell the two apart, but gradients can.
                    return (self.slopes(&next).2 < 0.9 * self.slopes(point).2).then_some(next);
                }
            }
            spreads.iter_mut().zip(&point.spreads).for_each(|(w, old)| *w = 0.5 * (*w + old));
        }
        None
    }
}
