//! What the first passes find out about a problem by rows, and the solvers that are built on that.

use std::ops::Range;

use celer_datafits::Loss;
use celer_newton::internal::{ConvexSolver, Form, Halt, Scaling};
use celer_penalties::Penalty;
use celer_penalties::internal::Reweighted;
use celer_screening::Declined;
use celer_screening::internal::Settings;

use crate::least_squares::LeastSquares;
use crate::newton::{Newton, NullFit};
use crate::products::Part;
use crate::run::{Aim, Run};
use crate::solver::RowSolver;
use crate::square_root::SquareRoot;
use crate::sums::RowSums;
use crate::variables::{Columns, Variables};

/// Column norms below this have squares that lose digits to underflow.
pub(crate) const SMALLEST_NORM: f64 = 1e-140;

/// How the model looks at the columns.
#[derive(Clone, Copy)]
pub struct Outlook {
    /// Whether it has an intercept.
    pub intercept: bool,
    /// Whether they are divided by their standard deviation.
    pub standardize: bool,
}

/// What is known of one task's targets.
#[derive(Clone, Copy)]
pub struct Task {
    /// What has been taken out of them, and belongs to the intercept.
    pub centre: f64,
    /// Their weighted mean.
    pub mean: f64,
    /// Their weighted variance.
    pub variance: f64,
    /// The summed loss of the model without features, measured from the saturated model's.
    pub null_loss: f64,
    /// The saturated model's.
    pub saturated: f64,
}

/// What stands in for the rows.
pub(crate) enum Findings {
    /// All that least squares and its square root need, for each run of tasks.
    Products(Vec<Part>),
    /// Where Newton's method starts.
    NullFit(NullFit),
}

/// The columns and the targets of some rows.
pub struct Survey<'a> {
    pub(crate) sums: RowSums<'a>,
    pub(crate) has_intercept: bool,
    pub(crate) columns: Columns,
    pub(crate) findings: Findings,
    /// Each column's weighted standard deviation.
    pub deviations: Vec<f64>,
    /// The tasks, or the one target of a loss other than least squares.
    pub tasks: Vec<Task>,
}

impl<'a> Survey<'a> {
    /// Reads the rows behind `sums`, mostly just once.
    pub fn new(sums: RowSums<'a>, outlook: Outlook) -> Result<Self, Declined> {
        match sums.all.loss {
            Loss::Squared | Loss::SquareRoot => Self::of_products(sums, outlook),
            _ => Self::of_curved_loss(sums, outlook),
        }
    }

    /// The rows of positive weight.
    pub fn n_rows(&self) -> usize {
        self.sums.n_rows
    }

    /// The classes of a softmax, or else 1.
    pub fn n_classes(&self) -> usize {
        self.sums.n_classes
    }

    /// What the solvers multiply `feature` by.
    pub fn scale(&self, feature: usize) -> f64 {
        self.columns.scales[feature]
    }
}

/// A problem on the rows of a survey.
pub struct RowForm<'a> {
    /// The rows.
    pub survey: &'a Survey<'a>,
    /// Those of its tasks that are fitted together.
    pub tasks: Range<usize>,
    /// The penalty on the scaled columns.
    pub penalty: &'a dyn Penalty,
    /// Whether the last λ is 0. A softmax can then be solved at no other.
    pub ends_at_zero: bool,
    /// What its solvers deliver.
    pub aim: Aim,
}

/// A solver of any kind.
pub struct PlainSolver<'a>(Either<'a>);

enum Either<'a> {
    LeastSquares(Box<RowSolver<'a, LeastSquares<'a>>>),
    SquareRoot(Box<RowSolver<'a, SquareRoot<'a>>>),
    Newton(Box<RowSolver<'a, Newton<'a>>>),
}

impl PlainSolver<'_> {
    /// The solver itself.
    pub fn get(&mut self) -> &mut dyn ConvexSolver {
        match &mut self.0 {
            Either::LeastSquares(solver) => &mut **solver,
            Either::SquareRoot(solver) => &mut **solver,
            Either::Newton(solver) => &mut **solver,
        }
    }
}

impl<'a> RowForm<'a> {
    /// The solver under the penalty as it is. If an `earlier` one had the same survey and penalty for other tasks,
    /// its Gram matrix and factor serve again.
    pub fn plain(&self, earlier: Option<PlainSolver<'a>>) -> Result<PlainSolver<'a>, Declined> {
        if let Some(PlainSolver(Either::LeastSquares(mut solver))) = earlier {
            solver.run = Run::new(&self.survey.sums, self.aim.clone());
            solver.method.turn_to(self.tasks.clone());
            return Ok(PlainSolver(Either::LeastSquares(solver)));
        }
        self.build(self.penalty, self.aim.clone()).map(PlainSolver)
    }

    fn build(&self, penalty: &'a dyn Penalty, aim: Aim) -> Result<Either<'a>, Declined> {
        let Survey { sums, has_intercept, columns, findings, .. } = self.survey;
        let run = Run::new(sums, aim);
        let variables = match sums.n_classes {
            1 => Variables::new(penalty, columns.clone(), self.tasks.len(), *has_intercept),
            n_classes => Variables::of_softmax(
                penalty,
                self.ends_at_zero,
                columns.clone(),
                n_classes,
                *has_intercept,
            ),
        };
        Ok(match findings {
            Findings::Products(parts) => {
                let method = LeastSquares::new(variables, parts, self.tasks.clone());
                if *sums.all.loss == Loss::SquareRoot {
                    let method = SquareRoot::new(method, sums.n_rows);
                    return Ok(Either::SquareRoot(Box::new(RowSolver { method, run })));
                }
                Either::LeastSquares(Box::new(RowSolver { method, run }))
            }
            Findings::NullFit(null) => Either::Newton(Box::new(RowSolver {
                method: Newton::new(variables, sums, null, &run)?,
                run,
            })),
        })
    }
}

impl Form for RowForm<'_> {
    fn scaling(&self, feature: usize) -> Scaling {
        Scaling { shift: self.survey.columns.shifts[feature], scale: self.survey.scale(feature) }
    }

    fn solver<'s>(
        &'s self,
        weights: &'s Reweighted<'s>,
        settings: Settings,
    ) -> Result<Box<dyn ConvexSolver + 's>, Halt> {
        let form: &'s RowForm<'s> = self;
        Ok(match form.build(weights.base(), Aim { settings, ..self.aim.clone() })? {
            Either::LeastSquares(mut solver) => {
                solver.method.variables.reweight(weights);
                solver
            }
            // The plan gives its rounds to the route by columns.
            Either::SquareRoot(_) => return Err(Declined::Unproved.into()),
            Either::Newton(mut solver) => {
                solver.method.variables.reweight(weights);
                solver
            }
        })
    }
}
