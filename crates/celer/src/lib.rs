//! Fast sparse generalized linear models, each with a proof of optimality.
