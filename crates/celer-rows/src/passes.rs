//! Passes over the rows, in the solver's variables.

use celer_linalg::internal::{CrossProducts, RunSums};
use celer_screening::Declined;

use crate::classes;
use crate::evaluation::Evaluation;
use crate::hessian::Gradient;
use crate::question::Pass;
use crate::sums::RowSums;
use crate::variables::{Point, Variables};

/// Two passes may round a predictor differently, and so its curvature. That is a few units in the last place
/// of the predictor's terms, far below this share for any fit whose loss has digits left.
pub(crate) const CURVATURE_ROUNDING: f64 = 1e-6;

/// All rows, or with a `stride` above 1 a subsample of them.
#[derive(Clone, Copy)]
pub(crate) struct Passes<'a> {
    pub(crate) sums: &'a RowSums<'a>,
    pub(crate) stride: usize,
    /// See [`Pass::is_rough`].
    pub(crate) is_rough: bool,
}

impl Passes<'_> {
    pub(crate) fn pass<'p>(
        &self,
        variables: &Variables,
        points: impl IntoIterator<Item = &'p Point>,
    ) -> Pass {
        let mut pass = Pass {
            shifts: variables.columns.shifts.clone(),
            stride: self.stride,
            is_rough: self.is_rough,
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
        pass
    }

    /// Evaluates all `points` in one pass. Their curvature is compared with that at any `reference`. Unless it
    /// `may_stop`, the pass is finished whatever the limits.
    pub(crate) fn evaluate(
        &self,
        variables: &Variables,
        points: &[&Point],
        reference: Option<&Point>,
        may_stop: bool,
    ) -> Result<Vec<Evaluation>, Declined> {
        let all = reference.into_iter().chain(points.iter().copied());
        let pass = Pass { has_reference: reference.is_some(), ..self.pass(variables, all) };
        let found = self.sums.gradients(pass, may_stop)?;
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
                errors: vec![found.rounding * (self.sums.n_rows as f64 * sums.squares).sqrt()],
                curvature_ratio: sums.largest * (1.0 + CURVATURE_ROUNDING),
            }
        };
        let q = variables.n_classes;
        let each = found
            .sums
            .chunks_exact(q)
            .zip(found.correlations.chunks_exact(q * variables.columns.shifts.len()));
        Ok(each.skip(reference.is_some().into()).map(evaluation).collect())
    }

    /// The products of the shifted columns under each row's least curvature among the `points`, if they are finite
    /// and any row has curvature.
    pub(crate) fn hessian(
        &self,
        variables: &Variables,
        points: &[Point],
    ) -> Result<CrossProducts, Declined> {
        let mut found = self.sums.hessian(self.pass(variables, points))?;
        let products = match variables.n_classes {
            1 => found.remove(0),
            n_classes => classes::cross_products(&found, n_classes),
        };
        let sizes = &products.magnitudes;
        let are_usable = sizes[sizes.len() - 1] > 0.0 && sizes.iter().all(|size| size.is_finite());
        if are_usable { Ok(products) } else { Err(Declined::OutOfRange) }
    }
}
