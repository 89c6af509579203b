//! A square-root loss on a working set, as a few least-squares problems that share one Gram matrix and factor.

use celer_datafits::Datafit;
use celer_linalg::internal::{axpy, difference};
use celer_screening::Status;
use celer_screening::internal::{InnerLoop, Monitor, WorkingSet};

use super::noise_search::NoiseSearch;
use crate::default_loop::DefaultLoop;

/// Least-squares problems at one λ, at most. Two or three are usual.
const MOST_SOLVES: usize = 24;
/// The shares of the tolerance that go to least squares, and to the mismatch of σ and ρ.
const SOLVE_SHARE: f64 = 0.1;
const MISMATCH_SHARE: f64 = 0.3;

/// The σ that stands in for a start without a residual, relative to the spread of its fit.
const INTERPOLATING_SHARE: f64 = 1e-3;

/// The size of the residual at the start. One that is too small to matter would ask least squares for every digit.
fn first_sigma(set: &WorkingSet, tolerance: f64) -> f64 {
    let (fit, n) = (&set.iterate.predictor, set.sub.n_samples() as f64);
    if set.iterate.loss > tolerance {
        return set.iterate.loss / n;
    }
    let mean = fit.iter().sum::<f64>() / n;
    INTERPOLATING_SHARE * (fit.iter().map(|z| (z - mean).powi(2)).sum::<f64>() / n).sqrt()
}

/// The solver of least squares, and what its solves have shown.
#[derive(Default)]
pub(super) struct AsLeastSquares {
    pub(super) inner: DefaultLoop,
    search: NoiseSearch,
    /// A σ from which the last solve ran straight to a fit without a residual, if it did.
    interpolating: Option<f64>,
}

impl AsLeastSquares {
    /// Moves the iterate towards the solution, and offers a dual direction for it. The loss is the root of `squares`.
    pub(super) fn solve(
        &mut self,
        squares: &dyn Datafit,
        set: &mut WorkingSet,
        tolerance: f64,
        monitor: &mut Monitor,
    ) {
        let (lambda, n) = (set.sub.lambda, set.sub.n_samples() as f64);
        let known =
            self.interpolating.take().or(self.search.guess(lambda).filter(|_| lambda > 0.0));
        let mut sigma =
            known.filter(|sigma| sigma.is_normal()).unwrap_or_else(|| first_sigma(set, tolerance));
        let mut earlier = None;
        for _ in 0..MOST_SOLVES {
            if !sigma.is_normal() {
                return;
            }
            let (status, mut residual) = set.with_loss(squares, |set| {
                set.sub.lambda = lambda * sigma;
                let aim = SOLVE_SHARE * tolerance * sigma;
                let descent =
                    monitor.relay.without_gaps(|| self.inner.solve(set, aim, None, monitor));
                (descent.status, set.iterate.residual.clone())
            });
            let size = set.iterate.loss / n;
            self.search.record(lambda * sigma, size);
            residual.iter_mut().for_each(|r| *r /= sigma.max(size));
            let mismatch = (size / sigma - 1.0).abs() * set.objective();
            if mismatch <= MISMATCH_SHARE * tolerance || lambda == 0.0 {
                return;
            } else if status != Status::Converged {
                set.iterate.model_residual = residual;
                return;
            }

            // On the last stretch of the Lasso's path, the coefficients run straight to a fit without a residual.
            let now = (sigma, [&set.iterate.coef[..], &set.iterate.intercept].concat());
            if let Some((old_sigma, old)) = earlier.replace(now.clone())
                && size < sigma
                && self.search.points_to_zero()
            {
                let mut limit = now.1.clone();
                axpy(sigma / (old_sigma - sigma), &difference(&now.1, &old), &mut limit);
                if limit.iter().zip(&now.1).take(set.iterate.coef.len()).all(|(a, b)| a * b >= 0.0)
                {
                    set.iterate.intercept = limit.split_off(set.iterate.coef.len());
                    set.iterate.coef = limit;
                    set.iterate.refresh(&set.sub);
                    set.iterate.model_residual = residual;
                    self.interpolating = Some(old_sigma);
                    return;
                }
            }
            sigma = self.search.guess(lambda).unwrap_or(size);
        }
    }
}
