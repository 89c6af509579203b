//! Duality gaps for a solver that someone else wrote.

use celer_datafits::Datafit;
use celer_linalg::internal::{Packed, SERIAL, check_blocks, check_length, check_problem};
use celer_linalg::{Design, DesignError};
use celer_penalties::Penalty;

use super::dual_point::{DualPoint, gap};
use super::projection::{Projection, Unpenalised};
use crate::extrapolator::Extrapolator;

/// Turns the linear predictors Xβ of any solver of F(Xβ) + λ Ω(β) into a feasible dual point, and so
/// into a proof of how far from optimal some coefficients can be.
///
/// Each predictor's residual is rescaled into the dual constraints, and so is the residual at the
/// limit that the last few predictors point to. The best point so far is kept. The gap is true
/// whatever was pushed: a wrong predictor only gives a poor point. There is an intercept only
/// [on request](Self::with_intercept).
///
/// ```
/// use celer_datafits::Loss;
/// use celer_extrapolation::Certifier;
/// use celer_linalg::Matrix;
///
/// // On orthonormal columns, the Lasso shrinks each target by λ.
/// let x = Matrix::col_major(&[1.0, 0.0, 0.0, 1.0], 2, 2)?;
/// let (datafit, penalty) = (Loss::Squared.datafit(&[3.0, 0.5])?, celer_penalties::lasso(2));
/// let mut certifier = Certifier::new(&x, &*datafit, &penalty, 1.0)?;
/// certifier.push(&[2.0, 0.0])?;
/// assert!(certifier.gap(&[2.0, 0.0])? < 1e-14 && certifier.gap(&[1.0, 0.0])? > 0.49);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Certifier<'a> {
    datafit: &'a dyn Datafit,
    penalty: &'a dyn Penalty,
    lambda: f64,
    /// Each block, and where its entries lie among the coefficients.
    blocks: Vec<(usize, std::ops::Range<usize>)>,
    columns: Packed<'a>,
    extrapolator: Extrapolator,
    best: DualPoint,
    /// The dual norm of the best point's direction on each block.
    norms: Vec<f64>,
    has_intercept: bool,
    /// What objectives and gaps are divided by.
    unit: f64,
}

impl<'a> Certifier<'a> {
    /// A certifier for the problem on all of `x`, with the paper's depth of 5.
    pub fn new(
        x: &'a dyn Design,
        datafit: &'a dyn Datafit,
        penalty: &'a dyn Penalty,
        lambda: f64,
    ) -> Result<Self, DesignError> {
        Self::on_blocks(
            x,
            datafit,
            penalty,
            lambda,
            &Vec::from_iter(0..penalty.blocks().n_blocks()),
        )
    }

    /// The same in the facade's scaling, for the mean loss plus `alpha` times the penalty. Objectives and gaps are
    /// in that scaling too.
    pub fn at_alpha(
        x: &'a dyn Design,
        datafit: &'a dyn Datafit,
        penalty: &'a dyn Penalty,
        alpha: f64,
    ) -> Result<Self, DesignError> {
        let unit = datafit.n_samples() as f64;
        Ok(Self { unit, ..Self::new(x, datafit, penalty, alpha * unit)? })
    }

    /// A certifier for the problem on these `blocks` of the penalty, which must rise. Its gaps say nothing
    /// of the others.
    pub fn on_blocks(
        x: &'a dyn Design,
        datafit: &'a dyn Datafit,
        penalty: &'a dyn Penalty,
        lambda: f64,
        blocks: &[usize],
    ) -> Result<Self, DesignError> {
        let (partition, q) = (penalty.blocks(), datafit.n_outputs());
        check_problem(x, datafit.n_samples(), partition.n_features(), lambda)?;
        check_blocks(blocks, partition.n_blocks())?;
        let mut features = vec![];
        let place = |&block: &usize| {
            let start = features.len();
            features.extend(partition.features(block));
            (block, start * q..features.len() * q)
        };
        let blocks: Vec<_> = blocks.iter().map(place).collect();
        let (columns, norms) = (Packed::gather(x, &features)?, vec![0.0; blocks.len()]);
        let best = DualPoint::new(vec![0.0; datafit.n_samples() * q], true);
        Ok(Self {
            datafit,
            penalty,
            lambda,
            blocks,
            columns,
            extrapolator: Extrapolator::new(5),
            best,
            norms,
            has_intercept: false,
            unit: 1.0,
        })
    }

    /// Gives each output an unpenalised intercept. Predictors then include it, and it follows the other
    /// coefficients in `coef`.
    #[must_use]
    pub fn with_intercept(mut self) -> Self {
        self.clear();
        Self { has_intercept: true, ..self }
    }

    /// Uses this `extrapolator` in place of the paper's. One of depth 1 leaves only rescaling.
    #[must_use]
    pub fn with_extrapolator(self, extrapolator: Extrapolator) -> Self {
        Self { extrapolator, ..self }
    }

    /// Takes in the solver's next `predictor`, for up to two passes over the columns. Extrapolation
    /// needs the same work between one and the next, such as ten epochs in a fixed order.
    pub fn push(&mut self, predictor: &[f64]) -> Result<(), DesignError> {
        check_length("the predictor", self.best.direction().len(), predictor.len())?;
        let datafit = self.datafit;
        let residual_at = |predictor: &[f64]| {
            let mut residual = vec![0.0; predictor.len()];
            datafit.residual(predictor, &mut residual);
            residual
        };
        self.extrapolator.push(predictor);
        let extrapolated = self.extrapolator.extrapolate().map(residual_at);
        for direction in [residual_at(predictor)].into_iter().chain(extrapolated) {
            self.compete(direction, predictor);
        }
        Ok(())
    }

