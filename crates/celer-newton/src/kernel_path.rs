//! A ridge path on wide dense data, where every feature is needed and one kernel serves all λ.

use celer_linalg::internal::{Prepared, Square};
use celer_screening::internal::{Coefficients, Driver, Relay, Request, Sink};
use celer_screening::{Declined, Solution};

use crate::convex_solver::{ConvexSolver, Halt, RestrictedLoss};
use crate::kernel_ridge::KernelRidge;

/// Outputs that share a product with X: enough for it to run at full speed.
const BATCH: usize = 24;
/// Bytes for each entry of the kernel, with its factor or its reduction.
const BYTES_PER_ENTRY: usize = 3 * Square::BYTES_PER_ENTRY;

/// Solves through the kernel, and has a driver certify the solutions. That can take over where this gives up.
pub struct KernelPath<'d, 'a> {
    /// One that has solved nothing yet.
    pub driver: &'d mut Driver<'a>,
    /// Its design.
    pub x: &'a Prepared<'a>,
    /// Its line to the observer.
    pub relay: &'a Relay<'a>,
}

impl ConvexSolver for KernelPath<'_, '_> {
    fn lambda_max(&self) -> f64 {
        self.driver.lambda_max()
    }

    fn solve_path(
        &mut self,
        lambdas: &[f64],
        _: Option<&Coefficients>,
        sink: Sink,
    ) -> Result<(), Halt> {
        let Self { driver, x, relay } = self;
        let (n, p, q) = (x.n_samples(), x.n_features(), driver.state().0.n_outputs());
        if !driver.admit_all(BYTES_PER_ENTRY * n * n + 16 * BATCH.max(q) * (n + p))? {
            return Err(Declined::Memory.into());
        }
        let tolerance = driver.tolerance();
        let proceed = &mut || relay.proceeds();
        let (sub, iterate) = driver.state();
        let mut kernel =
            KernelRidge::new(sub, iterate, lambdas.len(), proceed).ok_or(Declined::OutOfRange)?;

        let positive = lambdas.iter().take_while(|&&lambda| lambda > 0.0).count();
        let width = BATCH.div_ceil(q);
        for (first, batch) in (0..).step_by(width).zip(lambdas[..positive].chunks(width)) {
            let (sub, iterate) = driver.state();
            let solutions =
                kernel.solve(sub, batch, tolerance, proceed).ok_or(Declined::TooManySteps)?;
            let before = iterate.clone();
            x.count_pass();
            for (index, &lambda) in batch.iter().enumerate() {
                let (sub, iterate) = driver.state();
                let (residual, correlations) = solutions.load(index, sub, iterate);
                let solution = match relay.stop() {
                    None => driver.prove(first + index, lambda, residual, correlations),
                    Some(_) => None,
                };
                let Some(solution) = solution else {
                    *driver.state().1 = before;
                    return Err(Declined::Unproved.into());
                };
                if sink(solution).is_break() {
                    return Ok(());
                }
            }
        }
        // Without a penalty the kernel has no solution.
        if positive == lambdas.len() { Ok(()) } else { Err(Declined::OutOfRange.into()) }
    }

    fn solve_again(&mut self, request: Request) -> Result<Solution, Halt> {
        ConvexSolver::solve_again(self.driver, request)
    }

    fn restricted_loss(
        &mut self,
        blocks: &[usize],
        features: &[usize],
    ) -> Result<Box<dyn RestrictedLoss + '_>, Halt> {
        self.driver.restricted_loss(blocks, features)
    }
}
