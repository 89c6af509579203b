//! Systems (A + λD) x = b for many λ, through one eigendecomposition of A in the units of the diagonal D.

use celer_linalg::internal::{Eigen, Square};

/// The Cholesky factors that take as long as an eigendecomposition (measured from 200 to 2,000 rows).
pub(crate) const FACTORS_PER_BASIS: usize = 20;

/// D^−½ A D^−½, diagonalised.
#[derive(Debug)]
pub(crate) struct RidgeBasis {
    eigen: Eigen,
    /// D^−½.
    units: Vec<f64>,
}

impl RidgeBasis {
    /// For a symmetric `matrix` A and a positive `diagonal` D, unless that fails.
    pub(crate) fn new(matrix: &Square, diagonal: impl Iterator<Item = f64>) -> Option<Self> {
        let units = Vec::from_iter(diagonal.map(|d| d.sqrt().recip()));
        let mut scaled = Vec::with_capacity(units.len() * units.len());
        for (j, unit) in units.iter().enumerate() {
            scaled.extend(matrix.column(j).iter().zip(&units).map(|(a, other)| a * unit * other));
        }
        scaled.iter().all(|entry| entry.is_finite()).then_some(())?;
        Some(Self { eigen: Eigen::new(&scaled, units.len())?, units })
    }

    /// The λ for which `diagonal` is λD, if there is one.
    pub(crate) fn multiple(&self, diagonal: &[f64]) -> Option<f64> {
        let mut ratios = diagonal.iter().zip(&self.units).map(|(d, unit)| d * unit * unit);
        let first = ratios.next()?;
        ratios.all(|ratio| (ratio - first).abs() <= 1e-12 * first).then_some(first)
    }

    /// Multiplies each of the `vectors` by (A + λD)⁻¹.
    pub(crate) fn solve(&self, lambda: f64, vectors: &mut [f64]) {
        let (mut rotated, mut solved) = (vec![], vec![]);
        for vector in vectors.chunks_exact_mut(self.units.len()) {
            vector.iter_mut().zip(&self.units).for_each(|(v, unit)| *v *= unit);
            self.eigen.to_basis(vector, &mut rotated);
            let entries = rotated.iter_mut().zip(&self.eigen.values);
            entries.for_each(|(v, value)| *v /= value.max(0.0) + lambda);
            self.eigen.out_of_basis(&rotated, &mut solved);
            let entries = vector.iter_mut().zip(solved.iter().zip(&self.units));
            entries.for_each(|(out, (v, unit))| *out = v * unit);
        }
    }
}
