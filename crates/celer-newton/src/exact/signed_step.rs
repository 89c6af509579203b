//! A Newton step among coordinates of fixed signs, projected where one of them reaches 0 or a bound.

use celer_linalg::internal::{Cholesky, Square, axpy, dot};
use celer_penalties::Terms;
use celer_penalties::internal::Interval;

/// The active coordinates, in the order of the factor's rows.
#[derive(Debug, Default)]
pub(super) struct SignedStep {
    coef: Vec<f64>,
    /// The interval on which each one's penalty is smooth.
    pieces: Vec<Interval>,
    /// The negative gradient of the objective, penalty included.
    slopes: Vec<f64>,
    direction: Vec<f64>,
    hessian_times_direction: Vec<f64>,
}

impl SignedStep {
    pub(super) fn start(
        &mut self,
        active: &[usize],
        terms: &[Terms],
        coef: &[f64],
        gradient: &[f64],
    ) {
        self.coef.clear();
        self.pieces.clear();
        self.slopes.clear();
        for &j in active {
            let Terms { l1, ridge, .. } = terms[j];
            let sign = if coef[j] == 0.0 { gradient[j] } else { coef[j] }.signum();
            self.coef.push(coef[j]);
            self.pieces.push(terms[j].piece(sign));
            self.slopes.push(gradient[j] - l1 * sign - ridge * coef[j]);
        }
    }

    pub(super) fn coef(&self) -> &[f64] {
        &self.coef
    }

    pub(super) fn slopes(&self) -> &[f64] {
        &self.slopes
    }

    pub(super) fn remove(&mut self, row: usize) {
        self.coef.remove(row);
        self.pieces.remove(row);
        self.slopes.remove(row);
    }

    /// Follows the Newton direction to the first minimum along it, holding each coordinate that gets
    /// to a kink. Returns the rows of those, in rising order.
    pub(super) fn step(
        &mut self,
        gram: &Square,
        terms: &[Terms],
        active: &[usize],
        (factor, shifts): (&Cholesky, &[f64]),
        jitter: f64,
    ) -> Vec<usize> {
        // The Newton direction. Its product with the Hessian follows from the system that it solves.
        self.direction.clone_from(&self.slopes);
        factor.solve(&mut self.direction);
        let excess = active.iter().zip(shifts).map(|(&j, shift)| shift - terms[j].ridge);
        self.hessian_times_direction.clear();
        self.hessian_times_direction
            .extend(excess.zip(&self.direction).zip(&self.slopes).map(|((e, d), s)| s - e * d));
        // Counting the jitter as curvature keeps a step along the null space finite.
        let padding = |row: usize, d: f64| jitter * gram.column(active[row])[active[row]] * d * d;
        let mut padded: f64 =
            self.direction.iter().enumerate().map(|(row, &d)| padding(row, d)).sum();

        // Walk along it from one breakpoint to the next, as long as the objective falls.
        let arrival = |row: usize| {
            let d = self.direction[row];
            (((self.pieces[row].end(d) - self.coef[row]) / d).abs(), row)
        };
        let mut kinks: Vec<_> =
            (0..active.len()).map(arrival).filter(|&(time, _)| time <= LONGEST_STEP).collect();
        kinks.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let (mut time, mut hit) = (0.0, vec![]);
        for (next, row) in kinks.into_iter().chain([(LONGEST_STEP, usize::MAX)]) {
            if next > time {
                let curvature =
                    dot(&self.hessian_times_direction, &self.direction).max(0.0) + padded.max(0.0);
                let best = dot(&self.slopes, &self.direction) / curvature;
                if best > 0.0 {
                    axpy(best.min(next - time), &self.direction, &mut self.coef);
                    axpy(-best.min(next - time), &self.hessian_times_direction, &mut self.slopes);
                }
                if best.is_nan() || best < next - time || row == usize::MAX {
                    break;
                }
                time = next;
            }
            let Some(&j) = active.get(row) else { break };
            let d = std::mem::take(&mut self.direction[row]);
            self.hessian_times_direction.iter_mut().zip(active).for_each(
                |(hessian_times_direction, &i)| *hessian_times_direction -= d * gram.column(j)[i],
            );
            padded -= padding(row, d);
            self.coef[row] = self.pieces[row].end(d);
            hit.push(row);
        }
        // Rounding may carry a coordinate just past its kink.
        for (row, (b, piece)) in self.coef.iter_mut().zip(&self.pieces).enumerate() {
            if piece.is_at_end(*b) {
                *b = piece.clamp(*b);
                hit.push(row);
            }
        }
        hit.sort_unstable();
        hit.dedup();
        hit
    }
}

/// The Newton step is 1. A factor with an old, larger ridge calls for a little more.
const LONGEST_STEP: f64 = 2.0;
