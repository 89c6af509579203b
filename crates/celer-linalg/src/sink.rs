//! Where a design delivers gathered columns.

use crate::column::Column;
use crate::error::{DesignError, check_length};

/// Receives the columns of [`Design::gather`](crate::Design::gather), one call for each.
pub struct ColumnSink<'a> {
    n_samples: usize,
    n_features: usize,
    features: &'a [usize],
    received: usize,
    accept: &'a mut dyn FnMut(usize, Column),
}

impl<'a> ColumnSink<'a> {
    /// A sink that calls `accept` with each of the `features`, of a design of this `shape`, and its column.
    pub(crate) fn new(
        (n_samples, n_features): (usize, usize),
        features: &'a [usize],
        accept: &'a mut dyn FnMut(usize, Column),
    ) -> Self {
        Self { n_samples, n_features, features, received: 0, accept }
    }

    /// Checks that every column has come.
    pub(crate) fn finish(self) -> Result<(), DesignError> {
        if self.received == self.features.len() {
            Ok(())
        } else {
            Err(self.miscount(self.received))
        }
    }

    /// Delivers the next column, with all its n entries.
    pub fn dense(&mut self, values: &[f64]) -> Result<(), DesignError> {
        self.column(Column::dense(values))
    }

    /// Delivers the next column as its `values` at `rows`, which must rise strictly.
    pub fn sparse(&mut self, rows: &[u32], values: &[f64]) -> Result<(), DesignError> {
        let (column, n_samples, n_features) = (self.next()?, self.n_samples, self.n_features);
        check_length("the list of row indices", values.len(), rows.len())?;
        if let Some(pair) = rows.windows(2).find(|pair| pair[1] <= pair[0]) {
            return Err(DesignError::Unsorted { row: pair[1] as usize, column });
        }
        if let Some(&row) = rows.last().filter(|&&row| row as usize >= n_samples) {
            let (row, column) = (row.into(), column as i128);
            return Err(DesignError::IndexOutOfRange { row, column, n_samples, n_features });
        }
        self.column(Column::sparse(rows, values, n_samples))
    }

    pub(crate) fn column(&mut self, column: Column) -> Result<(), DesignError> {
        check_length("a gathered column", self.n_samples, column.n_samples())?;
        let feature = self.next()?;
        (self.accept)(feature, column);
        self.received += 1;
        Ok(())
    }

    fn next(&self) -> Result<usize, DesignError> {
        self.features.get(self.received).copied().ok_or_else(|| self.miscount(self.received + 1))
    }

    fn miscount(&self, found: usize) -> DesignError {
        let (what, expected) = ("the list of gathered columns", self.features.len());
        DesignError::Length { what, expected, found }
    }
}

impl std::fmt::Debug for ColumnSink<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "ColumnSink({} of {} columns)", self.received, self.features.len())
    }
}
