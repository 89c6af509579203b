//! Systems (A + λD) x = b for many λ, through one reduction of A in the units of the diagonal D.

use celer_linalg::internal::{Square, Tridiagonal};

/// The Cholesky factors that take as long as that reduction: 5 at 200 rows, and more with more.
pub(crate) const FACTORS_PER_BASIS: usize = 10;

/// D^−½ A D^−½, reduced.
#[derive(Debug)]
pub(crate) struct RidgeBasis {
    reduced: Tridiagonal,
    /// D^−½.
    units: Vec<f64>,
}

impl RidgeBasis {
    /// For a symmetric `matrix` A and a positive `diagonal` D, unless that fails.
    pub(crate) fn new(matrix: &Square, diagonal: impl Iterator<Item = f64>) -> Option<Self> {
        let units = Vec::from_iter(diagonal.map(|d| d.sqrt().recip()));
        let mut scaled = Square::zeros(units.len());
        for (j, unit) in units.iter().enumerate() {
            let entries = matrix.column(j).iter().zip(&units).map(|(a, other)| a * unit * other);
            scaled.column_mut(j).iter_mut().zip(entries).for_each(|(out, entry)| *out = entry);
            scaled.column(j).iter().all(|entry| entry.is_finite()).then_some(())?;
        }
        Some(Self { reduced: Tridiagonal::new(scaled), units })
    }

    /// The λ for which `diagonal` is λD, if there is one.
    pub(crate) fn multiple(&self, diagonal: &[f64]) -> Option<f64> {
        let mut ratios = diagonal.iter().zip(&self.units).map(|(d, unit)| d * unit * unit);
        let first = ratios.next()?;
        ratios.all(|ratio| (ratio - first).abs() <= 1e-12 * first).then_some(first)
    }

    /// Multiplies each of the `vectors` by (A + λD)⁻¹.
    pub(crate) fn solve(&self, lambda: f64, vectors: &mut [f64]) {
        let scale = |vectors: &mut [f64]| {
            for vector in vectors.chunks_exact_mut(self.units.len()) {
                vector.iter_mut().zip(&self.units).for_each(|(v, unit)| *v *= unit);
            }
        };
        scale(vectors);
        self.reduced.solve(lambda, vectors);
        scale(vectors);
    }
}
