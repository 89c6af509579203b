//! The search for the one number that turns a square-root Lasso into a Lasso.
//!
//! With ρ the root mean square of the residual, nρ is the least of ‖r‖² / 2σ + nσ / 2 over σ. So the solution at λ is
//! that of least squares at λσ, for the σ that equals its own ρ. While the signs stay, ρ² is a straight line in σ², and
//! the secant method finds that σ in one step.

/// σ changes by this factor at most, where the line gives no better guess.
const LONGEST_STEP: f64 = 4.0;
/// The share of ρ² below which what the line leaves at σ = 0 is put down to rounding.
const NO_RESIDUAL: f64 = 1e-6;

/// What the solves so far say of ρ as a function of σ.
#[derive(Clone, Copy, Debug, Default)]
pub struct NoiseSearch {
    /// The last λσ and its ρ.
    last: Option<(f64, f64)>,
    /// The slope of ρ² in (λσ)² between the last two, if there were two.
    slope: Option<f64>,
}

impl NoiseSearch {
    /// Takes in that least squares with the penalty `weight` λσ left a residual of this `size` ρ.
    pub fn record(&mut self, weight: f64, size: f64) {
        if let Some((old_weight, old_size)) = self.last.replace((weight, size)) {
            let rise = (size - old_size) / (weight - old_weight)
                * ((size + old_size) / (weight + old_weight));
            self.slope = (rise >= 0.0 && rise.is_finite()).then_some(rise).or(self.slope);
        }
    }

    /// The next σ to try at `lambda`, unless nothing is known.
    pub fn guess(&self, lambda: f64) -> Option<f64> {
        let (weight, size) = self.last?;
        let (sigma, slope) = (weight / lambda, self.slope.unwrap_or(0.0));
        // Where ρ² = a + bσ², the root is σ² = a / (1 − b).
        let share_at_zero = 1.0 - slope * (weight / size).powi(2);
        let root = size * (share_at_zero / (1.0 - slope * lambda * lambda)).sqrt();
        let (low, high) = match size > sigma {
            true => (size, size * LONGEST_STEP),
            false => (size / LONGEST_STEP, size),
        };
        let fallback = if size > sigma { high } else { low };
        Some(if root > 0.0 && root.is_finite() { root.clamp(low, high) } else { fallback })
    }

    /// Whether the last two solves point to a fit with no residual at σ = 0.
    pub(super) fn points_to_zero(&self) -> bool {
        let line = self.last.zip(self.slope);
        line.is_some_and(|((weight, size), slope)| {
            1.0 - slope * (weight / size).powi(2) <= NO_RESIDUAL
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_points_of_a_line_give_its_fixed_point_at_any_lambda() {
        let size = |weight: f64| (4.0 + 0.02 * weight * weight).sqrt();
        let mut search = NoiseSearch::default();
        assert_eq!(search.guess(1.0), None);
        [9.0, 7.0].into_iter().for_each(|weight| search.record(weight, size(weight)));
        for lambda in [0.5, 2.0, 5.0] {
            let sigma = search.guess(lambda).unwrap();
            assert!((size(lambda * sigma) - sigma).abs() < 1e-12 && !search.points_to_zero());
        }
    }
}
