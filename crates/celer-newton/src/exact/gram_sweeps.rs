//! Block coordinate descent on a Gram matrix, with steps along the groups' own directions.
//!
//! A norm does not curve along its argument, so that is where sweeps are slowest, and where an error costs the duality
//! gap a term of first order. After each sweep, one small system finds the best length for every open group. The
//! residual then meets each group's constraint to second order in the error of its direction.

use std::ops::Range;

use celer_linalg::internal::{Square, add_product, axpy, dot};
use celer_penalties::Terms;
use celer_penalties::internal::{Interval, norm};

use super::active_set::ActiveSet;
use crate::block_step::{BlockHessian, BlockPenalty, BlockScratch};

/// Adjacent rows of the Gram matrix, and their penalty.
pub(super) type Block = (Range<usize>, Terms);

/// A point and its negative gradient, each with one output after another.
pub(super) struct State<'a> {
    pub(super) gram: &'a Square,
    pub(super) blocks: &'a [Block],
    pub(super) coef: &'a mut [f64],
    pub(super) gradient: &'a mut [f64],
}

/// The Hessian of each block, from its first move on.
#[derive(Debug, Default)]
pub(super) struct GramSweeps {
    hessians: Vec<Option<BlockHessian>>,
    scratch: BlockScratch,
    entries: Vec<f64>,
}

impl State<'_> {
    /// Where a block's entries lie, row after row.
    fn places(&self, span: &Range<usize>) -> impl Iterator<Item = usize> + use<> {
        let (k, end) = (self.gram.size(), self.coef.len());
        span.clone().flat_map(move |row| (row..end).step_by(k))
    }

    /// About the duality gap of the rescaled residual, for blocks that all have a threshold.
    pub(super) fn gap(&self) -> f64 {
        let (mut excess, mut penalty, mut slack) = (0.0_f64, 0.0, 0.0);
        let (mut coef, mut pull) = (vec![], vec![]);
        for (span, terms) in self.blocks {
            coef.clear();
            coef.extend(self.places(span).map(|at| self.coef[at]));
            pull.clear();
            pull.extend(
                self.places(span).map(|at| self.gradient[at] - terms.ridge * self.coef[at]),
            );
            excess = excess.max(terms.dual_norm(&pull) - 1.0);
            let value = Terms { ridge: 0.0, ..*terms }.value(&coef);
            penalty += value;
            slack += (value - dot(&pull, &coef)).abs();
        }
        slack + excess * penalty
    }

    /// Gives the open groups their best lengths.
    pub(super) fn rescale_groups(&mut self) {
        // Each open group's direction, row after row, and the slope and the penalty along it.
        let (gram, k) = (self.gram, self.gram.size());
        let q = self.coef.len() / k;
        let mut directions = vec![0.0; k * q];
        let (mut open, mut lengths, mut slopes, mut terms) = (vec![], vec![], vec![], vec![]);
        for (span, own) in self.blocks {
            let direction = &mut directions[span.start * q..span.end * q];
            direction.iter_mut().zip(self.places(span)).for_each(|(d, at)| *d = self.coef[at]);
            let length = norm(direction);
            if length > 0.0 {
                direction.iter_mut().for_each(|d| *d /= length);
                let pulls = self.places(span).map(|at| self.gradient[at]);
                slopes.push(pulls.zip(&*direction).map(|(g, d)| g * d).sum());
                let l1 = Terms { ridge: 0.0, ..*own }.value(direction);
                terms.push(Terms { l1, l2: 0.0, ridge: own.ridge, bounds: Interval::POSITIVE });
                lengths.push(length);
                open.push(span);
            }
        }

        // Two rows meet through their entry of the Gram matrix, times the product of their directions.
        let mut products = Square::zeros(if q > 1 { k } else { 0 });
        products.add_cross_products(1.0, &directions);
        let (mut system, mut image) = (Square::zeros(open.len()), vec![0.0; k]);
        for (b, &span) in open.iter().enumerate() {
            image.fill(0.0);
            for row in span.clone() {
                match q {
                    1 => add_product(directions[row], &directions, gram.column(row), &mut image),
                    _ => add_product(1.0, products.column(row), gram.column(row), &mut image),
                }
            }
            for (out, &other) in system.column_mut(b).iter_mut().zip(&open) {
                *out = image[other.clone()].iter().sum();
            }
        }

        let mut new = lengths.clone();
        let tick = &mut || true;
        ActiveSet::default().minimise(&system, &terms, &mut new, &mut slopes, f64::INFINITY, tick);
        let mut change = vec![0.0; k * q];
        for ((span, old), new) in open.into_iter().zip(lengths).zip(new) {
            for at in self.places(span) {
                let before = self.coef[at];
                self.coef[at] *= new / old;
                change[at] = self.coef[at] - before;
            }
        }
        gram.add_times(-1.0, &change, self.gradient);
    }

    /// Moves to `proposal`, stopped at the penalty's kinks, if that is lower.
    pub(super) fn try_move(&mut self, proposal: &[f64]) {
        let mut change = vec![0.0; proposal.len()];
        let (mut gain, mut old, mut new) = (0.0, vec![], vec![]);
        for (span, terms) in self.blocks {
            old.clear();
            old.extend(self.places(span).map(|at| self.coef[at]));
            if old.iter().all(|&b| b == 0.0) {
                continue;
            }
            new.clear();
            let kept = |at: usize| match terms.is_at_kink(self.coef[at]) {
                true => self.coef[at],
                false => terms.piece(self.coef[at]).clamp(proposal[at]),
            };
            new.extend(self.places(span).map(kept));
            gain += terms.value(&old) - terms.value(&new);
            self.places(span).zip(&new).for_each(|(at, new)| change[at] = new - self.coef[at]);
        }
        let mut gradient = self.gradient.to_vec();
        self.gram.add_times(-1.0, &change, &mut gradient);
        if gain + 0.5 * (dot(self.gradient, &change) + dot(&gradient, &change)) > 0.0 {
            axpy(1.0, &change, self.coef);
            self.gradient.copy_from_slice(&gradient);
        }
    }
}

