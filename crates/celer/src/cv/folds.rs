//! Which rows each fold trains on, and which it holds out.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{RngCore, SeedableRng};

use super::settings::{CrossValidation, Splits};
use crate::error::{check_setting, check_size};
use crate::{Dataset, Error, Loss, Response};

/// A group goes to one of this many smallest folds, so that dealing takes linear time. Arbitrary.
const MOST_CANDIDATES: usize = 64;
/// Sets of rows beyond which given splits are not searched for more, as after many random ones.
const MOST_FOUND_SETS: usize = 64;

pub(crate) enum Folds<'a> {
    /// The number of folds and, for each time that they were dealt, the fold that holds out each row.
    Dealt(usize, Vec<Vec<usize>>),
    Given(Cow<'a, [(Vec<usize>, Vec<usize>)]>),
}

impl<'a> Folds<'a> {
    pub(crate) fn new(cv: &'a CrossValidation, data: &Dataset, loss: &Loss) -> Result<Self, Error> {
        let stratified = loss.response() == Response::Class;
        let n = data.n_samples();
        match &cv.splits {
            Splits::KFold(_) | Splits::Labelled(_) => {
                // Events are spread evenly, as classes are.
                let class = |i: usize| match data.events {
                    Some(events) => usize::from(events.is_observed(i)),
                    None if stratified => data.y[i].max(0.0) as usize,
                    None => 0,
                };
                let classes = Vec::from_iter((0..n).map(class));
                let seeds = (0..cv.repeats as u64).map(|repeat| cv.seed.wrapping_add(repeat));
                let dealings: Vec<_> = seeds
                    .map(|seed| deal(cv, seed, &classes, data.weights))
                    .collect::<Result<_, _>>()?;
                Ok(Self::Dealt(dealings[0].iter().max().map_or(0, |last| last + 1), dealings))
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
                Ok(Self::Given(Cow::Borrowed(splits)))
            }
        }
    }

    pub(crate) fn count(&self) -> usize {
        match self {
            Self::Dealt(k, dealings) => k * dealings.len(),
            Self::Given(splits) => splits.len(),
        }
    }

    /// The same folds in sets of rows, such that each trains on all rows of a set equally often, and scores them
    /// equally often: the set of each of the `n` rows, their number, and the folds of sets. There are none if that
    /// takes more than `most` sets.
    pub(super) fn in_sets(
        &self,
        n: usize,
        most: usize,
    ) -> Option<(Vec<u32>, usize, Folds<'static>)> {
        if let Self::Dealt(k, dealings) = self
            && let [folds] = &dealings[..]
        {
            let labels = folds.iter().map(|&fold| fold as u32);
            return (*k <= most)
                .then(|| (labels.collect(), *k, Folds::Dealt(*k, vec![Vec::from_iter(0..*k)])));
        }
        // Each fold splits the sets by what it does with their rows. A set's `uses` list that for each fold so far.
        let mut labels = vec![0; n];
        let mut uses: Vec<Vec<(usize, usize)>> = vec![vec![]];
        for fold in 0..self.count() {
            let (training, held_out) = self.weights(fold, n, None);
            let mut parts = BTreeMap::new();
            let before = std::mem::take(&mut uses);
            for (row, label) in labels.iter_mut().enumerate() {
                let counts = (training[row] as usize, held_out[row] as usize);
                *label = *parts.entry((*label, counts)).or_insert_with(|| {
                    uses.push([&before[*label as usize][..], &[counts]].concat());
                    uses.len() as u32 - 1
                });
                if uses.len() > most.min(MOST_FOUND_SETS) {
                    return None;
                }
            }
        }
        let listed = |count: &dyn Fn(usize) -> usize| {
            (0..uses.len()).flat_map(|set| std::iter::repeat_n(set, count(set))).collect()
        };
        let split =
            |fold: usize| (listed(&|set| uses[set][fold].0), listed(&|set| uses[set][fold].1));
        Some((labels, uses.len(), Folds::Given((0..self.count()).map(split).collect())))
    }

