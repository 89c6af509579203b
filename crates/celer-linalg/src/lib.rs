//! Borrowed design matrices and the vectorised kernels that work on them.
//!
//! A solver asks three things of the whole of X, which the [`Design`] trait names: summarise,
//! correlate and gather. [`Matrix`] answers them for dense and sparse data in memory or in a mapped
//! file. Everything else happens on a packed copy of a few columns.
//!
//! ```
//! use celer_linalg::{Design, Matrix, Threads};
//!
//! let x = Matrix::row_major(&[1.0_f32, 2.0, 3.0, 4.0], 2, 2)?;
//! let mut correlations = [0.0; 2];
//! x.correlate(&[1.0, -1.0], &mut correlations, &Threads::new(1))?;
//! assert_eq!(correlations, [-2.0, -2.0]);
//! # Ok::<(), celer_linalg::DesignError>(())
//! ```

mod access;
mod block_products;
mod bundle;
mod by_rows;
mod cholesky;
mod coarse;
mod coded;
mod column;
mod conjugate_gradients;
mod coupled_gram;
mod design;
mod eigen;
mod error;
mod first_pass;
mod gathering;
mod gram;
mod kept_rows;
mod kernels;
mod large_means;
mod matrix;
mod memory;
mod packed;
mod precomputed;
mod prepared;
mod revisited;
mod row_sums;
mod side_by_side;
mod sink;
mod sketch;
mod slabs;
mod square;
mod summary;
mod threads;
mod tridiagonal;
mod unpacking;
mod weighted_moments;

pub use design::Design;
pub use error::DesignError;
pub use matrix::{Element, Matrix, SparseElement, SparseIndex, SparseMatrix};
pub use precomputed::Precomputed;
pub use sink::ColumnSink;
pub use summary::Summary;
pub use threads::Threads;

/// Plumbing for the other crates of this workspace. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::block_products::BlockProducts;
    pub use crate::bundle::{column_products, subtract_columns, subtract_coupled};
    pub use crate::cholesky::Cholesky;
    pub use crate::coarse::Coarse;
    pub use crate::coded::count_codes;
    pub use crate::column::Column;
    pub use crate::conjugate_gradients::ConjugateGradients;
    pub use crate::coupled_gram::CoupledGram;
    pub use crate::design::gather_each;
    pub use crate::eigen::Eigen;
    pub use crate::error::{check_argument, check_length};
    pub use crate::gathering::{check_blocks, check_problem};
    pub use crate::gram::{Gram, PRODUCT_SPEED};
    pub use crate::kernels::{
        above, add_product, axpy, difference, dot, exp, largest_size, ln, ln_1p, sum, vectorized,
    };
    pub use crate::matrix::{AlleleCount, Gaps, Occupied};
    pub use crate::packed::Packed;
    pub use crate::prepared::{Preparation, Prepared};
    pub use crate::revisited::Revisited;
    pub use crate::row_sums::{
        CrossJob, CrossProducts, FusedJob, FusedSums, Rows, Run, RunSums, Weights,
    };
    pub use crate::sketch::Sketch;
    pub use crate::slabs::Slabs;
    pub use crate::square::Square;
    pub use crate::threads::SERIAL;
    pub use crate::tridiagonal::Tridiagonal;
}
