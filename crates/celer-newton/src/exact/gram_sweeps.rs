//! Block coordinate descent on a Gram matrix, with steps along the groups' own directions.
//!
//! A norm does not curve along its argument, so that is where sweeps are slowest, and where an error costs the duality
//! gap a term of first order. After each sweep, one small system finds the best length for every open group. The
//! residual then meets each group's constraint to second order in the error of its direction.

use std::ops::Range;

use celer_linalg::internal::{Square, axpy, dot};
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

    /// Gives the open groups of one output their best lengths.
    pub(super) fn rescale_groups(&mut self) {
        let Self { gram, blocks, coef, gradient } = self;
        let lengths = blocks.iter().map(|block| (block, norm(&coef[block.0.clone()])));
        let open: Vec<(&Block, f64)> = lengths.filter(|&(_, length)| length > 0.0).collect();
        let mut images = vec![0.0; open.len() * gram.size()];
        let mut system = Square::zeros(open.len());
        let (mut terms, mut slopes) = (vec![], vec![]);
        for (b, (&((span, own), length), image)) in
            open.iter().zip(images.chunks_mut(gram.size())).enumerate()
        {
            span.clone().for_each(|row| axpy(coef[row] / length, gram.column(row), image));
            let along = |(span, _): &Block, length: f64, v: &[f64]| {
                span.clone().map(|row| coef[row] * v[row]).sum::<f64>() / length
            };
            let entries = system.column_mut(b).iter_mut().zip(&open);
            entries.for_each(|(out, &(other, length))| *out = along(other, length, image));
            slopes.push(along(open[b].0, length, gradient));
            let l1 = Terms { ridge: 0.0, ..*own }.value(&coef[span.clone()]) / length;
            terms.push(Terms { l1, l2: 0.0, ridge: own.ridge, bounds: Interval::POSITIVE });
        }
        let mut new = Vec::from_iter(open.iter().map(|&(_, length)| length));
        ActiveSet::default().minimise(
            &system,
            &terms,
            &mut new,
            &mut slopes,
            f64::INFINITY,
            &mut || true,
        );
        for ((((span, _), old), new), image) in
            open.into_iter().zip(new).zip(images.chunks(gram.size()))
        {
            coef[span.clone()].iter_mut().for_each(|b| *b *= new / old);
            axpy(old - new, image, gradient);
        }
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
