//! A path on its way down a grid. Any route can take it further, from where another gave up.

use std::ops::ControlFlow;

use celer_newton::internal::{Collector, ConvexSolver, Form, Halt, Reweighting, Rounds};
use celer_penalties::internal::Concave;
use celer_screening::Solution;
use celer_screening::internal::{Coefficients, Relay, Rounding, Settings};

use crate::cutoff::Cutoff;
use crate::explain::Explainer;
use crate::problem::{Baseline, Problem, Run};
use crate::saturation::{Saturation, Training};
use crate::{
    Declined, Ending, Error, Fit, Glm, Grid, Model, Path, Penalty, PenaltyKind, Proof, Route,
};

/// A problem, as one route has set it up.
#[derive(Clone, Copy)]
pub(crate) struct Leg<'a> {
    pub(crate) route: Route,
    pub(crate) problem: &'a Problem<'a>,
    pub(crate) baseline: Baseline,
    pub(crate) explainer: &'a Explainer<'a>,
    /// The penalty on the scaled columns.
    pub(crate) penalty: &'a dyn Penalty,
    /// The data, from which any further solvers are made.
    pub(crate) form: &'a dyn Form,
    pub(crate) settings: Settings,
    pub(crate) rounding: &'a Rounding,
    pub(crate) relay: &'a Relay<'a>,
}

/// The fits so far, for each value of `relax`.
pub(crate) struct Walk<'a> {
    pub(crate) grid: &'a Grid,
    /// The first route to find alpha_max lays them out.
    pub(crate) alphas: Option<Vec<f64>>,
    n_solved: usize,
    branches: Vec<(f64, Cutoff)>,
    /// Where a fit in rounds goes on from.
    tip: Option<Coefficients>,
    /// Why a route gave up.
    pub(crate) declined: Option<Declined>,
}

/// A finished walk.
pub(crate) struct Walked {
    /// One for each value of `relax`.
    pub(crate) paths: Vec<Path>,
    /// The model from which smaller alphas would be solved, unless no alpha was.
    pub(crate) tip: Option<Model>,
}

impl Walked {
    /// The path of a model with one value of `relax`.
    pub(crate) fn into_path(mut self) -> Path {
        self.paths.swap_remove(0)
    }

    pub(crate) fn fits(&self) -> impl Iterator<Item = &Fit> {
        self.paths.iter().flat_map(Path::fits)
    }

    pub(crate) fn fits_mut(&mut self) -> impl Iterator<Item = &mut Fit> {
        self.paths.iter_mut().flat_map(|path| &mut path.fits)
    }
}

impl<'a> Walk<'a> {
    pub(crate) fn new(glm: &Glm, grid: &'a Grid, run: Run) -> Self {
        let shares = run.relaxations.unwrap_or(std::slice::from_ref(&glm.relax));
        let branches = shares.iter().map(|&share| (share, Cutoff::new(grid.stops))).collect();
        Self { grid, alphas: None, n_solved: 0, branches, tip: None, declined: run.declined }
    }

    pub(crate) fn has_begun(&self) -> bool {
        self.n_solved > 0
    }

    pub(crate) fn is_finished(&self) -> bool {
        self.n_solved == self.grid.n_alphas()
            || self.branches.iter().all(|(_, path)| path.ending.is_some())
    }

    pub(crate) fn has_met_limit(&self) -> bool {
        self.branches.iter().any(|(_, path)| path.ending == Some(Ending::Limit))
    }

    /// Goes on to the end with `plain`, the leg's solver under the penalty as it is, unless that declines.
    pub(crate) fn advance(&mut self, leg: Leg, plain: &mut dyn ConvexSolver) -> Result<(), Error> {
        let Leg { problem, form, penalty, settings, rounding, relay, .. } = leg;
        let alphas = self.alphas.as_ref().expect("the route has laid them out");
        let lambdas =
            Vec::from_iter(alphas[self.n_solved..].iter().map(|&alpha| problem.lambda(alpha)));
        relay.begin(alphas, self.n_solved, leg.route, self.declined);
        let start = self
            .last_point()
            .or(problem.glm.warm_start.as_ref().map(|model| &model.coefficients))
            .cloned();
        let is_resumed = self.has_begun() || self.grid.stops.is_resumed;

        let mut collector = OnLeg { walk: self, leg };
        let outcome = if problem.glm.takes_rounds() {
            let rounds = Rounds {
                form,
                penalty,
                reweighting: reweighting(problem),
                settings,
                rounding,
                n_rows: problem.n_rows,
                relay,
            };
            rounds.solve_path(plain, &lambdas, start.as_ref(), is_resumed, &mut collector)
        } else {
            plain.solve_path(&lambdas, start.as_ref(), &mut |solution| {
                collector.take_alike(solution)
            })
        };
        match outcome {
            Ok(()) => {}
            Err(Halt::Declined(reason)) => self.declined = Some(reason),
            Err(Halt::Failed(error)) => return Err(error.into()),
        }
        Ok(())
    }

