//! Copying some rows of a dense matrix, of any type and order, into columns of `f64`.

use std::ops::Range;

use faer::MatRef;

use super::element::Element;
use crate::kernels::{BAND, transpose_band, vectorized};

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
    // Whole bands of a row-major matrix are read in the order of memory, and turned in the cache.
    let (bands, mut buffer) = (rows.as_chunks::<BAND>().0, vec![0.0; BAND * shifts.len()]);
    let done = view.try_as_row_major().map_or(0, |view| {
        vectorized(
            #[inline(always)]
            || {
                for (index, band) in bands.iter().enumerate() {
                    for (&row, copy) in band.iter().zip(buffer.chunks_exact_mut(shifts.len())) {
                        for ((copy, &x), shift) in
                            copy.iter_mut().zip(view.row(row).as_slice()).zip(shifts)
                        {
                            *copy = x.into() - shift;
                        }
                    }
                    transpose_band(&buffer, height, &mut out[index * BAND..]);
                }
            },
        );
        bands.len() * BAND
    });
    for (j, (out, shift)) in
        out.chunks_exact_mut(height).zip(shifts).enumerate().filter(|_| done < height)
    {
        out[done..]
            .iter_mut()
            .zip(&rows[done..])
            .for_each(|(out, &i)| *out = view[(i, j)].into() - shift);
    }
}
