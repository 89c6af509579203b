//! The plan of a search: its folds, its grid and its rule.

use std::collections::HashMap;

use celer::{CrossValidation, Rule};
use celer_io::Setting;

use crate::error::{Result, refuse};
use crate::input::Input;
use crate::note::Note;
use crate::settings::{Folds, Settings};

pub(crate) fn plan(settings: &Settings, input: &Input) -> Result<(CrossValidation, Vec<Note>)> {
    let mut notes = Vec::new();
    let plan = match (&input.fold_ids, &settings.folds, &input.fold_groups) {
        (Some(_), _, Some(_)) | (_, Folds::Splits(_), Some(_)) => {
            refuse!(
                "the folds are given, which leaves nothing for {} to decide",
                Setting::named("fold_groups")
            )
        }
        (Some(ids), _, None) => CrossValidation::fold_ids(ids.clone()),
        (None, Folds::Splits(splits), None) => {
            if splits.len() == 1 && settings.rule == Rule::OneStandardError {
                let rule = Setting::with("rule", "1se");
                notes.push(Note::warning(format!(
                    "{rule} has no effect with one split, which gives no standard error"
                )));
            }
            CrossValidation::splits(splits.clone())
        }
        (None, &Folds::Count(count), Some(groups)) => {
            CrossValidation::k_fold(count).fold_groups(groups.clone())
        }
        (None, &Folds::Count(count), None) => {
            match input.families.as_ref().filter(|families| can_stay_whole(families, count)) {
                Some(families) => {
                    notes.push(Note::information("each family stays within one fold"));
                    CrossValidation::k_fold(count).fold_groups(families.clone())
                }
                None => CrossValidation::k_fold(count),
            }
        }
    };
    let plan = plan
        .seed(settings.seed)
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
