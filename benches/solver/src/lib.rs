//! The data and the workloads that the benchmarks and the tests on real data share.

mod sample;
pub mod simulate;
mod workloads;

pub use sample::Sample;
pub use workloads::{WORKLOADS, Workload};

/// The text after `cargo bench --`, which selects the rows whose name contains it.
pub fn filter() -> String {
    std::env::args().skip(1).find(|argument| !argument.starts_with('-')).unwrap_or_default()
}
