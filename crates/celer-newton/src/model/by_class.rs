//! Sweeps on a softmax whose penalty treats each coefficient apart.
//!
//! Most features then serve few classes, so a sweep takes one class at a time and reads only the columns that matter to
//! it. The classes still interact as the model says. With H = diag(d) − ccᵀ for each sample, a move of one class
//! changes another's residual by c times a vector that all share, and that is added up as the sweep goes.

use celer_linalg::internal::{add_product, sum, vectorized};
use celer_solvers::Subproblem;

use super::QuadraticModel;
use super::classes::{ByClass, Class};
use super::coordinate::{Moments, Output};
use super::coupled::CANCELLED;
use crate::stopping::Sweep;

/// A coefficient at 0 is visited if its correlation was this share of its threshold when the step began.
const WATCHED: f64 = 0.95;
/// What handing the residual from one class to the next costs, for each sample (measured).
pub(crate) const TURN_COST: f64 = 8.0;

impl QuadraticModel {
    /// Chooses what each class visits in this step, from the `correlations` at its start.
    pub(super) fn watch_classes(&mut self, sub: &Subproblem, correlations: &[f64]) {
        let (n, q) = (sub.n_samples(), sub.n_outputs());
        let ByClass { weights, classes, .. } = self.by_class.as_mut().expect("it is by class");
        for (k, (class, weights)) in classes.iter_mut().zip(weights.chunks_exact(n)).enumerate() {
            class.watched.clear();
            for (slot, terms) in self.terms.iter().enumerate() {
                let at = slot * q + k;
                if self.coef[at] != 0.0
                    || terms.correlation_size(correlations[at]) >= WATCHED * terms.l1
                {
                    let (sum, squares) = sub.columns.column(slot).moments(Some(weights));
                    let mean = if sub.objective.intercept { sum / class.total } else { 0.0 };
                    let curvature = (squares - mean * sum).max(CANCELLED * squares);
                    class.watched.push((slot, Moments { mean, curvature }));
                }
            }
            let cost = |&(slot, _): &(usize, Moments)| sub.columns.column(slot).cost() as f64;
            class.sweeper.start(class.watched.iter().map(cost), sub.columns.is_dense());
        }
    }

    /// Sweeps each class in turn, with its intercept.
    pub(super) fn sweep_classes(&mut self, sub: &Subproblem, target: f64, shuffled: bool) -> Sweep {
        let (n, q) = (sub.n_samples(), sub.n_outputs());
        let Self { by_class, curvature, residual, single, coef, terms, intercept_change, .. } =
            self;
        let ByClass { weights, classes, shared, before } =
            by_class.as_mut().expect("it is by class");
        shared.clear();
        shared.resize(n, 0.0);
        let mut whole = Sweep { work: TURN_COST * (n * q) as f64, ..Sweep::default() };
        for (k, Class { total, watched, sweeper }) in classes.iter_mut().enumerate() {
            let (residual, weights) = (&mut residual[k * n..][..n], &weights[k * n..][..n]);
            let coupling = &curvature.coupling()[k * n..][..n];
            add_product(1.0, coupling, shared, residual);
            before.clear();
            before.extend_from_slice(residual);

            single.iter_mut().for_each(|single| single.load(k, residual, Some(weights)));
            let mut output = Output {
                columns: &sub.columns,
                sum: sum(residual),
                residual,
                single: single.as_mut(),
                weights: Some(weights),
                total: *total,
            };
            let sweep = sweeper.sweep(target, shuffled, &mut |index: usize, least| {
                let (slot, moments) = watched[index];
                output.visit(slot, moments, &terms[slot], least, &mut coef[slot * q + k])
            });
            let change = if sub.objective.intercept { output.sum / *total } else { 0.0 };
            single.iter().for_each(|single| single.store(residual));
            intercept_change[k] += change;
            whole.add(sweep);
            whole.add(Sweep::of_move(change * *total * change));

            // The change of the residual tells that of the predictor, which the other classes feel.
            vectorized(
                #[inline(always)]
                || {
                    let samples =
                        residual.iter_mut().zip(&*before).zip(weights.iter().zip(coupling));
                    for (((r, before), (w, c)), shared) in samples.zip(&mut *shared) {
                        *shared += c * ((before - *r) / w + change);
                        *r -= w * change + c * *shared;
                    }
                },
            );
        }
        for (residual, coupling) in residual.chunks_exact_mut(n).zip(curvature.coupling().chunks(n))
        {
            add_product(1.0, coupling, shared, residual);
        }
        whole
    }
}
