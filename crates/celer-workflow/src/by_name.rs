//! Weights, groups and bounds that are given in order, or by name. A column's name covers its levels.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use celer_io::Setting;

use crate::error::{Result, refuse};
use crate::schema::Schema;
use crate::text::listing;

/// A value for some features, or for all.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Values<T> {
    /// None has one.
    #[default]
    Unset,
    /// All have this one.
    Common(T),
    /// One for each feature, or one for each column of the table.
    InOrder(Vec<T>),
    /// For the features with these names, in any letter case. A level's own value decides over its column's.
    ByName(Vec<(String, T)>),
}

impl<T> Values<T> {
    /// [`ByName`](Self::ByName), from any kind of text.
    pub fn by_name(pairs: impl IntoIterator<Item = (impl Into<String>, T)>) -> Self {
        Self::ByName(pairs.into_iter().map(|(name, value)| (name.into(), value)).collect())
    }
}

/// The features that enter a model together. One that is in no group is a group by itself.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Groups {
    /// There are none.
    #[default]
    None,
    /// The positions of each group's features. Every feature must be in one.
    Positions(Vec<Vec<usize>>),
    /// Each group's name, if it has one, and the names of its features. The others follow in their order.
    Lists(Vec<(Option<String>, Vec<String>)>),
    /// The name of each feature's group. Groups are in the order of their first features.
    Labels(Values<String>),
}

/// Features with the names that settings may use for them.
pub(crate) struct Names<'a> {
    schema: &'a Schema,
    /// The coded columns, each with its features.
    pub columns: Vec<(&'a str, Range<usize>)>,
}

/// What a name stands for.
pub(crate) struct Found {
    pub features: Range<usize>,
    pub is_column: bool,
}

impl<'a> Names<'a> {
    pub fn of(schema: &'a Schema) -> Self {
        Self { schema, columns: schema.coded_columns().collect() }
    }

    /// What each of `names` stands for. An exact name wins over one in another letter case.
    pub fn find(&self, setting: &str, names: &[&str]) -> Result<Vec<Found>> {
        // Only the wanted names are indexed, since there may be millions of features.
        let mut alike: HashMap<String, Vec<(String, Found)>> =
            names.iter().map(|name| (name.to_lowercase(), Vec::new())).collect();
        let features = self.schema.feature_names().enumerate();
        let features =
            features.map(|(j, name)| (name, Found { features: j..j + 1, is_column: false }));
        let columns = self.columns.iter().map(|(name, features)| {
            (name.to_string(), Found { features: features.clone(), is_column: true })
        });
        for (name, found) in features.chain(columns) {
            if let Some(candidates) = alike.get_mut(&name.to_lowercase()) {
                // A column of numbers is its own feature.
                if !candidates
                    .iter()
                    .any(|(other, it)| *other == name && it.features == found.features)
                {
                    candidates.push((name, found));
                }
            }
        }
        let setting = Setting::named(setting);
        let pick = |name: &&str| {
            let mut candidates: Vec<&(String, Found)> =
                alike[&name.to_lowercase()].iter().collect();
            if candidates.iter().any(|(own, _)| own == name) {
                candidates.retain(|(own, _)| own == name);
            }
            match candidates[..] {
                [(_, found)] => Ok(Found { features: found.features.clone(), ..*found }),
                [] => {
                    refuse!("{setting} names {name:?}, which is not a feature; {}", self.hint(name))
                }
                _ => refuse!(
                    "{setting} names {name:?}, and {} features are called that",
                    candidates.len()
                ),
            }
        };
        names.iter().map(pick).collect()
    }

    /// The nearest name, or else the first few.
    fn hint(&self, name: &str) -> String {
        /// The share of letters that a slip leaves in place. Arbitrary.
        const SIMILAR: f64 = 0.6;
        let columns = self.columns.iter().map(|(column, _)| column.to_string());
        let nearest = columns
            .chain(self.schema.feature_names())
            .map(|known| (strsim::normalized_damerau_levenshtein(name, &known), known))
            .filter(|(similarity, _)| *similarity >= SIMILAR)
            .min_by(|a, b| b.0.total_cmp(&a.0));
        match nearest {
            Some((_, known)) => format!("did you mean {known:?}?"),
            None => format!("those are {}", listing(self.schema.feature_names())),
        }
    }

    /// The value of each feature that is given one, by its position.
    pub fn assign<T: Clone>(
        &self,
        setting: &str,
        values: &Values<T>,
    ) -> Result<BTreeMap<usize, T>> {
        let n_features = self.schema.n_features();
        match values {
            Values::Unset => Ok(BTreeMap::new()),
            Values::Common(value) => Ok((0..n_features).map(|j| (j, value.clone())).collect()),
            Values::InOrder(values) => {
                Ok(self.spread(setting, values)?.into_iter().enumerate().collect())
            }
            Values::ByName(pairs) => self.assign_by_name(setting, pairs),
        }
    }

    pub fn assign_by_name<T: Clone>(
        &self,
        setting: &str,
        pairs: &[(String, T)],
    ) -> Result<BTreeMap<usize, T>> {
        let names: Vec<&str> = pairs.iter().map(|(name, _)| name.as_str()).collect();
        let mut of_columns = BTreeMap::new();
        let mut of_features = BTreeMap::new();
        for (found, (name, value)) in self.find(setting, &names)?.into_iter().zip(pairs) {
            let values = if found.is_column { &mut of_columns } else { &mut of_features };
            for feature in found.features {
                if values.insert(feature, value.clone()).is_some() {
                    refuse!("{} names {name:?} more than once", Setting::named(setting));
                }
            }
        }
        of_columns.append(&mut of_features);
        Ok(of_columns)
    }

    /// A value for each feature, from one for each feature or for each column.
    pub fn spread<T: Clone>(&self, setting: &str, values: &[T]) -> Result<Vec<T>> {
        let n_features = self.schema.n_features();
        let n_covered: usize = self.columns.iter().map(|(_, features)| features.len()).sum();
        if values.len() == n_features {
            Ok(values.to_vec())
        } else if values.len() == self.columns.len() && n_covered == n_features {
            let pairs = self.columns.iter().zip(values);
            Ok(pairs
                .flat_map(|((_, features), value)| features.clone().map(|_| value.clone()))
                .collect())
        } else {
            refuse!(
                "{} lists {} values for {n_features} features",
                Setting::named(setting),
                values.len()
            )
        }
    }
}
