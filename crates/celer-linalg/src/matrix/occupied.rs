//! A sparse matrix without its empty columns.

use super::sparse::Sparse;
use super::{Matrix, Storage};

/// Columns below which empty ones cost too little to be worth renumbering the rest. Arbitrary.
const FEWEST_COLUMNS: usize = 4096;

/// The columns of a sparse matrix that have entries. Those are shared, and only the pointers are new.
#[derive(Debug)]
pub struct Occupied<'a> {
    matrix: Matrix<'a>,
    sparse: Sparse<'a>,
    features: Vec<usize>,
    pointers: Vec<u64>,
}

impl<'a> Matrix<'a> {
    /// Its columns that have entries, if it is sparse and they are under half of many. The first column
    /// always counts, so that one is left.
    #[doc(hidden)]
    pub fn occupied_columns(&self) -> Option<Occupied<'a>> {
        let Storage::Sparse(sparse) = self.storage else { return None };
        let occupied = || (0..self.p).filter(|&j| j == 0 || !sparse.span(j).is_empty());
        (self.p >= FEWEST_COLUMNS && 2 * occupied().count() < self.p).then_some(())?;
        let features: Vec<usize> = occupied().collect();
        let ends = features.iter().map(|&j| sparse.span(j).end as u64);
        Some(Occupied {
            matrix: *self,
            sparse,
            pointers: [0].into_iter().chain(ends).collect(),
            features,
        })
    }
}

impl Occupied<'_> {
    /// Their numbers in the whole matrix, in rising order.
    pub fn features(&self) -> &[usize] {
        &self.features
    }

    /// The matrix of those columns.
    #[allow(unsafe_code)]
    pub fn matrix(&self) -> Matrix<'_> {
        // SAFETY: the pointers are the matrix's own, less those that repeat the one before.
        let sparse = unsafe { self.sparse.with_pointers(&self.pointers) };
        Matrix { p: self.features.len(), storage: Storage::Sparse(sparse), ..self.matrix }
    }
}
