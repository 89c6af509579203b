//! Gives each column of a table its role.

use celer_coding::Setting;

use super::number::is_number;
use super::planner::{Plan, Planner, Type};
use super::row::Row;
use crate::draft::Declared;
use crate::error::{Result, refuse};
use crate::groups::Grouping;
use crate::names::Names;
use crate::reader::{Reader, Targets};
use crate::request::Request;
use crate::setting::{CATEGORICAL, IGNORE, OFFSET, ROW_NAMES, SAMPLE_WEIGHTS, TARGETS};

/// `rows` are the first rows, and `types` is empty unless the file has them.
pub(super) fn make(
    names: &Names,
    rows: &[&dyn Row],
    types: &[Type],
    request: Request,
    notes: &mut Vec<String>,
) -> Result<Plan> {
    let settings = request.settings;
    let has_categories =
        settings.coding.as_ref().is_some_and(|coding| coding.needs_text().any(|needs| needs));
    let (taken, plan) = (vec![false; names.names.len()], Plan::default());
    let mut planner = Planner { names, rows, types, has_categories, notes, taken, plan };

    // The columns that the settings name come first, then those that name the rows.
    take_named(&mut planner, settings)?;
    let categorical = settings.categorical.iter().map(|name| planner.find(CATEGORICAL, name));
    let categorical = categorical.collect::<Result<Vec<_>>>()?;
    let by_names = request.partner.filter(|partner| !partner.is_plink());
    match (by_names, request.partner) {
        (Some(partner), _) => planner.take_names_by_title(partner)?,
        (None, Some(partner)) => planner.take_samples(partner, settings)?,
        (None, None) => {}
    }
    take_unnamed(&mut planner, &categorical, settings);
    if let Some(partner) = by_names {
        planner.take_names_by_value(partner, settings);
        planner.take_witness(partner);
    }

    match (&settings.targets, &settings.layout, &settings.features) {
        (Targets::Rest(preferred), ..) => planner.take_targets(preferred, settings)?,
        (targets, Some(layout), _) => planner.take_layout(layout, targets)?,
        (_, None, Some(wanted)) if names.header_line.is_some() => planner.take_features(wanted)?,
        (_, None, Some(wanted)) => planner.take_in_order(wanted.len())?,
        (_, None, None) => planner.plan.features = planner.open().collect(),
    }
    if settings.picks_features() {
        planner.pass_over_the_rest(
            request.partner.is_none() && settings.side_files().next().is_some(),
        );
    }
    let targets = &planner.plan.targets;
    planner.plan.times = match targets.split_last() {
        Some((_event, times)) if settings.times => times.to_vec(),
        _ => targets.iter().copied().filter(|&col| planner.holds_durations(col)).collect(),
    };
    planner.plan.has_labels = match planner.plan.targets[..] {
        [only] => {
            settings.labels
                || (settings.labels_if_text
                    && planner.plan.times.is_empty()
                    && planner.holds_words(only))
        }
        _ => false,
    };
    planner.plan.texts = texts(&planner, &categorical, settings);
    Ok(planner.plan)
}

