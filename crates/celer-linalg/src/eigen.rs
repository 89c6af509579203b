//! The eigenvectors of a small symmetric matrix, as a basis to work in.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::{ComputeEigenvectors, self_adjoint_evd, self_adjoint_evd_scratch};
use faer::{ColMut, Mat, MatRef, Par};

use crate::kernels::vectorized;

/// Entries that are handled together. Vectors are padded with zeros to a multiple.
const LANES: usize = 8;

/// A = QΛQᵀ.
#[derive(Debug)]
pub struct Eigen {
    /// The diagonal of Λ, rising.
    pub values: Vec<f64>,
    /// Q and Qᵀ, each in strips of [`LANES`] rows, column after column.
    basis: Vec<[f64; LANES]>,
    transposed: Vec<[f64; LANES]>,
}

impl Eigen {
    /// Of a `size` × `size` matrix, unless its iteration fails.
    pub fn new(matrix: &[f64], size: usize) -> Option<Self> {
        let (mut values, mut vectors) = (vec![0.0; size], Mat::zeros(size, size));
        let (wanted, settings) = (ComputeEigenvectors::Yes, Default::default());
        let mut memory =
            MemBuffer::new(self_adjoint_evd_scratch::<f64>(size, wanted, Par::Seq, settings));
        self_adjoint_evd(
            MatRef::from_column_major_slice(matrix, size, size),
            ColMut::from_slice_mut(&mut values).as_diagonal_mut(),
            Some(vectors.as_mut()),
            Par::Seq,
            MemStack::new(&mut memory),
            settings,
        )
        .ok()?;
        let in_strips = |matrix: MatRef<f64>| {
            let entry = |i: usize, j: usize| if i < size { matrix[(i, j)] } else { 0.0 };
            let places = (0..size).step_by(LANES).flat_map(|i| (0..size).map(move |j| (i, j)));
            places.map(|(i, j)| std::array::from_fn(|lane| entry(i + lane, j))).collect()
        };
        let (basis, transposed) = (in_strips(vectors.as_ref()), in_strips(vectors.transpose()));
        Some(Self { values, basis, transposed })
    }

    /// Writes Qᵀv to `out`.
    #[inline]
    pub fn to_basis(&self, v: &[f64], out: &mut Vec<f64>) {
        multiply(&self.transposed, v, out);
    }

    /// Writes Qv to `out`.
    #[inline]
    pub fn out_of_basis(&self, v: &[f64], out: &mut Vec<f64>) {
        multiply(&self.basis, v, out);
    }
}

fn multiply(strips: &[[f64; LANES]], v: &[f64], out: &mut Vec<f64>) {
    out.clear();
    vectorized(
        #[inline(always)]
        || {
            for strip in strips.chunks_exact(v.len()) {
                let mut sums = [0.0; LANES];
                for (column, x) in strip.iter().zip(v) {
                    sums = std::array::from_fn(|lane| sums[lane] + x * column[lane]);
                }
                out.extend_from_slice(&sums);
            }
        },
    );
    out.truncate(v.len());
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernels::dot;

    #[test]
    fn scaling_in_the_basis_is_the_product_with_the_matrix() {
        for size in 1..20 {
            let entry = |at: usize| 0.9_f64.powi((at / size).abs_diff(at % size) as i32);
            let matrix = Vec::from_iter((0..size * size).map(entry));
            let eigen = Eigen::new(&matrix, size).unwrap();
            let v = Vec::from_iter((0..size).map(|i| (i as f64).cos()));
            let (mut rotated, mut product) = (vec![], vec![]);
            eigen.to_basis(&v, &mut rotated);
            rotated.iter_mut().zip(&eigen.values).for_each(|(x, value)| *x *= value);
            eigen.out_of_basis(&rotated, &mut product);
            let mut rows = matrix.chunks(size).zip(product);
            assert!(rows.all(|(row, found)| (dot(row, &v) - found).abs() < 1e-12));
        }
    }
}
