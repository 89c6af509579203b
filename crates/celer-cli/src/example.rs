//! The simulated data that `celer path` solves when it is given none.

use celer::{Loss, Matrix, Response};
use celer_workflow::{Classes, Input, Rows, Settings};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

const N_SAMPLES: usize = 200;
const N_FEATURES: usize = 2000;
/// Every hundredth feature has an effect.
const SPACING: usize = 100;
/// Between neighbouring features.
const CORRELATION: f64 = 0.6;

pub struct Example {
    /// Column after column.
    x: Vec<f64>,
    /// A sparse combination of the features, plus noise.
    response: Vec<f64>,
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

impl Example {
    /// The example, with its response bent to suit the loss.
    pub fn input(&self, settings: &Settings) -> celer_workflow::Result<Input<'_>> {
        let loss = settings.loss.known().unwrap_or_default();
        let takes_counts = loss.family().check_targets(&[0.0, 1.0]).is_ok();
        let (bend, n_classes): (fn(f64) -> f64, usize) = match loss.response() {
            Response::Class if loss == Loss::Multinomial => {
                (|y| f64::from(y > -2.0) + f64::from(y > 2.0), 3)
            }
            Response::Class => (|y| f64::from(y > 0.0), 2),
            Response::Rate if takes_counts => (|y| (y / 4.0).exp().round(), 0),
            Response::Rate => (|y| (y / 4.0).exp(), 0),
            Response::Risk => (|y| (-y / 4.0).exp(), 0),
            _ => (|y| y, 0),
        };
        let x = Matrix::col_major(&self.x, N_SAMPLES, N_FEATURES)?;
        let mut input =
            Input::new(Rows::Matrix(x), Vec::from_iter(self.response.iter().copied().map(bend)));
        input.loaded_bytes = size_of_val(&self.x[..]);
        let names = (0..n_classes).map(|class| class.to_string()).collect();
        input.schema.classes = Classes { names, are_text: false };
        if loss.response() == Response::Risk {
            // Every fourth time is censored.
            input.y.to_mut().extend((0..N_SAMPLES).map(|row| f64::from(row % 4 > 0)));
            input.schema.targets = vec!["time".to_owned(), "event".to_owned()];
        }
        Ok(input)
    }
}
