//! Systems (A + λI) x = b for many λ, through one reduction of A to a tridiagonal matrix.
//!
//! That is the first and cheapest part of an eigendecomposition, and all that such systems need.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::tridiag::{tridiag_in_place, tridiag_in_place_scratch};
use faer::{MatMut, Par};

use crate::kernels::{axpy, dot};
use crate::square::Square;

/// A = QTQᵀ for a positive semidefinite A.
#[derive(Debug)]
pub struct Tridiagonal {
    /// T, and below it the vector v of each of Q's reflections I − vvᵀ / τ, without its leading 1.
    reduced: Square,
    taus: Vec<f64>,
    /// Each entry of T's diagonal, and the one below it.
    bands: Vec<(f64, f64)>,
}

impl Tridiagonal {
    /// Reduces `matrix`, in O(k³).
    pub fn new(mut matrix: Square) -> Self {
        let (size, settings) = (matrix.size(), Default::default());
        let mut taus = vec![0.0; size.saturating_sub(1)];
        let mut memory = MemBuffer::new(tridiag_in_place_scratch::<f64>(size, Par::Seq, settings));
        let factors = MatMut::from_row_major_slice_mut(&mut taus, 1, size.saturating_sub(1));
        tridiag_in_place(
            matrix.view_mut(),
            factors,
            Par::Seq,
            MemStack::new(&mut memory),
            settings,
        );
        let band =
            |j: usize| (matrix.column(j)[j], matrix.column(j).get(j + 1).copied().unwrap_or(0.0));
        Self { bands: (0..size).map(band).collect(), reduced: matrix, taus }
    }

    fn reflect(&self, j: usize, vectors: &mut [f64]) {
        let v = &self.reduced.column(j)[j + 2..];
        for vector in vectors.chunks_exact_mut(self.bands.len()) {
            let rest = &mut vector[j + 1..];
            let share = (rest[0] + dot(v, &rest[1..])) / self.taus[j];
            rest[0] -= share;
            axpy(-share, v, &mut rest[1..]);
        }
    }

    /// Multiplies each of the `vectors` by (A + λI)⁻¹, in O(k²).
    pub fn solve(&self, lambda: f64, vectors: &mut [f64]) {
        (0..self.taus.len()).for_each(|j| self.reflect(j, vectors));

        // T + λI = LDLᵀ, without pivoting. Only rounding could make a pivot smaller than λ.
        let mut taken = 0.0;
        let eliminate = |&(diagonal, below): &(f64, f64)| {
            let inverse = 1.0 / (diagonal - taken + lambda).max(lambda);
            taken = below * (below * inverse);
            (inverse, below * inverse)
        };
        let factor = Vec::from_iter(self.bands.iter().map(eliminate));
        for vector in vectors.chunks_exact_mut(factor.len()) {
            let mut carried = 0.0;
            for (x, (_, ratio)) in vector.iter_mut().zip(&factor) {
                *x -= carried;
                carried = ratio * *x;
            }
            let mut later = 0.0;
            for (x, (inverse, ratio)) in vector.iter_mut().zip(&factor).rev() {
                later = *x * inverse - ratio * later;
                *x = later;
            }
        }
        (0..self.taus.len()).rev().for_each(|j| self.reflect(j, vectors));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn solves_for_any_ridge_with_full_low_and_no_rank() {
        for (size, rank) in (1..30_usize).flat_map(|size| [0, 2, 40].map(|rank| (size, rank))) {
            let mut matrix = Square::zeros(size);
            let columns = Vec::from_iter((0..size * rank).map(|at| ((at * at) as f64).sin()));
            matrix.add_cross_products(1.0, &columns);
            let (reduced, truth) = (Tridiagonal::new(matrix.clone()), (0..size).map(|i| i as f64));
            for lambda in [1e-3, 5.0] {
                let mut v = Vec::from_iter(truth.clone().map(|x| lambda * x));
                matrix.add_times(1.0, &Vec::from_iter(truth.clone()), &mut v);
                reduced.solve(lambda, &mut v);
                assert!(v.iter().zip(truth.clone()).all(|(a, b)| (a - b).abs() < 1e-7), "{size}");
            }
        }
    }
}
