//! Sparsity-inducing penalties on blocks of coefficients.
