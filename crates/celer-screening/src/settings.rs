//! The limits of a solve.

use std::time::Instant;

/// When to stop, and with what means.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// The gap that ends a solve.
    pub tolerance: f64,
    /// Working sets allowed for each λ.
    pub max_iter: usize,
    /// Epochs allowed on each working set.
    pub max_epochs: usize,
    /// When everything stops.
    pub deadline: Option<Instant>,
    /// The bytes allowed.
    pub max_memory: Option<usize>,
    /// Whether solutions carry their dual point.
    pub keep_dual_points: bool,
    /// What λ and objectives are divided by for the observer.
    pub unit: f64,
}
