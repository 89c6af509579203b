//! What the targets say about the loss, and how events are written.

use celer::{Dataset, Loss};
use celer_io::{Setting, Target};

use crate::error::{Result, refuse};

/// The loss for `targets` when none is named.
pub(crate) fn loss_for(targets: &[Target], has_positive_class: bool) -> Result<Loss> {
    match targets {
        [_] if has_positive_class => Ok(Loss::Logistic),
        [target] => Ok(match target.labels() {
            None => Loss::Squared,
            Some(labels) if labels.len() > 2 => Loss::Multinomial,
            Some(_) => Loss::Logistic,
        }),
        _ if look_like_survival(targets) => {
            let names: Vec<&str> = targets.iter().map(Target::name).collect();
            refuse!(
                "the targets {} look like a time and an event: for survival pass {}, with the event last; \
                 to fit them as separate numbers pass {}",
                names.join(", "),
                Setting::with("loss", "cox"),
                Setting::with("loss", "squared")
            )
        }
        _ => Ok(Loss::Squared),
    }
}

/// Whether there is one column of events, beside a time or a start and a stop.
fn look_like_survival(targets: &[Target]) -> bool {
    let is_within = |target: &Target, codes: [f64; 2]| {
        target.values().iter().all(|value| codes.contains(value))
    };
    let is_event =
        |target: &&Target| is_within(target, [0.0, 1.0]) || is_within(target, [1.0, 2.0]);
    let times: Vec<&[f64]> =
        targets.iter().filter(|target| !is_event(target)).map(Target::values).collect();
    let are_times = match times[..] {
        [times] => times.iter().all(|&time| time >= 0.0),
        [starts, stops] => {
            starts.iter().zip(stops).all(|(&start, &stop)| 0.0 <= start && start < stop)
        }
        _ => false,
    };
    are_times && times.len() + 1 == targets.len()
}

/// Whether `events` are written as in R's tables: 1 for a censored time, and 2 for an event.
pub(crate) fn are_ones_and_twos(events: &[f64]) -> bool {
    events.contains(&2.0) && events.iter().all(|&event| event == 1.0 || event == 2.0)
}

/// Huber's delta when none is given and the model is standardised. 1.35 standard deviations keep 95 %
/// of the efficiency of least squares under Gaussian noise.
pub fn default_huber_delta(data: &Dataset) -> f64 {
    1.35 * data.target_scale()
}
