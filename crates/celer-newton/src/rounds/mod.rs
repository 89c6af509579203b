//! Fits that take several convex solves at each alpha: the adaptive Lasso, MCP, SCAD and the relaxed fit.
//!
//! Each kind of solve has a solver of its own, which follows the path and keeps what it has built.

mod finish;
mod path;
mod relax;
mod reweight;
mod support;

use celer_penalties::Penalty;
use celer_penalties::internal::{Concave, Reweighted};
use celer_screening::internal::{Coefficients, Relay, Request, Rounding, Settings};
use celer_screening::{Solution, Status};
use support::Support;

use crate::convex_solver::{ConvexSolver, Form, Halt};

/// How the penalty's weights follow the coefficients.
#[derive(Clone, Copy, Debug)]
pub enum Reweighting {
    /// They do not.
    None,
    /// They are `unit` over the sizes in a first Lasso fit.
    Adaptive {
        /// That of the coefficients.
        unit: f64,
    },
    /// They are the slopes of MCP or SCAD.
    Concave {
        /// Which.
        shape: Concave,
        /// c, which makes the penalty c P(size / c): as steep at 0, and flat c times as far out.
        stretch: f64,
    },
}

/// Takes the fits of a path, one for each value of `relax`.
pub trait Collector {
    /// The values whose paths go on. The work ends when there is none.
    fn relaxations(&self) -> Vec<f64>;

    /// Takes their `fits` at the next alpha. A later solve could resume from `tip`.
    fn take(&mut self, fits: Vec<Solution>, tip: &Coefficients);
}

/// What the solves of one path share.
pub struct Rounds<'a> {
    /// The data.
    pub form: &'a dyn Form,
    /// The model's convex penalty.
    pub penalty: &'a dyn Penalty,
    /// How its weights change.
    pub reweighting: Reweighting,
    /// The limits of each solver.
    pub settings: Settings,
    /// The form of the answers.
    pub rounding: &'a Rounding,
    /// What the loss is summed over, so that λ is alpha times this.
    pub n_rows: usize,
    /// The line to the observer.
    pub relay: &'a Relay<'a>,
}

/// One λ of a path.
#[derive(Clone, Copy)]
struct Place {
    lambda: f64,
    /// Those that follow it.
    remaining: usize,
}

/// A solver whose penalty has weights.
struct Weighted<'a> {
    weights: &'a Reweighted<'a>,
    solver: Box<dyn ConvexSolver + 'a>,
    /// Whether its last solution is a good start for the next solve.
    is_warm: bool,
}

impl Rounds<'_> {
    fn weighted<'s>(
        &'s self,
        weights: &'s Reweighted<'s>,
        settings: Settings,
    ) -> Result<Weighted<'s>, Halt> {
        Ok(Weighted { weights, solver: self.form.solver(weights, settings)?, is_warm: false })
    }

    fn support(&self, answer: &Coefficients) -> Support<'_> {
        Support::new(self.form, self.penalty, self.rounding, answer)
    }

    /// Solves under the present weights to this `accuracy`, from its last solution or else from `start`.
    fn solve(
        &self,
        weighted: &mut Weighted,
        Place { lambda, remaining }: Place,
        start: &Coefficients,
        accuracy: f64,
    ) -> Result<Solution, Halt> {
        let start = (!weighted.is_warm).then_some(start);
        let solution =
            weighted.solver.solve_again(Request { lambda, start, accuracy, remaining })?;
        weighted.is_warm = solution.status == Status::Converged;
        Ok(self.end_round(solution))
    }

    fn end_round(&self, mut solution: Solution) -> Solution {
        self.relay.end_round(solution.work);
        // A solve that needs no work notices no limit.
        solution.status = self.relay.stop().unwrap_or(solution.status);
        solution
    }
}

/// Makes `solution` answer for an `earlier` solve too.
fn inherit_status(solution: &mut Solution, earlier: &Solution) {
    solution.status = earlier.status.worse(solution.status);
    if solution.diverging.is_empty() {
        solution.diverging.clone_from(&earlier.diverging);
    }
}
