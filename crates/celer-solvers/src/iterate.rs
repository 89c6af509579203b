//! A primal point of a subproblem, and what follows from it.

use celer_linalg::DesignError;
use celer_linalg::internal::{check_length, difference};

use crate::subproblem::{Subproblem, retain_rows};

/// Coefficients with their predictor, residual and loss.
#[derive(Clone, Debug, Default)]
pub struct Iterate {
    /// q entries for each slot.
    #[doc(hidden)]
    pub coef: Vec<f64>,
    /// One for each output.
    #[doc(hidden)]
    pub intercept: Vec<f64>,
    /// Xβ + intercept + offset, output after output.
    #[doc(hidden)]
    pub predictor: Vec<f64>,
    /// −∇F at the predictor.
    #[doc(hidden)]
    pub residual: Vec<f64>,
    /// F at the predictor.
    #[doc(hidden)]
    pub loss: f64,
    /// The residual that the last step's model predicted, if that makes the better dual direction.
    /// Otherwise it is empty.
    #[doc(hidden)]
    pub model_residual: Vec<f64>,
    /// The residual's products with the leading slots; the rest are computed when asked for.
    correlations: Vec<f64>,
}

impl Iterate {
    /// The point of `sub` whose coefficients are all 0.
    pub fn zero(sub: &Subproblem) -> Self {
        Self::with_intercept(sub, vec![0.0; sub.n_outputs()])
    }

    /// Moves to the coefficients `coef`, in the time of one product with those that are not 0.
    pub fn move_to(&mut self, sub: &Subproblem, coef: &[f64]) -> Result<(), DesignError> {
        check_length(
            "the list of coefficients",
            sub.columns.n_columns() * sub.n_outputs(),
            coef.len(),
        )?;
        coef.clone_into(&mut self.coef);
        self.refresh(sub);
        Ok(())
    }

    /// The coefficients: one for each output, for each of the subproblem's features in turn.
    pub fn coef(&self) -> &[f64] {
        &self.coef
    }

    /// The intercept of each output, which is 0 in a problem without one.
    pub fn intercept(&self) -> &[f64] {
        &self.intercept
    }

    /// The linear predictor Xβ, with any intercept and offset, output after output.
    pub fn predictor(&self) -> &[f64] {
        &self.predictor
    }

    /// The point with no coefficient and this `intercept`.
    #[doc(hidden)]
    pub fn with_intercept(sub: &Subproblem, intercept: Vec<f64>) -> Self {
        let coef = vec![0.0; sub.columns.n_columns() * sub.n_outputs()];
        let mut iterate = Self { coef, intercept, ..Self::default() };
        iterate.refresh(sub);
        iterate
    }

    /// Recomputes everything from the coefficients, so that nothing drifts.
    #[doc(hidden)]
    pub fn refresh(&mut self, sub: &Subproblem) {
        self.reset_predictor(sub);
        sub.columns.multiply_into(&self.coef, &mut self.predictor, sub.threads);
        self.evaluate(sub);
    }

    /// Leaves only the intercept and the offset in the predictor.
    #[doc(hidden)]
    pub fn reset_predictor(&mut self, sub: &Subproblem) {
        let n = sub.n_samples();
        self.predictor.clear();
        self.intercept.iter().for_each(|&b| self.predictor.extend(std::iter::repeat_n(b, n)));
        if let Some(offset) = sub.objective.offset {
            self.predictor.iter_mut().zip(offset).for_each(|(z, offset)| *z += offset);
        }
    }

    /// Brings everything up to date from a predictor that belongs to `old_coef`. This reads only the
    /// columns whose coefficients differ, and may drift by a rounding.
    #[doc(hidden)]
    pub fn amend(&mut self, sub: &Subproblem, old_coef: &[f64]) {
        let change = difference(&self.coef, old_coef);
        sub.columns.multiply_into(&change, &mut self.predictor, sub.threads);
        self.evaluate(sub);
    }

    /// Recomputes the residual and the loss from the predictor.
    #[doc(hidden)]
    pub fn evaluate(&mut self, sub: &Subproblem) {
        self.residual.resize(self.predictor.len(), 0.0);
        self.loss = sub.objective.datafit.value_and_residual(&self.predictor, &mut self.residual);
        self.correlations.clear();
        self.model_residual.clear();
    }

    /// F + λ Ω.
    pub fn objective(&self, sub: &Subproblem) -> f64 {
        self.loss + sub.penalty_value(&self.coef)
    }

    /// The negative gradient of the loss, Xᵀ residual, laid out like the coefficients.
    pub fn correlations(&mut self, sub: &Subproblem) -> &[f64] {
        let (q, known) = (sub.n_outputs(), self.correlations.len());
        let missing: Vec<usize> = (known / q..sub.columns.n_columns()).collect();
        self.correlations.resize(known + q * missing.len(), 0.0);
        let out = &mut self.correlations[known..];
        sub.columns.correlate(&missing, &self.residual, out, sub.threads);
        &self.correlations
    }

    /// Drops the slots whose flag is off. Unless their coefficients were 0, refresh afterwards.
    #[doc(hidden)]
    pub fn retain(&mut self, keep: &[bool]) {
        retain_rows(&mut self.coef, self.intercept.len(), keep);
        retain_rows(&mut self.correlations, self.intercept.len(), keep);
    }
}
