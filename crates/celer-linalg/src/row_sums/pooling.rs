//! Cross products of several sets of rows together, such as the training folds of a cross-validation.
//!
//! Sets are added and never subtracted, so an outlier in one that is left out costs no digit.

use super::cross_products::CrossProducts;

impl CrossProducts {
    /// The products of this set of rows, with their weights multiplied by `factor` and each column of A
    /// raised by its entry of `rises`. `ones` is where the column of ones is, whose rise must be 0.
    pub fn moved(&self, factor: f64, rises: &[f64], ones: usize) -> Self {
        let mut moved = self.clone();
        let (sums, total) = (self.matrix.column(ones), self.matrix.column(ones)[ones]);
        for (j, &rise) in rises.iter().enumerate() {
            // (u + d)ᵀS(v + e) = uᵀSv + e Σ su + d (Σ sv + e Σ s).
            let new_sum = sums[j] + rise * total;
            for ((product, sum), other_rise) in
                moved.matrix.column_mut(j).iter_mut().zip(sums).zip(rises)
            {
                *product = factor * (*product + rise * sum + other_rise * new_sum);
            }
            moved.magnitudes[j] =
                factor.sqrt() * (self.magnitudes[j] + rise.abs() * self.magnitudes[ones]);
        }
        moved.rounding += 16.0 * f64::EPSILON;
        moved.largest.iter_mut().zip(rises).for_each(|(largest, rise)| *largest += rise.abs());
        moved
    }

    /// Takes in the products of `other` rows, with the same shifts.
    pub fn add(&mut self, other: &Self) {
        for (j, (ours, theirs)) in self.magnitudes.iter_mut().zip(&other.magnitudes).enumerate() {
            crate::kernels::axpy(1.0, other.matrix.column(j), self.matrix.column_mut(j));
            *ours = ours.hypot(*theirs);
        }
        self.rounding = self.rounding.max(other.rounding) + 2.0 * f64::EPSILON;
        self.row_entries = self.row_entries.max(other.row_entries);
        self.largest
            .iter_mut()
            .zip(&other.largest)
            .for_each(|(ours, theirs)| *ours = ours.max(*theirs));
    }
}
