//! A softmax of K classes, posed as a problem with one output and no intercept.
//!
//! Its columns are those of [X 1] ⊗ I: column jK + k is feature j for class k, and the last K are the intercepts.
//! Adding the same to all classes changes no probability. So where a feature has no penalty to settle that, the
//! last class has no column, and the Hessian on the unpenalised ones is definite.
//!
//! A sample with weighted probabilities m has the Hessian Σ ω_ab (e_a − e_b)(e_a − e_b)ᵀ over the pairs of classes,
//! where ω_ab = m_a m_b / Σ m. So the whole Hessian is made of one ordinary cross product for each pair.

use celer_linalg::internal::{CrossProducts, RunSums, Square};

use crate::question::Pass;

/// The pairs a < b among so many classes.
pub(crate) fn pairs(n_classes: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..n_classes).flat_map(|b| (0..b).map(move |a| (a, b)))
}

/// The weight ω of each sample for each pair in turn, from `n_classes` runs of m.
pub(crate) fn pair_weights(m: &[f64], n_classes: usize) -> impl Iterator<Item = Vec<f64>> {
    let classes: Vec<&[f64]> = m.chunks_exact(m.len() / n_classes).collect();
    let total = |i: usize| classes.iter().map(|class| class[i]).sum::<f64>().max(f64::MIN_POSITIVE);
    let totals: Vec<f64> = (0..classes[0].len()).map(total).collect();
    pairs(n_classes).map(move |(a, b)| {
        classes[a]
            .iter()
            .zip(classes[b])
            .zip(&totals)
            .map(|((a, b), total)| a * (b / total))
            .collect()
    })
}

/// The scale of each column, from the `scales` of the features. `is_free` says which of those have no penalty.
pub(crate) fn column_scales(
    scales: &[f64],
    has_intercept: bool,
    n_classes: usize,
    is_free: impl Fn(usize) -> bool,
) -> Vec<f64> {
    let features = scales.iter().enumerate().map(|(j, &scale)| (scale, is_free(j)));
    let columns = |(scale, is_free): (f64, bool)| {
        (0..n_classes).map(move |k| if is_free && k + 1 == n_classes { 0.0 } else { scale })
    };
    features.chain([(f64::from(has_intercept), true)]).flat_map(columns).collect()
}

/// Adds a model to `pass`, given its `coef` of each column.
pub(crate) fn add_model(coef: &[f64], n_classes: usize, pass: &mut Pass) {
    let (features, ones) = coef.split_at(coef.len() - n_classes);
    (0..n_classes).for_each(|k| pass.coefs.extend(features[k..].iter().step_by(n_classes)));
    pass.intercepts.extend(ones);
}

/// A residual's products with the columns, from each class's `correlations` with X and `sums`.
pub(crate) fn column_products(correlations: &[f64], sums: &[RunSums]) -> Vec<f64> {
    let p = correlations.len() / sums.len();
    let of_features = (0..p).flat_map(|j| correlations[j..].iter().step_by(p).copied());
    of_features.chain(sums.iter().map(|sums| sums.sum)).collect()
}

/// The products of the columns under the Hessian, from those of [X 1] under each pair's weights. Where the ones
/// would follow, there is only the sum of all those weights.
pub(crate) fn cross_products(of_pairs: &[CrossProducts], n_classes: usize) -> CrossProducts {
    let first = &of_pairs[0];
    let (width, size) = (first.matrix.size(), first.matrix.size() * n_classes);
    let (mut matrix, mut magnitudes) = (Square::zeros(size + 1), vec![0.0_f64; size + 1]);
    for ((a, b), products) in pairs(n_classes).zip(of_pairs) {
        for (j, (own, other)) in (0..width).flat_map(|j| [(j, (a, b)), (j, (b, a))]) {
            let column = j * n_classes + own;
            let blocks = matrix.column_mut(column).chunks_exact_mut(n_classes);
            for (block, product) in blocks.zip(products.matrix.column(j)) {
                block[own] += product;
                block[other] = -product;
            }
            // By Cauchy and Schwarz, the roundings of a sum over pairs are within the product of these.
            magnitudes[column] = magnitudes[column].hypot(products.magnitudes[j]);
        }
        matrix.column_mut(size)[size] += products.matrix.column(width - 1)[width - 1];
    }
    magnitudes[size] = matrix.column(size)[size].sqrt();
    let rounding = of_pairs.iter().map(|products| products.rounding).fold(0.0, f64::max);
    let largest =
        first.largest.iter().chain([&1.0]).flat_map(|&x| std::iter::repeat_n(x, n_classes));
    CrossProducts {
        matrix,
        rounding: rounding + 2.0 * n_classes as f64 * f64::EPSILON,
        magnitudes,
        largest: largest.collect(),
        row_entries: first.row_entries + 1,
    }
}
