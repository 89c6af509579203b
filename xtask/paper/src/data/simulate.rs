//! Seeded stand-ins with the character of the paper's data sets.

use celer_io::Columns;
use celer_linalg::internal::dot;
use rand::{Rng, SeedableRng, seq::SliceRandom};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::{Problem, Scale, Set, Shape, problem::FEWEST_ENTRIES};

/// Factors that all dense columns share, as genes share pathways.
const FACTORS: usize = 5;
/// Each document is on one topic, and each word favours one.
const TOPICS: usize = 10;
/// The size of the noise beside that of the signal.
const NOISE: f64 = 0.4;

pub fn stand_in(set: Set, scale: Scale) -> Problem {
    let shape = set.shape(scale);
    let mut rng = ChaCha8Rng::seed_from_u64(set as u64);
    let x = match set {
        Set::Leukemia => correlated(shape, 0.5, &mut rng),
        // Neighbouring sources in the brain reach the sensors almost alike.
        Set::Meg => correlated(shape, 0.9, &mut rng),
        Set::News20 | Set::Rcv1 | Set::Finance => text(shape, &mut rng),
    };
    let Shape { n, p, q, .. } = shape;
    let name = format!("simulated-{}", set.name());
    let origin = format!("SIMULATED stand-in for {}", set.name());
    let mut problem = Problem { name, origin, n, p, q, x, y: Vec::new() };
    problem.y = target(&problem, if set == Set::Meg { 5 } else { n / 8 }, &mut rng);
    if matches!(set, Set::Leukemia | Set::News20 | Set::Rcv1) {
        problem.y.iter_mut().for_each(|value| *value = value.signum());
    }
    problem
}

fn normal(rng: &mut impl Rng) -> f64 {
    rng.sample(StandardNormal)
}

/// Dense columns: shared factors plus a part that has correlation `rho` with its neighbour's.
fn correlated(Shape { n, p, .. }: Shape, rho: f64, rng: &mut impl Rng) -> Columns {
    let factors: Vec<[f64; FACTORS]> =
        (0..n).map(|_| std::array::from_fn(|_| normal(rng))).collect();
    let mut state: Vec<f64> = (0..n + FACTORS).map(|_| normal(rng)).collect();
    let mut values = Vec::with_capacity(n * p);
    for _ in 0..p {
        state
            .iter_mut()
            .for_each(|value| *value = rho * *value + (1.0 - rho * rho).sqrt() * normal(rng));
        let (own, loadings) = state.split_at(n);
        values.extend(own.iter().zip(&factors).map(|(own, row)| own + 0.6 * dot(row, loadings)));
    }
    Columns::Dense(values)
}

/// How many documents hold each word: Zipf's law, capped, and scaled to the density.
fn document_counts(Shape { n, p, density, .. }: Shape) -> Vec<usize> {
    let counts = |top: f64| {
        (1..=p).map(move |rank| ((top / rank as f64) as usize).clamp(FEWEST_ENTRIES, n * 3 / 5))
    };
    let entries = (density * (n * p) as f64) as usize;
    let (mut low, mut high) = (0.0, (n * p) as f64);
    while high - low > 1.0 {
        let middle = (low + high) / 2.0;
        if counts(middle).sum::<usize>() < entries { low = middle } else { high = middle }
    }
    counts(high).collect()
}

/// Sparse columns of log(1 + count), with heavy-tailed counts and documents of unequal length.
///
/// A third of the columns occur mostly where the one before does, as a phrase does with its word.
/// The matrix is written in place, column by column, so making it costs no more than holding it.
fn text(shape: Shape, rng: &mut impl Rng) -> Columns {
    let n = shape.n;
    let mut counts = document_counts(shape);
    counts.shuffle(rng);
    let entries = counts.iter().sum();
    let (mut row_idx, mut values) =
        (Vec::<u32>::with_capacity(entries), Vec::with_capacity(entries));
    let mut col_ptr = vec![0];
    let mut last_word = vec![usize::MAX; n];
    let mut previous = 0..0;
    for (word, count) in counts.into_iter().enumerate() {
        let (start, topic) = (row_idx.len(), rng.random_range(0..TOPICS));
        let is_phrase = word > 0 && rng.random_bool(1.0 / 3.0);
        while row_idx.len() < start + count {
            // The square makes the first documents the longest.
            let any = (rng.random::<f64>().powi(2) * n as f64) as usize;
            let row = if is_phrase && rng.random_bool(0.9) {
                row_idx[rng.random_range(previous.clone())] as usize
            } else if rng.random_bool(0.6) {
                (any - any % TOPICS + topic) % n
            } else {
                any
            };
            if std::mem::replace(&mut last_word[row], word) != word {
                row_idx.push(row as u32);
                values.push((1.0 - rng.random::<f64>()).recip().floor().ln_1p());
            }
        }
        previous = start..row_idx.len();
        row_idx[start..].sort_unstable();
        col_ptr.push(row_idx.len() as u32);
    }
    Columns::Sparse { col_ptr, row_idx, values }
}

/// A noisy, centred sum of `support` columns, frequent ones for choice; over the tasks, each
/// column's weight follows a wave.
fn target(problem: &Problem, support: usize, rng: &mut impl Rng) -> Vec<f64> {
    let (n, q) = (problem.n, problem.q);
    let mut y = vec![0.0; n * q];
    for _ in 0..support {
        let drawn = (0..20).map(|_| rng.random_range(0..problem.p));
        let j = drawn.max_by_key(|&j| problem.values(j).len()).unwrap_or(0);
        let (size, phase) = (normal(rng), rng.random_range(0.0..std::f64::consts::TAU));
        for (t, task) in y.chunks_mut(n).enumerate() {
            problem.column(j).add_to(size * (phase + 5.0 * t as f64 / q as f64).cos(), task);
        }
    }
    for task in y.chunks_mut(n) {
        let mean = task.iter().sum::<f64>() / n as f64;
        task.iter_mut().for_each(|value| *value -= mean);
    }
    let spread = (dot(&y, &y) / y.len() as f64).sqrt();
    y.iter().map(|signal| signal / spread + NOISE * normal(rng)).collect()
}
