//! The lists of `--groups` and `--penalty-weights`: a value for every name in order, or `name=value` for some.

use std::collections::HashMap;
use std::path::Path;

use crate::exit::{Failure, Result, refuse};
use crate::feature_names::FeatureNames;
use crate::text::listing;

pub struct Groups {
    pub names: Vec<String>,
    pub members: Vec<Vec<usize>>,
}

/// Groups in order of their first feature. A feature given no group is one by itself, under its own name.
pub fn groups(list: &str, features: &FeatureNames) -> Result<Groups> {
    let features = features.all();
    let (mut names, mut members, mut positions) =
        (Vec::new(), Vec::<Vec<usize>>::new(), HashMap::new());
    for (feature, group) in assign("--groups", list, &features, "feature")?.into_iter().enumerate()
    {
        let name = group.unwrap_or_else(|| features[feature].clone());
        let position = *positions.entry(name).or_insert_with_key(|name| {
            names.push(name.clone());
            members.push(Vec::new());
            members.len() - 1
        });
        members[position].push(feature);
    }
    Ok(Groups { names, members })
}

/// A name given no weight has weight 1.
pub fn weights(list: &str, names: &[String], kind: &str) -> Result<Vec<f64>> {
    let parse =
        |(text, name): (Option<String>, &String)| match text.as_deref().unwrap_or("1").parse() {
            Ok(weight) if weight >= 0.0 => Ok(weight),
            _ => refuse!(
                "--penalty-weights gives {name} the weight {:?}; it must be 0 or more, or inf",
                text.unwrap_or_default()
            ),
        };
    assign("--penalty-weights", list, names, kind)?.into_iter().zip(names).map(parse).collect()
}

fn assign(flag: &str, list: &str, names: &[String], kind: &str) -> Result<Vec<Option<String>>> {
    let items = items(flag, list)?;
    let pairs: Option<Vec<(&str, &str)>> =
        items.iter().map(|item| item.rsplit_once(['=', ',', ';', '\t'])).collect();
    let Some(pairs) = pairs.filter(|pairs| !pairs.is_empty()) else {
        if items.iter().any(|item| item.contains('=')) {
            refuse!("{flag} mixes name=value with bare values");
        }
        if items.len() != names.len() {
            let or_file = if items.len() == 1 { ", and is not a file" } else { "" };
            refuse!("{flag} lists {} values for {} {kind}s{or_file}", items.len(), names.len());
        }
        return Ok(items.into_iter().map(Some).collect());
    };
    // Inserted last, exact names win over those in another letter case.
    let folded = names.iter().map(|name| name.to_lowercase()).zip(0..);
    let positions: HashMap<String, usize> = folded.chain(names.iter().cloned().zip(0..)).collect();
    let mut values = vec![None; names.len()];
    for (name, value) in pairs {
        let [name, value] = [name, value].map(|text| text.trim().trim_matches('"'));
        let Some(&position) = positions.get(name).or_else(|| positions.get(&name.to_lowercase()))
        else {
            refuse!(
                "{flag} names {name:?}, which is not a {kind}; those are {}",
                listing(names.iter())
            );
        };
        if value.is_empty() || values[position].replace(value.to_owned()).is_some() {
            refuse!("{flag} must give {name:?} exactly one value");
        }
    }
    Ok(values)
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
