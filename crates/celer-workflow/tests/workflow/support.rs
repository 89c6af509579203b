//! A simulated trial, as the text of a table.

use celer_workflow::{Alpha, Data, Fitted, Settings};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

pub const N: usize = 120;

/// The columns `dose`, `age`, `site` and `noise`, then each kind of target. The dose and the `response` are
/// in these units.
pub fn trial_in(dose_unit: f64, response_unit: f64) -> String {
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let mut text = "dose,age,site,noise,response,outcome,grade,days,died\n".to_owned();
    for row in 0..N {
        let [dose, age, noise, error]: [f64; 4] =
            std::array::from_fn(|_| rng.sample(StandardNormal));
        let signal = 2.0 * dose - age + f64::from(row % 3 == 1) + error;
        text += &format!(
            "{},{},{},{noise},{},{},{},{},{}\n",
            dose * dose_unit,
            50.0 + 10.0 * age,
            ["east", "north", "west"][row % 3],
            signal * response_unit,
            if signal > 0.0 { "well" } else { "ill" },
            ["low", "mid", "top"][usize::from(signal > -1.0) + usize::from(signal > 1.0)],
            (-signal).exp(),
            u8::from(row % 5 > 0)
        );
    }
    text
}

pub fn read(settings: &Settings, text: &str, targets: &[&str]) -> Data {
    let others = ["response", "outcome", "grade", "days", "died"].into_iter();
    let reader = settings.reader().targets(targets.iter().copied());
    let reader = reader.ignore(others.filter(|name| !targets.contains(name)));
    reader.read_from(text.as_bytes(), "trial.csv").unwrap()
}

pub fn trial(settings: &Settings, targets: &[&str]) -> Data {
    read(settings, &trial_in(1.0, 1.0), targets)
}

pub fn predict(fitted: &Fitted, alpha: Alpha, text: &str) -> Vec<f64> {
    let new = fitted.reader().read_from(text.as_bytes(), "new.csv").unwrap();
    fitted.at(alpha).unwrap().predict(&new).unwrap().means()
}
