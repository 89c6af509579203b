//! How one column becomes features, and how that is learnt.

use std::ops::Range;

use crate::column::{Column, Dictionary};
use crate::error::{Error, quoted};
use crate::kind::Kind;
use crate::levels;
use crate::number::Mark;
use crate::values::{self, GAP, Numbers, Sign};

/// What to do about missing values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Missing {
    /// They are an error, now and at prediction.
    #[default]
    Refuse,
    /// Among numbers they count as the column's mean. Among categories they are a level of their own.
    Fill,
}

/// In each rule for numbers, `fill` stands in for a gap, and `mark` was the texts' decimal mark.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
pub(crate) enum Rule {
    /// `sign` is dropped from each text.
    Number {
        sign: Option<String>,
        mark: Option<Mark>,
        fill: Option<f64>,
    },
    /// A workbook's per cents, in which `12%` is 0.12.
    Fraction {
        fill: Option<f64>,
    },
    /// Counted in days.
    Duration {
        fill: Option<f64>,
    },
    Category(Category),
}

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Category {
    pub levels: Vec<String>,
    pub missing: Gap,
    /// Each level's share of the rows of the fit, and last that of a [`Gap::Level`]. The first stored
    /// form has none.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "Vec::is_empty"))]
    pub shares: Vec<f64>,
    /// Whether the first level is the one that the others are compared with, and has no feature.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "std::ops::Not::not"))]
    pub has_reference: bool,
}

/// What a missing value counts as among categories.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
pub(crate) enum Gap {
    Refused,
    /// A level after all the others.
    Level,
    /// Filling was asked for, but the column had no gap to learn from.
    None,
}

impl Rule {
    /// The rule for a `column` of this `kind`. Adds to the `notes` what it guessed.
    pub fn learn(
        column: &Column,
        kind: &Kind,
        missing: Missing,
        notes: &mut Vec<String>,
    ) -> Result<Self, Error> {
        let name = || quoted(column.name);
        let fill = |values: &values::Rows| match missing {
            Missing::Fill => mean(values.iter()),
            Missing::Refuse => None,
        };
        Ok(match *kind {
            Kind::Number(None) if column.shows_per_cents => Self::Fraction {
                fill: fill(&values::numbers(column, Sign::Hundredths, None)?.values),
            },
            Kind::Number(sign) => {
                let Numbers { values, mark, .. } =
                    values::numbers(column, sign.map_or(Sign::None, Sign::Dropped), None)?;
                notes.extend(sign.map(|sign| {
                    format!("the {sign} sign throughout column {} is dropped, and the numbers are taken as written", name())
                }));
                Self::Number { sign: sign.map(String::from), mark, fill: fill(&values) }
            }
            Kind::Duration => {
                notes.push(format!("the durations in column {} are counted in days", name()));
                Self::Duration { fill: fill(&values::days(column)?) }
            }
            Kind::Category | Kind::Unused(_) => {
                let dictionary = Dictionary::of(column)?;
                let (levels, remarks) = levels::learn(&dictionary, column.is_declared());
                notes
                    .extend(remarks.iter().map(|remark| format!("in column {}, {remark}", name())));
                Self::Category(Category::counted(levels, &dictionary, missing))
            }
        })
    }

    /// The number of features that the column becomes.
    pub fn n_features(&self) -> usize {
        match self {
            Self::Category(category) => category.coded_levels().len(),
            _ => 1,
        }
    }

    pub fn fills_missing(&self) -> bool {
        match self {
            Self::Number { fill, .. } | Self::Fraction { fill } | Self::Duration { fill } => {
                fill.is_some()
            }
            Self::Category(category) => category.missing != Gap::Refused,
        }
    }
}

impl Category {
    /// These `levels`, with their shares of the rows of `column`.
    fn counted(levels: Vec<String>, column: &Dictionary, missing: Missing) -> Self {
        let (positions, _) = values::positions(column, &levels);
        let missing = match missing {
            Missing::Refuse => Gap::Refused,
            Missing::Fill if positions.contains(&GAP) => Gap::Level,
            Missing::Fill => Gap::None,
        };
        let mut counts = vec![0usize; levels.len() + 1];
        for &position in &positions {
            counts[levels.len().min(position as usize)] += 1;
        }
        counts.truncate(levels.len() + usize::from(missing == Gap::Level));
        let total = counts.iter().sum::<usize>() as f64;
        let shares = counts.iter().map(|&count| count as f64 / total).collect();
        Self { levels, missing, shares, has_reference: false }
    }

    /// The number of levels, that of missing values included.
    pub fn n_levels(&self) -> usize {
        self.levels.len() + usize::from(self.missing == Gap::Level)
    }

    /// The levels that have a feature. Of two levels, the first is implied by the second.
    pub fn coded_levels(&self) -> Range<usize> {
        let count = self.n_levels();
        if count == 2 || self.has_reference { count.min(1)..count } else { 0..count }
    }
}

/// The mean of the values that are not missing, if there are any.
fn mean(values: impl Iterator<Item = f64> + Clone) -> Option<f64> {
    let present = values.filter(|value| !value.is_nan());
    let count = present.clone().count() as f64;
    // Dividing first keeps the sum of huge values finite.
    let rough: f64 = present.clone().map(|value| value / count).sum();
    // A second pass takes out the rounding, so that a constant column stays constant.
    let correction: f64 = present.map(|value| (value - rough) / count).sum();
    (count > 0.0).then_some(if correction.is_finite() { rough + correction } else { rough })
}
