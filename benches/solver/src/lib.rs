//! The data and the workloads that the benchmarks and the tests on real data share.

mod sample;
pub mod simulate;
mod workloads;

pub use sample::Sample;
pub use workloads::{WORKLOADS, Workload};
