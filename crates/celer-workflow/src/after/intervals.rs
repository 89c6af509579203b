//! Confidence intervals and p-values from the debiased Lasso.

use std::f64::consts::SQRT_2;
use std::fmt;
use std::ops::ControlFlow;

use celer::{Glm, Loss, Progress, Step};
use celer_io::Setting;
use special::Beta;

use crate::by_name::Names;
use crate::error::{Result, refuse};
use crate::fitted::Fitted;
use crate::note::Note;
use crate::penalty;
use crate::problem::Problem;
use crate::text::{listing, number, printable, significant, table};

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
    /// Whether the features are so few that these are the intervals of an unpenalised fit, whatever that alpha.
    pub is_unpenalised: bool,
    /// What a coefficient changes, such as "log odds of ill, against well".
    pub scale: String,
    /// Whether the table also has the exponentials of the estimates and of their ends.
    has_ratios: bool,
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
        let errors = Errors(found.degrees_of_freedom);
        let width = errors.quantile(1.0 - level);
        let interval = |((&feature, &estimate), &se): ((&usize, &f64), &f64)| Interval {
            feature: self.input.schema.feature_name(feature),
            estimate,
            se,
            lower: estimate - width * se,
            upper: estimate + width * se,
            p: errors.two_tails((estimate / se).abs()),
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
        Ok(Intervals {
            rows,
            level,
            alpha: fit.alpha,
            is_unpenalised: found.is_unpenalised,
            scale: scale_of(fitted),
            has_ratios: false,
            notes,
        })
    }
}

fn scale_of(fitted: &Fitted) -> String {
    let target = listing(fitted.schema.targets.iter());
    match (fitted.positive_class(), fitted.loss()) {
        (Some(positive), _) => {
            let other = printable(&fitted.schema.classes.names[0]);
            format!("log odds of {}, against {other}", printable(positive))
        }
        (None, Loss::Poisson) => format!("log rate of {target}"),
        _ => format!("mean of {target}, by least squares"),
    }
}

/// How an estimate's error over its standard error is distributed: as Student's with these degrees of freedom, or normally.
#[derive(Clone, Copy)]
struct Errors(Option<usize>);

impl Errors {
    /// Degrees of freedom from which Student's quantiles are within a ten-thousandth of the normal's.
    const NEARLY_NORMAL: usize = 20_000;

    /// The chance of being further than `t` from 0.
    fn two_tails(self, t: f64) -> f64 {
        match self.0.filter(|&freedom| freedom < Self::NEARLY_NORMAL && !t.is_nan()) {
            None => libm::erfc(t / SQRT_2),
            Some(freedom) => {
                let half = freedom as f64 / 2.0;
                (half / (half + t * t / 2.0)).inc_beta(half, 0.5, half.ln_beta(0.5))
            }
        }
    }

    /// The t that leaves this `chance` in the two tails, by bisection of its logarithm.
    fn quantile(self, chance: f64) -> f64 {
        let halve = |(low, high): (f64, f64), _| match low.midpoint(high) {
            middle if self.two_tails(middle.exp()) > chance => (middle, high),
            middle => (low, middle),
        };
        (0..f64::MANTISSA_DIGITS + 8).fold((-40.0, 40.0), halve).0.exp()
    }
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
    /// The same with odds or rate ratios, and their intervals. A result `fitted` by least squares is refused.
    pub fn with_ratios(self, fitted: &Fitted) -> Result<Self> {
        fitted.ratio_name().map(|_| Self { has_ratios: true, ..self })
    }

    /// The table's columns by title, each with a figure for every row.
    pub fn columns(&self) -> Vec<(&'static str, Vec<f64>)> {
        let column = |figure: fn(&Interval) -> f64| self.rows.iter().map(figure).collect();
        let mut columns = vec![
            ("estimate", column(|row| row.estimate)),
            ("se", column(|row| row.se)),
            ("lower", column(|row| row.lower)),
            ("upper", column(|row| row.upper)),
            ("p", column(|row| row.p)),
            ("p_holm", column(|row| row.p_holm)),
        ];
        if self.has_ratios {
            columns.push(("exp_estimate", column(|row| row.estimate.exp())));
            columns.push(("exp_lower", column(|row| row.lower.exp())));
            columns.push(("exp_upper", column(|row| row.upper.exp())));
        }
        columns
    }
}

impl fmt::Display for Intervals {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut ranked =
            Vec::from_iter((0..self.rows.len()).filter(|&at| !self.rows[at].p.is_nan()));
        ranked.sort_by(|&a, &b| self.rows[a].p.total_cmp(&self.rows[b].p));
        let columns = self.columns();
        let titles = ["feature"].into_iter().chain(columns.iter().map(|(title, _)| *title));
        let mut rows = vec![Vec::from_iter(titles.map(String::from))];
        for at in ranked {
            let figures = columns.iter().map(|(_, column)| significant(column[at], 4));
            rows.push([self.rows[at].feature.clone()].into_iter().chain(figures).collect());
        }
        let source = match self.is_unpenalised {
            true => "an unpenalised fit, as the features are few".to_owned(),
            false => format!("the debiased Lasso at alpha {}", number(self.alpha)),
        };
        writeln!(f, "Effects on the {}.", self.scale)?;
        writeln!(f, "Intervals at the level {}, from {source}:", self.level)?;
        f.write_str(&table(&rows, &[0]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_are_those_of_the_tables() {
        for (freedom, chance, t) in [
            (None, 0.05, 1.959_963_985),
            (None, 0.001, 3.290_526_731),
            (Some(1), 0.05, 12.706_204_736),
            (Some(21), 0.05, 2.079_613_845),
            (Some(1000), 0.001, 3.300_282_648),
        ] {
            assert!((Errors(freedom).quantile(chance) - t).abs() < 1e-8, "{freedom:?}");
        }
    }
}
