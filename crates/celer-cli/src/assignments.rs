//! The lists of `--groups`, `--penalty-weights` and the bounds: a value for every name in order, or `name=value` for some.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use crate::exit::{Failure, Result, refuse};
use crate::feature_names::FeatureNames;
use crate::text::listing;

/// The things that a list gives values to: features or groups.
pub struct Subjects {
    pub names: FeatureNames,
    /// A table's columns, each with the subjects that its name covers. Empty if none was coded.
    pub columns: Vec<(String, Vec<usize>)>,
    /// Those that have no penalty unless they are given one, in rising order.
    pub covariates: Vec<usize>,
    pub kind: &'static str,
}

pub struct Groups {
    pub subjects: Subjects,
    pub members: Vec<Vec<usize>>,
}

/// Groups in order of their first feature. A feature given no group is one by itself, under its own name,
/// or with `by_column`, is in the group of its column.
pub fn groups(list: Option<&str>, features: &Subjects, by_column: bool) -> Result<Groups> {
    let mut given =
        list.map(|list| assign("--groups", list, features)).transpose()?.unwrap_or_default();
    for (column, levels) in features.columns.iter().filter(|_| by_column) {
        levels.iter().for_each(|&level| _ = given.entry(level).or_insert_with(|| column.clone()));
    }
    let (mut names, mut members, mut positions) =
        (Vec::new(), Vec::<Vec<usize>>::new(), HashMap::new());
    for feature in 0..features.names.len() {
        let name = given.remove(&feature).unwrap_or_else(|| features.names.get(feature));
        let position = *positions.entry(name).or_insert_with_key(|name| {
            names.push(name.clone());
            members.push(Vec::new());
            members.len() - 1
        });
        members[position].push(feature);
    }
    // A column's name still covers those of its levels that are groups by themselves.
    let lone = |levels: &[usize]| {
        levels
            .iter()
            .filter_map(|&level| positions.get(&features.names.get(level)).copied())
            .collect()
    };
    let columns =
        features.columns.iter().map(|(column, levels)| (column.clone(), lone(levels))).collect();
    let is_covariate = |feature: &usize| features.covariates.binary_search(feature).is_ok();
    let covariates = (0..members.len()).filter(|&g| members[g].iter().all(is_covariate)).collect();
    Ok(Groups {
        subjects: Subjects {
            names: FeatureNames::Named(names),
            columns,
            covariates,
            kind: "group",
        },
        members,
    })
}

/// A name given no weight has weight 1, or 0 if it is a covariate. There is no list if all are left at 1.
pub fn weights(list: Option<&str>, subjects: &Subjects) -> Result<Option<Vec<f64>>> {
    if list.is_none() && subjects.covariates.is_empty() {
        return Ok(None);
    }
    let mut weights = vec![1.0; subjects.names.len()];
    subjects.covariates.iter().for_each(|&position| weights[position] = 0.0);
    let given = list.map(|list| assign("--penalty-weights", list, subjects)).transpose()?;
    for (position, text) in given.unwrap_or_default() {
        weights[position] = match text.parse() {
            Ok(weight) if weight >= 0.0 => weight,
            _ => refuse!(
                "--penalty-weights gives {} the weight {text:?}; it must be 0 or more, or inf",
                subjects.names.get(position)
            ),
        };
    }
    Ok(Some(weights))
}

/// Bounds on one side of 0.
pub enum Side {
    Common(f64),
    Each(Vec<f64>),
}

/// One number for all features, or a list. A name given no bound has the infinite one, `none`.
pub fn bounds(flag: &str, list: &str, features: &Subjects, none: f64) -> Result<Side> {
    if let Ok(bound) = list.trim().parse() {
        return Ok(Side::Common(bound));
    }
    let mut bounds = vec![none; features.names.len()];
    for (position, text) in assign(flag, list, features)? {
        bounds[position] = match text.parse::<f64>() {
            Ok(bound) if bound == 0.0 || bound * none > 0.0 => bound,
            _ => refuse!(
                "{flag} gives {} the bound {text:?}; it must be a number from 0 to {none}",
                features.names.get(position)
            ),
        };
    }
    Ok(Side::Each(bounds))
}