    /// For each fold, the rising ones of the `n` rows that it is the first to hold out.
    pub(crate) fn first_held_out(&self, n: usize) -> Vec<Vec<usize>> {
        let mut first = vec![None; n];
        match self {
            Self::Dealt(_, dealings) => first = dealings[0].iter().copied().map(Some).collect(),
            Self::Given(splits) => {
                for (fold, (_, held_out)) in splits.iter().enumerate().rev() {
                    held_out.iter().for_each(|&row| first[row] = Some(fold));
                }
            }
        }
        let mut rows = vec![vec![]; self.count()];
        for (row, fold) in first.into_iter().enumerate() {
            fold.into_iter().for_each(|fold| rows[fold].push(row));
        }
        rows
    }

    /// The weight of each of the `n` rows in training, and in scoring, if they have these `own` weights.
    pub(crate) fn weights(
        &self,
        fold: usize,
        n: usize,
        own: Option<&[f64]>,
    ) -> (Vec<f64>, Vec<f64>) {
        let weigh = |rows: &mut dyn Iterator<Item = usize>| {
            let mut weights = vec![0.0; n];
            rows.for_each(|i| weights[i] += own.map_or(1.0, |w| w[i]));
            weights
        };
        match self {
            Self::Dealt(k, dealings) => {
                let (folds, fold) = (&dealings[fold / k], fold % k);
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

impl CrossValidation {
    /// Each row's fold, from 0 up, exactly as a search with these settings has it. `classes` has 0 for
    /// every row of a regression, and for a Cox model 1 where the event was seen. A row without weight is in
    /// fold 0. Given [`splits`](Self::splits) have no such list, and are an error.
    pub fn deal(&self, classes: &[usize], weights: Option<&[f64]>) -> Result<Vec<usize>, Error> {
        self.check()?;
        deal(self, self.seed, classes, weights)
    }
}

fn deal(
    cv: &CrossValidation,
    seed: u64,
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
    let keys = random_keys(seed, &rows, n);
    if let Some(groups) = &cv.groups {
        check_size("the length of fold_groups", n, groups.len())?;
        let classes = ranks(classes, &rows);
        return deal_groups(k, groups, &rows, |row| classes[row], &keys);
    }
    // To leave one out there is nothing to shuffle, and the folds follow the rows.
    if k < rows.len() {
        rows.sort_by_cached_key(|&i| (classes[i], keys[i]));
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
    keys: &[u64],
) -> Result<Vec<usize>, Error> {
    let mut members: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    rows.iter().for_each(|&row| members.entry(groups[row]).or_default().push(row));
    let expected = "at most the number of groups of rows";
    check_setting("the number of folds", k, k <= members.len(), expected)?;
    let mut members: Vec<Vec<usize>> = members.into_values().collect();
    members.sort_by_key(|rows| (Reverse(rows.len()), keys[rows[0]]));

    let mut totals = vec![0.0_f64; rows.iter().map(|&row| class(row) + 1).max().unwrap_or(0)];
    rows.iter().for_each(|&row| totals[class(row)] += 1.0);
    let mut counts = vec![vec![0.0; totals.len()]; k];
    let mut by_size = BTreeSet::from_iter((0..k).map(|fold| (0, fold)));
    let mut folds = vec![0; groups.len()];
    for rows in members {
        let crowding = |fold: usize| -> f64 {
            rows.iter().map(|&row| counts[fold][class(row)] / totals[class(row)].powi(2)).sum()
        };
        let candidates = by_size.iter().take(MOST_CANDIDATES);
        let best = candidates.min_by(|(_, a), (_, b)| crowding(*a).total_cmp(&crowding(*b)));
        let &(size, fold) = best.expect("there are folds");
        by_size.remove(&(size, fold));
        by_size.insert((size + rows.len(), fold));
        for row in rows {
            folds[row] = fold;
            counts[fold][class(row)] += 1.0;
        }
    }
    Ok(folds)
}

/// A random number for each of these `rows` among `n`, so that a row without weight changes no other's fold. The
/// generator is a fixed algorithm, so a seed gives the same folds in every release.
fn random_keys(seed: u64, rows: &[usize], n: usize) -> Vec<u64> {
    let mut generator = SplitMix64::seed_from_u64(seed);
    let mut keys = vec![0; n];
    rows.iter().for_each(|&row| keys[row] = generator.next_u64());
    keys
}
