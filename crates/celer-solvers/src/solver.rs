//! The names of the paper's three solvers.

/// An inner solver of the paper.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Solver {
    /// Cyclic coordinate descent, by blocks where the penalty has them. It needs a loss of bounded
    /// curvature.
    CoordinateDescent,
    /// Proximal gradient descent with a fixed step. It needs a loss of bounded curvature.
    ProximalGradient,
    /// Newton directions found by coordinate descent, with a backtracking line search. It needs a
    /// built-in penalty.
    ProxNewton,
}
