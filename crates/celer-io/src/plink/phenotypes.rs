//! PLINK's conventions for phenotypes, and leaving out the samples that have none.

use crate::data::{Features, Target};
use crate::draft::Draft;
use crate::error::{Result, refuse};
use crate::reader::{Reader, Targets};
use crate::setting::{DROP_MISSING, IMPUTE, TARGET_FILE, TARGETS};

/// PLINK's code for a missing phenotype or covariate.
pub(crate) const MISSING: f64 = -9.0;

/// Leaves out the samples without a phenotype.
pub(crate) fn settle(draft: &mut Draft, settings: &Reader) -> Result<()> {
    let mut notes = Vec::new();
    let mut has_zeros = false;
    let n_times = if settings.times { draft.data.targets.len().saturating_sub(1) } else { 0 };
    let (times, phenotypes) = draft.data.targets.split_at_mut(n_times);
    phenotypes.iter_mut().for_each(|target| has_zeros |= decode(target, &mut notes));
    for time in times.iter_mut().flat_map(|time| &mut time.values).filter(|time| **time == MISSING)
    {
        *time = f64::NAN;
    }
    let targets = &draft.data.targets;
    let n_needed = if settings.targets_apart { targets.len().min(1) } else { targets.len() };
    let is_known =
        |row: usize| targets.iter().filter(|y| !y.values[row].is_nan()).count() >= n_needed;
    let keep: Vec<bool> = (0..draft.data.n_samples()).map(is_known).collect();
    let lacking = keep.iter().filter(|&&keep| !keep).count();

    // Where the phenotype would only score predictions, every sample gets one.
    let is_demanded =
        settings.target_file.is_some() || matches!(settings.targets, Targets::Named(_));
    let predicts = settings.is_for_prediction();
    match keep.iter().position(|&keep| !keep) {
        None => {}
        Some(_) if !is_demanded && (predicts || lacking == keep.len()) => {
            draft.data.targets.clear();
            notes = Vec::from_iter((lacking < keep.len()).then(|| {
                format!("the phenotype is not used, as {lacking} samples lack it; {TARGETS} keeps the others")
            }));
        }
        Some(_) if lacking == keep.len() => refuse!(
            "no sample has a phenotype, as NA and -9 stand for a missing one; pick another with \
             {TARGETS}, or name its file with {TARGET_FILE}"
        ),
        Some(first) => {
            notes.push(format!(
                "samples left out, as their phenotype is absent, NA{}: {lacking} of {}, the first {}",
                if has_zeros { ", -9 or 0" } else { " or -9" },
                keep.len(),
                describe(draft, first)
            ));
            draft.keep_rows(&keep, settings)?;
        }
    }
    draft.data.notes.append(&mut notes);
    Ok(())
}

/// Which of a phenotype's numbers stand for a missing one: -9, and 0 where the others are 1 and 2.
pub fn missing_phenotypes(values: &[f64]) -> Vec<bool> {
    let is_missing = |value: f64| value.is_nan() || value == MISSING;
    let zero_is_missing = is_case_control(
        values.iter().filter(|&&value| !is_missing(value)).map(|&value| Some(value)),
    );
    values.iter().map(|&value| is_missing(value) || (zero_is_missing && value == 0.0)).collect()
}

/// `codes` has `None` for a word.
fn is_case_control(codes: impl Iterator<Item = Option<f64>> + Clone) -> bool {
    codes.clone().all(|code| matches!(code, Some(0.0 | 1.0 | 2.0)))
        && [1.0, 2.0].iter().all(|&class| codes.clone().any(|code| code == Some(class)))
}

/// Makes missing phenotypes NaN, and classes that are controls and cases 0 and 1. Says whether a 0 was
/// taken as missing.
fn decode(target: &mut Target, notes: &mut Vec<String>) -> bool {
    let Some(classes) = &target.classes else {
        let gaps = missing_phenotypes(&target.values);
        let mut has_zeros = false;
        for (value, _) in target.values.iter_mut().zip(gaps).filter(|(_, is_gap)| *is_gap) {
            has_zeros |= *value == 0.0;
            *value = f64::NAN;
        }
        return has_zeros;
    };
    let texts = classes.texts();
    for value in target.values.iter_mut().filter(|value| !value.is_nan()) {
        if classes.number(*value) == Some(MISSING) || texts[*value as usize].trim() == "NONE" {
            *value = f64::NAN;
        }
    }
    let known = target.values.iter().filter(|value| !value.is_nan());
    if !is_case_control(known.map(|&value| classes.number(value))) {
        return false;
    }
    let mut has_zeros = false;
    for value in target.values.iter_mut().filter(|value| !value.is_nan()) {
        let code = classes.number(*value).unwrap_or_default();
        has_zeros |= code == 0.0;
        *value = if code == 0.0 { f64::NAN } else { code - 1.0 };
    }
    target.classes = None;
    target.labels = Some(vec!["1".into(), "2".into()]);
    notes.push("the phenotype 1 is taken as control, and 2 as case".into());
    has_zeros
}

/// Refuses any gap that is left, and that no setting deals with.
pub(crate) fn refuse_gaps(draft: &mut Draft, settings: &Reader) -> Result<()> {
    let gap = draft
        .data
        .needed_vectors(settings.targets_apart)
        .find_map(|values| values.iter().position(|value| value.is_nan()));
    if let Some(row) = gap {
        refuse!(
            "the sample {} has no weight, offset or group; leave out such samples with {DROP_MISSING}",
            describe(draft, row)
        );
    }
    let complete = draft.complete_rows(settings);
    match complete.iter().position(|&is_complete| !is_complete) {
        Some(row) => refuse!(
            "covariates are absent, NA or -9 for {} of the samples, the first {}; leave them out with \
             {DROP_MISSING}, or fill them in with {IMPUTE}",
            complete.iter().filter(|&&is_complete| !is_complete).count(),
            describe(draft, row)
        ),
        None => Ok(()),
    }
}

fn describe(draft: &Draft, row: usize) -> String {
    match &draft.data.x {
        Features::Genotypes(bed) => bed.samples.describe(bed.sample(row)),
        _ => format!("in row {}", row + 1),
    }
}
