//! The limits of a solve.

/// When a solve ends, and what it may use.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// The gap that ends a solve.
    pub tolerance: f64,
    /// Working sets allowed for each λ.
    pub max_iter: usize,
    /// Epochs allowed on each working set.
    pub max_epochs: usize,
    /// The bytes allowed.
    pub max_memory: Option<usize>,
    /// Whether solutions carry their dual point.
    pub keep_dual_points: bool,
}
