//! The simulated data that `celer path` solves when it is given none.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

pub const N_SAMPLES: usize = 200;
pub const N_FEATURES: usize = 2000;
/// Every hundredth feature has an effect.
const SPACING: usize = 100;
/// Between neighbouring features.
const CORRELATION: f64 = 0.6;

pub struct Example {
    /// Column after column.
    pub x: Vec<f64>,
    /// A sparse combination of the features, plus noise.
    pub response: Vec<f64>,
}

pub fn simulate() -> Example {
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let mut normal = || rng.sample::<f64, _>(StandardNormal);
    let mut x: Vec<f64> = (0..N_SAMPLES).map(|_| normal()).collect();
    for entry in N_SAMPLES..N_SAMPLES * N_FEATURES {
        x.push(
            CORRELATION * x[entry - N_SAMPLES]
                + (1.0 - CORRELATION * CORRELATION).sqrt() * normal(),
        );
    }
    let mut response: Vec<f64> = (0..N_SAMPLES).map(|_| normal()).collect();
    for column in x.chunks(N_SAMPLES).step_by(SPACING) {
        let effect = normal();
        response.iter_mut().zip(column).for_each(|(y, x)| *y += effect * x);
    }
    Example { x, response }
}
