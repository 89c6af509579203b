//! From the name of a method to its parts. This is the one place that tells methods apart.

use celer_linalg::Design;
use celer_solvers::{CoordinateDescent, InnerSolver, ProxNewton, ProximalGradient, Solver};

use crate::budget::wants_sketch;
use crate::inner::{InnerLoop, Multipliers, Published};
use crate::method::{Features, Method, Paper};
use crate::policy::{Celer, Everything, GapSafe, Policy, Trend};
use crate::settings::Settings;

/// How working sets are chosen, and how each is solved.
pub struct Strategy<'a> {
    pub(crate) policy: Box<dyn Policy>,
    pub(crate) inner: Box<dyn InnerLoop + 'a>,
}

impl<'a> Strategy<'a> {
    /// The parts of `method`.
    pub fn of(method: Method) -> Self {
        let Method::Paper(paper) = method else {
            return Self { policy: Box::new(Trend), inner: Box::new(Multipliers::default()) };
        };
        let solver: Box<dyn InnerSolver> = match paper.solver {
            Solver::ProximalGradient => Box::new(ProximalGradient::new(paper.gap_every)),
            Solver::ProxNewton => {
                Box::new(ProxNewton::new(paper.newton_passes, paper.backtracking_steps))
            }
            // The paper leaves the order of a working set open.
            _ if paper.features == Features::WorkingSet => {
                Box::new(CoordinateDescent::reordering(paper.gap_every))
            }
            _ => Box::new(CoordinateDescent::new(paper.gap_every)),
        };
        Self::published(paper, solver)
    }

    /// One of the `paper`'s methods, around any `solver`.
    pub(crate) fn published(paper: Paper, solver: Box<dyn InnerSolver + 'a>) -> Self {
        let policy: Box<dyn Policy> = match paper.features {
            Features::All => Box::new(Everything),
            Features::GapSafe(warm_start_set) => Box::new(GapSafe(warm_start_set)),
            Features::WorkingSet => Box::new(Celer(paper)),
        };
        Self { policy, inner: Box::new(Published::new(paper, solver)) }
    }

    /// Whether the first pass over `x` should make an 8-bit copy of it, for a solve with `q` outputs.
    pub fn wants_sketch(&self, x: &dyn Design, q: usize, settings: &Settings) -> bool {
        self.policy.tolerates_estimates() && wants_sketch(x, q, settings)
    }
}
