//! From the settings of a penalty, which may use names, to the solver's lists of positions.

use std::collections::{BTreeMap, HashMap};

use celer::Glm;
use celer_io::Setting;

use crate::by_name::{Groups, Names, Values};
use crate::error::{Result, refuse};
use crate::note::Note;
use crate::schema::Schema;
use crate::settings::Settings;
use crate::text::listing;

const GROUPS: &str = "groups";
const WEIGHTS: &str = "penalty_weights";

struct Group {
    name: Option<String>,
    features: Vec<usize>,
}

/// Gives `glm` its groups, weights and bounds. With `all_references`, every category gets a reference level.
pub(crate) fn shape(
    mut glm: Glm,
    settings: &Settings,
    schema: &Schema,
    all_references: bool,
) -> Result<Glm> {
    for (column, _) in &settings.reference {
        if !schema
            .coding()
            .into_iter()
            .chain(schema.covariates())
            .any(|it| it.has_reference(column))
        {
            refuse!(
                "{} names {column:?}, which is no column of categories; if its numbers are codes, name it in {}",
                Setting::named("reference"),
                Setting::named("categorical")
            );
        }
    }
    let names = Names::of(schema);
    glm = match side("lower", &settings.lower, f64::NEG_INFINITY, &names, schema)? {
        Side::Common(bound) => glm.lower(bound),
        Side::Each(bounds) => glm.lower_by_feature(bounds),
    };
    glm = match side("upper", &settings.upper, f64::INFINITY, &names, schema)? {
        Side::Common(bound) => glm.upper(bound),
        Side::Each(bounds) => glm.upper_by_feature(bounds),
    };
    let has_categories = schema.full_categories().next().is_some();
    if !settings.has_groups()
        && settings.penalty_weights == Values::Unset
        && schema.n_covariates() == 0
        && !has_categories
    {
        return Ok(glm);
    } else if !settings.has_groups() {
        let mut weights = feature_weights(&settings.penalty_weights, &names, schema)?;
        for level in implied_references(settings, schema, &weights, all_references) {
            weights[level] = f64::INFINITY;
        }
        return Ok(glm.penalty_weights(weights));
    }

    let groups = groups(settings, &names, schema)?;
    let mut weights = group_weights(settings, &groups, &names, schema)?;
    let mut members: Vec<Vec<usize>> = groups.into_iter().map(|group| group.features).collect();
    let mut by_feature = vec![1.0; schema.n_features()];
    for (group, &weight) in members.iter().zip(&weights) {
        group.iter().for_each(|&feature| by_feature[feature] = weight);
    }
    let references = implied_references(settings, schema, &by_feature, all_references);
    if !references.is_empty() {
        // They leave their groups for one that is excluded.
        members
            .iter_mut()
            .for_each(|group| group.retain(|it| references.binary_search(it).is_err()));
        let groups = members.into_iter().zip(weights).filter(|(group, _)| !group.is_empty());
        (members, weights) = groups.chain([(references, f64::INFINITY)]).unzip();
    }
    Ok(glm.groups(members).penalty_weights(weights))
}

/// The first level of each category that these `weights` leave unpenalised, or of `all`. Such a category repeats the
/// intercept, so holding that level at 0 loses nothing, and makes the others' coefficients differences from it.
fn implied_references(
    settings: &Settings,
    schema: &Schema,
    weights: &[f64],
    all: bool,
) -> Vec<usize> {
    let is_bounded =
        settings.positive || settings.lower != Values::Unset || settings.upper != Values::Unset;
    let is_cox = matches!(settings.loss.known(), Some(celer::Loss::Cox { .. }));
    if is_bounded || !(settings.fit_intercept || is_cox) {
        return Vec::new();
    }
    let is_free = |weight: &f64| *weight == 0.0 || (all && weight.is_finite());
    let free = schema
        .full_categories()
        .filter(|levels| levels.len() > 1 && weights[levels.clone()].iter().all(is_free));
    free.map(|levels| levels.start).collect()
}

impl Settings {
    pub(crate) fn has_groups(&self) -> bool {
        self.groups != Groups::None || self.group_levels
    }

    pub(crate) fn is_ridge(&self) -> bool {
        self.l1_ratio.iter().all(|&ratio| ratio == 0.0)
    }

