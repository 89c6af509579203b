//! Bounds the norm of any k entries of a vector. A sparse column with k entries meets no more of the
//! residual's change, which tightens the drift bound.

/// Counts of entries are rounded up to a power of two, whose exponent is their class.
const CLASSES: usize = 64;
/// Squares are binned by their binary exponent, this many below that of their sum.
const BINS: usize = 64;

/// The least c with 2ᶜ ≥ `entries`.
pub(super) fn class(entries: usize) -> u8 {
    entries.next_power_of_two().trailing_zeros() as u8
}

/// A histogram of the squared lengths of a vector's rows.
pub(super) struct LargestRows {
    /// The number and the sum of the squares in each bin, largest first.
    bins: [(f64, f64); BINS],
    total: f64,
}

impl LargestRows {
    /// `vector` has its outputs, each of length `n`, in turn.
    pub(super) fn of(vector: &[f64], n: usize) -> Self {
        let mut squares = vec![0.0; n];
        for output in vector.chunks_exact(n) {
            celer_linalg::internal::add_product(1.0, output, output, &mut squares);
        }
        let total = celer_linalg::internal::sum(&squares);
        let exponent = |square: f64| (square.to_bits() >> 52) as usize;
        // Neighbours often share a bin, and would wait for one another in a single histogram.
        let mut parts = [[(0.0, 0.0); BINS]; 4];
        for (i, &square) in squares.iter().enumerate() {
            let bin =
                &mut parts[i % 4][exponent(total).saturating_sub(exponent(square)).min(BINS - 1)];
            *bin = (bin.0 + 1.0, bin.1 + square);
        }
        let merged = |bin: usize| {
            parts.iter().fold((0.0, 0.0), |sum, part| (sum.0 + part[bin].0, sum.1 + part[bin].1))
        };
        Self { bins: std::array::from_fn(merged), total }
    }

    /// For each class c, a bound on the length of any 2ᶜ rows.
    pub(super) fn lengths(&self) -> [f64; CLASSES] {
        std::array::from_fn(|class| self.squares_of_largest((class as f64).exp2()).sqrt())
    }

    fn squares_of_largest(&self, mut count: f64) -> f64 {
        if !self.total.is_normal() {
            return self.total;
        }
        // Twice the power of two below the total, which no square reaches.
        let (mut edge, mut squares) = (2.0 * f64::from_bits(self.total.to_bits() >> 52 << 52), 0.0);
        for &(members, sum) in &self.bins {
            if members >= count {
                return squares + sum.min(count * edge);
            }
            (count, squares, edge) =
                (count - members, squares + sum, (0.5 * edge).max(f64::MIN_POSITIVE));
        }
        squares
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bounds_the_largest_rows_within_a_factor_of_root_two() {
        for (n, q, scale) in [(1, 1, 1.0), (37, 3, 1e-100), (1000, 1, 1e100), (1000, 2, 1.0)] {
            for power in [0, 1, 40] {
                let vector: Vec<f64> =
                    (1..=n * q).map(|i| scale * (i as f64).sin().powi(power)).collect();
                let row = |i: usize| vector[i..].iter().step_by(n).map(|v| v * v).sum::<f64>();
                let mut squares: Vec<f64> = (0..n).map(row).collect();
                squares.sort_by(|a, b| b.total_cmp(a));
                let lengths = LargestRows::of(&vector, n).lengths();
                for entries in 1..=n {
                    let bound = lengths[usize::from(class(entries))];
                    let largest = |count: usize| squares.iter().take(count).sum::<f64>().sqrt();
                    assert!(bound >= largest(entries) * (1.0 - 1e-12), "n {n}, {entries} entries");
                    assert!(bound <= 1.42 * largest(entries.next_power_of_two()));
                }
            }
        }
    }
}
