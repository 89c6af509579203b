//! Whole solves, validation and set-up included.

use std::cell::LazyCell;
use std::time::Duration;

use celer_benches::{WORKLOADS, Workload};
use criterion::{BenchmarkId, Criterion, SamplingMode};

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(1))
        .configure_from_args();
    let mut group = criterion.benchmark_group("solve");
    group.sampling_mode(SamplingMode::Flat);
    for workload in WORKLOADS.iter().filter(|workload| workload.is_available()) {
        // Only the workloads that the command line selects are loaded.
        let sample = LazyCell::new(|| workload.load());
        for (name, threads) in [("one-thread", 1), ("two-threads", 2)] {
            group.bench_function(BenchmarkId::new(workload.name(), name), |b| {
                let glm = workload.glm().threads(threads);
                let grid = workload.grid(&glm, &sample.dataset());
                b.iter(|| Workload::solve(&glm, &sample.dataset(), &grid));
            });
        }
    }
    group.finish();
    criterion.final_summary();
}
