//! A few thousand rows of a matrix that is compressed by columns.

use crate::matrix::Matrix;

/// Marks a row that is not wanted.
const UNWANTED: u32 = u32::MAX;

/// Those rows alone, numbered from 0 and still by columns.
#[derive(Debug, Default)]
pub(super) struct SparseTile {
    /// Where each column's entries end.
    ends: Vec<usize>,
    rows: Vec<u32>,
    values: Vec<f64>,
    /// The position among the wanted rows of each row in their span.
    positions: Vec<u32>,
    /// For each column, its entries before the row `reached`.
    cursors: Vec<usize>,
    reached: usize,
}

impl SparseTile {
    /// Takes in the rising `wanted` rows of `matrix`, of which there is at least one.
    pub(super) fn fill(&mut self, matrix: Matrix, wanted: &[usize]) {
        let Self { ends, rows, values, positions, cursors, reached } = self;
        let span = wanted[0]..wanted[wanted.len() - 1] + 1;
        let (first, has_gaps) = (span.start as u32, span.len() > wanted.len());
        if has_gaps {
            positions.clear();
            positions.resize(span.len(), UNWANTED);
            wanted
                .iter()
                .zip(0..)
                .for_each(|(row, position)| positions[row - span.start] = position);
        }
        ends.clear();
        rows.clear();
        values.clear();
        if span.start < std::mem::replace(reached, span.end) {
            cursors.clear();
        }
        cursors.resize(matrix.n_features(), 0);
        matrix.for_each_in_rows(span, cursors, |stored_rows, stored_values| {
            let start = rows.len();
            rows.extend(stored_rows.iter().map(|row| row - first));
            values.extend_from_slice(stored_values);
            if has_gaps {
                // Close up without a branch, which could not be predicted.
                let mut kept = start;
                for at in start..rows.len() {
                    (rows[kept], values[kept]) = (positions[rows[at] as usize], values[at]);
                    kept += usize::from(rows[kept] != UNWANTED);
                }
                rows.truncate(kept);
                values.truncate(kept);
            }
            ends.push(rows.len());
        });
    }

    /// The rows and values of each column.
    #[inline(always)]
    pub(super) fn columns(&self) -> impl Iterator<Item = (&[u32], &[f64])> {
        let starts = std::iter::once(&0).chain(&self.ends);
        starts
            .zip(&self.ends)
            .map(|(&start, &end)| (&self.rows[start..end], &self.values[start..end]))
    }

    /// Lays its `n` rows out one after another, as (column, value) with rising columns. Row i's `entries`
    /// are those from `starts[i]` up to `starts[i + 1]`.
    pub(super) fn transpose(&self, n: usize, starts: &mut Vec<u32>, entries: &mut Vec<(u32, f64)>) {
        // A counting sort. Each count sits two places late, so that filling the rows moves their starts into place.
        starts.clear();
        starts.resize(n + 2, 0);
        self.rows.iter().for_each(|&row| starts[row as usize + 2] += 1);
        (2..n + 2).for_each(|row| starts[row] += starts[row - 1]);
        entries.resize(self.rows.len(), (0, 0.0));
        for ((rows, values), column) in self.columns().zip(0..) {
            for (&row, &value) in rows.iter().zip(values) {
                let next = &mut starts[row as usize + 1];
                entries[*next as usize] = (column, value);
                *next += 1;
            }
        }
    }
}