    /// The memory that the penalty takes for each feature, whether or not its column is empty.
    pub(crate) fn bytes_per_feature(&self) -> usize {
        /// A group of one feature has a list, and a name in a list and in a map that may be half empty.
        const GROUP: usize = 250;
        /// Both ends as given, as checked, and as scaled.
        const BOUNDS: usize = 48;
        let is_listed = |side: &Values<f64>| matches!(side, Values::InOrder(_) | Values::ByName(_));
        let parts = [
            (self.has_groups(), GROUP),
            (is_listed(&self.lower) || is_listed(&self.upper), BOUNDS),
            (self.penalty_weights != Values::Unset, size_of::<f64>()),
        ];
        parts.into_iter().filter(|(is_used, _)| *is_used).map(|(_, bytes)| bytes).sum()
    }
}

/// The settings of the penalty that were given and do nothing.
pub(crate) fn idle_settings(settings: &Settings, schema: &Schema, n_outputs: usize) -> Vec<Note> {
    let mut notes = Vec::new();
    if settings.concavity.is_some() && settings.penalty.default_concavity().is_none() {
        notes.push(format!(
            "{} has no effect without {} or {}",
            Setting::named("concavity"),
            Setting::with("penalty", "mcp"),
            Setting::with("penalty", "scad")
        ));
    }
    if settings.has_groups() && settings.is_ridge() {
        let ridge = Setting::with("l1_ratio", "0");
        notes.push(format!("with {ridge} nothing is selected, so groups only share their weights"));
    }
    if settings.group_levels && schema.coded_columns().all(|(_, features)| features.len() < 2) {
        let setting = Setting::with("group_levels", "true");
        notes.push(format!("{setting} has no effect, as no column has more than one feature"));
    }
    if settings.group_ratio != 1.0 && !settings.has_groups() && n_outputs == 1 {
        notes.push(format!("{} has no effect without groups", Setting::named("group_ratio")));
    }
    notes.into_iter().map(Note::warning).collect()
}

/// Bounds on one side of 0.
enum Side {
    Common(f64),
    Each(Vec<f64>),
}

/// A feature that is given no bound has the infinite one, `none`.
fn side(
    setting: &str,
    values: &Values<f64>,
    none: f64,
    names: &Names,
    schema: &Schema,
) -> Result<Side> {
    let mut bounds = match values {
        Values::Unset => return Ok(Side::Common(none)),
        Values::Common(bound) => return Ok(Side::Common(*bound)),
        _ => vec![none; schema.n_features()],
    };
    for (feature, bound) in names.assign(setting, values)? {
        let is_on_its_side = bound == 0.0 || bound * none > 0.0;
        if !is_on_its_side {
            refuse!(
                "{} gives {:?} the bound {bound}; it must be a number from 0 to {none}",
                Setting::named(setting),
                schema.feature_name(feature)
            );
        }
        bounds[feature] = bound;
    }
    Ok(Side::Each(bounds))
}

fn groups(settings: &Settings, names: &Names, schema: &Schema) -> Result<Vec<Group>> {
    let n_features = schema.n_features();
    let mut groups = Vec::new();
    let mut labels = BTreeMap::new();
    let mut is_placed = vec![false; n_features];
    match &settings.groups {
        Groups::None => {}
        Groups::Labels(values) => labels = names.assign(GROUPS, values)?,
        Groups::Positions(lists) => {
            if let Some(feature) = lists.iter().flatten().find(|&&feature| feature >= n_features) {
                refuse!(
                    "{} has the position {feature}, but there are {n_features} features",
                    Setting::named(GROUPS)
                );
            }
            return Ok(lists
                .iter()
                .map(|list| Group { name: None, features: list.clone() })
                .collect());
        }
        Groups::Lists(lists) => {
            let wanted: Vec<&str> =
                lists.iter().flat_map(|(_, list)| list).map(String::as_str).collect();
            let mut found = names.find(GROUPS, &wanted)?.into_iter();
            for (name, list) in lists {
                let features: Vec<usize> =
                    found.by_ref().take(list.len()).flat_map(|it| it.features).collect();
                for &feature in &features {
                    if std::mem::replace(&mut is_placed[feature], true) {
                        refuse!(
                            "{} names {:?} more than once",
                            Setting::named(GROUPS),
                            schema.feature_name(feature)
                        );
                    }
                }
                groups.push(Group { name: name.clone(), features });
            }
        }
    }
    if settings.group_levels {
        for (column, levels) in &names.columns {
            levels
                .clone()
                .for_each(|level| _ = labels.entry(level).or_insert_with(|| column.to_string()));
        }
    }

    // A feature without a label is in the group that has its own name.
    let mut positions = HashMap::new();
    for (feature, name) in schema.feature_names().enumerate().filter(|(j, _)| !is_placed[*j]) {
        let label = labels.remove(&feature);
        let is_labelled = label.is_some();
        let name = label.unwrap_or(name);
        let position = *positions.entry(name.clone()).or_insert_with(|| {
            groups.push(Group { name: None, features: Vec::new() });
            groups.len() - 1
        });
        if is_labelled {
            groups[position].name = Some(name);
        }
        groups[position].features.push(feature);
    }
    Ok(groups)
}

