//! Borrowing the matrices of faer and nalgebra-sparse.
#![allow(unsafe_code)]

use nalgebra_sparse::CscMatrix;

use super::{Dense, Element, Matrix, Sparse, SparseElement, Storage};

impl<'a, T: Element> From<faer::MatRef<'a, T>> for Matrix<'a> {
    fn from(view: faer::MatRef<'a, T>) -> Self {
        Self::new(view.nrows(), view.ncols(), Storage::Dense(Dense::from_view(view)))
    }
}

impl<'a, T: Element> From<&'a faer::Mat<T>> for Matrix<'a> {
    fn from(matrix: &'a faer::Mat<T>) -> Self {
        matrix.as_ref().into()
    }
}

impl<'a, T: SparseElement> From<&'a CscMatrix<T>> for Matrix<'a> {
    fn from(matrix: &'a CscMatrix<T>) -> Self {
        let (n, p) = (matrix.nrows(), matrix.ncols());
        let (pointers, rows, values) = matrix.csc_data();
        // SAFETY: a `CscMatrix` keeps rising pointers, and sorted, unique rows within its shape.
        let sparse = unsafe { Sparse::new_unchecked(n, p, pointers, rows, values) };
        Self::new(n, p, Storage::Sparse(sparse))
    }
}
