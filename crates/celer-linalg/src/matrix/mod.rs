//! A borrowed matrix in any supported layout.

mod dense;
mod element;
mod foreign;
mod gaps;
mod genotypes;
mod joined;
mod occupied;
mod owned;
mod patched;
mod row_copy;
mod rows;
mod sparse;
#[cfg(test)]
mod tests;

use dense::Dense;
pub use element::{Element, SparseElement, SparseIndex};
pub use gaps::Gaps;
pub use genotypes::AlleleCount;
use genotypes::Genotypes;
pub use occupied::Occupied;
pub use owned::SparseMatrix;
use sparse::Sparse;

use crate::column::{Column, Scratch};
use crate::error::{DesignError, check_length, check_shape};
use crate::kernels::add_products;
use crate::{ColumnSink, Summary, Threads};

/// A borrowed n × p matrix: dense in either order, or compressed by columns.
///
/// Besides the constructors, `From` borrows a faer matrix or a nalgebra-sparse `CscMatrix`.
///
/// ```
/// # use celer_linalg as celer;
/// use celer::Matrix;
///
/// let dense = Matrix::col_major(&[1.0, 0.0, 0.0, 2.0], 2, 2)?;
/// let sparse = Matrix::csc(2, 2, &[0, 1, 2], &[0, 1], &[1.0, 2.0])?;
/// assert_eq!((dense.stored_entries(), sparse.stored_entries()), (4, 2));
/// # Ok::<(), celer_linalg::DesignError>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Matrix<'a> {
    n: usize,
    p: usize,
    storage: Storage<'a>,
    mapped: bool,
}

