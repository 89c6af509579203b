//! The working-set loop as a [`ConvexSolver`].

use std::cell::OnceCell;
use std::collections::HashMap;

use celer_datafits::internal::Curvature;
use celer_linalg::internal::{axpy, sum};
use celer_screening::Solution;
use celer_screening::internal::{Coefficients, Driver, Request, Sink};
use celer_solvers::Subproblem;

use crate::convex_solver::{ConvexSolver, Halt, RestrictedLoss};

impl ConvexSolver for Driver<'_> {
    fn lambda_max(&self) -> f64 {
        self.lambda_max()
    }

    fn solve_path(
        &mut self,
        lambdas: &[f64],
        start: Option<&Coefficients>,
        sink: Sink,
    ) -> Result<(), Halt> {
        Ok(self.solve_path(lambdas, start, sink)?)
    }

    fn solve_again(&mut self, request: Request) -> Result<Solution, Halt> {
        Ok(self.solve_again(request)?)
    }

    fn restricted_loss(
        &mut self,
        blocks: &[usize],
        features: &[usize],
    ) -> Result<Box<dyn RestrictedLoss + '_>, Halt> {
        let sub = self.subproblem_with(blocks)?;
        let slot_of: HashMap<usize, usize> = sub.features().zip(0..).collect();
        let slots = features.iter().map(|feature| slot_of[feature]).collect();
        Ok(Box::new(OnSlots {
            sub,
            slots,
            curvature: Curvature::default(),
            squares: OnceCell::new(),
        }))
    }
}

/// The loss on some of the working set's columns.
struct OnSlots<'a> {
    sub: &'a Subproblem<'a>,
    slots: Vec<usize>,
    curvature: Curvature,
    /// Each column's weighted sum of squares.
    squares: OnceCell<Vec<f64>>,
}

impl OnSlots<'_> {
    /// The change of the predictor along `direction`.
    fn image(&self, direction: &[f64]) -> Vec<f64> {
        let Subproblem { columns, threads, .. } = self.sub;
        let (n, q) = (self.sub.n_samples(), self.sub.n_outputs());
        let (rows, intercept) = direction.split_at(self.slots.len() * q);
        let mut coef = vec![0.0; columns.n_columns() * q];
        for (slot, row) in self.slots.iter().zip(rows.chunks_exact(q)) {
            coef[slot * q..][..q].copy_from_slice(row);
        }
        let mut image: Vec<f64> =
            intercept.iter().flat_map(|&b| std::iter::repeat_n(b, n)).collect();
        columns.multiply_into(&coef, &mut image, threads);
        image
    }

    /// The transpose of [`image`](Self::image).
    fn correlations(&self, vectors: &[f64]) -> Vec<f64> {
        let mut out = vec![0.0; self.slots.len() * self.sub.n_outputs()];
        self.sub.columns.correlate(&self.slots, vectors, &mut out, self.sub.threads);
        out.extend(vectors.chunks_exact(self.sub.n_samples()).map(sum));
        out
    }

    fn predictor(&self, point: &[f64]) -> Vec<f64> {
        let mut predictor = self.image(point);
        if let Some(offset) = self.sub.objective.offset {
            axpy(1.0, offset, &mut predictor);
        }
        predictor
    }
}

impl RestrictedLoss for OnSlots<'_> {
    fn value(&mut self, point: &[f64]) -> Option<f64> {
        Some(self.sub.objective.datafit.value(&self.predictor(point)))
    }

    fn expand_at(&mut self, point: &[f64]) -> Option<Vec<f64>> {
        let datafit = self.sub.objective.datafit;
        let predictor = self.predictor(point);
        let mut residual = vec![0.0; predictor.len()];
        datafit.residual(&predictor, &mut residual);
        self.curvature.update(datafit, &predictor, 0.0);
        Some(self.correlations(&residual))
    }

    fn hessian_times(&self, direction: &[f64]) -> Vec<f64> {
        let image = self.image(direction);
        let mut weighted = vec![0.0; image.len()];
        self.curvature.apply_whole(1.0, &image, &mut weighted);
        self.correlations(&weighted)
    }

    fn diagonal(&self) -> Vec<f64> {
        let weights = self.sub.objective.datafit.weights();
        let squares =
            self.slots.iter().map(|&slot| self.sub.columns.column(slot).moments(weights).1);
        let ones = if self.sub.objective.intercept { self.sub.n_samples() as f64 } else { 0.0 };
        self.squares.get_or_init(|| squares.chain([ones]).collect()).clone()
    }
}
