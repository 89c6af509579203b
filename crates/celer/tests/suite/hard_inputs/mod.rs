//! Inputs that are known to break Lasso solvers, for every loss and storage that they can touch.

mod columns;
mod fixed_effects;
mod large_means;
mod limits;
mod penalties;
mod raw_units;
mod samples;
mod scales;
mod separation;
