//! Seeded designs with a linear response. Columns are drawn in order, so a narrower design is the
//! start of a wider one.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use crate::Sample;

const SIGNAL_TO_NOISE: f64 = 3.0;
/// The columns that carry signal lie this far apart.
const SPACING: usize = 5;

/// Standard normal values.
pub fn normals(seed: u64) -> impl Iterator<Item = f64> {
    ChaCha8Rng::seed_from_u64(seed).sample_iter(StandardNormal)
}

/// Gaussian columns, each with the given `correlation` to the one before.
pub fn dense(n: usize, p: usize, correlation: f64, support: usize) -> Sample {
    let mut values: Vec<_> = normals(0).take(n * p).collect();
    let fresh = (1.0 - correlation * correlation).sqrt();
    for at in n..n * p {
        values[at] = correlation * values[at - n] + fresh * values[at];
    }
    respond(Sample { n, values, indices: None, y: Vec::new() }, support)
}

/// Columns of `per_column` positive entries, one in each of as many bands of rows.
pub fn sparse(n: usize, p: usize, per_column: usize, support: usize) -> Sample {
    let (mut rng, band) = (ChaCha8Rng::seed_from_u64(3), n / per_column);
    let row = |at: usize| (at % per_column * band + rng.random_range(0..band)) as u32;
    let rows = (0..p * per_column).map(row).collect();
    let starts = (0..=p).map(|j| (j * per_column) as u32).collect();
    let values = normals(0).take(p * per_column).map(|z| (z / 2.0).exp()).collect();
    respond(Sample { n, values, indices: Some((starts, rows)), y: Vec::new() }, support)
}

fn respond(sample: Sample, support: usize) -> Sample {
    let mut signal = vec![0.0; sample.n];
    for (k, coef) in normals(1).take(support).enumerate() {
        sample.column(SPACING * k).for_each(|(row, x)| signal[row] += coef * x);
    }
    let noise =
        (signal.iter().map(|z| z * z).sum::<f64>() / sample.n as f64).sqrt() / SIGNAL_TO_NOISE;
    Sample {
        y: signal.iter().zip(normals(2)).map(|(z, error)| z + noise * error).collect(),
        ..sample
    }
}
