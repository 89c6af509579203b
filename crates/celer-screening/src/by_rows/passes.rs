//! Passes over the rows, in the solver's variables.

use celer_linalg::internal::{CrossProducts, RunSums};

use super::certificate::Evaluation;
use super::classes;
use super::hessian::Gradient;
use super::report::ByRows;
use super::sums::{Pass, RowSums};
use super::variables::{Point, Variables};

/// Two passes may round a predictor differently, and so its curvature. That is a few units in the last place
/// of the predictor's terms, far below this share for any fit whose loss has digits left.
pub(super) const CURVATURE_ROUNDING: f64 = 1e-6;

/// All rows, or with a `stride` above 1 a subsample of them.
#[derive(Clone, Copy)]
pub(super) struct Passes<'a> {
    pub(super) sums: &'a dyn RowSums,
    pub(super) stride: usize,
}

impl Passes<'_> {
    fn pass<'p>(
        &self,
        variables: &Variables,
        points: impl IntoIterator<Item = &'p Point>,
        run: &mut ByRows,
    ) -> Pass {
        let mut pass = Pass {
            shifts: variables.columns.shifts.clone(),
            stride: self.stride,
            ..Pass::default()
        };
        for point in points {
            let mut coef = vec![];
            variables.write_unscaled(&point.coef, &mut coef);
            if variables.n_classes > 1 {
                classes::add_model(&coef, variables.n_classes, &mut pass);
            } else {
                pass.coefs.extend(coef);
                pass.intercepts.push(point.intercept[0]);
            }
        }
        run.passes += usize::from(self.stride == 1);
        pass
    }

    /// Evaluates all `points` in one pass. Their curvature is compared with that at any `reference`.
    pub(super) fn evaluate(
        &self,
        variables: &Variables,
        points: &[&Point],
        reference: Option<&Point>,
        run: &mut ByRows,
    ) -> Option<Vec<Evaluation>> {
        let all = reference.into_iter().chain(points.iter().copied());
        let pass = Pass { has_reference: reference.is_some(), ..self.pass(variables, all, run) };
        let found = self.sums.gradients(&pass, run.threads, &mut || run.proceeds())?;
        let evaluation = |(sums, correlations): (&[RunSums], &[f64])| {
            let (products, sums) = (classes::column_products(correlations, sums), sums[0]);
            Evaluation {
                loss: sums.loss,
                gradient: Gradient {
                    correlations: variables
                        .scaled_features()
                        .map(|(j, scale)| scale * products[j])
                        .collect(),
                    sums: vec![if variables.has_intercept { sums.sum } else { 0.0 }],
                },
                // The loss's own rounding is in both objectives, and leaves their gap alone.
                loss_error: 0.0,
                // Σ |xᵢrᵢ| is at most max |xᵢ| times √n ‖r‖.
                errors: vec![found.rounding * (self.sums.n_rows() as f64 * sums.squares).sqrt()],
                curvature_ratio: sums.largest * (1.0 + CURVATURE_ROUNDING),
            }
        };
        let q = variables.n_classes;
        let each =
            found.sums.chunks_exact(q).zip(found.correlations.chunks_exact(q * pass.shifts.len()));
        Some(each.skip(pass.has_reference.into()).map(evaluation).collect())
    }

    /// The products of the shifted columns under each row's least curvature among the `points`. They are of no use
    /// unless they are [finite](are_usable).
    pub(super) fn hessian(
        &self,
        variables: &Variables,
        points: &[Point],
        run: &mut ByRows,
    ) -> Option<CrossProducts> {
        let pass = self.pass(variables, points, run);
        let mut found = self.sums.hessian(&pass, run.threads, &mut || run.proceeds())?;
        match variables.n_classes {
            1 => found.pop(),
            n_classes => Some(classes::cross_products(&found, n_classes)),
        }
    }

    /// That curvature itself.
    pub(super) fn curvature(
        &self,
        variables: &Variables,
        points: &[Point],
        run: &mut ByRows,
    ) -> Option<Vec<f64>> {
        self.sums.curvature(&self.pass(variables, points, run), run.threads)
    }
}

/// Whether the `products` are finite, and any row has curvature.
pub(super) fn are_usable(products: &CrossProducts) -> bool {
    let sizes = &products.magnitudes;
    sizes[sizes.len() - 1] > 0.0 && sizes.iter().all(|size| size.is_finite())
}
