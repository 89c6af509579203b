//! What was learnt about a table's columns, and is stored with a model.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use crate::column::Column;
use crate::error::{Error, Fault, quoted};
use crate::kind::Kind;
use crate::leak::Reserved;
use crate::levels::Lookup;
use crate::message::Message;
use crate::number::Mark;
use crate::rule::{Category, Gap, Missing, Rule};
use crate::spelling::fold;
use crate::values::listing;

/// What the level of missing values is called.
const MISSING_LEVEL: &str = "(missing)";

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
        let mut entries = Vec::new();
        let mut coded = Vec::new();
        let mut details = Vec::new();
        for (column, kind) in columns {
            let rule = Rule::learn(column, kind, missing, &mut details)?;
            if let Rule::Category(category) = &rule {
                let count = category.n_levels();
                let plural = if count == 1 { "" } else { "s" };
                coded.push(format!("{} ({count} level{plural})", quoted(column.name)));
            }
            entries.push(Entry { name: column.name.to_owned(), rule });
        }
        let coding = Self { columns: entries };
        if !coded.is_empty() {
            coding.refuse_repeated_names()?;
            notes.push(format!("coded as categories: {}", listing(&coded)).into());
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
            *end += entry.rule.n_features();
            Some((entry.name.as_str(), start..*end))
        })
    }

    /// The number of features that the columns become.
    pub fn n_features(&self) -> usize {
        self.columns.iter().map(|entry| entry.rule.n_features()).sum()
    }

    /// The name of each feature: its column's, or for a level, as in `site=north`.
    pub fn feature_names(&self) -> Vec<String> {
        let mut names = Vec::new();
        for Entry { name, rule } in &self.columns {
            match rule {
                Rule::Category(category) => names.extend(category.coded_levels().map(|level| {
                    let level = category.levels.get(level).map_or(MISSING_LEVEL, String::as_str);
                    format!("{name}={level}")
                })),
                _ => names.push(name.clone()),
            }
        }
        names
    }

    /// Takes away the feature of each of these levels, which follow their columns' names. The coefficients of a
    /// column's other levels are then differences from it. Names that are no category here are passed over.
    pub fn with_references(mut self, references: &[(String, String)]) -> Result<Self, Error> {
        for (column, level) in references {
            let Some(position) = self.category_called(column) else { continue };
            let Rule::Category(category) = &mut self.columns[position].rule else { continue };
            let Some(at) = Lookup::new(&category.levels).position(level, Mark::Point) else {
                return Err(Error::new(
                    column,
                    None,
                    Fault::NoSuchLevel(level.clone(), category.levels.clone()),
                ));
            };
            category.levels[..=at].rotate_right(1);
            category.shares.get_mut(..=at).into_iter().for_each(|shares| shares.rotate_right(1));
            category.has_reference = true;
        }
        Ok(self)
    }

    /// Whether a category of this name has been [given a reference](Self::with_references).
    pub fn has_reference(&self, column: &str) -> bool {
        let rule = self.category_called(column).map(|position| &self.columns[position].rule);
        matches!(rule, Some(Rule::Category(category)) if category.has_reference)
    }

    fn category_called(&self, name: &str) -> Option<usize> {
        let categories = || {
            (0..self.columns.len()).filter(|&at| matches!(self.columns[at].rule, Rule::Category(_)))
        };
        let exact = categories().find(|&at| self.columns[at].name == name);
        exact.or_else(|| categories().find(|&at| fold(&self.columns[at].name) == fold(name)))
    }

    /// The features of each category that has one for every level, and so repeats an intercept.
    #[doc(hidden)]
    pub fn full_categories(&self) -> impl Iterator<Item = Range<usize>> {
        let is_full = |entry: &Entry| matches!(&entry.rule, Rule::Category(it) if it.coded_levels().start == 0);
        self.columns()
            .zip(&self.columns)
            .filter(move |(_, entry)| is_full(entry))
            .map(|((_, features), _)| features)
    }

    /// The coding of columns whose levels are known, in their order and with their shares of the rows. A column without
    /// any holds numbers.
    #[doc(hidden)]
    pub fn declared(columns: impl IntoIterator<Item = (String, Vec<String>, Vec<f64>)>) -> Self {
        let entry = |(name, levels, shares): (String, Vec<String>, Vec<f64>)| {
            let rule = match levels.is_empty() {
                true => Rule::Number { sign: None, mark: None, fill: None },
                false => Rule::Category(Category {
                    levels,
                    missing: Gap::Refused,
                    shares,
                    has_reference: false,
                }),
            };
            Entry { name, rule }
        };
        Self { columns: columns.into_iter().map(entry).collect() }
    }

    /// The coding of these `columns`, in this order. One that it does not know holds bare numbers.
    #[doc(hidden)]
    pub fn completed(self, columns: Vec<String>) -> Self {
        let mut rules: HashMap<String, Rule> =
            self.columns.into_iter().map(|entry| (entry.name, entry.rule)).collect();
        let entry = |name: String| {
            let bare = Rule::Number { sign: None, mark: None, fill: None };
            Entry { rule: rules.remove(&name).unwrap_or(bare), name }
        };
        Self { columns: columns.into_iter().map(entry).collect() }
    }

    /// Whether missing values are filled in.
    pub fn fills_missing(&self) -> bool {
        self.columns.iter().any(|entry| entry.rule.fills_missing())
    }

    /// For each column in use, whether it is more than bare numbers, so that a reader must keep its text.
    #[doc(hidden)]
    pub fn needs_text(&self) -> impl Iterator<Item = bool> {
        self.columns.iter().map(|entry| !matches!(entry.rule, Rule::Number { sign: None, .. }))
    }
}
