//! PLINK's conventions for phenotypes, and leaving out the samples that have none.

use celer_coding::internal::is_missing;

use crate::data::{Features, Target};
use crate::draft::Draft;
use crate::error::{Result, refuse};
use crate::reader::{Reader, Targets};
use crate::setting::{DROP_MISSING, IMPUTE, TARGET_FILE, TARGETS};

/// PLINK's code for a missing phenotype or covariate.
pub(crate) const MISSING: f64 = -9.0;

/// Whether a text is one of PLINK's words for a missing value.
pub(crate) fn is_missing_in_plink(text: &str) -> bool {
    matches!(text, "NONE" | "-9") || is_missing(text.as_bytes())
}

/// Leaves out the samples without a phenotype, and refuses any other gap that no setting deals with.
pub(crate) fn settle(draft: &mut Draft, settings: &Reader) -> Result<()> {
    let mut notes = Vec::new();
    let n_zeros: usize = draft.data.targets.iter_mut().map(|y| decode(y, &mut notes)).sum();
    let is_known = |row| draft.data.targets.iter().all(|y| !f64::is_nan(y.values[row]));
    let keep: Vec<bool> = (0..draft.data.n_samples()).map(is_known).collect();
    let lacking = keep.iter().filter(|&&keep| !keep).count();

    // Where the phenotype would only score predictions, every sample gets one.
    let is_demanded =
        settings.target_file.is_some() || matches!(settings.targets, Targets::Named(_));
    let predicts = settings.variants.is_some() || matches!(settings.targets, Targets::IfPresent(_));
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
                if n_zeros > 0 { ", -9 or 0" } else { " or -9" },
                keep.len(),
                describe(draft, first)
            ));
            draft.keep_rows(&keep, settings)?;
        }
    }
    draft.data.notes.append(&mut notes);
    if settings.drop_missing { Ok(()) } else { refuse_gaps(draft, settings) }
}

/// Makes missing phenotypes NaN, and controls and cases 0 and 1. Says how many zeros were taken as missing.
fn decode(target: &mut Target, notes: &mut Vec<String>) -> usize {
    let Target { values, classes, .. } = target;
    let number = |value: f64| match &*classes {
        Some(classes) if !value.is_nan() => classes.number(value),
        _ => Some(value),
    };
    values
        .iter_mut()
        .filter(|value| number(**value) == Some(MISSING))
        .for_each(|value| *value = f64::NAN);

    let known = || values.iter().filter(|value| !value.is_nan()).map(|&value| number(value));
    let n_zeros = known().filter(|&code| code == Some(0.0)).count();
    let is_case_control = known().all(|code| matches!(code, Some(0.0 | 1.0 | 2.0)))
        && [1.0, 2.0].iter().all(|&class| known().any(|code| code == Some(class)));
    if !is_case_control {
        return 0;
    }
    if classes.is_none() {
        values.iter_mut().filter(|value| **value == 0.0).for_each(|value| *value = f64::NAN);
        return n_zeros;
    }
    for value in values.iter_mut() {
        *value = number(*value).filter(|&code| code > 0.0).map_or(f64::NAN, |code| code - 1.0);
    }
    (target.classes, target.labels) = (None, Some(vec!["1".into(), "2".into()]));
    notes.push("the phenotype 1 is taken as control, and 2 as case".into());
    n_zeros
}

fn refuse_gaps(draft: &mut Draft, settings: &Reader) -> Result<()> {
    let gap =
        draft.data.vectors().find_map(|values| values.iter().position(|value| value.is_nan()));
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
