//! Borrowed design matrices and vectorised kernels for sparse GLM solvers.
