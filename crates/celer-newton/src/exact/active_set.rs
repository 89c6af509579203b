//! An active-set method for a quadratic with a separable penalty.
//!
//! Once the signs are known the minimum solves a linear system, which is the limit that dual
//! extrapolation approximates. Its Cholesky factor follows the support from one call to the next.
//! The constants were tuned on the dense paths of the peer benchmark.

use celer_linalg::internal::{Cholesky, Square, axpy, dot};
use celer_penalties::Terms;

use super::signed_step::SignedStep;

/// Added to the factor's diagonal, relative to it. A dependent column then yields a long step along
/// the null space, which ends by swapping it for another.
pub(super) const JITTER: f64 = 1e-12;
/// The jitter grows by this factor when rounding breaks a factorisation, up to this value.
const JITTER_GROWTH: f64 = 100.0;
const MOST_JITTER: f64 = 1e-5;
/// How far the ridge may move before the factor, until then a preconditioner, is made again.
const RIDGE_DRIFT: f64 = 0.25;
/// Below this size a new factor is cheaper than iterating with an old one.
const SMALL_FACTOR: usize = 100;
/// From this size on, the support's gradient is taken from its own linear system. That is a little
/// less accurate, and saves reading a Gram matrix that no longer fits in the cache.
const LARGE_SUPPORT: usize = 200;
/// Coordinates that may enter at once, beside a share of the support. More tend to leave again.
const FEWEST_ENTERING: usize = 6;
const ENTERING_SHARE: usize = 6;

/// The support and the factor of its system.
#[derive(Debug)]
pub(super) struct ActiveSet {
    factor: Cholesky,
    /// The coordinates of the factor's rows.
    active: Vec<usize>,
    /// What each row has on its diagonal beyond the Gram matrix.
    shifts: Vec<f64>,
    jitter: f64,
}

impl Default for ActiveSet {
    fn default() -> Self {
        Self { factor: Cholesky::default(), active: vec![], shifts: vec![], jitter: JITTER }
    }
}

impl ActiveSet {
    pub(super) fn size(&self) -> usize {
        self.active.len()
    }

    pub(super) fn clear(&mut self) {
        self.factor.clear();
        self.active.clear();
        self.shifts.clear();
        self.jitter = JITTER;
    }

    /// Follows a renumbering of the coordinates, in which some are gone.
    pub(super) fn renumber(&mut self, new: &[Option<usize>]) {
        self.remove_if(|j| new[j].is_none());
        self.active = self.active.iter().filter_map(|&j| new[j]).collect();
    }

    fn remove_if(&mut self, leaves: impl Fn(usize) -> bool) {
        for row in (0..self.size()).rev() {
            if leaves(self.active[row]) {
                self.factor.remove(row);
                self.active.remove(row);
                self.shifts.remove(row);
            }
        }
    }

    fn append(&mut self, gram: &Square, terms: &[Terms], entering: &[usize]) -> bool {
        let Self { factor, active, shifts, jitter } = self;
        active.extend(entering);
        let shift = |j: usize, jitter: f64| terms[j].ridge + jitter * gram.column(j)[j];
        let entry = |a: usize, b: usize, jitter: f64| {
            gram.column(active[b])[active[a]] + if a == b { shift(active[a], jitter) } else { 0.0 }
        };
        let jitters = std::iter::successors(Some(*jitter), |jitter| Some(jitter * JITTER_GROWTH));
        let jitters = jitters.take_while(|&jitter| jitter <= MOST_JITTER);
        let Some(used) = factor.grow_with_jitter(active.len(), jitters, entry, &mut || true) else {
            self.clear();
            return false;
        };
        // A larger jitter means that all rows were factored again.
        if used != std::mem::replace(jitter, used) {
            shifts.clear();
        }
        let known = shifts.len();
        shifts.extend(active[known..].iter().map(|&j| shift(j, used)));
        true
    }

    /// Makes the factor that of the support of `coef`, less what is at a bound.
    fn synchronise(&mut self, gram: &Square, terms: &[Terms], coef: &[f64]) -> bool {
        let allowed = if self.size() < SMALL_FACTOR { 1e-6 } else { RIDGE_DRIFT };
        let drifted = self.active.iter().zip(&self.shifts).any(|(&j, shift)| {
            (shift - terms[j].ridge).abs() > allowed * shift + 2.0 * self.jitter * gram.column(j)[j]
        });
        let rests = |j: usize| coef[j] == 0.0 || terms[j].bounds.is_at_end(coef[j]);
        let leaving = self.active.iter().filter(|&&j| rests(j)).count();
        if drifted || leaving > 4 + self.size() / 8 {
            self.clear();
        }
        self.remove_if(rests);
        let mut missing: Vec<bool> = (0..coef.len()).map(|j| !rests(j)).collect();
        self.active.iter().for_each(|&j| missing[j] = false);
        let mut entering: Vec<usize> = (0..coef.len()).filter(|&j| missing[j]).collect();
        // Large coefficients are the least likely to leave, and late rows the cheapest to remove.
        let size = |j: usize| coef[j] * gram.column(j)[j] * coef[j];
        entering.sort_by(|&a, &b| size(b).total_cmp(&size(a)));
        self.append(gram, terms, &entering)
    }

