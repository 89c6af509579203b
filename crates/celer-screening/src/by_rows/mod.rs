//! The route for tall data, which sees X only through sums over its rows.
//!
//! With far more rows than columns, a working set saves nothing: the support is most of X. Here all
//! columns stay in play, a pass serves many λ at once, and the quadratic models are solved on p × p
//! matrices. Least squares needs one pass in all, and other smooth losses a few. Every answer is
//! certified on all features. If one cannot be, the route gives up, and the working sets take over.

mod answers;
mod certificate;
mod classes;
mod held_rows;
mod hessian;
mod hessian_pool;
mod least_squares;
mod newton;
mod passes;
mod proving;
mod report;
mod row_losses;
mod stages;
mod sums;
mod track;
mod variables;

pub use classes::pairs;
pub use held_rows::HeldRows;
pub use least_squares::LeastSquares;
pub use newton::{Newton, NullFit};
pub use report::{ByRows, RowRoute};
pub use sums::{Pass, Proceed, RowSums, subsample};
pub use variables::Columns;
