//! Borrowing the matrices of faer, nalgebra-sparse and ndarray.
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

/// A view may have any strides.
///
/// ```
/// use celer_linalg::{Design, Matrix, Threads};
///
/// let array = ndarray::array![[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]];
/// let x = Matrix::from(array.slice(ndarray::s![.., ..;-2]));
/// let mut sums = [0.0; 2];
/// x.correlate(&[1.0, 1.0], &mut sums, &Threads::new(1))?;
/// assert_eq!(sums, [9.0, 5.0]);
/// # Ok::<(), celer_linalg::DesignError>(())
/// ```
#[cfg(feature = "ndarray")]
impl<'a, T: Element> From<ndarray::ArrayView2<'a, T>> for Matrix<'a> {
    fn from(view: ndarray::ArrayView2<'a, T>) -> Self {
        let (n, p) = view.dim();
        let strides = view.strides();
        // SAFETY: both libraries find entry (i, j) at the pointer plus i and j times these strides, and the
        // view borrows every such entry for 'a.
        unsafe { faer::MatRef::from_raw_parts(view.as_ptr(), n, p, strides[0], strides[1]) }.into()
    }
}

#[cfg(feature = "ndarray")]
impl<'a, T: Element> From<&'a ndarray::Array2<T>> for Matrix<'a> {
    fn from(array: &'a ndarray::Array2<T>) -> Self {
        array.view().into()
    }
}