    /// Minimises δᵀGδ / 2 − gᵀδ + Σ terms(coef + δ) until no coordinate would move by more than
    /// `target` in the norm of G, updating `coef` and g. Returns false if nothing could be solved.
    pub(super) fn minimise(
        &mut self,
        gram: &Square,
        terms: &[Terms],
        coef: &mut [f64],
        gradient: &mut [f64],
        target: f64,
        tick: &mut dyn FnMut() -> bool,
    ) -> bool {
        if !self.synchronise(gram, terms, coef) {
            return false;
        }
        let (mut face, mut last_error, mut first) = (SignedStep::default(), f64::INFINITY, true);
        loop {
            // Check the KKT conditions, and let the worst violators enter.
            let (error, mut entering) = self.violations(gram, terms, coef, gradient, target);
            // After λ has moved, most apparent violations vanish once the support has followed it.
            if first && error > target && self.size() >= LARGE_SUPPORT {
                entering.clear();
            }
            if !first && entering.is_empty() && !(error > target && error < 0.9 * last_error) {
                return true;
            }
            last_error = if entering.is_empty() { error } else { f64::INFINITY };
            if !self.append(gram, terms, &entering) {
                return !first;
            }

            // Solve with the signs fixed, dropping coordinates that reach a kink, and update the gradient.
            let (old_coef, old_gradient) = (coef.to_vec(), gradient.to_vec());
            face.start(&self.active, terms, coef, gradient);
            let proceed = self.descend_faces(gram, terms, &mut face, coef, tick);
            let moved = (0..coef.len()).filter(|&j| coef[j] != old_coef[j]);
            if self.size() < LARGE_SUPPORT {
                moved.clone().for_each(|j| axpy(old_coef[j] - coef[j], gram.column(j), gradient));
            } else {
                let change = celer_linalg::internal::difference(coef, &old_coef);
                let mut known = vec![false; coef.len()];
                for (&j, slope) in self.active.iter().zip(face.slopes()) {
                    known[j] = true;
                    gradient[j] = slope + terms[j].l1.copysign(coef[j]) + terms[j].ridge * coef[j];
                }
                (0..coef.len())
                    .filter(|&j| !known[j])
                    .for_each(|j| gradient[j] -= dot(gram.column(j), &change));
            }

            // Keep the step only if the objective fell, and go on only if by more than rounding.
            let (mut gain, mut noise) = (0.0, 0.0);
            for j in moved {
                let (old, new) = (old_coef[j], coef[j]);
                let slope = 0.5 * (old_gradient[j] + gradient[j] - terms[j].ridge * (old + new));
                gain += slope * (new - old) - terms[j].l1 * (new.abs() - old.abs());
                noise += f64::EPSILON * (slope * (new - old)).abs();
            }
            if gain.is_nan() || gain < -8.0 * noise {
                coef.copy_from_slice(&old_coef);
                gradient.copy_from_slice(&old_gradient);
                return !first || (entering.is_empty() && error <= target);
            } else if !proceed || (gain <= noise && !first) {
                return true;
            }
            first = false;
        }
    }

    /// Newton steps on ever smaller faces, until one ends inside its face or `tick` says stop.
    fn descend_faces(
        &mut self,
        gram: &Square,
        terms: &[Terms],
        face: &mut SignedStep,
        coef: &mut [f64],
        tick: &mut dyn FnMut() -> bool,
    ) -> bool {
        loop {
            let hit =
                face.step(gram, terms, &self.active, (&self.factor, &self.shifts), self.jitter);
            self.active.iter().zip(face.coef()).for_each(|(&j, &b)| coef[j] = b);
            for &row in hit.iter().rev() {
                self.factor.remove(row);
                self.active.remove(row);
                self.shifts.remove(row);
                face.remove(row);
            }
            let proceed = tick();
            if hit.is_empty() || !proceed {
                return proceed;
            }
        }
    }

    /// The longest move that an active coordinate wants, and the inactive ones that should enter.
    fn violations(
        &self,
        gram: &Square,
        terms: &[Terms],
        coef: &[f64],
        gradient: &[f64],
        target: f64,
    ) -> (f64, Vec<usize>) {
        let length = |j: usize| (gram.column(j)[j] + terms[j].ridge).sqrt();
        let mut inactive = vec![true; coef.len()];
        let mut error = 0.0_f64;
        let slope =
            |j: usize| gradient[j] - terms[j].l1.copysign(coef[j]) - terms[j].ridge * coef[j];
        for &j in &self.active {
            inactive[j] = false;
            error = error.max(slope(j).abs() / length(j));
        }
        // An inactive coordinate is at 0, or at a bound that it can only leave inwards.
        let excess = |j: usize| match coef[j] {
            0.0 => terms[j].correlation_size(gradient[j]) - terms[j].l1,
            bound => -bound.signum() * slope(j),
        };
        let violators = (0..coef.len()).filter(|&j| inactive[j] && excess(j) > 0.0);
        let moves = violators.map(|j| (excess(j) / length(j), j));
        let mut moves: Vec<_> = moves.filter(|&(m, _)| m > target && m.is_finite()).collect();
        moves.sort_by(|a, b| b.0.total_cmp(&a.0));
        // A coordinate without a kink never leaves, so any number of those may enter.
        let limit = FEWEST_ENTERING + self.size() / ENTERING_SHARE;
        let smooth = |j: usize| !terms[j].has_kinks();
        let entering =
            moves.iter().enumerate().filter(|&(rank, &(_, j))| rank < limit || smooth(j));
        (error, entering.map(|(_, &(_, j))| j).collect())
    }
}
