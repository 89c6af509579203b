//! The scale of y: a robust one for callers, and the one that a penalty is measured on.

use celer_linalg::internal::largest_size;

use crate::samples::Samples;
use crate::{Dataset, Glm, Loss};

/// The median absolute deviation of a standard normal variable.
const NORMAL_MAD: f64 = 0.674_489_750_196_081_7;

/// What frees a penalty of y's unit. Both are 1 without [`Glm::standardize_target`].
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Units {
    /// That of the coefficients, in which the ridge and the adaptive weights measure them.
    pub(crate) coef: f64,
    /// That of the coefficients over that of alpha, by which MCP and SCAD are stretched.
    pub(crate) coef_per_alpha: f64,
}

impl Units {
    pub(crate) const NONE: Self = Self { coef: 1.0, coef_per_alpha: 1.0 };

    /// For a loss whose targets have this `mean` and this `variance` about it, over all tasks.
    fn new(glm: &Glm, mean: f64, variance: f64) -> Self {
        let usable = |unit: f64| if unit.is_normal() { unit } else { 1.0 };
        let deviation = variance.sqrt();
        let scale = usable(if glm.fit_intercept { deviation } else { deviation.hypot(mean) });
        match glm.loss {
            _ if !glm.standardize_target => Self::NONE,
            // These grow in proportion to y, so alpha has no unit.
            Loss::SquareRoot | Loss::Quantile { .. } => Self { coef: scale, coef_per_alpha: scale },
            // Under a log link the coefficients have none, and alpha has that of the loss's curvature.
            Loss::Poisson => Self { coef: 1.0, coef_per_alpha: usable(mean.recip()) },
            Loss::Tweedie { power } => {
                Self { coef: 1.0, coef_per_alpha: usable(mean.powf(power - 2.0)) }
            }
            _ if glm.loss.family().is_translation_invariant() => {
                Self { coef: scale, coef_per_alpha: 1.0 }
            }
            _ => Self::NONE,
        }
    }

    /// For the `samples`, whose targets may have been centred.
    pub(crate) fn of(glm: &Glm, samples: &Samples) -> Self {
        if !glm.standardize_target {
            return Self::NONE;
        }
        let targets = &samples.targets;
        let weight = |at: usize| targets.weights.as_ref().map_or(1.0, |weights| weights[at]);
        let moments = targets.values.chunks_exact(samples.rows.len()).map(|task| {
            let entries =
                (0..task.len()).map(|at| Weighted { value: task[at], weight: weight(at) });
            let centre = mean(entries.clone());
            (centre, mean(entries.map(|entry| entry.map(|y| (y - centre).powi(2)))))
        });
        Self::of_tasks(glm, &moments.collect::<Vec<_>>())
    }

    /// For tasks that have these means and variances.
    pub(crate) fn of_tasks(glm: &Glm, moments: &[(f64, f64)]) -> Self {
        let count = moments.len() as f64;
        let squared_mean = moments.iter().map(|(mean, _)| mean * mean).sum::<f64>() / count;
        let variance = moments.iter().map(|(_, variance)| variance).sum::<f64>() / count;
        Self::new(glm, squared_mean.sqrt(), variance)
    }
}

impl Dataset<'_> {
    /// A scale of y less any offset that outliers do not move: its weighted median absolute deviation,
    /// scaled to equal the standard deviation of normal data. If half of the weight is on one value, it is
    /// the standard deviation, and for a constant y it is 1. Tasks share one scale.
    pub fn target_scale(&self) -> f64 {
        let n = self.n_samples();
        let largest_weight = self.weights.map_or(1.0, largest_size);
        let weight = |row: usize| self.weights.map_or(1.0, |weights| weights[row] / largest_weight);
        let mut distances = vec![];
        let mut deviations = vec![];
        for task in 0..self.n_tasks {
            let target = |row: usize| {
                self.y[task * n + row] - self.offset.map_or(0.0, |offset| offset[task * n + row])
            };
            let rows = (0..n).filter(|&row| weight(row) > 0.0);
            let mut entries: Vec<Weighted> =
                rows.map(|row| Weighted { value: target(row), weight: weight(row) }).collect();
            let centre = median(&mut entries);
            entries.iter_mut().for_each(|entry| entry.value -= centre);
            let centre = mean(entries.iter().copied());
            deviations.extend(entries.iter().map(|entry| entry.map(|value| value - centre)));
            distances.extend(entries.iter().map(|entry| entry.map(f64::abs)));
        }
        let robust = median(&mut distances) / NORMAL_MAD;
        let deviation =
            mean(deviations.iter().map(|entry| entry.map(|value| value * value))).sqrt();
        [robust, deviation].into_iter().find(|scale| scale.is_normal()).unwrap_or(1.0)
    }
}

#[derive(Clone, Copy)]
struct Weighted {
    value: f64,
    weight: f64,
}

impl Weighted {
    fn map(self, change: impl Fn(f64) -> f64) -> Self {
        Self { value: change(self.value), ..self }
    }
}

fn mean(entries: impl Iterator<Item = Weighted> + Clone) -> f64 {
    let total: f64 = entries.clone().map(|entry| entry.weight).sum();
    entries.map(|entry| entry.weight * entry.value).sum::<f64>() / total
}

/// The value that halves the weight, or the middle of the two that do.
fn median(entries: &mut [Weighted]) -> f64 {
    /// Sums of weights that differ by this share are taken to be equal but for rounding.
    const TIE: f64 = 1e-12;
    entries.sort_unstable_by(|a, b| a.value.total_cmp(&b.value));
    let half = entries.iter().map(|entry| entry.weight).sum::<f64>() / 2.0;
    let first_past = |wanted: f64| {
        let mut below = 0.0;
        let found = entries.iter().find(|entry| {
            below += entry.weight;
            below >= wanted
        });
        found.map_or(0.0, |entry| entry.value)
    };
    first_past(half * (1.0 - TIE)).midpoint(first_past(half * (1.0 + TIE)))
}
