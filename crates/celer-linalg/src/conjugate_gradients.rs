//! Preconditioned conjugate gradients for H x = b.

use crate::kernels::{axpy, dot};

/// A solve that the caller steps, since each has its own reasons to stop.
#[derive(Debug)]
pub struct ConjugateGradients {
    /// x so far.
    pub solution: Vec<f64>,
    /// b − Hx.
    pub residual: Vec<f64>,
    /// The direction of the next step.
    pub search: Vec<f64>,
    /// The residual's product with its preconditioned self.
    pub size: f64,
}

impl ConjugateGradients {
    /// Starts from x = 0. `precondition` multiplies by about the inverse of H.
    pub fn new(right_side: Vec<f64>, precondition: impl Fn(&[f64]) -> Vec<f64>) -> Self {
        let search = precondition(&right_side);
        let size = dot(&right_side, &search);
        Self { solution: vec![0.0; search.len()], residual: right_side, search, size }
    }

    /// Steps along the search direction, whose `product` with H this is. Returns false, and stays, if H has no
    /// positive curvature there.
    pub fn step(&mut self, product: &[f64], precondition: impl Fn(&[f64]) -> Vec<f64>) -> bool {
        let length = self.size / dot(&self.search, product);
        if !(length > 0.0 && length.is_finite()) {
            return false;
        }
        axpy(length, &self.search, &mut self.solution);
        axpy(-length, product, &mut self.residual);
        let mut next = precondition(&self.residual);
        let size = dot(&self.residual, &next);
        axpy(size / self.size, &self.search, &mut next);
        self.search = next;
        self.size = size;
        true
    }
}
