//! The route by working sets of columns, which serves every problem.

use std::ops::ControlFlow;

use celer_linalg::internal::Prepared;
use celer_newton::internal::{ConvexSolver, Form, Halt, KernelPath, Scaling, default_loop};
use celer_penalties::internal::Reweighted;
use celer_screening::internal::{Driver, Relay, Rounding, Settings, Setup, Strategy, wants_sketch};

use crate::column_problem::{ColumnProblem, NullModel};
use crate::explain::Explainer;
use crate::problem::{self, Problem};
use crate::walk::{Leg, Walk};
use crate::{Dataset, Error, InnerSolver, Method, Penalty, PenaltyKind, Route, Step, Threads};

/// A problem on the prepared columns of X.
struct ColumnForm<'a> {
    posed: &'a ColumnProblem<'a>,
    x: &'a Prepared<'a>,
    null: &'a NullModel,
    /// Those of the null model's residual.
    correlations: Vec<f64>,
    settings: Settings,
    rounding: Rounding,
    relay: &'a Relay<'a>,
}

impl<'a> ColumnForm<'a> {
    fn new(
        posed: &'a ColumnProblem,
        x: &'a Prepared,
        null: &'a NullModel,
        correlations: Vec<f64>,
        relay: &'a Relay,
    ) -> Self {
        let (settings, rounding) = posed.problem.settings(null.baseline());
        Self { posed, x, null, correlations, settings, rounding, relay }
    }

    fn setup(&self, penalty: &'a dyn Penalty) -> Setup<'a> {
        Setup {
            objective: self.posed.objective(&*self.null.datafit, penalty),
            null: self.null.iterate.clone(),
            correlations: self.correlations.clone(),
            strategy: Strategy::of(self.posed.problem.glm.method, default_loop),
            settings: self.settings,
            rounding: self.rounding.clone(),
        }
    }

    /// Where a grid of `penalty` starts. Unless that needs a stand-in, a `driver` of its own knows.
    fn lambda_max(&self, penalty: &dyn Penalty, driver: Option<&Driver>) -> Result<f64, Error> {
        let stand_in = penalty.grid_stand_in();
        if self.null.baseline().leaves_nothing() {
            return Ok(0.0);
        } else if let (None, Some(driver)) = (&stand_in, driver) {
            return Ok(driver.lambda_max());
        }
        let form: &ColumnForm = self;
        let setup = form.setup(stand_in.as_deref().unwrap_or(penalty));
        Ok(self.relay.without_gaps(|| Driver::new(self.x, setup, self.relay))?.lambda_max())
    }
}

impl Form for ColumnForm<'_> {
    fn scaling(&self, feature: usize) -> Scaling {
        Scaling { shift: self.x.shift(feature), scale: self.x.scale(feature) }
    }

    fn solver<'s>(
        &'s self,
        weights: &'s Reweighted<'s>,
        settings: Settings,
    ) -> Result<Box<dyn ConvexSolver + 's>, Halt> {
        let form: &'s ColumnForm<'s> = self;
        let mut driver =
            Driver::new(self.x, Setup { settings, ..form.setup(weights.base()) }, self.relay)?;
        driver.reweight(weights);
        Ok(Box::new(driver))
    }
}

/// The smallest alpha at which all penalised coefficients are 0.
pub(crate) fn alpha_max(
    posed: &ColumnProblem,
    data: &Dataset,
    threads: &Threads,
) -> Result<f64, Error> {
    let null = posed.null_model(threads)?;
    let (x, correlations) = posed.prepare(data, &null.iterate.residual, false, threads)?;
    let penalty = posed.problem.scaled_penalty(|j| x.scale(j))?;
    let relay = Relay::new(&|_: &Step| ControlFlow::Continue(()), None, 1);
    let lambda_max =
        ColumnForm::new(posed, &x, &null, correlations, &relay).lambda_max(&*penalty, None)?;
    Ok(lambda_max / posed.problem.unit())
}

/// How the columns are solved for.
pub(crate) enum Means<'a> {
    /// By the model's method.
    WorkingSets,
    /// Through a ridge's kernel, for as long as that proves its answers.
    Kernel,
    /// By the caller's solver, inside Celer's working sets.
    Own(Box<dyn InnerSolver + 'a>),
}

/// Finishes the `walks` of the `problems`, which differ only in their targets. They share the first pass, any
/// copy of X, and the solver.
pub(crate) fn advance(
    problems: &[ColumnProblem],
    data: &Dataset,
    walks: &mut [Walk],
    means: Means,
    threads: &Threads,
    relay: &Relay,
) -> Result<(), Error> {
    let open = Walk::unfinished(walks);
    let nulls =
        open.iter().map(|&at| problems[at].null_model(threads)).collect::<Result<Vec<_>, _>>()?;
    let Some(first) = open.first().map(|&at| &problems[at]) else { return Ok(()) };
    let Problem { glm, run, .. } = first.problem;
    data.by_columns(run.max_memory, threads, |data, max_memory| {
        // The first pass. A ridge needs every column, and leaves none to scan.
        let q = nulls[0].datafit.n_outputs();
        let scans = glm.method == Method::Auto
            && matches!(means, Means::WorkingSets)
            && !first.problem.penalty.is_pure_ridge();
        let n_solvers =
            1 + usize::from(glm.penalty_kind != PenaltyKind::L1) + usize::from(glm.relax > 0.0);
        let max_memory = max_memory.map(|limit| limit / n_solvers);
        let sketch = scans && wants_sketch(data.design(), q, max_memory);
        let (x, correlations) = first.prepare(data, &nulls[0].iterate.residual, sketch, threads)?;
        let penalties =
            problem::scaled_penalties(open.iter().map(|&at| &problems[at].problem), |j| {
                x.scale(j)
            })?;

        let has_kernel = matches!(means, Means::Kernel);
        let mut own = if let Means::Own(solver) = means { Some(solver) } else { None };
        let mut known = Some(correlations);
        let mut driver = None::<Driver>;
        for ((&at, null), penalty) in open.iter().zip(&nulls).zip(&penalties) {
            // Set the driver to this problem.
            let (problem, walk, baseline) =
                (&problems[at].problem, &mut walks[at], null.baseline());
            let correlations = match known.take() {
                Some(correlations) => correlations,
                None => x.correlations(&null.iterate.residual)?,
            };
            let mut form = ColumnForm::new(&problems[at], &x, null, correlations, relay);
            form.settings.max_memory = max_memory;
            let mut setup = form.setup(&**penalty);
            if let Some(solver) = own.take() {
                setup.strategy = setup.strategy.around(solver);
            }
            relay.set_scale(problem.unit(), baseline.saturated);
            let driver = match &mut driver {
                Some(driver) => driver.restart(setup).map(|()| driver)?,
                none => none.insert(Driver::new(&x, setup, relay)?),
            };
            if walk.alphas.is_none() {
                walk.alphas =
                    Some(problem.alphas(walk.grid, || form.lambda_max(&**penalty, Some(driver)))?);
            }

            // Solve it.
            let explainer = Explainer::of(&x, &**penalty);
            let leg = Leg {
                route: Route::Columns,
                problem,
                baseline,
                explainer: &explainer,
                penalty: &**penalty,
                form: &form,
                settings: form.settings,
                rounding: &form.rounding,
                relay,
            };
            if has_kernel {
                walk.advance(
                    Leg { route: Route::Kernel, ..leg },
                    &mut KernelPath { driver, x: &x, relay },
                )?;
            }
            if !walk.is_finished() {
                walk.advance(leg, driver)?;
            }
            if walk.has_met_limit() {
                break;
            }
        }
        Ok(())
    })
}
