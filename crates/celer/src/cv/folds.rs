//! Which rows each fold trains on, and which it holds out.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::settings::{CrossValidation, Splits};
use crate::error::{check_setting, check_size};
use crate::{Dataset, Error};

pub(super) enum Folds<'a> {
    /// The number of folds, and the fold that holds out each row.
    Dealt(usize, Vec<usize>),
    Given(&'a [(Vec<usize>, Vec<usize>)]),
}

impl<'a> Folds<'a> {
    pub(super) fn new(
        cv: &'a CrossValidation,
        data: &Dataset,
        stratified: bool,
    ) -> Result<Self, Error> {
        let n = data.n_samples();
        match &cv.splits {
            Splits::KFold(_) | Splits::Labelled(_) => {
                // Events are spread evenly, as classes are.
                let class = |i: usize| match data.events {
                    Some(events) => usize::from(events.is_observed(i)),
                    None if stratified => data.y[i].max(0.0) as usize,
                    None => 0,
                };
                let folds = deal(cv, &Vec::from_iter((0..n).map(class)), data.weights)?;
                Ok(Self::Dealt(folds.iter().max().map_or(0, |last| last + 1), folds))
            }
            Splits::Given(splits) if splits.is_empty() => Err(Error::Empty { what: "splits" }),
            Splits::Given(splits) => {
                for (fold, (training, held_out)) in splits.iter().enumerate() {
                    let mut rows = training.iter().chain(held_out);
                    rows.try_for_each(|&row| {
                        check_setting("a row", row, row < n, "below the number of samples")
                    })
                    .map_err(|error| Error::Fold { fold, source: Box::new(error) })?;
                }
                Ok(Self::Given(splits))
            }
        }
    }

    pub(super) fn count(&self) -> usize {
        match self {
            Self::Dealt(k, _) => *k,
            Self::Given(splits) => splits.len(),
        }
    }

    /// The weight of each row in training, and in scoring.
    pub(super) fn weights(&self, fold: usize, data: &Dataset) -> (Vec<f64>, Vec<f64>) {
        let weigh = |rows: &mut dyn Iterator<Item = usize>| {
            let mut weights = vec![0.0; data.n_samples()];
            rows.for_each(|i| weights[i] += data.weights.map_or(1.0, |w| w[i]));
            weights
        };
        match self {
            Self::Dealt(_, folds) => {
                let side = |held_out| {
                    weigh(&mut (0..folds.len()).filter(|&i| (folds[i] == fold) == held_out))
                };
                (side(false), side(true))
            }
            Self::Given(splits) => (
                weigh(&mut splits[fold].0.iter().copied()),
                weigh(&mut splits[fold].1.iter().copied()),
            ),
        }
    }
}

/// See [`CrossValidation::deal`].
pub(super) fn deal(
    cv: &CrossValidation,
    classes: &[usize],
    weights: Option<&[f64]>,
) -> Result<Vec<usize>, Error> {
    let n = classes.len();
    check_size("the length of sample_weights", n, weights.map_or(n, <[f64]>::len))?;
    let mut rows: Vec<usize> = (0..n).filter(|&i| weights.is_none_or(|w| w[i] > 0.0)).collect();
    let k = match &cv.splits {
        Splits::KFold(k) => *k,
        Splits::Labelled(ids) => {
            check_size("the length of fold_ids", n, ids.len())?;
            let folds = ranks(ids, &rows);
            let has_two = folds.contains(&1);
            check_setting(
                "the number of different fold_ids",
                rows.len().min(1),
                has_two,
                "at least 2",
            )?;
            return Ok(folds);
        }
        Splits::Given(_) => {
            return Err(Error::Unsupported {
                reason: "given splits do not put each row in one fold",
            });
        }
    };
    let is_possible = (2..=n).contains(&k) && rows.len() >= 2;
    check_setting("the number of folds", k, is_possible, "from 2 to the number of samples")?;
    if let Some(groups) = &cv.groups {
        check_size("the length of fold_groups", n, groups.len())?;
        let classes = ranks(classes, &rows);
        return deal_groups(k, groups, &rows, |row| classes[row], cv.seed);
    }
    // To leave one out there is nothing to shuffle, and the folds follow the rows.
    if k < rows.len() {
        rows.sort_by_cached_key(|&i| (classes[i], scramble(cv.seed, i)));
    }
    let mut folds = vec![0; n];
    rows.into_iter().enumerate().for_each(|(turn, row)| folds[row] = turn % k);
    Ok(folds)
}

/// For each of `rows`, how many of their different `labels` are below its own. Other rows get 0.
fn ranks(labels: &[usize], rows: &[usize]) -> Vec<usize> {
    let different = Vec::from_iter(BTreeSet::from_iter(rows.iter().map(|&row| labels[row])));
    let mut ranks = vec![0; labels.len()];
    for &row in rows {
        ranks[row] = different.partition_point(|&other| other < labels[row]);
    }
    ranks
}

/// The fold of each row, such that no group is split. Only `rows` count towards the folds' sizes.
///
/// The largest group goes first, each to the fold that has least of its classes so far. That is the
/// greedy step for the sum of the squared shares of each class in each fold.
fn deal_groups(
    k: usize,
    groups: &[usize],
    rows: &[usize],
    class: impl Fn(usize) -> usize,
    seed: u64,
) -> Result<Vec<usize>, Error> {
    let mut members: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    rows.iter().for_each(|&row| members.entry(groups[row]).or_default().push(row));
    let expected = "at most the number of groups of rows";
    check_setting("the number of folds", k, k <= members.len(), expected)?;
    let mut members: Vec<Vec<usize>> = members.into_values().collect();
    members.sort_by_key(|rows| (Reverse(rows.len()), scramble(seed, rows[0])));

    let mut totals = vec![0.0_f64; rows.iter().map(|&row| class(row) + 1).max().unwrap_or(0)];
    rows.iter().for_each(|&row| totals[class(row)] += 1.0);
    let (mut counts, mut sizes) = (vec![vec![0.0; totals.len()]; k], vec![0_usize; k]);
    let mut folds = vec![0; groups.len()];
    for rows in members {
        let crowding = |fold: usize| -> f64 {
            rows.iter().map(|&row| counts[fold][class(row)] / totals[class(row)].powi(2)).sum()
        };
        let order = |&a: &usize, &b: &usize| {
            crowding(a).total_cmp(&crowding(b)).then(sizes[a].cmp(&sizes[b]))
        };
        let fold = (0..k).min_by(order).unwrap_or(0);
        sizes[fold] += rows.len();
        for row in rows {
            folds[row] = fold;
            counts[fold][class(row)] += 1.0;
        }
    }
    Ok(folds)
}

/// The `index`-th output of the SplitMix64 generator. It is fixed here, and not taken from a
/// library, so that a seed gives the same folds in every release.
fn scramble(seed: u64, index: usize) -> u64 {
    let z = seed.wrapping_add((index as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}
