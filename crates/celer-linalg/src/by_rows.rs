//! Some sparse columns stored row by row, for their products with other sparse columns.
//!
//! A product then reads only the entries that two columns have in the same row.

use crate::column::Column;

/// A few weighted columns, row after row.
#[derive(Debug, Default)]
pub(crate) struct ByRows {
    /// Where each row's entries begin, and the last one's end.
    starts: Vec<usize>,
    /// The index of a column, and its weighted value.
    entries: Vec<(usize, f64)>,
}

impl ByRows {
    /// Takes in `columns` of length `n`, times the `weights` if there are any.
    pub(crate) fn fill<'a>(
        &mut self,
        n: usize,
        columns: impl Iterator<Item = Column<'a>> + Clone,
        weights: Option<&[f64]>,
    ) {
        let Self { starts, entries } = self;
        starts.clear();
        starts.resize(n + 2, 0);
        // Each count sits two places late, so that filling the rows moves their starts into place.
        columns.clone().for_each(|column| column.for_each(|row, _| starts[row + 2] += 1));
        (2..n + 2).for_each(|row| starts[row] += starts[row - 1]);
        entries.resize(starts[n + 1], (0, 0.0));
        for (index, column) in columns.enumerate() {
            column.for_each(|row, x| {
                entries[starts[row + 1]] = (index, x * weights.map_or(1.0, |weights| weights[row]));
                starts[row + 1] += 1;
            });
        }
    }

    /// Adds the product of `column` with each of these columns to `out`.
    pub(crate) fn add_products(&self, column: Column, out: &mut [f64]) {
        column.for_each(|row, x| {
            for &(index, value) in &self.entries[self.starts[row]..self.starts[row + 1]] {
                out[index] += x * value;
            }
        });
    }
}