    fn last_fit(&self) -> Option<&Fit> {
        self.branches.iter().find_map(|(_, path)| path.fits.last())
    }

    fn last_point(&self) -> Option<&Coefficients> {
        self.tip.as_ref().or(self.last_fit().map(|fit| &fit.model.coefficients))
    }

    fn finish(mut self) -> Result<Walked, Error> {
        let mut tip = self.last_fit().map(|fit| fit.model.clone());
        if let (Some(model), Some(point)) = (&mut tip, self.tip.take()) {
            model.coefficients = point;
        }
        let paths = self
            .branches
            .into_iter()
            .map(|(_, path)| path.into_path())
            .collect::<Result<_, _>>()?;
        Ok(Walked { paths, tip })
    }

    /// Finishes the `walks` of some tasks. After one that a limit has ended, there are no more.
    pub(crate) fn finish_all(mut walks: Vec<Self>) -> Result<Vec<Walked>, Error> {
        if let Some(last) = walks.iter().position(Self::has_met_limit) {
            walks.truncate(last + 1);
        }
        walks.into_iter().map(Self::finish).collect()
    }

    /// The positions of those `walks` that a further route must take on.
    pub(crate) fn unfinished(walks: &[Self]) -> Vec<usize> {
        let before_limit = (0..walks.len()).take_while(|&at| !walks[at].has_met_limit());
        before_limit.filter(|&at| !walks[at].is_finished()).collect()
    }
}

fn reweighting(problem: &Problem) -> Reweighting {
    let Glm { penalty_kind, concavity, .. } = *problem.glm;
    let concave = |shape| Reweighting::Concave { shape, stretch: problem.units.coef_per_alpha };
    match (penalty_kind, concavity.or(penalty_kind.default_concavity())) {
        (PenaltyKind::Mcp, Some(gamma)) => concave(Concave::Mcp(gamma)),
        (PenaltyKind::Scad, Some(gamma)) => concave(Concave::Scad(gamma)),
        (PenaltyKind::Adaptive, _) => Reweighting::Adaptive { unit: problem.units.coef },
        _ => Reweighting::None,
    }
}

/// Turns a leg's solutions into the fits of a walk.
struct OnLeg<'w, 'g, 'a> {
    walk: &'w mut Walk<'g>,
    leg: Leg<'a>,
}

impl OnLeg<'_, '_, '_> {
    /// Takes the `solutions` at the next alpha, one for each branch that goes on.
    fn take_each(&mut self, solutions: impl IntoIterator<Item = Solution>) {
        let Leg { problem, baseline, explainer, .. } = self.leg;
        let Walk { alphas, n_solved, branches, grid, .. } = self.walk;
        let alpha = alphas.as_ref().expect("the route has laid them out")[*n_solved];
        let n_features = problem.penalty.blocks().n_features();
        let saturation = Saturation {
            glm: problem.glm,
            n_rows: problem.n_rows,
            n_features,
            n_alphas: grid.n_alphas(),
        };
        let null_loss = if baseline.leaves_nothing() { 0.0 } else { baseline.null };
        let open = branches.iter_mut().filter(|(_, path)| path.ending.is_none());
        for ((share, path), solution) in open.zip(solutions) {
            let blocks = match grid.stops.limits_size() {
                true => explainer.penalised_blocks(&solution.coefficients),
                false => vec![],
            };
            let training = Training::new(alpha, solution.loss, null_loss, solution.support().len());
            let fit = problem.fit(
                solution,
                alpha,
                Proof::of(problem.glm.penalty_kind, *share),
                baseline,
                explainer,
            );
            path.offer(fit, &blocks, training, saturation);
        }
        *n_solved += 1;
    }

    /// Takes a `solution` that no refit changes.
    fn take_alike(&mut self, solution: Solution) -> ControlFlow<()> {
        self.take_each(std::iter::repeat_n(solution, self.walk.branches.len()));
        if self.walk.is_finished() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

impl Collector for OnLeg<'_, '_, '_> {
    fn relaxations(&self) -> Vec<f64> {
        self.walk
            .branches
            .iter()
            .filter(|(_, path)| path.ending.is_none())
            .map(|&(share, _)| share)
            .collect()
    }

    fn take(&mut self, fits: Vec<Solution>, tip: &Coefficients) {
        self.take_each(fits);
        self.walk.tip = Some(tip.clone());
    }
}
