//! Extrapolation of converging sequences of vectors, for tighter duality gaps.
