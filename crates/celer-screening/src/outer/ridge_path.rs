//! A ridge path on wide dense data, where every feature is needed and one kernel serves all λ.
//!
//! The working set is all of X, so its gap is the whole certificate. From the first λ at which that
//! misses the tolerance, the ordinary loop takes over.

use celer_linalg::DesignError;
use celer_linalg::internal::Square;
use celer_solvers::internal::KernelRidge;

use super::Driver;
use crate::blocks::{length, packing_bytes};
use crate::candidate::bounds;
use crate::status::Status;

/// Values of λ from which the kernel pays. For fewer, the engine forms that of least squares as cheaply itself.
const FEWEST_LAMBDAS: usize = 3;
/// Samples up to which it pays for a single λ of another loss: it costs as much as some fifty sweeps then.
const FEW_SAMPLES: usize = 1000;
/// The Newton steps that such a loss takes at each λ of a path, each with a factor.
const NEWTON_STEPS: usize = 4;
/// The most that n² may be for each feature. A factor of the kernel then takes as long as about
/// ten passes over X, which sweeps would need at the least.
const SAMPLES_SQUARED_PER_FEATURE: usize = 500;
/// Outputs that share a product with X: enough for it to run at full speed.
const BATCH: usize = 24;
/// Bytes for each entry of the kernel, with its factor.
const BYTES_PER_ENTRY: usize = 2 * Square::BYTES_PER_ENTRY;

impl Driver<'_> {
    /// The blocks to solve for through the kernel, if that is the way for `lambdas`.
    fn kernel_blocks(&self, lambdas: &[f64]) -> Option<Vec<usize>> {
        let (x, objective, q) = (self.x, self.set.sub.objective, self.set.sub.n_outputs());
        let (n, p, penalty) = (x.n_samples(), x.n_features(), objective.penalty);
        let is_quadratic = objective.datafit.is_quadratic();
        let is_smooth =
            q == 1 && objective.datafit.by_samples().is_some_and(|it| !it.bending().has_kinks);
        let is_ridge = penalty.is_pure_ridge()
            && penalty.coef_bounds().is_none()
            && (is_quadratic || is_smooth);
        let factors = if is_quadratic { 1 } else { NEWTON_STEPS };
        let is_wide = n < p
            && factors * n * n <= SAMPLES_SQUARED_PER_FEATURE * p
            && n * p <= 2 * x.stored_entries();
        let pays = self.strategy.policy.plans_ahead()
            && !x.passes_are_dear()
            && (lambdas.len() >= FEWEST_LAMBDAS || (!is_quadratic && n <= FEW_SAMPLES));
        (is_ridge && is_wide && pays && self.set.sub.members.is_empty()).then_some(())?;
        let blocks = Vec::from_iter(
            (0..penalty.blocks().n_blocks()).filter(|&b| length(x, objective, b) > 0.0),
        );
        let bytes = packing_bytes(x, objective, &blocks)
            + BYTES_PER_ENTRY * n * n
            + 16 * BATCH.max(q) * (n + p);
        (!blocks.is_empty() && bytes <= self.budget.free(0)).then_some(blocks)
    }

    /// Solves for as many of the leading `lambdas` as the kernel can prove, which may be none.
    pub(super) fn solve_by_kernel(&mut self, lambdas: &[f64]) -> Result<(), DesignError> {
        let lambdas = &lambdas[..lambdas.iter().take_while(|&&lambda| lambda > 0.0).count()];
        let Some(blocks) = self.kernel_blocks(lambdas) else { return Ok(()) };
        self.set.admit(self.x, blocks, true)?;
        self.unranked = true;
        let proceed = &mut || self.monitor.proceeds(self.set.view(), lambdas[0]);
        let Some(mut kernel) = KernelRidge::new(&self.set.sub, &self.set.iterate, proceed) else {
            return Ok(());
        };
        for batch in lambdas.chunks(BATCH.div_ceil(self.set.sub.n_outputs())) {
            let proceed = &mut || self.monitor.proceeds(self.set.view(), batch[0]);
            let goal = (batch, self.settings.tolerance);
            let Some(solutions) = kernel.solve(&self.set.sub, goal, proceed) else { break };
            self.x.count_pass();
            let before = self.set.iterate.clone();
            for (index, &lambda) in batch.iter().enumerate() {
                let set = &mut self.set;
                set.sub.lambda = lambda;
                let (residual, correlations) = solutions.load(index, &set.sub, &mut set.iterate);
                self.best =
                    set.duals.of_direction(&set.sub, &set.iterate, residual, correlations).point;
                let answer = self.rounding.answer(self.x, set);
                let is_proved = bounds(&set.sub, answer.primal, self.best.value()).gap
                    <= self.settings.tolerance;
                if !is_proved || self.monitor.stop.is_some() {
                    set.iterate = before;
                    return Ok(());
                }
                (self.monitor.alpha_index, self.monitor.work.iterations) =
                    (self.solutions.len(), 1);
                self.emit(lambda, answer, Some(self.best.value()), Status::Converged);
            }
        }
        Ok(())
    }
}
