//! The seam between what is solved next and how the data is held.

use celer_linalg::DesignError;
use celer_penalties::internal::Reweighted;
use celer_screening::internal::{Coefficients, Request, Settings, Sink};
use celer_screening::{Declined, Solution};

/// Why a solver has no further answer.
#[derive(Debug)]
pub enum Halt {
    /// Its form of the data cannot prove one, and another route must take over.
    Declined(Declined),
    /// X is at fault, or out of reach.
    Failed(DesignError),
}

impl From<Declined> for Halt {
    fn from(reason: Declined) -> Self {
        Self::Declined(reason)
    }
}

impl From<DesignError> for Halt {
    fn from(error: DesignError) -> Self {
        Self::Failed(error)
    }
}

/// Minimises one loss plus a convex penalty again and again, and keeps what it has built.
pub trait ConvexSolver {
    /// The smallest λ at which all penalised coefficients are 0.
    fn lambda_max(&self) -> f64;

    /// Hands `sink` the solution at each of the falling `lambdas`, until it or a limit ends the path.
    fn solve_path(
        &mut self,
        lambdas: &[f64],
        start: Option<&Coefficients>,
        sink: Sink,
    ) -> Result<(), Halt>;

    /// One more solve, under the present weights of its penalty.
    fn solve_again(&mut self, request: Request) -> Result<Solution, Halt>;

    /// The loss as a function of the coefficients of `features` alone, which lie in these `blocks`.
    fn restricted_loss(
        &mut self,
        blocks: &[usize],
        features: &[usize],
    ) -> Result<Box<dyn RestrictedLoss + '_>, Halt>;
}

/// The summed loss on a few features. A point has a row of coefficients for each, in the solver's
/// [`Scaling`], and then the intercepts. There are no answers if the rows cannot be read.
pub trait RestrictedLoss {
    /// The loss at `point`.
    fn value(&mut self, point: &[f64]) -> Option<f64>;

    /// The negative gradient at `point`, where the Hessian is taken from now on.
    fn expand_at(&mut self, point: &[f64]) -> Option<Vec<f64>>;

    /// The product of that Hessian with `direction`.
    fn hessian_times(&self, direction: &[f64]) -> Vec<f64>;

    /// About its diagonal, up to a factor, for each feature and then for an intercept. That is 0 if there is none.
    fn diagonal(&self) -> Vec<f64>;
}

/// A solver sees a column x as `scale` · (x − `shift`).
#[derive(Clone, Copy, Debug)]
pub struct Scaling {
    /// What is subtracted.
    pub shift: f64,
    /// What the rest is multiplied by.
    pub scale: f64,
}

/// The data of one problem, as columns, as cross products or as sums over rows.
pub trait Form {
    /// How its solvers see `feature`.
    fn scaling(&self, feature: usize) -> Scaling;

    /// One more solver on the same data, whose penalty follows these `weights`.
    fn solver<'s>(
        &'s self,
        weights: &'s Reweighted<'s>,
        settings: Settings,
    ) -> Result<Box<dyn ConvexSolver + 's>, Halt>;
}
