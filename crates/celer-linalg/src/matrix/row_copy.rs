//! Copying some rows of a dense matrix, of any type and order, into columns of `f64`.

use std::ops::Range;

use faer::MatRef;

use super::element::Element;
use crate::kernels::{transpose_rows, vectorized};

/// The rising `rows` as a range, if none is missing between them.
pub(super) fn as_range(rows: &[usize]) -> Option<Range<usize>> {
    let span = *rows.first()?..rows.last()? + 1;
    (span.len() == rows.len()).then_some(span)
}

/// Copies the rising `rows` of `view`, less each column's shift, to `out`, column after column.
pub(super) fn copy_rows<T: Element>(
    view: MatRef<'_, T>,
    rows: &[usize],
    shifts: &[f64],
    out: &mut [f64],
) {
    let height = rows.len();
    if let Some(view) = view.try_as_col_major() {
        let range = as_range(rows);
        return vectorized(
            #[inline(always)]
            || {
                for (j, (out, shift)) in out.chunks_exact_mut(height).zip(shifts).enumerate() {
                    let column = view.col(j).as_slice();
                    match range.clone() {
                        Some(range) => out
                            .iter_mut()
                            .zip(&column[range])
                            .for_each(|(out, &x)| *out = x.into() - shift),
                        None => out
                            .iter_mut()
                            .zip(rows)
                            .for_each(|(out, &i)| *out = column[i].into() - shift),
                    }
                }
            },
        );
    }
    if let Some(view) = view.try_as_row_major() {
        return transpose_rows(|i| view.row(rows[i]).as_slice(), shifts, out);
    }
    for (j, (out, shift)) in out.chunks_exact_mut(height).zip(shifts).enumerate() {
        out.iter_mut().zip(rows).for_each(|(out, &i)| *out = view[(i, j)].into() - shift);
    }
}