/// The value of each subject that the list gives one, by its position.
pub fn assign(flag: &str, list: &str, subjects: &Subjects) -> Result<BTreeMap<usize, String>> {
    let items = items(flag, list)?;
    let pairs: Option<Vec<(&str, &str)>> =
        items.iter().map(|item| item.rsplit_once(['=', ',', ';', '\t'])).collect();
    let Some(pairs) = pairs.filter(|pairs| !pairs.is_empty()) else {
        return in_order(flag, items, subjects);
    };
    let pairs: Vec<[&str; 2]> = pairs
        .into_iter()
        .map(|(name, value)| [name, value].map(|text| text.trim().trim_matches('"')))
        .collect();

    // Only the names in the list are indexed, since there may be millions of features.
    let mut found: HashMap<String, Vec<usize>> =
        pairs.iter().map(|[name, _]| (name.to_lowercase(), Vec::new())).collect();
    for position in 0..subjects.names.len() {
        found
            .entry(subjects.names.get(position).to_lowercase())
            .and_modify(|alike| alike.push(position));
    }
    let (mut values, mut by_column) = (BTreeMap::new(), BTreeMap::new());
    for [name, value] in pairs {
        // An exact name wins over one in another letter case, and a level's own over its column's.
        let alike = &found[&name.to_lowercase()];
        let own =
            alike.iter().find(|&&position| subjects.names.get(position) == name).or(alike.last());
        let columns = || subjects.columns.iter().filter(|(_, covered)| !covered.is_empty());
        let column = || {
            columns().find(|(column, _)| column == name).or_else(|| {
                columns().find(|(column, _)| column.to_lowercase() == name.to_lowercase())
            })
        };
        let (values, positions) = match own.map_or_else(|| Err(column()), Ok) {
            Ok(position) => (&mut values, std::slice::from_ref(position)),
            Err(Some((_, covered))) => (&mut by_column, &covered[..]),
            Err(None) => refuse!(
                "{flag} names {name:?}, which is not a {}; those are {}",
                subjects.kind,
                listing((0..subjects.names.len()).map(|position| subjects.names.get(position)))
            ),
        };
        if value.is_empty()
            || positions.iter().any(|&position| values.insert(position, value.to_owned()).is_some())
        {
            refuse!("{flag} must give {name:?} exactly one value");
        }
    }
    by_column.append(&mut values);
    Ok(by_column)
}

/// Bare values: one for each subject, or one for each column.
fn in_order(
    flag: &str,
    items: Vec<String>,
    subjects: &Subjects,
) -> Result<BTreeMap<usize, String>> {
    let (count, columns) = (subjects.names.len(), &subjects.columns);
    let covers_all = columns.iter().map(|(_, covered)| covered.len()).sum::<usize>() == count;
    if items.iter().any(|item| item.contains('=')) {
        refuse!("{flag} mixes name=value with bare values");
    } else if items.len() == count {
        Ok(items.into_iter().enumerate().collect())
    } else if items.len() == columns.len() && covers_all {
        let spread = columns.iter().zip(&items).flat_map(|((_, covered), item)| {
            covered.iter().map(|&position| (position, item.clone()))
        });
        Ok(spread.collect())
    } else {
        let or_file = if items.len() == 1 { ", and is not a file" } else { "" };
        refuse!("{flag} lists {} values for {count} {}s{or_file}", items.len(), subjects.kind)
    }
}

/// The lines of a file, or the parts of one line between its commas.
fn items(flag: &str, list: &str) -> Result<Vec<String>> {
    let path = Path::new(list);
    let text = match path.exists() {
        true => std::fs::read_to_string(path)
            .map_err(|error| Failure::Input(format!("{flag} {list}: {error}")))?,
        false => list.to_owned(),
    };
    let text = text.trim_start_matches('\u{feff}').trim();
    let separators: &[char] = if text.contains(['\n', '\r']) { &['\n', '\r'] } else { &[','] };
    Ok(text
        .split(separators)
        .map(str::trim)
        .filter(|item| !item.is_empty())
        .map(String::from)
        .collect())
}