#[derive(Clone, Copy, Debug)]
enum Storage<'a> {
    Dense(Dense<'a>),
    Sparse(Sparse<'a>),
    Genotypes(Genotypes<'a>),
    /// A file's columns, and some more from memory.
    Joined(Filed<'a>, Dense<'a>),
}

#[derive(Clone, Copy, Debug)]
enum Filed<'a> {
    Dense(Dense<'a>),
    Genotypes(Genotypes<'a>),
}

impl<'a> Matrix<'a> {
    fn new(n: usize, p: usize, storage: Storage<'a>) -> Self {
        Self { n, p, storage, mapped: false }
    }

    /// Borrows `values`, stored column after column. This is the faster order.
    pub fn col_major<T: Element>(
        values: &'a [T],
        n_samples: usize,
        n_features: usize,
    ) -> Result<Self, DesignError> {
        Self::contiguous(values, (n_samples, n_features), (1, n_samples))
    }

    /// Borrows `values`, stored row after row.
    pub fn row_major<T: Element>(
        values: &'a [T],
        n_samples: usize,
        n_features: usize,
    ) -> Result<Self, DesignError> {
        Self::contiguous(values, (n_samples, n_features), (n_features, 1))
    }

    fn contiguous<T: Element>(
        values: &'a [T],
        (n, p): (usize, usize),
        strides: (usize, usize),
    ) -> Result<Self, DesignError> {
        check_shape(n, p)?;
        check_length("x", n.saturating_mul(p), values.len())?;
        Ok(Self::new(n, p, Storage::Dense(Dense::from_slice(values, (n, p), strides))))
    }

    /// Borrows a matrix compressed by columns: column j has `values[k]` in row `rows[k]` for k from
    /// `pointers[j]` up to `pointers[j + 1]`.
    ///
    /// The rows of each column must rise strictly. [`SparseMatrix::from_csc`] tidies any others.
    pub fn csc<I: SparseIndex, T: SparseElement>(
        n_samples: usize,
        n_features: usize,
        pointers: &'a [I],
        rows: &'a [I],
        values: &'a [T],
    ) -> Result<Self, DesignError> {
        let sparse = Sparse::new(n_samples, n_features, pointers, rows, values)?;
        Ok(Self::new(n_samples, n_features, Storage::Sparse(sparse)))
    }

    /// Borrows the `codes` of a PLINK `.bed` file of `n_stored` samples, after its first three bytes. The
    /// rows are these `samples`, or all of them. `celer-io` reads such files.
    #[doc(hidden)]
    pub fn genotypes(
        codes: &'a [u8],
        n_stored: usize,
        samples: Option<&'a [u32]>,
        columns: &'a [AlleleCount],
    ) -> Result<Self, DesignError> {
        /// A file up to this size is taken to stay in the page cache, where a pass for each penalty can skip
        /// most columns. A larger one may come from the disk each time. Arbitrary: a laptop has the room.
        const CACHED_BYTES: usize = 1 << 31;
        let genotypes = Genotypes::new(codes, n_stored, samples, columns)?;
        let ((n, p), mapped) = (genotypes.shape(), codes.len() > CACHED_BYTES);
        Ok(Self { mapped, ..Self::new(n, p, Storage::Genotypes(genotypes)) })
    }

    /// Says that the memory is a mapped file, perhaps larger than RAM. A solver then never copies
    /// the whole matrix, and checks many penalties in each pass over it.
    #[must_use]
    pub fn mapped(self) -> Self {
        Self { mapped: true, ..self }
    }

    /// The number of rows, n.
    pub fn n_samples(&self) -> usize {
        self.n
    }

    /// The number of columns, p.
    pub fn n_features(&self) -> usize {
        self.p
    }

    /// Whether only some entries are stored.
    pub fn is_sparse(&self) -> bool {
        matches!(self.storage, Storage::Sparse(_))
    }

    /// Whether it is one array of all its entries.
    pub(crate) fn is_dense(&self) -> bool {
        matches!(self.storage, Storage::Dense(_))
    }

    /// The number of entries held in memory.
    pub fn stored_entries(&self) -> usize {
        match &self.storage {
            Storage::Sparse(sparse) => sparse.entries(),
            _ => self.n * self.p,
        }
    }

    /// Whether this was declared [`mapped`](Self::mapped).
    #[doc(hidden)]
    pub fn is_mapped(&self) -> bool {
        self.mapped
    }

    /// Whether a column's entries lie far apart.
    #[doc(hidden)]
    pub fn is_strided(&self) -> bool {
        matches!(&self.storage, Storage::Dense(dense) | Storage::Joined(Filed::Dense(dense), _) if dense.is_strided())
    }

    /// The bytes of one stored value, rounded up.
    #[doc(hidden)]
    pub fn element_bytes(&self) -> usize {
        match &self.storage {
            Storage::Dense(dense) => dense.element_bytes(),
            Storage::Sparse(sparse) => sparse.element_bytes(),
            Storage::Genotypes(_) => 1,
            Storage::Joined(..) => self.parts().0.element_bytes(),
        }
    }

    /// Runs `body` on a column-major copy of a dense matrix, of the same element type.
    #[doc(hidden)]
    pub fn with_col_major_copy<R>(&self, threads: &Threads, body: impl FnOnce(Matrix) -> R) -> R {
        match &self.storage {
            Storage::Dense(dense) => dense.with_col_major_copy(threads, |copy| {
                body(Matrix::new(self.n, self.p, Storage::Dense(copy)))
            }),
            _ => body(*self),
        }
    }

    /// Some adjacent `columns` of a dense matrix.
    pub(crate) fn dense_columns(&self, columns: std::ops::Range<usize>) -> Self {
        let Storage::Dense(dense) = &self.storage else {
            unreachable!("only dense matrices are cut")
        };
        Self { p: columns.len(), storage: Storage::Dense(dense.columns(columns)), ..*self }
    }

    /// The stored entries of column j.
    #[inline]
    pub(crate) fn column_entries(&self, j: usize) -> usize {
        match &self.storage {
            Storage::Sparse(sparse) => sparse.span(j).len(),
            _ => self.n,
        }
    }

    /// Whether column j is stored as two-bit codes.
    pub(crate) fn is_coded(&self, j: usize) -> bool {
        match &self.storage {
            Storage::Joined(Filed::Genotypes(genotypes), _) => j < genotypes.shape().1,
            storage => matches!(storage, Storage::Genotypes(_)),
        }
    }

    /// Column j, if it is stored in the form that the kernels take.
    pub(crate) fn borrow_column(&self, j: usize) -> Option<Column<'a>> {
        match &self.storage {
            Storage::Dense(dense) => dense.borrow(0..self.n, j).map(Column::dense),
            Storage::Sparse(sparse) => sparse.borrow(j),
            Storage::Genotypes(_) | Storage::Joined(..) => None,
        }
    }

    pub(crate) fn column<'s>(&self, j: usize, scratch: &'s mut Scratch) -> Column<'s>
    where
        'a: 's,
    {
        self.borrow_column(j).unwrap_or_else(|| match &self.storage {
            Storage::Dense(dense) => {
                scratch.values.resize(self.n, 0.0);
                dense.copy(0..self.n, j..j + 1, &mut scratch.values);
                Column::dense(&scratch.values)
            }
            Storage::Sparse(sparse) => sparse.copy(j, scratch),
            Storage::Genotypes(genotypes) => genotypes.column(j, scratch),
            Storage::Joined(..) => {
                let (part, j) = self.part_of(j);
                part.column(j, scratch)
            }
        })
    }

    /// `Design::correlate` for some `features`.
    pub(crate) fn correlate_some(
        &self,
        features: &[usize],
        vectors: &[f64],
        out: &mut [f64],
        scratch: &mut Scratch,
    ) {
        match &self.storage {
            Storage::Dense(_) => {}
            Storage::Sparse(sparse) => return sparse.correlate_some(features, vectors, out),
            Storage::Genotypes(x) => return x.correlate_some(features, vectors, out, scratch),
            Storage::Joined(..) => {
                return self.correlate_some_of_parts(features, vectors, out, scratch);
            }
        }
        let right: Vec<_> = vectors.chunks_exact(self.n).collect();
        let left: Option<Vec<_>> =
            features.iter().map(|&j| self.borrow_column(j)?.as_dense()).collect();
        out.fill(0.0);
        match left {
            Some(left) => add_products(&left, &right, out),
            None => features.iter().zip(out.chunks_exact_mut(right.len())).for_each(|(&j, out)| {
                add_products(&[&self.column(j, scratch).values()], &right, out);
            }),
        }
    }

    /// The number of vectors, once their length and that of `out` are known to fit.
    fn count_vectors(&self, vectors: &[f64], out: &[f64]) -> Result<usize, DesignError> {
        let count = vectors.len().checked_div(self.n).or(out.len().checked_div(self.p));
        let count = count.unwrap_or(0);
        check_length("the list of vectors", count * self.n, vectors.len())?;
        check_length("the list of correlations", count * self.p, out.len())?;
        Ok(count)
    }

    /// The error for a column whose moments are not finite.
    fn explain(&self, column: usize) -> DesignError {
        let mut error = None;
        self.column(column, &mut Scratch::default()).for_each(|row, value| {
            if !value.is_finite() {
                error.get_or_insert(DesignError::NotFinite { row, column, value });
            }
        });
        error.unwrap_or(DesignError::Magnitude { column })
    }

    pub(crate) fn summarise_columns(
        &self,
        weights: Option<&[f64]>,
        vectors: &[f64],
        out: &mut [f64],
        threads: &Threads,
    ) -> Result<Summary, DesignError> {
        let count = self.count_vectors(vectors, out)?;
        check_length("the list of weights", self.n, weights.map_or(self.n, <[f64]>::len))?;
        let summary = self.summarise_unchecked(weights, vectors, count, out, threads);
        let mut moments = summary.means.iter().zip(&summary.scatters);
        match moments.position(|(m, s)| !(s + m * m * summary.total_weight).is_finite()) {
            Some(column) => Err(self.explain(column)),
            None => Ok(summary),
        }
    }

    fn summarise_unchecked(
        &self,
        weights: Option<&[f64]>,
        vectors: &[f64],
        count: usize,
        out: &mut [f64],
        threads: &Threads,
    ) -> Summary {
        match &self.storage {
            Storage::Dense(dense) => dense.summarise(weights, vectors, count, out, threads),
            Storage::Sparse(sparse) => sparse.summarise(weights, vectors, count, out, threads),
            Storage::Genotypes(x) => x.summarise(weights, vectors, count, out, threads),
            Storage::Joined(..) => self.summarise_parts(weights, vectors, count, out, threads),
        }
    }

    pub(crate) fn correlate_columns(
        &self,
        vectors: &[f64],
        out: &mut [f64],
        threads: &Threads,
    ) -> Result<(), DesignError> {
        match (self.count_vectors(vectors, out)?, &self.storage) {
            (0, _) => {}
            (count, Storage::Dense(dense)) => dense.correlate(vectors, count, out, threads),
            (count, Storage::Sparse(sparse)) => sparse.correlate(vectors, count, out, threads),
            (count, Storage::Genotypes(x)) => x.correlate(vectors, count, out, threads),
            (_, Storage::Joined(..)) => self.correlate_parts(vectors, out, threads)?,
        }
        Ok(())
    }

    pub(crate) fn gather_columns(
        &self,
        features: &[usize],
        sink: &mut ColumnSink<'_>,
    ) -> Result<(), DesignError> {
        if let Some(&column) = features.iter().find(|&&j| j >= self.p) {
            let (n_samples, n_features, column) = (self.n, self.p, column as i128);
            return Err(DesignError::IndexOutOfRange { row: 0, column, n_samples, n_features });
        }
        match &self.storage {
            Storage::Dense(dense) if dense.is_strided() => {
                return dense.gather_by_rows(features, self.mapped, sink);
            }
            Storage::Joined(..) => return self.gather_parts(features, sink),
            _ => {}
        }
        let mut scratch = Scratch::default();
        features.iter().try_for_each(|&j| sink.column(self.column(j, &mut scratch)))
    }
}
