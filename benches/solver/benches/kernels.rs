//! The vector kernels, and passes over X beside the speed of the memory that holds it.

use std::hint::black_box;
use std::time::Duration;

use celer::{Design, Matrix, Threads};
use celer_benches::simulate::{self, normals};
use celer_linalg::internal::{Column, axpy, dot, sum};
use criterion::{BenchmarkId, Criterion, SamplingMode, Throughput};

fn vectors(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("vector");
    for n in [72, 1_000, 50_000] {
        let (x, mut y): (Vec<_>, Vec<_>) = normals(0).zip(normals(1)).take(n).unzip();
        group.throughput(Throughput::Elements(n as u64));
        group.bench_function(BenchmarkId::new("dot", n), |b| b.iter(|| dot(black_box(&x), &y)));
        group.bench_function(BenchmarkId::new("axpy", n), |b| {
            b.iter(|| axpy(1e-9, black_box(&x), &mut y))
        });
    }
    let mut y: Vec<_> = normals(0).take(20_000).collect();
    for entries in [10, 1_000] {
        let sample = simulate::sparse(y.len(), 1, entries, 1);
        let (rows, values): (Vec<_>, Vec<_>) =
            sample.column(0).map(|(row, x)| (row as u32, x)).unzip();
        let column = Column::sparse(&rows, &values, y.len());
        group.throughput(Throughput::Elements(entries as u64));
        group.bench_function(BenchmarkId::new("sparse-dot", entries), |b| {
            b.iter(|| black_box(column).dot(&y))
        });
        group.bench_function(BenchmarkId::new("sparse-axpy", entries), |b| {
            b.iter(|| black_box(column).add_to(1e-9, &mut y));
        });
    }
    group.finish();
}

/// Throughput is in bytes of X, so each row compares directly with `sum`.
fn passes(criterion: &mut Criterion) {
    let (n, p) = (1_000, 20_000);
    let values: Vec<_> = normals(0).take(n * p).collect();
    let single: Vec<_> = values.iter().map(|&x| x as f32).collect();
    let sparse = simulate::sparse(20_000, 200_000, 50, 1);
    let mut group = criterion.benchmark_group("pass");
    group
        .sampling_mode(SamplingMode::Flat)
        .throughput(Throughput::Bytes(size_of_val(&values[..]) as u64));
    group.bench_function("sum", |b| b.iter(|| sum(black_box(&values))));
    let layouts = [
        ("col-major", Matrix::col_major(&values, n, p).unwrap(), 8 * n * p),
        ("row-major", Matrix::row_major(&values, n, p).unwrap(), 8 * n * p),
        ("col-major-f32", Matrix::col_major(&single, n, p).unwrap(), 4 * n * p),
        ("sparse", sparse.matrix(), sparse.bytes()),
    ];
    let threads = Threads::new(1);
    for (name, x, bytes) in layouts {
        let theta: Vec<_> = normals(1).take(x.n_samples()).collect();
        let mut out = vec![0.0; x.n_features()];
        group.throughput(Throughput::Bytes(bytes as u64));
        group.bench_function(BenchmarkId::new("correlate", name), |b| {
            b.iter(|| x.correlate(&theta, black_box(&mut out), &threads).unwrap());
        });
        group.bench_function(BenchmarkId::new("summarise", name), |b| {
            b.iter(|| x.summarise(None, &theta, black_box(&mut out), &threads).unwrap());
        });
    }
    group.finish();
}

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(20)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(1))
        .configure_from_args();
    vectors(&mut criterion);
    passes(&mut criterion);
    criterion.final_summary();
}
