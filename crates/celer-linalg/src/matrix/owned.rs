//! Assembling a tidy sparse matrix from untidy input.

use nalgebra_sparse::{CooMatrix, CscMatrix};

use super::element::signed;
use super::sparse::check_pointers;
use super::{Matrix, SparseElement, SparseIndex};
use crate::error::{DesignError, check_length, check_shape};

/// A sparse matrix that owns its entries. They may come in any order, and duplicates add up.
///
/// ```
/// # use celer_linalg as celer;
/// use celer::{Matrix, SparseMatrix};
///
/// let owned = SparseMatrix::from_triplets(3, 2, [(2, 1, 1.0), (0, 1, 4.0), (2, 1, 0.5)])?;
/// assert_eq!(Matrix::from(&owned).stored_entries(), 2);
/// # Ok::<(), celer_linalg::DesignError>(())
/// ```
#[derive(Clone, Debug)]
pub struct SparseMatrix(CscMatrix<f64>);

impl SparseMatrix {
    /// Assembles (row, column, value) entries.
    pub fn from_triplets(
        n_samples: usize,
        n_features: usize,
        entries: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Result<Self, DesignError> {
        let entries = entries.into_iter().map(|(i, j, x)| (i as i128, j as i128, x));
        Self::assemble(n_samples, n_features, entries)
    }

    /// Copies a matrix compressed by columns, laid out as for [`Matrix::csc`].
    pub fn from_csc<I: SparseIndex, T: SparseElement>(
        n_samples: usize,
        n_features: usize,
        pointers: &[I],
        rows: &[I],
        values: &[T],
    ) -> Result<Self, DesignError> {
        check_shape(n_samples, n_features)?;
        let entries = expand(n_features, pointers, rows, values)?;
        Self::assemble(n_samples, n_features, entries.map(|(j, i, x)| (i, j, x)))
    }

    /// Copies a matrix compressed by rows.
    pub fn from_csr<I: SparseIndex, T: SparseElement>(
        n_samples: usize,
        n_features: usize,
        pointers: &[I],
        columns: &[I],
        values: &[T],
    ) -> Result<Self, DesignError> {
        check_shape(n_samples, n_features)?;
        Self::assemble(n_samples, n_features, expand(n_samples, pointers, columns, values)?)
    }

    fn assemble(
        n_samples: usize,
        n_features: usize,
        entries: impl Iterator<Item = (i128, i128, f64)>,
    ) -> Result<Self, DesignError> {
        check_shape(n_samples, n_features)?;
        let mut triplets = CooMatrix::new(n_samples, n_features);
        for (row, column, value) in entries {
            if !(0..n_samples as i128).contains(&row) || !(0..n_features as i128).contains(&column)
            {
                return Err(DesignError::IndexOutOfRange { row, column, n_samples, n_features });
            }
            triplets.push(row as usize, column as usize, value);
        }
        Ok(Self(CscMatrix::from(&triplets)))
    }
}

/// The entries of a compressed matrix as (lane, index, value).
fn expand<I: SparseIndex, T: SparseElement>(
    lanes: usize,
    pointers: &[I],
    indices: &[I],
    values: &[T],
) -> Result<impl Iterator<Item = (i128, i128, f64)>, DesignError> {
    check_length("the list of sparse indices", values.len(), indices.len())?;
    check_pointers(pointers, lanes, values.len())?;
    Ok((0..lanes).flat_map(move |lane| {
        let span = signed(pointers[lane]) as usize..signed(pointers[lane + 1]) as usize;
        span.map(move |k| (lane as i128, signed(indices[k]), values[k].into()))
    }))
}

impl<'a> From<&'a SparseMatrix> for Matrix<'a> {
    fn from(matrix: &'a SparseMatrix) -> Self {
        (&matrix.0).into()
    }
}
