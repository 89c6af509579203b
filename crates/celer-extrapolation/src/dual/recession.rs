//! Combinations of unpenalised columns, and whether the loss falls for ever along one.

use celer_datafits::Datafit;
use celer_datafits::internal::RECESSION_SLACK;
use celer_linalg::internal::{Column, largest_size};

/// A change of the predictor, as a weight for each column, for each output in turn.
pub struct Combination<'a> {
    columns: &'a [Column<'a>],
    weights: Vec<f64>,
}

impl<'a> Combination<'a> {
    /// There must be at least one column.
    pub fn new(columns: &'a [Column<'a>], weights: &[f64]) -> Self {
        Self { columns, weights: weights.to_vec() }
    }

    /// The change itself.
    pub fn sum(&self) -> Vec<f64> {
        let (n, count) = (self.columns[0].n_samples(), self.columns.len());
        let mut out = vec![0.0; self.weights.len() / count * n];
        for (weights, out) in self.weights.chunks_exact(count).zip(out.chunks_exact_mut(n)) {
            self.columns.iter().zip(weights).for_each(|(x, &weight)| x.add_to(weight, out));
        }
        out
    }

    /// The weights of the column at `index`, one for each output.
    pub(crate) fn weights_of(&self, index: usize) -> Vec<f64> {
        self.weights[index..].iter().step_by(self.columns.len()).copied().collect()
    }

    /// Leaves out the terms that are as small as the error of a linear solve.
    pub(crate) fn without_noise(mut self) -> Self {
        let noise = RECESSION_SLACK * largest_size(&self.sum());
        for (weight, x) in self.weights.iter_mut().zip(self.columns.iter().cycle()) {
            if weight.abs() * largest_size(&x.values()) <= noise {
                *weight = 0.0;
            }
        }
        self
    }

    /// Whether the loss falls for ever along it. Each sample is judged by the size of its own
    /// terms, so that an outlier cannot make the others look like ties.
    pub fn recedes(&self, datafit: &dyn Datafit) -> bool {
        let mut sizes = vec![0.0; datafit.n_samples()];
        for (weight, x) in self.weights.iter().zip(self.columns.iter().cycle()) {
            x.for_each(|row, x| sizes[row] += (weight * x).abs());
        }
        datafit.recedes(&self.sum(), &sizes)
    }
}
