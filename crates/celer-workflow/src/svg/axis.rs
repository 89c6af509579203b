//! An axis with round ticks, which may be logarithmic and may run backwards.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

pub struct Axis {
    /// The ends, after `scale`.
    ends: Range<f64>,
    scale: fn(f64) -> f64,
    ticks: Vec<f64>,
}

/// The least and the greatest finite value, set apart if they are equal.
fn extent(values: impl Iterator<Item = f64>) -> (f64, f64) {
    let finite = values.filter(|value| value.is_finite());
    match finite.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)))
    {
        (low, high) if low > high => (0.0, 1.0),
        (low, high) if high - low <= 1e-9 * high.abs() => {
            (low - low.abs().max(1.0) / 2.0, high + high.abs().max(1.0) / 2.0)
        }
        ends => ends,
    }
}

/// Four to ten multiples of 1, 2 or 5 times a power of ten.
fn round_steps(low: f64, high: f64) -> Vec<f64> {
    let power = 10f64.powf(((high - low) / 10.0).log10().floor());
    let step = [1.0, 2.0, 5.0]
        .map(|factor| factor * power)
        .into_iter()
        .find(|step| (high - low) / step <= 10.0);
    let step = step.unwrap_or(10.0 * power);
    (0..=10)
        .map(|tick| ((low / step).ceil() + f64::from(tick)) * step)
        .filter(|&tick| tick <= high)
        .collect()
}

impl Axis {
    pub fn linear((low, high): (f64, f64)) -> Self {
        Self { ticks: round_steps(low, high), ends: low..high, scale: |value| value }
    }

    pub fn of_counts(range: (f64, f64)) -> Self {
        let mut axis = Self::linear(range);
        axis.ticks.retain(|tick| (tick - tick.round()).abs() < 1e-9);
        axis
    }

    /// From the largest alpha to the smallest.
    pub fn of_alphas(alphas: impl Iterator<Item = f64>) -> Self {
        let (low, high) = extent(alphas.map(f64::log10));
        let (low, high) = (low - (high - low) / 80.0, high + (high - low) / 80.0);
        let decades = low.floor() as i32..=high.ceil() as i32;
        let mut ticks: Vec<f64> = match high - low {
            ..1.0 => round_steps(10f64.powf(low), 10f64.powf(high)),
            ..3.5 => decades
                .flat_map(|decade| [1.0, 2.0, 5.0].map(|factor| factor * 10f64.powi(decade)))
                .collect(),
            span => decades
                .step_by((span / 10.0).ceil() as usize)
                .map(|decade| 10f64.powi(decade))
                .collect(),
        };
        ticks.retain(|tick| (low..=high).contains(&tick.log10()));
        Self { ends: high..low, scale: f64::log10, ticks }
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (first, last): (i32, i32)) -> i32 {
        let share = ((self.scale)(*value) - self.ends.start) / (self.ends.end - self.ends.start);
        first + (share.clamp(0.0, 1.0) * f64::from(last - first)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() { Vec::new() } else { self.ticks.clone() }
    }

    fn range(&self) -> Range<f64> {
        let is_linear = (self.scale)(1.0) == 1.0;
        if is_linear {
            self.ends.clone()
        } else {
            10f64.powf(self.ends.start)..10f64.powf(self.ends.end)
        }
    }
}

impl ValueFormatter<f64> for Axis {
    fn format(value: &f64) -> String {
        // Twelve digits drop the noise of multiplying a step, as in 0.30000000000000004.
        let round: f64 = format!("{value:.11e}").parse().unwrap_or(*value);
        if round == 0.0 || (1e-4..1e6).contains(&round.abs()) {
            (round + 0.0).to_string()
        } else {
            format!("{round:e}")
        }
    }
}
