//! Weighted column moments.

use crate::error::{DesignError, check_length};

/// The share of a column's sum of squares that its scatter must reach for their one-pass difference
/// to keep twelve digits.
const ONE_PASS_SHARE: f64 = 1e-4;

/// The weighted mean and scatter of each column.
#[derive(Clone, Debug, PartialEq)]
pub struct Summary {
    pub(crate) total_weight: f64,
    pub(crate) means: Vec<f64>,
    pub(crate) scatters: Vec<f64>,
}

impl Summary {
    /// The summary of rows whose weights add up to `total_weight`.
    pub fn new(total_weight: f64, means: Vec<f64>, scatters: Vec<f64>) -> Self {
        Self { total_weight, means, scatters }
    }

    /// Σ wᵢ.
    pub fn total_weight(&self) -> f64 {
        self.total_weight
    }

    /// Σ wᵢ xᵢⱼ / Σ wᵢ for each column j.
    pub fn means(&self) -> &[f64] {
        &self.means
    }

    /// Σ wᵢ (xᵢⱼ − meanⱼ)² for each column j. It is 0 only for a constant column.
    pub fn scatters(&self) -> &[f64] {
        &self.scatters
    }

    /// Takes in the summary of other rows of the same columns.
    pub fn merge(&mut self, other: &Self) -> Result<(), DesignError> {
        self.check(self.means.len())?;
        other.check(self.means.len())?;
        let ours = self.means.iter_mut().zip(&mut self.scatters);
        for ((mean, scatter), (&other_mean, &other_scatter)) in
            ours.zip(other.means.iter().zip(&other.scatters))
        {
            let theirs = (other.total_weight, other_mean, other_scatter);
            (*mean, *scatter) = pooled((self.total_weight, *mean, *scatter), theirs);
        }
        self.total_weight += other.total_weight;
        Ok(())
    }

    pub(crate) fn check(&self, n_features: usize) -> Result<(), DesignError> {
        check_length("the list of column means", n_features, self.means.len())?;
        check_length("the list of column scatters", n_features, self.scatters.len())
    }
}

/// The mean and scatter of two sets of rows together, each given as (weight, mean, scatter).
pub(crate) fn pooled(a: (f64, f64, f64), b: (f64, f64, f64)) -> (f64, f64) {
    if a.0 == 0.0 || b.0 == 0.0 {
        // The scatters are added so that a NaN among rows of no weight is still seen.
        return (if a.0 == 0.0 { b.1 } else { a.1 }, a.2 + b.2);
    }
    let (shift, share) = (b.1 - a.1, b.0 / (a.0 + b.0));
    (a.1 + shift * share, a.2 + b.2 + shift * shift * a.0 * share)
}

/// The mean and scatter from Σ w, Σ w x and Σ w x², unless cancellation would spoil them.
#[inline]
pub(crate) fn from_sums(total: f64, sum: f64, squares: f64) -> Option<(f64, f64)> {
    let mean = sum / total;
    let scatter = squares - mean * sum;
    (scatter > ONE_PASS_SHARE * squares).then_some((mean, scatter))
}

/// The mean and scatter of the dense `x`, from those three `sums` if they will do.
#[inline]
pub(crate) fn of_dense(
    x: &[f64],
    weights: Option<&[f64]>,
    [total, sum, squares]: [f64; 3],
) -> (f64, f64) {
    from_sums(total, sum, squares).unwrap_or_else(|| {
        from_entries(x.iter().enumerate().map(|(i, &x)| (weights.map_or(1.0, |w| w[i]), x)))
    })
}

/// The mean and scatter of (weight, value) pairs in several passes, exact for a constant column.
#[cold]
pub(crate) fn from_entries(entries: impl Iterator<Item = (f64, f64)> + Clone) -> (f64, f64) {
    if entries.clone().any(|(_, x)| !x.is_finite()) {
        return (f64::NAN, f64::NAN);
    }
    let entries = entries.filter(|&(w, _)| w > 0.0);
    let first = entries.clone().next().map_or(0.0, |(_, x)| x);
    if entries.clone().all(|(_, x)| x == first) {
        return (first, 0.0);
    }
    let total: f64 = entries.clone().map(|(w, _)| w).sum();
    let mean = first + entries.clone().map(|(w, x)| w * (x - first)).sum::<f64>() / total;
    let scatter: f64 = entries.map(|(w, x)| w * (x - mean) * (x - mean)).sum();
    (mean, if scatter == 0.0 { f64::MIN_POSITIVE } else { scatter })
}
