//! The missing values of X, filled anew from some of its rows.

use super::dense::Dense;
use super::genotypes::Genotypes;
use super::patched::Patched;
use super::{Filed, Matrix, Storage};
use crate::design::gather_each;
use crate::{Design, DesignError};

/// The most that a refilled copy may take where memory has no limit. Several threads each hold one.
const LARGEST_COPY: usize = 1 << 30;

/// Where the values of a design were missing.
#[derive(Debug)]
pub struct Gaps<'a> {
    /// Some features, each with its rising rows.
    cells: &'a [(usize, Vec<u32>)],
    /// The columns of genotypes that have a missing call.
    variants: Vec<usize>,
}

impl<'a> Gaps<'a> {
    /// These `cells` of `x`, and any missing calls that it has.
    pub fn of(x: &dyn Design, cells: &'a [(usize, Vec<u32>)]) -> Self {
        let calls = x.as_matrix().and_then(|x| x.calls());
        Self { cells, variants: calls.map_or(vec![], |calls| calls.incomplete_columns()) }
    }

    /// Whether nothing was missing.
    pub fn is_empty(&self) -> bool {
        self.variants.is_empty() && self.cells.iter().all(|(_, rows)| rows.is_empty())
    }

    /// Runs `body` on `x` with each gap at the mean, under the `weights`, of its column's other rows. `body`
    /// is told what is left of `max_memory`.
    pub fn refill<R>(
        &self,
        x: &dyn Design,
        weights: &[f64],
        max_memory: Option<usize>,
        body: impl FnOnce(&dyn Design, Option<usize>) -> R,
    ) -> Result<R, DesignError> {
        let matrix = x.as_matrix().filter(|_| !self.variants.is_empty());
        let Some((matrix, calls)) = matrix.and_then(|matrix| Some((matrix, matrix.calls()?)))
        else {
            return self.refill_cells(x, weights, max_memory, body);
        };
        let columns = calls.refilled(&self.variants, weights);
        let max_memory = max_memory.map(|limit| limit.saturating_sub(size_of_val(&columns[..])));
        self.refill_cells(
            &matrix.with_calls(calls.with_columns(&columns)),
            weights,
            max_memory,
            body,
        )
    }

    /// A copy serves where there is room, since the fastest routes need a matrix. Otherwise `x` is corrected as
    /// it is read.
    fn refill_cells<R>(
        &self,
        x: &dyn Design,
        weights: &[f64],
        max_memory: Option<usize>,
        body: impl FnOnce(&dyn Design, Option<usize>) -> R,
    ) -> Result<R, DesignError> {
        if self.cells.iter().all(|(_, rows)| rows.is_empty()) {
            return Ok(body(x, max_memory));
        }
        let patched = Patched::new(x, self.cells, weights)?;
        let n_cells: usize = self.cells.iter().map(|(_, rows)| rows.len()).sum();
        let left_beside =
            |bytes: usize| max_memory.map(|limit| limit.saturating_sub(8 * n_cells + bytes));
        let room = left_beside(0).map_or(LARGEST_COPY, |left| LARGEST_COPY.min(left / 2));
        let Some(matrix) = x.as_matrix() else { return Ok(body(&patched, left_beside(0))) };
        let (n, p) = (matrix.n, matrix.p);
        let sparse_bytes = 12 * (matrix.stored_entries() + n_cells) + 4 * p;
        match matrix.storage {
            Storage::Dense(_) if !matrix.mapped && 8 * n * p <= room => {
                let values = dense_copy(&patched, 0..p)?;
                Ok(body(&Matrix::col_major(&values, n, p)?, left_beside(8 * n * p)))
            }
            Storage::Sparse(_) if !matrix.mapped && sparse_bytes <= room => {
                let (mut pointers, mut rows, mut values) = (vec![0_u32], vec![], vec![]);
                gather_each(&patched, &Vec::from_iter(0..p), &mut |_, column| {
                    column.for_each(|row, value| {
                        rows.push(row as u32);
                        values.push(value);
                    });
                    pointers.push(rows.len() as u32);
                })?;
                Ok(body(&Matrix::csc(n, p, &pointers, &rows, &values)?, left_beside(sparse_bytes)))
            }
            // Only the columns that follow a file's are copied.
            Storage::Joined(file, extra)
                if 8 * n * extra.shape().1 <= room
                    && self.cells.iter().all(|&(j, _)| j + extra.shape().1 >= p) =>
            {
                let count = extra.shape().1;
                let values = dense_copy(&patched, p - count..p)?;
                let storage = Storage::Joined(file, Dense::from_slice(&values, (n, count), (1, n)));
                Ok(body(&Matrix { storage, ..matrix }, left_beside(8 * n * count)))
            }
            _ => Ok(body(&patched, left_beside(0))),
        }
    }
}

/// The `features` of `x`, one after another.
fn dense_copy(x: &dyn Design, features: std::ops::Range<usize>) -> Result<Vec<f64>, DesignError> {
    let mut values = Vec::with_capacity(x.n_samples() * features.len());
    gather_each(x, &Vec::from_iter(features), &mut |_, column| {
        values.extend_from_slice(&column.values())
    })?;
    Ok(values)
}

impl<'a> Matrix<'a> {
    /// Its genotypes, if it has any.
    fn calls(&self) -> Option<Genotypes<'a>> {
        match self.storage {
            Storage::Genotypes(calls) | Storage::Joined(Filed::Genotypes(calls), _) => Some(calls),
            _ => None,
        }
    }

    /// The same with other genotypes of that shape.
    fn with_calls(self, calls: Genotypes<'a>) -> Self {
        let storage = match self.storage {
            Storage::Joined(_, extra) => Storage::Joined(Filed::Genotypes(calls), extra),
            _ => Storage::Genotypes(calls),
        };
        Self { storage, ..self }
    }
}
