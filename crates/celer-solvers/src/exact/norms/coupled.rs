//! The Gram matrix of a model whose outputs interact: a row for each feature and output.

use celer_linalg::internal::{Gram, Square};

use crate::model::Model;
use crate::subproblem::Subproblem;

/// XᵀHX on `slots`, each with q adjacent rows, the intercept being minimised out. It costs
/// q (q + 1) / 2 ordinary Gram matrices.
pub(super) fn gram(sub: &Subproblem, model: &Model, slots: &[usize]) -> Square {
    let (q, mut matrix, mut part) = (sub.n_outputs(), Square::default(), Gram::default());
    let mut weights = vec![0.0; sub.n_samples()];
    matrix.resize(slots.len() * q);
    for (a, b) in (0..q).flat_map(|b| (0..=b).map(move |a| (a, b))) {
        model.curvature.entries(a, b, &mut weights);
        part.clear();
        part.extend(&sub.columns, slots, Some(&weights), &[], sub.threads);
        for j in 0..slots.len() {
            for (i, &product) in part.matrix().column(j).iter().enumerate() {
                matrix.column_mut(j * q + b)[i * q + a] = product;
                matrix.column_mut(j * q + a)[i * q + b] = product;
            }
        }
    }
    if sub.objective.intercept {
        let explained: Vec<f64> = slots.iter().flat_map(|&slot| model.explained(slot)).collect();
        matrix.add_cross_products(-1.0, &explained);
    }
    matrix
}