impl GramSweeps {
    /// Visits every block once, and returns the longest move. No bound may limit the size of a coefficient.
    pub(super) fn sweep(&mut self, state: &mut State) -> f64 {
        let Self { hessians, scratch, entries } = self;
        let (gram, k) = (state.gram, state.gram.size());
        let q = state.coef.len() / k;
        hessians.resize_with(state.blocks.len(), || None);
        let mut largest = 0.0_f64;
        for ((span, terms), hessian) in state.blocks.iter().zip(hessians) {
            entries.clear();
            entries.extend(state.places(span).map(|at| state.coef[at]));
            scratch.gradient.clear();
            scratch.gradient.extend(state.places(span).map(|at| state.gradient[at]));
            if entries.iter().all(|&b| b == 0.0) && terms.holds_at_zero(&scratch.gradient) {
                continue;
            }
            let penalty = BlockPenalty::Terms(*terms);
            hessian.take_if(|it| !it.suits(penalty));
            let hessian = hessian.get_or_insert_with(|| match q {
                1 => {
                    let matrix = span.clone().flat_map(|row| &gram.column(row)[span.clone()]);
                    BlockHessian::new(matrix.copied().collect(), span.len(), penalty)
                }
                _ => {
                    let curvatures = span.clone().map(|row| gram.column(row)[row]);
                    BlockHessian::of_diagonal(&Vec::from_iter(curvatures), q, penalty)
                }
            });
            let work = (k * entries.len()) as f64;
            largest = largest.max(hessian.descend(1.0, penalty, work, entries, scratch));
            for ((at, &new), change) in state.places(span).zip(&*entries).zip(&scratch.change) {
                state.coef[at] = new;
                axpy(-change, gram.column(at % k), &mut state.gradient[at - at % k..][..k]);
            }
        }
        largest.sqrt()
    }
}
