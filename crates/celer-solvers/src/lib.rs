//! Primal steps for sparse generalized linear models.
