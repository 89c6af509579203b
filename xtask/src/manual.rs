//! The pages of the manual whose Rust examples are doctests.

#[doc = include_str!("../../README.md")]
struct Readme;

#[doc = include_str!("../../docs/large-data.md")]
struct LargeData;

#[doc = include_str!("../../docs/own-solver.md")]
struct OwnSolver;
