//! What was learnt about a table's columns, and is stored with a model.

use std::collections::HashSet;
use std::ops::Range;

use crate::column::{Column, Dictionary};
use crate::error::{Error, Fault, quoted};
use crate::kind::Kind;
use crate::leak::Reserved;
use crate::levels;
use crate::message::Message;
use crate::number::Mark;
use crate::values::{self, Numbers};

/// What the level of missing values is called.
const MISSING_LEVEL: &str = "(missing)";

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

/// How each column in use becomes features.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Coding {
    pub(crate) columns: Vec<Entry>,
}

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Entry {
    pub name: String,
    pub rule: Rule,
}

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
pub(crate) enum Rule {
    /// `sign` is dropped from each text, whose decimal `mark` was this one. `fill` stands in for a gap.
    Number {
        sign: Option<String>,
        mark: Option<Mark>,
        fill: Option<f64>,
    },
    /// Counted in days.
    Duration {
        fill: Option<f64>,
    },
    Category {
        levels: Vec<String>,
        missing: Gap,
    },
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
    /// The levels that have a feature. Of two levels, the first is implied by the second.
    pub fn coded_levels(&self) -> Range<usize> {
        match self {
            Self::Number { .. } | Self::Duration { .. } => 0..1,
            Self::Category { levels, missing } => {
                match levels.len() + usize::from(*missing == Gap::Level) {
                    2 => 1..2,
                    count => 0..count,
                }
            }
        }
    }
}

impl Coding {
    /// Learns the coding of these columns. The notes, for the user to see, say what was coded, filled
    /// in, guessed or left out.
    pub fn learn(columns: &[Column], missing: Missing) -> Result<(Self, Vec<Message>), Error> {
        Self::learn_beside(columns, &[], missing)
    }

    /// As [`learn`](Self::learn), but leaves out a column that has the name of one of the `targets`, or
    /// repeats its values in ten rows or more. Weights and offsets belong among them too. A target
    /// without a name of its own takes an empty one.
    pub fn learn_beside(
        columns: &[Column],
        targets: &[Column],
        missing: Missing,
    ) -> Result<(Self, Vec<Message>), Error> {
        let reserved = Reserved::new(targets);
        let mut kept = Vec::new();
        let mut notes = Vec::new();
        for column in columns {
            let kind = match reserved.repeated_by(column) {
                Some(reason) => Kind::Unused(reason),
                None => Kind::of(column)?,
            };
            match kind {
                Kind::Unused(reason) => notes.push(
                    format!("column {} {reason}, and is not a feature", quoted(column.name)).into(),
                ),
                kind => kept.push((*column, kind)),
            }
        }
        let coding = Self::of_kinds(&kept, missing, &mut notes)?;
        Ok((coding, notes))
    }

    /// [`learn`](Self::learn), for columns whose kinds are known and are not [`Kind::Unused`].
    #[doc(hidden)]
    pub fn of_kinds(
        columns: &[(Column, Kind)],
        missing: Missing,
        notes: &mut Vec<Message>,
    ) -> Result<Self, Error> {
        let (mut entries, mut coded, mut details) = (Vec::new(), Vec::new(), Vec::new());
        for (column, kind) in columns {
            let name = || quoted(column.name);
            let rule = match kind {
                Kind::Number(sign) => {
                    let Numbers { values, mark } = values::numbers(column, *sign, None)?;
                    let fill = if missing == Missing::Fill { mean(values.iter()) } else { None };
                    if missing == Missing::Fill && fill.is_none() {
                        details
                            .push(format!("column {} has no values, and is not a feature", name()));
                        continue;
                    }
                    details.extend(sign.map(|sign| {
                        format!("the {sign} sign throughout column {} is dropped, and the numbers are taken as written", name())
                    }));
                    Rule::Number { sign: sign.map(String::from), mark, fill }
                }
                Kind::Duration => {
                    let days = values::days(column)?;
                    details.push(format!("the durations in column {} are counted in days", name()));
                    Rule::Duration { fill: mean(days.iter()).filter(|_| missing == Missing::Fill) }
                }
                _ => {
                    let Dictionary { texts, codes, mark } = Dictionary::of(column)?;
                    let (levels, note) = levels::learn(&texts, &codes, mark);
                    let has_gap = codes.iter().any(|&code| {
                        texts.get(code as usize).is_none_or(|text| text.trim().is_empty())
                    });
                    let missing = match missing {
                        Missing::Refuse => Gap::Refused,
                        Missing::Fill if has_gap => Gap::Level,
                        Missing::Fill => Gap::None,
                    };
                    let count = levels.len() + usize::from(missing == Gap::Level);
                    coded.push(format!(
                        "{} ({count} level{})",
                        name(),
                        if count == 1 { "" } else { "s" }
                    ));
                    details.extend(note.map(|note| format!("in column {}, {note}", name())));
                    Rule::Category { levels, missing }
                }
            };
            entries.push(Entry { name: column.name.to_owned(), rule });
        }
        let coding = Self { columns: entries };
        if !coded.is_empty() {
            coding.refuse_repeated_names()?;
            notes.push(format!("coded as categories: {}", values::listing(&coded)).into());
        }
        notes.extend(details.into_iter().map(Message::new));
        Ok(coding)
    }

    fn refuse_repeated_names(&self) -> Result<(), Error> {
        let (names, mut seen) = (self.feature_names(), HashSet::new());
        for (column, features) in self.columns() {
            if let Some(name) = names[features].iter().find(|name| !seen.insert(*name)) {
                return Err(Error::new(column, None, Fault::RepeatedName(name.clone())));
            }
        }
        Ok(())
    }

    /// The name of each column in use, in order, with the positions of its features.
    pub fn columns(&self) -> impl Iterator<Item = (&str, Range<usize>)> {
        self.columns.iter().scan(0, |end, entry| {
            let start = *end;
            *end += entry.rule.coded_levels().len();
            Some((entry.name.as_str(), start..*end))
        })
    }

    /// The number of features that the columns become.
    pub fn n_features(&self) -> usize {
        self.columns.iter().map(|entry| entry.rule.coded_levels().len()).sum()
    }

    /// The name of each feature: its column's, or for a level, as in `site=north`.
    pub fn feature_names(&self) -> Vec<String> {
        let mut names = Vec::new();
        for Entry { name, rule } in &self.columns {
            match rule {
                Rule::Number { .. } | Rule::Duration { .. } => names.push(name.clone()),
                Rule::Category { levels, .. } => names.extend(rule.coded_levels().map(|level| {
                    format!("{name}={}", levels.get(level).map_or(MISSING_LEVEL, String::as_str))
                })),
            }
        }
        names
    }

    /// Whether missing values are filled in.
    pub fn fills_missing(&self) -> bool {
        self.columns.iter().any(|entry| {
            !matches!(
                entry.rule,
                Rule::Number { fill: None, .. }
                    | Rule::Duration { fill: None }
                    | Rule::Category { missing: Gap::Refused, .. }
            )
        })
    }

    /// For each column in use, whether it is more than bare numbers, so that a reader must keep its text.
    #[doc(hidden)]
    pub fn needs_text(&self) -> impl Iterator<Item = bool> {
        self.columns.iter().map(|entry| !matches!(entry.rule, Rule::Number { sign: None, .. }))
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
