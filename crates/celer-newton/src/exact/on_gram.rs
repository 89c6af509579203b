//! Minimising a quadratic plus the penalty, when its whole Gram matrix is given.

use std::ops::Range;

use celer_linalg::internal::{PRODUCT_SPEED, Square, axpy};
use celer_penalties::Terms;

use super::active_set::ActiveSet;
use super::norms::Norms;

/// Sweeps before an exact step, at most. They only find the support, and 30 did as well as 100 on 2,000
/// correlated columns.
const MOST_SWEEPS: usize = 40;
/// Violators up to which no sweep is made. The active-set method admits as many in a few steps.
const FEW_CHANGES: usize = 64;
/// Newton searches on the norms in one solve. A second one is rare.
const MOST_SEARCHES: usize = 4;

/// Solves on one Gram matrix. The factor of the support is kept from each solve to the next.
#[derive(Debug, Default)]
pub struct GramSolver {
    active_set: ActiveSet,
    norms: Norms,
}

impl GramSolver {
    /// Moves `coef` to the minimum of δᵀGδ / 2 − gᵀδ + Σ terms(coef + δ), down to moves of length
    /// `target` in the norm of G. The `blocks` cover the rows of `gram` in turn, each with one interval, and `coef` and the
    /// `gradient` g hold one output after another. `tick` stops it by returning false. Several outputs
    /// under both norms and kinks are left where they are.
    pub fn minimise(
        &mut self,
        (gram, blocks): (&Square, &[(Range<usize>, Terms)]),
        coef: &mut Vec<f64>,
        mut gradient: Vec<f64>,
        target: f64,
        tick: &mut dyn FnMut() -> bool,
    ) {
        let k = gram.size();
        if blocks.iter().any(|(_, terms)| terms.l2 > 0.0) {
            // Outputs share one system only if each block is a row of them, with no zeros of its own.
            let is_row =
                |(span, terms): &(Range<usize>, Terms)| span.len() == 1 && !terms.has_kinks();
            if coef.len() > k && !blocks.iter().all(is_row) {
                return;
            }
            for _ in 0..MOST_SEARCHES {
                let start = coef.clone();
                if !self.norms.minimise_exactly((gram, blocks), (coef, &gradient), target, tick)
                    || !self.norms.take_stuck()
                {
                    return;
                }
                gram.add_times(
                    -1.0,
                    &celer_linalg::internal::difference(coef, &start),
                    &mut gradient,
                );
            }
        } else if k > 0 {
            let terms: Vec<Terms> =
                blocks.iter().flat_map(|(span, terms)| span.clone().map(|_| *terms)).collect();
            for (coef, gradient) in coef.chunks_exact_mut(k).zip(gradient.chunks_exact_mut(k)) {
                self.find_support(gram, &terms, coef, gradient, tick);
                self.active_set.minimise(gram, &terms, coef, gradient, target, tick);
            }
        }
    }

    /// Coordinate descent with covariance updates, while a sweep changes the support by so much that
    /// following it with the factor would cost more.
    fn find_support(
        &self,
        gram: &Square,
        terms: &[Terms],
        coef: &mut [f64],
        gradient: &mut [f64],
        tick: &mut dyn FnMut() -> bool,
    ) {
        let violates =
            |j: &usize| coef[*j] == 0.0 && terms[*j].correlation_size(gradient[*j]) > terms[*j].l1;
        let mut changes = (0..coef.len()).filter(violates).count();
        // From a known support, the active-set method does well on its own.
        if changes <= self.active_set.size().max(FEW_CHANGES) {
            return;
        }
        for _ in 0..MOST_SWEEPS {
            let mut support = 0;
            changes = 0;
            for (j, terms) in terms.iter().enumerate() {
                let (old, curvature) = (coef[j], gram.column(j)[j]);
                let new = terms.minimise(curvature * old + gradient[j], curvature);
                if new != old && new.is_finite() {
                    changes += usize::from(new * old <= 0.0);
                    coef[j] = new;
                    axpy(old - new, gram.column(j), gradient);
                }
                support += usize::from(coef[j] != 0.0);
            }
            // A sweep reads a column for each of the support, and a change rotates half of the factor.
            if (changes * support) as f64 <= PRODUCT_SPEED * coef.len() as f64 || !tick() {
                return;
            }
        }
    }
}
