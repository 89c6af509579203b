//! The small least-squares problem behind an extrapolation, and the two kernels that it needs.

#[cfg(feature = "dual")]
pub(crate) use celer_linalg::internal::{axpy, dot};

/// Σ aᵢ bᵢ.
#[cfg(not(feature = "dual"))]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// y += a x.
#[cfg(not(feature = "dual"))]
pub(crate) fn axpy(a: f64, x: &[f64], y: &mut [f64]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y += a * x);
}

/// Minimises ‖`target` − Σ wₖ `columns`[k]‖ by Gram–Schmidt with pivoting, overwriting both. The
/// columns are dependent exactly when extrapolation works best. Those that add less than `tolerance`
/// of the longest get weight 0.
pub(crate) fn least_squares(
    columns: &mut [Vec<f64>],
    target: &mut [f64],
    tolerance: f64,
) -> Vec<f64> {
    let count = columns.len();
    let (mut weights, mut overlaps) = (vec![0.0; count], vec![0.0; count * count]);
    let (mut waiting, mut pivots, mut floor) = ((0..count).collect::<Vec<_>>(), vec![], None);
    while let Some((squares, pivot)) = waiting
        .iter()
        .map(|&k| (dot(&columns[k], &columns[k]), k))
        .max_by(|a, b| a.0.total_cmp(&b.0))
    {
        if squares <= *floor.get_or_insert(tolerance * tolerance * squares) {
            break;
        }
        waiting.retain(|&k| k != pivot);
        let direction = std::mem::take(&mut columns[pivot]);
        for &k in &waiting {
            overlaps[pivot * count + k] = dot(&direction, &columns[k]) / squares;
            axpy(-overlaps[pivot * count + k], &direction, &mut columns[k]);
        }
        weights[pivot] = dot(&direction, target) / squares;
        axpy(-weights[pivot], &direction, target);
        columns[pivot] = direction;
        pivots.push(pivot);
    }
    // Back substitution.
    for &pivot in pivots.iter().rev() {
        weights[pivot] -= dot(&overlaps[pivot * count..][..count], &weights);
    }
    weights
}
