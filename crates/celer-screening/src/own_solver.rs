//! Celer's working sets around a solver that someone else wrote.

use std::ops::ControlFlow;

use celer_datafits::Datafit;
use celer_linalg::internal::{Preparation, Prepared, SERIAL, check_argument, check_problem};
use celer_linalg::{Design, DesignError};
use celer_penalties::Penalty;
use celer_solvers::internal::{Objective, fit_intercept};
use celer_solvers::{InnerSolver, Solver};

use crate::method::Paper;
use crate::outer::{Driver, Setup};
use crate::relay::Relay;
use crate::rounding::Rounding;
use crate::settings::Settings;
use crate::solution::{Request, Solution};
use crate::step::Step;
use crate::strategy::Strategy;

/// The limits of `celer::Glm`'s defaults: working sets, and epochs on each.
const MAX_ITER: usize = 100;
const MAX_EPOCHS: usize = 50_000;

/// Minimises F(Xβ) + λ Ω(β), without an intercept, until its duality gap is at most `tolerance`.
///
/// `solver` only ever sees a working set of the paper's Celer algorithm. After each of its calls, the
/// gap is checked with a rescaled and an extrapolated dual point. The solve gives up, with a status
/// that says why, after 100 working sets, 50,000 epochs on one, or 100 calls without progress.
///
/// `Glm::path_with_solver`, in the `celer` crate, adds an intercept, weights, a warm start and a path.
pub fn solve_in_working_sets(
    x: &dyn Design,
    datafit: &dyn Datafit,
    penalty: &dyn Penalty,
    lambda: f64,
    solver: impl InnerSolver,
    tolerance: f64,
) -> Result<Solution, DesignError> {
    check_problem(x, datafit.n_samples(), penalty.blocks().n_features(), lambda)?;
    check_argument("tolerance", tolerance, tolerance >= 0.0, "a number from 0 up")?;
    let objective = Objective { datafit, penalty, offset: None, intercept: false };
    let null = fit_intercept(objective, vec![0.0; datafit.n_outputs()], &SERIAL);
    let mut correlations = vec![0.0; x.n_features() * datafit.n_outputs()];
    let x = Prepared::new(x, Preparation::default(), &null.residual, &mut correlations, &SERIAL)?;

    let strategy =
        Strategy::published(Paper::working_set(Solver::CoordinateDescent), Box::new(solver));
    let settings = Settings {
        tolerance,
        max_iter: MAX_ITER,
        max_epochs: MAX_EPOCHS,
        max_memory: None,
        keep_dual_points: true,
    };
    let unobserved = |_: &Step| ControlFlow::Continue(());
    let relay = Relay::new(&unobserved, None, 1);
    let setup =
        Setup { objective, null, correlations, strategy, settings, rounding: Rounding::default() };
    Driver::new(&x, setup, &relay)?.solve_again(Request {
        lambda,
        start: None,
        accuracy: 1.0,
        remaining: 0,
    })
}
