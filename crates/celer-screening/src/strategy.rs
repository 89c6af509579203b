//! From the name of a method to its parts. This is the one place that tells methods apart.

use celer_solvers::internal::refit_intercept;
use celer_solvers::{
    Change, CoordinateDescent, InnerSolver, Iterate, OnEpoch, ProxNewton, ProximalGradient, Solver,
    Subproblem,
};

use crate::inner::{InnerLoop, Published};
use crate::method::{Features, Method, Paper};
use crate::policy::{Celer, Everything, GapSafe, Policy, Trend};

/// How working sets are chosen, and how each is solved.
pub struct Strategy<'a> {
    pub(crate) policy: Box<dyn Policy>,
    pub(crate) inner: Box<dyn InnerLoop + 'a>,
    /// Makes the loop that fits the unpenalised features to full precision. Without it, `inner` must.
    pub(crate) for_unpenalised: Option<NewLoop>,
}

/// Makes an inner loop that can reach any tolerance.
pub type NewLoop = fn() -> Box<dyn InnerLoop>;

impl<'a> Strategy<'a> {
    /// The parts of `method`, where [`Method::Auto`] has the `default_loop`.
    pub fn of(method: Method, default_loop: NewLoop) -> Self {
        let Method::Paper(paper) = method else {
            return Self {
                policy: Box::new(Trend),
                inner: default_loop(),
                for_unpenalised: Some(default_loop),
            };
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
        Self { for_unpenalised: Some(default_loop), ..Self::published(paper, solver) }
    }

    /// The same, with Celer's working sets around someone else's `solver`.
    pub fn around(self, solver: Box<dyn InnerSolver + 'a>) -> Self {
        let paper = Paper::working_set(Solver::CoordinateDescent);
        Self {
            for_unpenalised: self.for_unpenalised,
            ..Self::published(paper, Box::new(FollowedByIntercept(solver)))
        }
    }

    /// One of the `paper`'s methods, around any `solver`.
    pub(crate) fn published(paper: Paper, solver: Box<dyn InnerSolver + 'a>) -> Self {
        let policy: Box<dyn Policy> = match paper.features {
            Features::All => Box::new(Everything),
            Features::GapSafe(warm_start_set) => Box::new(GapSafe(warm_start_set)),
            Features::WorkingSet => Box::new(Celer(paper)),
        };
        Self { policy, inner: Box::new(Published::new(paper, solver)), for_unpenalised: None }
    }
}

/// A solver that knows no intercept. Any is fitted after each of its calls.
struct FollowedByIntercept<'a>(Box<dyn InnerSolver + 'a>);

impl InnerSolver for FollowedByIntercept<'_> {
    fn improve(&mut self, sub: &Subproblem, iterate: &mut Iterate, on_epoch: OnEpoch) {
        self.0.improve(sub, iterate, on_epoch);
        refit_intercept(sub, iterate);
    }

    fn notify(&mut self, sub: &Subproblem, change: Change) {
        self.0.notify(sub, change);
    }
}