fn check_weight(weight: f64, name: impl FnOnce() -> String) -> Result<()> {
    if weight.is_nan() || weight < 0.0 {
        refuse!(
            "{} gives {} the weight {weight}; it must be 0 or more, or inf",
            Setting::named(WEIGHTS),
            name()
        );
    }
    Ok(())
}

fn feature_weights(values: &Values<f64>, names: &Names, schema: &Schema) -> Result<Vec<f64>> {
    let mut weights = vec![1.0; schema.n_features()];
    weights[schema.n_own_features()..].fill(0.0);
    match values {
        Values::InOrder(values) => weights = names.spread(WEIGHTS, values)?,
        _ => names.assign(WEIGHTS, values)?.into_iter().for_each(|(j, weight)| weights[j] = weight),
    }
    for (feature, &weight) in weights.iter().enumerate() {
        check_weight(weight, || format!("{:?}", schema.feature_name(feature)))?;
    }
    Ok(weights)
}

/// A group is given a weight in order, by its own name, or by the names of its features.
fn group_weights(
    settings: &Settings,
    groups: &[Group],
    names: &Names,
    schema: &Schema,
) -> Result<Vec<f64>> {
    // The norm of k useless features' correlations grows as the root of k.
    let grows_with_size =
        settings.standardize && settings.group_ratio > 0.0 && !settings.is_ridge();
    let by_default = |group: &Group| {
        if group.features.iter().all(|&feature| feature >= schema.n_own_features()) {
            0.0
        } else if grows_with_size {
            (group.features.len() as f64).sqrt()
        } else {
            1.0
        }
    };
    let members = |group: &Group| listing(group.features.iter().map(|&j| schema.feature_name(j)));
    let setting = Setting::named(WEIGHTS);
    let mut weights: Vec<f64> = groups.iter().map(by_default).collect();
    match &settings.penalty_weights {
        Values::Unset => {}
        Values::Common(weight) => weights.fill(*weight),
        Values::InOrder(given) if given.len() == groups.len() => weights.clone_from(given),
        Values::InOrder(given) => {
            refuse!("{setting} lists {} values for {} groups", given.len(), groups.len())
        }
        Values::ByName(pairs) => {
            let named =
                || groups.iter().enumerate().filter_map(|(g, it)| Some((it.name.clone()?, g)));
            let exact: HashMap<String, usize> = named().collect();
            let loose: HashMap<String, usize> =
                named().map(|(name, g)| (name.to_lowercase(), g)).collect();
            let mut of_groups = BTreeMap::new();
            let mut others = Vec::new();
            for (name, weight) in pairs {
                match exact.get(name).or_else(|| loose.get(&name.to_lowercase())) {
                    Some(&group) if of_groups.insert(group, *weight).is_some() => {
                        refuse!("{setting} names {name:?} more than once")
                    }
                    Some(_) => {}
                    None => others.push((name.clone(), *weight)),
                }
            }
            let of_features = names.assign_by_name(WEIGHTS, &others)?;
            for (position, group) in groups.iter().enumerate() {
                let own = of_groups.get(&position);
                let given =
                    || group.features.iter().map(|feature| of_features.get(feature).or(own));
                let Some(&weight) = given().flatten().next() else { continue };
                if given().any(|other| other.unwrap_or(&1.0).total_cmp(&weight).is_ne()) {
                    refuse!(
                        "a group has one weight, but {setting} gives different ones to {}",
                        members(group)
                    );
                }
                weights[position] = weight;
            }
        }
    }
    for (group, &weight) in groups.iter().zip(&weights) {
        check_weight(weight, || format!("the group of {}", members(group)))?;
    }
    Ok(weights)
}
