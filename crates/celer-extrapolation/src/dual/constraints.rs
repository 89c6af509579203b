//! The equalities Zᵀθ = targets that a projection must meet, and how far a direction is from them.

use celer_linalg::internal::{Column, dot};

use super::orthogonality::{clear_emptied_rows, is_orthogonal, is_zero_sum};
use super::recession::Combination;

/// One equality for each column and output. Vectors over them run output after output.
pub(crate) struct Constraints<'a> {
    /// Z. The column of ones, if there is one, is the last.
    pub(crate) columns: Vec<Column<'a>>,
    pub(crate) intercept: bool,
    /// Empty if all are 0.
    pub(crate) targets: Vec<f64>,
}

impl<'a> Constraints<'a> {
    /// The columns but for the ones.
    pub(crate) fn features(&self) -> &[Column<'a>] {
        &self.columns[..self.columns.len() - usize::from(self.intercept)]
    }

    /// Zᵀv for each output of `vectors`.
    pub(crate) fn products(&self, vectors: &[f64]) -> Vec<f64> {
        let outputs = vectors.chunks_exact(self.columns[0].n_samples());
        outputs.flat_map(|v| self.columns.iter().map(move |x| x.dot(v))).collect()
    }

    /// Z `weights`.
    pub(crate) fn combine(&self, weights: &[f64]) -> Vec<f64> {
        Combination::new(&self.columns, weights).sum()
    }

    /// Zᵀθ − targets.
    pub(crate) fn errors(&self, direction: &[f64]) -> Vec<f64> {
        let mut errors = self.products(direction);
        errors.iter_mut().zip(&self.targets).for_each(|(error, target)| *error -= target);
        errors
    }

    /// Whether each of the `errors` of `direction` is rounding.
    pub(crate) fn met<'s>(
        &'s self,
        direction: &'s [f64],
        errors: &'s [f64],
    ) -> impl Iterator<Item = bool> + 's {
        let (n, count) = (self.columns[0].n_samples(), self.columns.len());
        let length = if self.intercept { dot(direction, direction).sqrt() } else { 0.0 };
        // Targets are for columns so long that their means would magnify a looser sum past their thresholds.
        let strict = if self.targets.is_empty() { self.features() } else { &self.columns };
        errors.iter().enumerate().map(move |(at, &error)| match strict.get(at % count) {
            Some(&x) => is_orthogonal(x, &direction[at / count * n..][..n], error),
            None => is_zero_sum(error, n, length),
        })
    }

    /// Makes each column's targets sum to 0 over the outputs, as its products with the residual of
    /// a softmax always do. The heavier sign shrinks, so that no target grows.
    pub(crate) fn balance_targets(&mut self) {
        let count = self.columns.len();
        for column in 0..count.min(self.targets.len()) {
            let mass = |sign: f64| -> f64 {
                self.targets[column..].iter().step_by(count).map(|t| (sign * t).max(0.0)).sum()
            };
            let (above, below) = (mass(1.0), mass(-1.0));
            for target in self.targets[column..].iter_mut().step_by(count).filter(|t| **t != 0.0) {
                *target *= above.min(below) / if *target > 0.0 { above } else { below };
            }
        }
    }

    /// Takes the part that all outputs share out of `weights`. A softmax is blind to it, so a solve
    /// may make it large enough for its rounding to show.
    pub(crate) fn centre(&self, weights: &mut [f64]) {
        let (count, q) = (self.columns.len(), weights.len() / self.columns.len());
        for column in 0..count {
            let mean = weights[column..].iter().step_by(count).sum::<f64>() / q as f64;
            weights[column..].iter_mut().step_by(count).for_each(|weight| *weight -= mean);
        }
    }

    /// Removes what a correction has left on rows that it should have emptied.
    pub(crate) fn tidy(&self, direction: &mut [f64]) {
        clear_emptied_rows(self.features(), direction);
    }
}
