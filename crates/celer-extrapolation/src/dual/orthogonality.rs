//! When a computed product with an unpenalised column counts as 0.
//!
//! It does if changing each entry of the column by a few dozen roundings would make it 0. A cosine
//! would not do: one huge entry of the column would hide all the others.

use celer_linalg::internal::{Column, largest_size};

/// The roundings allowed for a short product. A long one gets the root of its length more.
const ROUNDINGS: f64 = 32.0;
/// The largest cosine with the column of ones, which has no huge entry.
const COSINE_WITH_ONES: f64 = 1e-13;
/// Entries of a direction up to this share of its largest are what a correction leaves of them.
const REMNANT: f64 = 1e-13;

/// How much of the product of `column` with `vector` counts as rounding.
pub fn product_rounding(column: Column, vector: &[f64]) -> f64 {
    let mut size = 0.0;
    column.for_each(|row, x| size += (x * vector[row]).abs());
    (ROUNDINGS + (column.n_stored() as f64).sqrt()) * f64::EPSILON * size
}

/// Whether `product`, that of `column` with `vector`, is rounding.
pub(crate) fn is_orthogonal(column: Column, vector: &[f64], product: f64) -> bool {
    let rounding = product_rounding(column, vector);
    rounding.is_finite() && product.abs() <= rounding
}

/// Whether `sum`, that of `n` entries of a direction of this `length`, is rounding.
pub(crate) fn is_zero_sum(sum: f64, n: usize, length: f64) -> bool {
    sum.abs() <= COSINE_WITH_ONES * (n as f64).sqrt() * length
}

/// Sets `direction` to 0 on the rows of each column that meets only remnants of it. A column with a
/// single entry, say, is orthogonal to nothing less.
pub(crate) fn clear_emptied_rows(columns: &[Column], direction: &mut [f64]) {
    let Some(first) = columns.first() else { return };
    let remnant = REMNANT * largest_size(direction);
    for output in direction.chunks_exact_mut(first.n_samples()) {
        for column in columns {
            let row = |at: usize| column.rows().map_or(at, |rows| rows[at] as usize);
            let values = column.values();
            let entries = values.iter().enumerate();
            let rows = entries.filter(|(_, x)| **x != 0.0).map(|(at, _)| row(at));
            if rows.clone().all(|row| output[row].abs() <= remnant) {
                rows.for_each(|row| output[row] = 0.0);
            }
        }
    }
}
