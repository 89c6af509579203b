//! Confidence intervals and p-values from the debiased Lasso.

use std::f64::consts::SQRT_2;
use std::fmt;
use std::ops::ControlFlow;

use celer::{Glm, Progress, Step};
use celer_io::Setting;

use crate::by_name::Names;
use crate::error::{Result, refuse};
use crate::fitted::Fitted;
use crate::note::Note;
use crate::penalty;
use crate::problem::Problem;
use crate::text::{listing, number, significant, table};

/// The features that get an interval.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Wanted {
    /// All.
    #[default]
    All,
    /// Those at these positions.
    Positions(Vec<usize>),
    /// Those with these names. A column's name covers its levels.
    Names(Vec<String>),
}

/// What the data say of one coefficient, in their own units. The figures are NaN if they say nothing.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Interval {
    /// The feature's name.
    pub feature: String,
    /// The coefficient, without the penalty's shrinkage.
    pub estimate: f64,
    /// Its standard error.
    pub se: f64,
    /// The lower end of its confidence interval.
    pub lower: f64,
    /// The upper end.
    pub upper: f64,
    /// The two-sided p-value against a coefficient of 0.
    pub p: f64,
    /// The same under Holm's correction for all the features that were asked for.
    pub p_holm: f64,
}

/// The intervals of some features. It prints as a table, with the smallest p-value first.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Intervals {
    /// In the order that was asked for.
    pub rows: Vec<Interval>,
    /// The share of such intervals that is meant to cover the truth.
    pub level: f64,
    /// The alpha of the fit that was corrected.
    pub alpha: f64,
    /// What the user should be told.
    pub notes: Vec<Note>,
}

impl Problem<'_> {
    /// Readies this problem for [`debias`](Self::debias), before it is fitted. Each category gets a reference level,
    /// without which its coefficients would have no true values. Returns the `wanted` features, and a measure of progress.
    pub fn prepare_intervals(
        &mut self,
        wanted: &Wanted,
        level: f64,
    ) -> Result<(Vec<usize>, Progress)> {
        if !(level > 0.0 && level < 1.0) {
            refuse!(
                "{} is {level}, but must be above 0 and below 1, as 0.95 is",
                Setting::named("level")
            );
        }
        self.glm.check_debiasable(&self.rows_here("the debiased Lasso")?)?;
        let schema = &self.input.schema;
        self.glm = penalty::shape(self.glm.clone(), self.settings, schema, true)?;
        let features = match wanted {
            Wanted::All => Vec::from_iter(0..schema.n_features()),
            Wanted::Positions(positions) => positions.clone(),
            Wanted::Names(names) => {
                let found = Names::of(schema)
                    .find("features", &Vec::from_iter(names.iter().map(String::as_str)))?;
                found.into_iter().flat_map(|it| it.features).collect()
            }
        };
        if let Some(feature) = features.iter().find(|&&feature| feature >= schema.n_features()) {
            let (position, count) = (feature + self.input.first_index, schema.n_features());
            refuse!(
                "{} has the position {position}, but there are {count} features",
                Setting::named("features")
            );
        }
        let progress = Progress::of_parts(Glm::debias_parts(features.len()));
        Ok((features, progress))
    }

    /// Intervals at this `level` for some `features` of the chosen model of `fitted`, a result of this problem.
    pub fn debias(
        &self,
        fitted: &Fitted,
        features: &[usize],
        level: f64,
        observer: impl Fn(&Step) -> ControlFlow<()> + Sync,
    ) -> Result<Intervals> {
        let (data, fit) = (self.rows_here("the debiased Lasso")?, fitted.chosen());
        let found = self
            .glm
            .debias(&data, &fit.model, features, observer)
            .map_err(|it| self.adviser().explain(it))?;
        let width = normal_quantile(1.0 - level);
        let interval = |((&feature, &estimate), &se): ((&usize, &f64), &f64)| Interval {
            feature: self.input.schema.feature_name(feature),
            estimate,
            se,
            lower: estimate - width * se,
            upper: estimate + width * se,
            p: two_tails((estimate / se).abs()),
            p_holm: f64::NAN,
        };
        let mut rows = Vec::from_iter(
            features.iter().zip(&found.estimates).zip(&found.standard_errors).map(interval),
        );
        correct_by_holm(&mut rows);

        let mut notes = fitted.notes().to_vec();
        notes.extend(
            self.adviser().on_parts("the regression of a feature on the others", found.status),
        );
        let silent =
            Vec::from_iter(rows.iter().filter(|row| row.se.is_nan()).map(|row| &row.feature));
        if !silent.is_empty() {
            notes.push(Note::information(format!(
                "a reference level, or a feature that is constant, excluded or a repeat of others, has no interval: {}",
                listing(silent.into_iter())
            )));
        }
        Ok(Intervals { rows, level, alpha: fit.alpha, notes })
    }
}

/// The chance that a standard normal variable is further than `z` from 0.
fn two_tails(z: f64) -> f64 {
    libm::erfc(z / SQRT_2)
}

/// The z that leaves this `chance` in the two tails, by bisection.
fn normal_quantile(chance: f64) -> f64 {
    let halve = |(low, high): (f64, f64), _| match low.midpoint(high) {
        middle if two_tails(middle) > chance => (middle, high),
        middle => (low, middle),
    };
    (0..f64::MANTISSA_DIGITS + 4).fold((0.0, 10.0), halve).0
}

fn correct_by_holm(rows: &mut [Interval]) {
    let mut tested = Vec::from_iter(rows.iter_mut().filter(|row| !row.p.is_nan()));
    tested.sort_by(|a, b| a.p.total_cmp(&b.p));
    let (count, mut largest) = (tested.len(), 0.0_f64);
    for (rank, row) in tested.into_iter().enumerate() {
        largest = largest.max((count - rank) as f64 * row.p).min(1.0);
        row.p_holm = largest;
    }
}

impl Intervals {
    /// The titles of the [`figures`](Interval::figures).
    pub const COLUMNS: [&str; 6] = ["estimate", "se", "lower", "upper", "p", "p_holm"];
}

impl Interval {
    /// Its numbers, in the order of its fields.
    pub fn figures(&self) -> [f64; 6] {
        [self.estimate, self.se, self.lower, self.upper, self.p, self.p_holm]
    }
}

impl fmt::Display for Intervals {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut ranked = Vec::from_iter(self.rows.iter().filter(|row| !row.p.is_nan()));
        ranked.sort_by(|a, b| a.p.total_cmp(&b.p));
        let mut rows =
            vec![Vec::from_iter(["feature"].into_iter().chain(Self::COLUMNS).map(String::from))];
        for row in ranked {
            rows.push(
                [row.feature.clone()]
                    .into_iter()
                    .chain(row.figures().map(|it| significant(it, 4)))
                    .collect(),
            );
        }
        writeln!(
            f,
            "The debiased Lasso from alpha {}, with intervals at the level {}:",
            number(self.alpha),
            self.level
        )?;
        f.write_str(&table(&rows, &[0]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_are_those_of_the_tables() {
        for (chance, z) in [(0.05, 1.959_963_984_540_054), (0.001, 3.290_526_731_491_926)] {
            assert!((normal_quantile(chance) - z).abs() < 1e-12);
        }
    }
}