fn take_named(planner: &mut Planner, settings: &Reader) -> Result<()> {
    for name in &settings.ignored {
        let col = planner.take(IGNORE, name)?;
        planner.plan.witness = planner.plan.witness.or(settings.side_files().next().map(|_| col));
    }
    planner.plan.row_names =
        settings.row_names.as_ref().map(|name| planner.take(ROW_NAMES, name)).transpose()?;
    // A column that the data lacks is looked for in its target file.
    let mut take = |setting, name: Option<&String>| {
        let is_here = |name: &&String| {
            settings.target_file.is_none() || planner.names.find(setting, name, |_| true).is_ok()
        };
        name.filter(is_here).map(|name| planner.take(setting, name)).transpose()
    };
    let sample_weights = take(SAMPLE_WEIGHTS, settings.sample_weights.as_ref())?;
    let offset = take(OFFSET, settings.offset.as_ref())?;
    let mut groupings = Vec::new();
    for (at, Grouping { name, column, .. }) in settings.groupings.iter().enumerate() {
        // One column may make both the strata and the folds.
        let is_same =
            |&&(earlier, _): &&(usize, usize)| settings.groupings[earlier].column == *column;
        let col = match groupings.iter().find(is_same) {
            Some(&(_, col)) => Some(col),
            None => take(Setting::named(name), Some(column))?,
        };
        groupings.extend(col.map(|col| (at, col)));
    }
    (planner.plan.sample_weights, planner.plan.offset, planner.plan.groupings) =
        (sample_weights, offset, groupings);

    match &settings.targets {
        Targets::Named(names) if names.is_empty() => {
            refuse!("name the column to predict with {TARGETS}; {}", planner.names.listing())
        }
        Targets::Named(names) => {
            planner.plan.targets =
                names.iter().map(|name| planner.take(TARGETS, name)).collect::<Result<_>>()?;
        }
        // Made-up names match nothing.
        Targets::IfPresent(names)
            if planner.names.header_line.is_some() && settings.layout.is_none() =>
        {
            let found: Option<Vec<usize>> =
                names.iter().map(|name| planner.by_name(name)).collect::<Result<_>>()?;
            planner.plan.targets = planner.claim(found.unwrap_or_default());
        }
        _ => {}
    }
    Ok(())
}

/// A first column without a name holds the row names of R or pandas. Other unnamed ones must be empty.
fn take_unnamed(planner: &mut Planner, categorical: &[usize], settings: &Reader) {
    let mut is_first = true;
    for col in 0..planner.taken.len() {
        let (name, own_type) = (&planner.names.names[col], planner.types.get(col).copied());
        let is_empty = || planner.rows.iter().all(|row| row.text(col).is_empty());
        // What pandas and readr call that column when they write a table they have read.
        let is_index =
            (is_first && (name.is_empty() || name == "...1")) || name.starts_with("Unnamed: 0");
        is_first &= name.is_empty() && is_empty();
        let is_wanted = || settings.features.as_ref().is_some_and(|wanted| wanted.contains(name));
        let may_be_time = settings.times
            && matches!(settings.targets, Targets::Rest(_))
            && own_type != Some(Type::Index)
            && !name.is_empty()
            && planner.holds_dates(col);
        if planner.taken[col] || categorical.contains(&col) || may_be_time {
            continue;
        } else if (own_type == Some(Type::Index) && !is_wanted()) || (is_index && !is_empty()) {
            planner.claim_row_names(col);
        } else if let (Some(Type::Other(what)), false) = (own_type, settings.picks_features()) {
            planner.notes.push(format!(
                "{} holds {what}, and is not a feature",
                planner.names.describe(col)
            ));
            planner.taken[col] = true;
        } else if name.is_empty() {
            planner.plan.blank.push(col);
            planner.taken[col] = true;
        }
    }
}

/// The features whose text is kept, to be judged once it is all read. A column whose first rows are
/// mostly numbers is read as numbers, and any text in it is an error.
fn texts(planner: &Planner, categorical: &[usize], settings: &Reader) -> Vec<(usize, Declared)> {
    let features = planner.plan.features.iter().copied();
    if let Some(coding) = &settings.coding {
        let needed = features.zip(coding.needs_text()).filter(|&(_, needs_text)| needs_text);
        return needed.map(|(col, _)| (col, Declared::Nothing)).collect();
    }
    let is_numeric = |col: usize| {
        let cells = planner.rows.iter().filter_map(|row| row.level(col));
        cells.map(|cell| if is_number(&cell) { 1 } else { -1 }).sum::<isize>() > 0
    };
    let is_blank = |col: usize| planner.rows.iter().all(|row| row.level(col).is_none());
    let declared = |col: usize| match planner.types.get(col) {
        _ if categorical.contains(&col) => Some(Declared::Categorical),
        _ if settings.picks_features() => None,
        Some(Type::Text(declared)) => Some(*declared),
        // Identifiers keep their digits, and an empty column must not be taken for gaps.
        _ if is_blank(col) || planner.may_be_numbered(col) => Some(Declared::Nothing),
        Some(_) => None,
        None => (!is_numeric(col)).then_some(Declared::Nothing),
    };
    features.filter_map(|col| Some((col, declared(col)?))).collect()
}
