//! The plan of a search: its folds, its grid and its rule.

use std::collections::HashMap;

use celer::{CrossValidation, Rule};
use celer_io::Setting;

use crate::error::{Result, refuse};
use crate::input::Input;
use crate::note::Note;
use crate::settings::{Folds, Settings};

/// These `folds` of the rows, or those that their `ids` give.
pub(crate) fn dealing(
    folds: &Folds,
    ids: Option<&[usize]>,
    settings: &Settings,
    input: &Input,
) -> Result<(CrossValidation, Vec<Note>)> {
    let mut notes = Vec::new();
    let plan = match (ids, folds, &input.fold_groups) {
        (Some(_), _, Some(_)) | (_, Folds::Splits(_), Some(_)) => {
            refuse!(
                "the folds are given, which leaves nothing for {} to decide",
                Setting::named("fold_groups")
            )
        }
        (Some(ids), _, None) => CrossValidation::fold_ids(ids.to_vec()),
        (None, Folds::Splits(splits), None) => {
            if splits.len() == 1 && settings.rule == Rule::OneStandardError {
                let rule = Setting::with("rule", "1se");
                notes.push(Note::warning(format!(
                    "{rule} has no effect with one split, which gives no standard error"
                )));
            }
            CrossValidation::splits(splits.clone())
        }
        (None, &Folds::Count(count), _) => {
            let groups = whole_groups(input, count, &mut notes);
            groups.into_iter().fold(CrossValidation::k_fold(count), CrossValidation::fold_groups)
        }
    };
    Ok((plan.seed(settings.seed), notes))
}

/// The groups of rows that stay together in so many folds.
pub(crate) fn whole_groups(
    input: &Input,
    n_folds: usize,
    notes: &mut Vec<Note>,
) -> Option<Vec<usize>> {
    input.fold_groups.clone().or_else(|| {
        let families =
            input.families.as_ref().filter(|families| can_stay_whole(families, n_folds))?;
        notes.push(Note::information("each family stays within one fold"));
        Some(families.clone())
    })
}

pub(crate) fn plan(settings: &Settings, input: &Input) -> Result<(CrossValidation, Vec<Note>)> {
    let (plan, notes) = dealing(&settings.folds, input.fold_ids.as_deref(), settings, input)?;
    let plan = settings.fold_weights.clone().into_iter().fold(plan, CrossValidation::fold_weights);
    let plan = plan
        .repeats(settings.repeats)
        .least_probability(settings.least_probability)
        .held_out(settings.held_out)
        .grid(settings.grid.clone())
        .l1_ratios(settings.l1_ratio.clone())
        .relaxations(settings.relax.clone())
        .score(settings.score)
        .rule(settings.rule)
        .keep_path(settings.keep_path);
    Ok((plan, notes))
}

/// Whether some rows share a family, and there are enough families to fill `n_folds`. One that holds
/// most of the rows is a label for the study, and not a family.
fn can_stay_whole(families: &[usize], n_folds: usize) -> bool {
    let mut sizes: HashMap<usize, usize> = HashMap::new();
    families.iter().for_each(|&family| *sizes.entry(family).or_default() += 1);
    let largest = sizes.values().copied().max().unwrap_or(0);
    sizes.len() >= n_folds && largest > 1 && 2 * largest <= families.len()
}