    /// Lets a dual `point` of your own compete, rescaled if it is not feasible. It is in the units of
    /// the residual, so the Lasso's constraint is |xⱼᵀθ| ≤ λ.
    pub fn offer(&mut self, point: &[f64]) -> Result<(), DesignError> {
        check_length("the dual point", self.best.direction().len(), point.len())?;
        self.compete(point.to_vec(), &vec![0.0; point.len()]);
        Ok(())
    }

    /// Makes `direction` feasible, with the loss's curvature at `predictor`, and keeps it if it is the best.
    fn compete(&mut self, mut direction: Vec<f64>, predictor: &[f64]) {
        // The direction must be orthogonal to the intercept and to every unpenalised column.
        let q = self.datafit.n_outputs();
        let unpenalised =
            self.blocks.iter().filter(|(block, _)| self.penalty.block_weight(*block) == 0.0);
        let slots: Vec<usize> =
            unpenalised.flat_map(|(_, span)| span.start / q..span.end / q).collect();
        let unpenalised = Unpenalised {
            columns: &self.columns,
            slots: &slots,
            targets: &[],
            intercept: self.has_intercept,
            most_unknowns: Projection::MOST_UNKNOWNS,
            threads: &SERIAL,
        };
        let is_orthogonal = direction.iter().all(|entry| entry.is_finite())
            && Projection::default().apply(
                self.datafit,
                unpenalised,
                predictor,
                &mut direction,
                &mut || true,
            );

        // Rescaling meets the other constraints.
        let slots = Vec::from_iter(0..self.columns.n_columns());
        let mut correlations = vec![0.0; slots.len() * q];
        self.columns.correlate(&slots, &direction, &mut correlations, &SERIAL);
        let mut point =
            DualPoint::new(direction, is_orthogonal && correlations.iter().all(|c| c.is_finite()));
        let constrain = |(block, span): &(usize, std::ops::Range<usize>)| {
            let correlations = &correlations[span.clone()];
            let norm = self.penalty.dual_norm(*block, correlations);
            point.constrain(self.penalty, self.lambda, *block, norm, correlations);
            norm
        };
        let norms = self.blocks.iter().map(constrain).collect();
        point.evaluate(self.datafit, None, self.lambda);
        if point.value() > self.best.value() {
            (self.best, self.norms) = (point, norms);
        }
    }

    /// Forgets the predictors and the best point.
    pub fn clear(&mut self) {
        self.extrapolator.clear();
        self.best = DualPoint::new(vec![0.0; self.best.direction().len()], true);
        self.norms.fill(0.0);
    }

    /// The best feasible dual point so far, which is 0 at first.
    pub fn dual_point(&self) -> Vec<f64> {
        self.best.direction().iter().map(|theta| self.best.scale() * theta).collect()
    }

    /// The objective of `coef`, with the loss measured from that of a perfect fit. `coef` has the
    /// blocks in turn, and an entry for each output of each of their features.
    pub fn objective(&self, coef: &[f64]) -> Result<f64, DesignError> {
        let (n, q) = (self.datafit.n_samples(), self.datafit.n_outputs());
        let n_rows = self.columns.n_columns() + usize::from(self.has_intercept);
        check_length("the list of coefficients", n_rows * q, coef.len())?;
        let (coef, intercept) = coef.split_at(self.columns.n_columns() * q);
        let mut predictor = vec![0.0; n * q];
        predictor.chunks_exact_mut(n).zip(intercept).for_each(|(output, &b)| output.fill(b));
        self.columns.multiply_into(coef, &mut predictor, &SERIAL);
        let penalties =
            self.blocks.iter().map(|(block, span)| self.penalty.value(*block, &coef[span.clone()]));
        Ok((self.datafit.value(&predictor) + self.lambda * penalties.sum::<f64>()) / self.unit)
    }

    /// A bound on how far that [`objective`](Self::objective) is above the least.
    pub fn gap(&self, coef: &[f64]) -> Result<f64, DesignError> {
        let saturated = self.datafit.saturated_value() / self.unit;
        Ok(gap(self.objective(coef)?, self.best.value() / self.unit, saturated))
    }

    /// Each block, with a lower bound on the distance from the dual point to its constraint: the paper's
    /// dⱼ(θ). The nearest are the likeliest to be in the solution.
    pub fn distances(&self) -> Vec<(usize, f64)> {
        let q = self.datafit.n_outputs();
        let distance = |((block, span), norm): (&(usize, std::ops::Range<usize>), &f64)| {
            let slots = span.start / q..span.end / q;
            let squares: f64 = slots.map(|slot| self.columns.column(slot).moments(None).1).sum();
            let slack = (self.lambda - self.best.scale() * norm) * self.penalty.radius(*block);
            (*block, slack / (squares + f64::MIN_POSITIVE).sqrt())
        };
        self.blocks.iter().zip(&self.norms).map(distance).collect()
    }

    /// What objectives and gaps are divided by.
    #[doc(hidden)]
    pub fn unit(&self) -> f64 {
        self.unit
    }

    /// The loss.
    #[doc(hidden)]
    pub fn datafit(&self) -> &dyn Datafit {
        self.datafit
    }
}

impl std::fmt::Debug for Certifier<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut certifier = f.debug_struct("Certifier");
        certifier
            .field("lambda", &self.lambda)
            .field("dual_objective", &self.best.value())
            .finish_non_exhaustive()
    }
}
