//! Checking a problem and packing its columns as they are, for callers who bring their own solver.

use crate::design::{Design, gather_each};
use crate::error::{DesignError, check_argument, check_length, check_shape};
use crate::packed::Packed;

impl<'a> Packed<'a> {
    /// The columns `features` of `design`, borrowed where they can be, and checked to be finite.
    pub fn gather(design: &'a dyn Design, features: &[usize]) -> Result<Self, DesignError> {
        check_shape(design.n_samples(), design.n_features())?;
        let (mut packed, mut error) = (Self::new(design.n_samples()), None);
        let matrix = design.as_matrix();
        gather_each(design, features, &mut |j, column| {
            column.for_each(|row, value| {
                if !value.is_finite() {
                    error.get_or_insert(DesignError::not_finite(row, j, value));
                }
            });
            match matrix.and_then(|matrix| matrix.borrow_column(j)) {
                Some(stored) => packed.push_borrowed(stored),
                None => packed.push_copy(column, 0.0, 1.0),
            }
        })?;
        error.map_or(Ok(packed), Err)
    }
}

/// Checks that a loss on `n` samples and a penalty on `p` features suit `x`, and that `lambda` is usable.
pub fn check_problem(x: &dyn Design, n: usize, p: usize, lambda: f64) -> Result<(), DesignError> {
    check_length("the list of targets", x.n_samples(), n)?;
    check_length("the penalty's list of features", x.n_features(), p)?;
    check_argument("lambda", lambda, lambda > 0.0 && lambda.is_finite(), "a finite number above 0")
}

/// Checks that `blocks` rise and stay below `n_blocks`.
pub fn check_blocks(blocks: &[usize], n_blocks: usize) -> Result<(), DesignError> {
    let successors = blocks.iter().skip(1).chain([&n_blocks]);
    let expected = "below the next one and below the number of blocks";
    blocks
        .iter()
        .zip(successors)
        .try_for_each(|(block, next)| check_argument("a block", block, block < next, expected))
}
