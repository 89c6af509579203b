//! Inputs that are known to break Lasso solvers, for every loss and storage that they can touch.

mod columns;
mod large_means;
mod limits;
mod penalties;
mod samples;
mod scales;
